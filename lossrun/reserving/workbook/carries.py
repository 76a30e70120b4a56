"""What each recipe adds after the oldest age: the case reserves still open, and a tail."""

import math
from collections.abc import Mapping
from functools import reduce

from lossrun.actuarial.reserving.default_tail import MOST_GROWTH, SLOWEST
from lossrun.report.formats import Format
from lossrun.report.workbook.sheets import Grid, Sheet
from lossrun.report.workbook.terms import (
    NULL,
    ONE,
    ZERO,
    Term,
    constant,
    each,
    larger,
    smaller,
    when,
)
from lossrun.reserving.blend.mathematics.blend import BLEND_1
from lossrun.reserving.blend.tables import BLEND_ORIGINS, BLEND_TAILS
from lossrun.reserving.tables import FACTORS, POSITIONS, ULTIMATES
from lossrun.reserving.workbook.figures import Figures
from lossrun.reserving.workbook.methods import Methods

Carried = dict[tuple[str, str], list[Term]]  # by method and measure


def standard_1(figures: Figures, methods: Mapping[str, Methods]) -> Carried:
    """As `selection.mathematics.standard_1`."""
    if len(methods) < 2:
        return {}
    paid, reported = (methods[name].ultimates["chain_ladder"] for name in ("paid", "reported"))
    pattern = methods["paid"].of.plain
    oldest = figures.by_origin(POSITIONS, "at_oldest", measure="paid")
    anchors = [at for at, old in enumerate(oldest) if old == 1 and (paid[at] + reported[at]).known]
    if not anchors or figures.get(FACTORS, "source", "paid", pattern.ages[-1]) == "tail":
        return {}
    top, bottom = (reduce(Term.__add__, [side[at] for at in anchors]) for side in (reported, paid))
    ratios = [
        reported[at] / cell if at in anchors else top / bottom for at, cell in enumerate(paid)
    ]
    untailed = f"{pattern.tail.text}=1"
    carried = [
        when(untailed, True, cell * ratio, cell).otherwise(cell)
        for cell, ratio in zip(paid, ratios, strict=True)
    ]
    return {("chain_ladder", "paid"): carried}


def blend_1(sheet: Sheet, figures: Figures, methods: Mapping[str, Methods]) -> None:
    """Gives each of `methods` its blend ultimates, as `blend.blend_1` makes them."""
    nulls = [NULL] * len(figures.origins)
    by_paid, by_reported = (
        methods[name].projected if name in methods else nulls for name in ("paid", "reported")
    )
    lines = _Lines(sheet, figures)
    settled = lines.add(
        "Paid ÷ reported at the oldest age", _settled(methods), _first(figures, "settled")
    )
    on_case, on_loss = _own_tail(lines, methods, settled)
    cells = [
        methods[name].of.blend_tail if name in methods else NULL for name in ("paid", "reported")
    ]
    paid_tail, reported_tail = (
        lines.add(f"{name} tail in force", _typed_or_one(cell), form="factor")
        for name, cell in zip(("Paid", "Reported"), cells, strict=True)
    )

    grid = Grid(sheet, "The blend: what comes after the oldest age", "Origin", figures.origins)
    measure = next(iter(methods), "paid")
    published = figures.by_origin(BLEND_ORIGINS, "still_open", measure=measure)
    still_open = _still_open(
        figures, methods.get("paid"), by_paid, by_reported, settled.otherwise(ONE)
    )
    still_open = grid.add("Case still open", still_open, "money", published)
    untyped = "COUNT({})=0".format(
        ",".join(method.of.blend_tail.text for method in methods.values())
    )
    from_paid, from_reported, from_recipe = [], [], []
    for paid, other, case in zip(by_paid, by_reported, still_open, strict=True):
        size = other.otherwise(paid + case)
        from_paid.append(paid.otherwise(other - case) * (paid_tail - ONE))
        from_reported.append(case + size * (reported_tail - ONE))
        amount = on_case * larger(case, ZERO) + on_loss * size
        from_recipe.append(when(untyped, bool(figures.rows(BLEND_TAILS)), amount, ZERO))
    from_recipe = grid.add("Tail estimated by blend-1", from_recipe, "money")
    from_paid = grid.add("From the typed paid tail", from_paid, "money")
    from_reported = grid.add("From the typed reported tail", from_reported, "money")
    no_tail = f"{reported_tail.text}=1", reported_tail.value == 1
    either = f"OR({paid_tail.text}=1,{no_tail[0]})", paid_tail.value == 1 or no_tail[1]
    taken = [
        when(*no_tail, when(f"{paid_tail.text}>1", paid_tail.value > 1, larger(a, c), a + c), b)
        for a, b, c in zip(from_paid, from_reported, still_open, strict=True)
    ]
    ultimates: dict[str, list[Term]] = {"paid": [], "reported": []}
    for at, after in enumerate(grid.add("Open case plus typed tail", taken, "money")):
        ultimates["paid"].append(
            by_paid[at] + when(*either, after, from_paid[at]) + from_recipe[at]
        )
        ultimates["reported"].append(by_reported[at] + after - still_open[at] + from_recipe[at])
    for name, found in methods.items():
        published = figures.by_origin(ULTIMATES, "earned_ultimate", method="blend", measure=name)
        found.ultimates["blend"] = grid.add(
            f"Ultimate by {name}", ultimates[name], "money", published
        )


