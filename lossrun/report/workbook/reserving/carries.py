"""What each recipe adds to its methods for the case reserves still open at the oldest age."""

import math
from collections.abc import Mapping
from functools import reduce

from lossrun.report.workbook.reserving.figures import Figures
from lossrun.report.workbook.reserving.methods import Methods
from lossrun.report.workbook.sheets import Grid, Sheet
from lossrun.report.workbook.terms import NULL, ONE, ZERO, Term, larger, when
from lossrun.store.tables.blend import BLEND_ORIGINS
from lossrun.store.tables.reserving import FACTORS, POSITIONS

Carried = dict[tuple[str, str], list[Term]]  # by method and measure


def standard_1(own: Figures, methods: Mapping[str, Methods]) -> Carried:
    """As `recipes.standard_1`."""
    if len(methods) < 2:
        return {}
    paid, reported = (methods[name].ultimates["chain_ladder"] for name in ("paid", "reported"))
    pattern = methods["paid"].of.plain
    oldest = own.by_origin(POSITIONS, "at_oldest", measure="paid")
    anchors = [at for at, old in enumerate(oldest) if old == 1 and (paid[at] + reported[at]).known]
    if not anchors or own.get(FACTORS, "source", "paid", pattern.ages[-1]) == "tail":
        return {}
    top, bottom = (reduce(Term.__add__, [side[at] for at in anchors]) for side in (reported, paid))
    ratios = [reported[at] / one if at in anchors else top / bottom for at, one in enumerate(paid)]
    untailed = f"{pattern.tail.text}=1"
    carried = [
        when(untailed, True, one * ratio, one).otherwise(one)
        for one, ratio in zip(paid, ratios, strict=True)
    ]
    return {("chain_ladder", "paid"): carried}


def blend_1(sheet: Sheet, own: Figures, methods: Mapping[str, Methods]) -> Carried:
    """As `blend._combine`. The share settled rests on Mack's error, so is held."""
    nulls, paid = [NULL] * len(own.origins), methods.get("paid")
    by_paid, by_reported = (
        methods[name].projected if name in methods else nulls for name in ("paid", "reported")
    )
    paid_tail, reported_tail = (
        methods[name].of.blend.tail if name in methods else ONE for name in ("paid", "reported")
    )
    shares = [row.settled for row in own.rows(BLEND_ORIGINS).values()]
    share = next((one for one in shares if not math.isnan(one)), 1.0)
    caption = "The blend: what comes after the oldest age"
    grid = Grid(sheet, caption, "Origin", own.origins)
    settled = grid.add("Paid share at oldest age", [share] * len(nulls), "percent", held=True)
    oldest = own.by_origin(POSITIONS, "at_oldest", measure="paid")
    still_open = []
    for at, known in enumerate(settled):
        latest, rest = paid.latest[at] if paid else NULL, ONE - known
        developed = paid.developed[at] if paid else NULL
        developed = developed.otherwise(latest / (known * by_reported[at])).otherwise(ONE)
        part = rest / (rest + known * larger(ONE - developed, ZERO)) if rest.value > 0 else ZERO
        unpaid = by_reported[at] - latest
        found = unpaid if oldest[at] == 1 else part * unpaid
        still_open.append(found.otherwise(by_paid[at] * rest / known).otherwise(ZERO))
    still_open = grid.add("Case still open", still_open, "money")

    from_paid, from_reported = [], []
    for one, other, case in zip(by_paid, by_reported, still_open, strict=True):
        from_paid.append(one.otherwise(other - case) * (paid_tail - ONE))
        from_reported.append(case + other.otherwise(one + case) * (reported_tail - ONE))
    from_paid = grid.add("By the paid tail", from_paid, "money")
    from_reported = grid.add("By the reported tail", from_reported, "money")
    carried: Carried = {("blend", name): [] for name in ("paid", "reported")}
    no_tail = f"{reported_tail.text}=1", reported_tail.value == 1
    either = f"OR({paid_tail.text}=1,{no_tail[0]})", paid_tail.value == 1 or no_tail[1]
    taken = [
        when(*no_tail, when(f"{paid_tail.text}>1", paid_tail.value > 1, larger(a, c), a + c), b)
        for a, b, c in zip(from_paid, from_reported, still_open, strict=True)
    ]
    for at, after in enumerate(grid.add("Taken", taken, "money")):
        carried["blend", "paid"].append(by_paid[at] + when(*either, after, from_paid[at]))
        carried["blend", "reported"].append(by_reported[at] + after - still_open[at])
    return carried
