"""A measure's triangle, link ratios, averages and selected factors, as formulas."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lossrun.actuarial.reserving.development import early_share
from lossrun.report.formats import Format
from lossrun.report.workbook.sheets import Grid, Sheet
from lossrun.report.workbook.terms import (
    NULL,
    ONE,
    ZERO,
    Span,
    Term,
    constant,
    each,
    exponential,
    larger,
    logarithm,
    smaller,
    span,
    sum_product,
    total,
)
from lossrun.reserving.blend.mathematics.blend import BLEND_1
from lossrun.reserving.blend.tables import BLEND_FACTORS, BLEND_TAILS
from lossrun.reserving.tables import FACTORS, IMPOSED, LINK_RATIOS
from lossrun.reserving.workbook.figures import Figures
from lossrun.store.schema import Table
from lossrun.store.tables.triangles import TRIANGLES

_AVERAGES = {"volume": "Volume-weighted", "simple": "Simple", "regression": "Least squares"}
_GEOMETRIC = {"geometric": "Geometric"}  # it needs a table of logarithms, so is shown only if used
# Over recent origins, at each step. The second lot is over the ratios that both measures keep.
_SUMS = {"start": "Recent reported at the start", "rise": "Its increase to the next age"}
_SHARED_SUMS = {
    "shared_start": "The same, where paid is in use too",
    "shared_rise": "Its increase, where paid is in use too",
    "case": "Case reserves at the start",
    "payments": "Payments",
}


@dataclass(frozen=True)
class Pattern:
    """The cells of one row of factors, whose last is the tail."""

    row: int
    ages: list[int]
    factors: list[Term]
    to_ultimate: list[Term]
    grain: int

    @property
    def tail(self) -> Term:
        return self.factors[-1]

    def at(self, age: float, published: float | None = None) -> Term:
        """The factor to ultimate at an age, read as the run read it."""
        if math.isnan(age):
            return NULL
        if age < self.ages[0]:
            seen = early_share(np.array(age), self.ages[0], self.grain)
            return self.to_ultimate[0] / constant(float(seen))
        left = bisect_right(self.ages, age) - 1
        if age == self.ages[left] or left == len(self.ages) - 1:
            return self.to_ultimate[left]
        start, end = self.to_ultimate[left : left + 2]
        part = (age - self.ages[left]) / (self.ages[left + 1] - self.ages[left])
        linear = ONE / (constant(1 - part) / start + constant(part) / end)
        factor = self.factors[left]
        if published is None or math.isclose(linear.value, published) or factor.value == 1:
            return linear
        if not (published > 0 and end.value > 0 and factor.value > 0):
            return NULL
        # A tail's curve shared out this step: the origin keeps the same part of it.
        return end * factor ** constant(math.log(published / end.value, factor.value))


def _mean(kept: Span, cells: Span) -> Term:
    counted = Span(f"--ISNUMBER({cells.text})", 1.0 * ~np.isnan(cells.values))
    return sum_product(kept, cells) / sum_product(kept, counted)


class Development:
    """Writes one measure's blocks. `plain` and `blend` are its two patterns."""

    def __init__(
        self, sheet: Sheet, figures: Figures, measure: str, paid: "Development | None" = None
    ) -> None:
        self.sheet, self.figures, self.measure, self._paid = sheet, figures, measure, paid
        self.ages: list[int] = [age for name, age in figures.rows(FACTORS) if name == measure]
        self.cells: dict[int, list[Term]] = {}  # the triangle, by age
        self._is_geometric = "geometric" in map(str, self._published(FACTORS, "source"))
        self._averages: dict[str, list[Term]] = {
            name: [NULL] * (len(self.ages) - 1) for name in (*_AVERAGES, *_GEOMETRIC, "recent")
        }
        self.kept: dict[int, Span] = {}  # the flags of the ratios in use, by age
        self.sums: dict[str, list[Term]] = {
            name: [NULL] * (len(self.ages) - 1) for name in _SUMS | _SHARED_SUMS
        }
        if figures.with_triangles:
            self._triangles()
        self.plain = self._plain()
        self.blend = self._blend()

    def _triangles(self) -> None:
        figures, measure, name = self.figures, self.measure, self.measure.capitalize()
        grid = Grid(self.sheet, f"{name}: cumulative, by age in months", "Origin", figures.origins)
        for age in self.ages:
            self.cells[age] = grid.add(
                str(age), figures.by_origin(TRIANGLES, measure, age=age), "money"
            )
        ratios = Grid(self.sheet, f"{name}: link ratios", "Origin", figures.origins)
        caption = f"{name}: ratios in the averages (1 is in, 0 is out)"
        flags = Grid(self.sheet, caption, "Origin", figures.origins)
        caption = f"{name}: logarithms of the link ratios"
        logs = Grid(self.sheet, caption, "Origin", figures.origins) if self._is_geometric else None
        steps = []
        for age, later in pairwise(self.ages):
            before, after, label = self.cells[age], self.cells[later], f"{age}-{later}"
            links = ratios.add(label, [b / a for a, b in zip(before, after, strict=True)], "factor")
            used = figures.by_origin(LINK_RATIOS, "used", measure=measure, age=age)
            kept = flags.add(label, [float(flag) for flag in used], "count")
            steps.append([span(cells) for cells in (kept, before, after, links)])
            self.kept[age] = span(kept)
            if logs:
                logged = span(logs.add(label, [logarithm(link) for link in links], "factor"))
                mean = _mean(span(kept), logged)
                self._averages["geometric"][len(steps) - 1] = exponential(mean)
        if not steps:
            return
        rule = f'=B{flags.top + 1}&""="0"'
        struck = self.sheet.book.file.add_format({"font_strikeout": True})
        self.sheet.cells.conditional_format(
            *(ratios.top, 1, ratios.bottom - 1, ratios.column),
            {"type": "formula", "criteria": rule, "format": struck},
        )
        newest = max(figures.starts.values())
        years = [(newest - figures.starts.get(origin, math.nan)) / 12 for origin in figures.origins]
        recency = span(
            flags.add("Weight in blend", [BLEND_1.decay**year for year in years], "factor")
        )
        for at, (kept_, first, second, link) in enumerate(steps):
            self._averages["simple"][at] = _mean(kept_, link)
            for average, by in (("volume", ()), ("regression", (first,)), ("recent", (recency,))):
                top, bottom = (sum_product(kept_, *by, cells) for cells in (second, first))
                self._averages[average][at] = top / bottom
            self.sums["start"][at], self.sums["rise"][at] = bottom, top - bottom
            ends = [self._paid.cells.get(age) for age in self.ages[at : at + 2] if self._paid]
            if self._paid and len(known := [span(cells) for cells in ends if cells]) == 2:
                both = (kept_, self._paid.kept[self.ages[at]], recency)
                start, end, paid_from, paid_to = (
                    sum_product(*both, cells) for cells in (first, second, *known)
                )
                self.sums["shared_start"][at], self.sums["shared_rise"][at] = start, end - start
                self.sums["case"][at] = larger(start - paid_from, ZERO)
                self.sums["payments"][at] = paid_to - paid_from

    def _published(self, table: Table, column: str) -> list[float]:
        return [self.figures.get(table, column, self.measure, age) for age in self.ages]

    def _heading(self, caption: str) -> None:
        grid = Grid(self.sheet, f"{self.measure.capitalize()}: {caption}", "Ages", [])
        for label in (*(f"{age}-{later}" for age, later in pairwise(self.ages)), "Tail"):
            grid.add(label, [], "factor")

    def _line(
        self,
        label: str,
        contents: Sequence[Term | float],
        published: Sequence[float] | None = None,
        look: str = "",
        form: Format = "factor",
    ) -> list[Term]:
        row = self._start(label, look)
        figures: Sequence[float | None] = published or [None] * len(contents)
        return [
            self.sheet.put(row, at + 1, content, form, look, figures[at])
            for at, content in enumerate(contents)
        ]

    def _start(self, label: str, look: str = "") -> int:
        self.sheet.text(self.sheet.row, 0, label, look)
        self.sheet.row += 1
        return self.sheet.row - 1

    def _selection(self, blend: bool) -> tuple[str, str]:
        if self.figures.relies_on(self.measure, blend):
            return "Selected: drives the reserve", "driver"
        return "Selected: has no weight in the reserve", "bold"

    def _pattern(self, label: str, factors: list[Term], published: Sequence[float]) -> Pattern:
        row = self._start(label)
        found: list[Term] = []
        for at in reversed(range(len(factors))):
            product = factors[at] * found[-1] if found else factors[at]
            found.append(self.sheet.put(row, at + 1, product, "factor", "", published[at]))
        return Pattern(row - 1, self.ages, factors, found[::-1], self.figures.grain)

    def _plain(self) -> Pattern:
        self._heading("factors for chain ladder, Bornhuetter-Ferguson, Benktander and Cape Cod")
        averages = {
            name: self._line(label, self._averages[name], self._published(FACTORS, name))
            for name, label in (_AVERAGES | (_GEOMETRIC if self._is_geometric else {})).items()
        }
        published, sources = (self._published(FACTORS, name) for name in ("selected", "source"))
        contents = [
            averages[str(source)][at] if str(source) in averages else published[at]
            for at, source in enumerate(sources)
        ]
        label, look = self._selection(blend=False)
        factors = self._line(label, contents, published, look)
        return self._pattern("To ultimate", factors, self._published(FACTORS, "to_ultimate"))

    @property
    def _late_from(self) -> int:
        return int(self._published(BLEND_FACTORS, "late_from")[0])

    def late(self, name: str, among: str | None = None) -> Term:
        """One of `sums`, over the late steps that have `among`, or else the last step."""
        first = min(bisect_left(self.ages, self._late_from), max(len(self.ages) - 2, 0))
        return total(*(self.sums[key][first:] or [NULL] for key in (name, among or name)))

    def _blend(self) -> Pattern:
        """As `blend_factors.select`. Credibility rests on Mack's error, so is held."""
        self._heading("factors for the blend")
        put, published = self.sheet.put, self._published(BLEND_FACTORS, "selected")
        recent = [
            average if average.value > 0 else plain
            for average, plain in zip(
                self._averages["recent"], self._averages["volume"], strict=True
            )
        ]
        averaged = self._line(
            "Recency-weighted average", recent, self._published(BLEND_FACTORS, "averaged")
        )
        towards = [larger(average, ONE) for average in averaged]
        if self.measure == "reported":
            towards = each(Term.otherwise, self._in_proportion(), towards)
        towards = self._line(
            "Complement of credibility", towards, self._published(BLEND_FACTORS, "complement")
        )
        weights = self._published(BLEND_FACTORS, "credibility")
        credibility = self._line("Credibility", weights, look="held", form="percent")
        label, look = self._selection(blend=True)
        row, factors = self._start(label, look), [ONE]
        chosen = self.figures.settings.pattern_for(self.figures.segment, self.measure).development
        decay = constant(BLEND_1.run_off ** (self.figures.step / 12))
        for at, average in enumerate(averaged):
            damped = towards[at] + credibility[at] * (average - towards[at])
            typed = self.figures.get(FACTORS, "source", self.measure, self.ages[at]) in IMPOSED
            is_plain = typed or chosen.is_chosen(self.ages[at], self.figures.step)
            factor = self.plain.factors[at] if is_plain else damped
            run_on = ONE + decay * larger(ONE - ONE / factors[-1], ZERO)
            factors.append(
                put(row, at + 1, factor.otherwise(run_on), "factor", look, published[at])
            )
        # An empty tail leaves the recipe's own in force.
        tail = NULL if self.figures.rows(BLEND_TAILS) else self.plain.tail.otherwise(ONE)
        self.sheet.cells.write_blank(
            row, len(self.ages), None, self.sheet.book.style(look, "factor")
        )
        self.blend_tail = put(row, len(self.ages), tail, "factor", look)
        inside = [math.prod(published[at:-1]) for at in range(len(published))]
        return self._pattern("To the oldest age", [*factors[1:], ONE], inside)

    def _in_proportion(self) -> list[Term]:
        """Reported's complement: a share of the late pace, times the case reserves open."""
        for name, label in (_SUMS | (_SHARED_SUMS if self._paid else {})).items():
            self.sums[name] = self._line(label, self.sums[name], form="money")
        shares = each(Term.__truediv__, self.sums["case"], self.sums["shared_start"])
        published = self._published(BLEND_FACTORS, "open_share")
        label = "Share still open" if self._paid else "The usual run-off"
        usual = [constant(BLEND_1.run_off) ** constant(age / 12) for age in self.ages[:-1]]
        shares = [smaller(share, ONE) for share in shares] if self._paid else usual
        shares = self._line(label, shares, published, form="percent")
        self.sums["open"] = self._line(
            "Share open × reported", each(Term.__mul__, shares, self.sums["start"]), form="money"
        )
        pace = larger(self.late("rise", among="open"), ZERO) / self.late("open")
        (pace,) = self._line(f"Rise per unit open, from age {self._late_from}", [pace])
        return [ONE + constant(BLEND_1.fade) * pace * share for share in shares]