class _Lines:
    """A column of single figures, each under its own label."""

    def __init__(self, sheet: Sheet, figures: Figures) -> None:
        self.sheet, self.tail = sheet, figures.rows(BLEND_TAILS).get(())
        Grid(sheet, "The blend: its own tail, unless one is typed in", "Figure", []).add(
            "Value", [], "factor"
        )

    def add(
        self, label: str, term: Term, published: float | None = None, form: Format = "percent"
    ) -> Term:
        self.sheet.text(self.sheet.row, 0, label)
        self.sheet.row += 1
        return self.sheet.put(self.sheet.row - 1, 1, term, form, "", published)


def _first(figures: Figures, column: str) -> float:
    return next((getattr(row, column) for row in figures.rows(BLEND_ORIGINS).values()), math.nan)


def _typed_or_one(cell: Term) -> Term:
    if cell is NULL:
        return ONE
    return Term(f"IF(ISNUMBER({cell.text}),{cell.text},1)", cell.otherwise(ONE).value)


def _settled(methods: Mapping[str, Methods]) -> Term:
    if len(methods) < 2:
        return NULL
    paid = methods["paid"]
    ends = [each(Term.__truediv__, method.latest, method.developed) for method in methods.values()]
    anchors = [
        pair
        for age, *pair in zip(paid.ages, *ends, strict=True)
        if age >= paid.of.ages[-1] - 12 and (pair[0] + pair[1]).known
    ]
    if not anchors:
        return NULL
    top, bottom = (reduce(Term.__add__, side) for side in zip(*anchors, strict=True))
    return smaller(top / bottom, ONE)


def _own_tail(lines: _Lines, methods: Mapping[str, Methods], settled: Term) -> tuple[Term, Term]:
    """As `default_tail`: the shares of open case reserves, and of the loss."""
    if (row := lines.tail) is None:
        return ZERO, ZERO
    of = methods[row.measure].of
    oldest, period = of.ages[-1], row.months // row.periods
    credibility = lines.add("Credibility of the last factors", NULL, row.credibility)
    on_case = ZERO
    if settled.known:
        growth = smaller(
            larger(of.late("shared_rise"), ZERO) / of.late("payments"), constant(MOST_GROWTH)
        )
        growth = lines.add("Late rise in reported per unit paid", growth, row.growth)
        on_case = lines.add(
            "Growth of open case reserves", growth * (ONE - credibility), row.on_case
        )

    def arrived(months: int) -> Term:
        return ONE - ONE / of.blend.at(oldest - months) if oldest - months >= of.ages[0] else NULL

    label = f"{row.measure.capitalize()} in the last {row.months} months"
    latest = lines.add(label, larger(arrived(row.months), ZERO), row.latest_share)
    seen = latest / (arrived(row.months + period) - arrived(period))
    seen = lines.add(f"Ratio to {period} months earlier", seen, row.decay_seen)
    usual = constant(BLEND_1.run_off)
    decay = usual + credibility * (smaller(seen, constant(SLOWEST)) - usual)
    decay = lines.add("Decay used", when(f"{seen.text}<1", seen.value < 1, decay, usual), row.decay)
    kept = decay if row.periods == 1 else decay * decay
    beyond = latest * kept / (ONE - kept) - on_case * (ONE - settled.otherwise(ONE))
    return on_case, lines.add("Development beyond that growth", larger(beyond, ZERO), row.on_loss)


def _still_open(
    figures: Figures,
    paid: Methods | None,
    by_paid: list[Term],
    by_reported: list[Term],
    settled: Term,
) -> list[Term]:
    oldest, rest, found = (
        figures.by_origin(POSITIONS, "at_oldest", measure="paid"),
        ONE - settled,
        [],
    )
    for at, reported in enumerate(by_reported):
        latest, developed = (paid.latest[at], paid.developed[at]) if paid else (NULL, NULL)
        developed = developed.otherwise(latest / (settled * reported)).otherwise(ONE)
        part = rest / (rest + settled * larger(ONE - developed, ZERO)) if rest.value > 0 else ZERO
        share = reported - latest if oldest[at] == 1 else part * (reported - latest)
        found.append(share.otherwise(by_paid[at] * rest / settled).otherwise(ZERO))
    return found
