"""One triangle's link ratios, and the factors that could be picked for it, side by side."""

from functools import cached_property
from typing import Any

import numpy as np

from lossrun.actuarial.arrays import Floats, positive, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.blend_factors import Measure
from lossrun.book.base import MEASURES
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs
from lossrun.reserving.blend.mathematics.blend import blend_1
from lossrun.reserving.blend.tables import BLEND_FACTORS
from lossrun.reserving.development.imported import PATTERNS
from lossrun.reserving.development.mathematics.imposed import read_pattern
from lossrun.reserving.development.settings import Rule, Tail
from lossrun.reserving.development.steps import averaged_by, left_out
from lossrun.reserving.development.tails import fit_tail
from lossrun.reserving.tables import FACTORS, LINK_RATIOS, WEIGHTS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.workbench.bench import Bench

AVERAGES = {
    "all": ("All years", Rule()),
    "latest_5": ("Latest 5", Rule(latest=5)),
    "latest_3": ("Latest 3", Rule(latest=3)),
    "trimmed": ("Excl. high and low", Rule(drop_high=1, drop_low=1)),
    "simple": ("Simple", Rule("simple")),
    "geometric": ("Geometric", Rule("geometric")),
}
CURVES = ("exponential", "inverse_power", "weibull")
DIGITS = 6  # of a factor that is copied into the book


class Selection:
    """Rows of factors have one for each age: the last is the tail."""

    def __init__(self, bench: Bench, segment: str, measure: str | None) -> None:
        self.bench, self.segment, self.figures = bench, segment, bench.figures("reserve")
        cells = {TRIANGLES.name: self.figures.rows(TRIANGLES, segment)}
        self.batch = Batch(Inputs(self.figures.context.facts, cells))
        weights = self.figures.rows(WEIGHTS, segment)
        measures, weight = weights["measure"].to_numpy(), weights["weight"].to_numpy()
        self.measures = {  # each one's share of the selection's weights
            name: float(ratio(weight[measures == name].sum(), weight.sum()))
            for name in MEASURES
            if name in self.batch.triangles
        }
        heaviest = max(self.measures, key=self.measures.__getitem__)
        self.measure = measure if measure and measure in self.measures else heaviest
        self.triangle = self.batch.triangles[self.measure]
        self.links = max(int(self.triangle.oldest[0]), 0)
        self.ages: list[int] = self.triangle.ages[: self.links + 1].tolist()
        self.origins: list[str] = list(self.batch.labels["origin"])
        reserving = bench.book.reserving
        self.development = reserving.pattern_for(segment, self.measure).development
        self.recipe = reserving.selection_for(segment).recipe
        self.excluded = left_out(self.batch, self.triangle, self.development.exclude)
        self.factors = self.figures.rows(FACTORS, segment)

    def by_age(self, rows: Any, column: str) -> Floats:
        found = self.batch.array("segment age", rows, column, measure=self.measure)
        return np.asarray(found[0, : self.links + 1])

    @cached_property
    def applied(self) -> Any:
        """The rows of the pattern that the segment's recipe takes."""
        is_blend = self.recipe == "blend-1"
        return self.figures.rows(BLEND_FACTORS, self.segment) if is_blend else self.factors

    @cached_property
    def used(self) -> Floats:
        rows = self.figures.rows(LINK_RATIOS, self.segment)
        return np.asarray(
            self.batch.array("segment origin age", rows, "used", measure=self.measure)[0]
        )

    @cached_property
    def is_typed(self) -> list[bool]:
        typed = self.factors[self.factors["source"] == "typed"]
        return (self.by_age(typed, "age") > 0).tolist()  # type: ignore[no-any-return]

    def averaged(self, rules: list[Rule]) -> Floats:
        rules = rules + [Rule()] * (len(self.triangle.ages) - 1 - len(rules))
        return np.append(
            averaged_by(rules, self.triangle, self.excluded)[1][0, : self.links], np.nan
        )

    @cached_property
    def is_chosen(self) -> list[bool]:
        pairs = zip(self.ages, self.is_typed, strict=True)
        return [
            typed or self.development.is_chosen(age, self.triangle.step) for age, typed in pairs
        ]

    def recipes(self) -> Floats:
        """What the recipe takes, or would take, at each age."""
        if self.recipe != "blend-1":
            return self.averaged([])
        selected = np.append(self.by_age(self.applied, "selected")[:-1], np.nan)
        if not any(self.is_chosen[:-1]):
            return selected
        reserving, measures = self.bench.book.reserving, {}
        for name, triangle in self.batch.triangles.items():
            development = reserving.pattern_for(self.segment, name).development
            ages = triangle.ages[:-1].tolist()
            rules = [
                Rule() if name == self.measure else development.rule_at(age, triangle.step)
                for age in ages
            ]
            used = averaged_by(
                rules, triangle, left_out(self.batch, triangle, development.exclude)
            )[0]
            measures[name] = Measure(triangle, used)
        origins = self.figures.rows(ORIGINS, self.segment)
        premium, share = (
            self.batch.array(BY_ORIGIN, origins, n) for n in ("premium", "earned_share")
        )
        blend = blend_1(measures.get("paid"), measures.get("reported"), premium, share)
        own_factors = getattr(blend, self.measure).factors.pattern.factors[0, : self.links]
        return np.where(self.is_chosen, np.append(own_factors, np.nan), selected)

    def _read_at_our_ages(self, to_ultimate: dict[int, float]) -> Floats:
        found = read_pattern(to_ultimate, np.array(self.ages, dtype=np.float64))
        return np.append(ratio(found[:-1], found[1:]), found[-1])

    @cached_property
    def outside(self) -> dict[str, tuple[str, Floats]]:
        """The prior selection and any benchmarks, which are picked as figures."""
        found, rows = {}, self.figures.rows
        was_blend = (rows(WEIGHTS, self.segment, of="previous")["method"] == "blend").any()
        prior = rows(BLEND_FACTORS if was_blend else FACTORS, self.segment, of="previous")
        prior = prior[(prior["measure"] == self.measure) & (prior["to_ultimate"] > 0)]
        if len(prior):
            pattern = dict(zip(prior["age"], prior["to_ultimate"], strict=True))
            label = "Prior selection" + ", interpolated" * pattern.keys().isdisjoint(self.ages)
            found["prior"] = label, self._read_at_our_ages(pattern)
        if self.figures.has(PATTERNS):
            patterns, others = rows(PATTERNS), {*self.bench.segments("reserve")} - {self.segment}
            for name, benchmark in patterns[patterns["measure"] == self.measure].groupby("pattern"):
                if name not in others:
                    pattern = dict(zip(benchmark["age"], benchmark["to_ultimate"], strict=True))
                    label = f"Benchmark: {name}" if name not in ("", self.segment) else "Benchmark"
                    found[f"benchmark {name}"] = label, self._read_at_our_ages(pattern)
        return found

    def selected(self) -> tuple[Floats, float | None]:
        """The factors, and what the recipe adds to a tail that the book sets."""
        factors = self.by_age(self.applied, "selected")
        own_tail = self.by_age(self.factors, "selected")[-1]
        tail = self.bench.book.reserving.tail_for(self.segment, self.measure)
        is_set = tail is not None or own_tail != 1
        if not (is_set and own_tail > 0 and abs(factors[-1] / own_tail - 1) > 1e-9):
            return factors, None
        return np.append(factors[:-1], own_tail), factors[-1] / own_tail

    def picked(self) -> list[str]:
        """For each link, the row that its factor comes from."""
        keys = {rule: key for key, (_, rule) in AVERAGES.items()}
        plain, found = self.by_age(self.factors, "selected"), []
        for at, age in enumerate(self.ages[:-1]):
            if self.is_typed[at]:
                alike = (
                    k for k, (_, row) in self.outside.items() if abs(row[at] - plain[at]) < 1e-6
                )
                found.append(next(alike, "typed"))
            elif self.is_chosen[at]:
                found.append(keys.get(self.development.rule_at(age, self.triangle.step), "book"))
            else:
                found.append("recipe")
        return found

    def heat(self) -> Floats:
        """Each ratio's distance from those of its age, in standard deviations of their logarithms."""
        logs = np.log(positive(self.triangle.link_ratios[0]))
        known = ~np.isnan(logs)
        gaps = logs - ratio(logs.sum(axis=0, where=known), known.sum(axis=0))
        spread = np.sqrt(ratio((gaps**2).sum(axis=0, where=known), known.sum(axis=0) - 1))
        return ratio(gaps, np.where(spread > 1e-9, spread, np.nan))

    def curve(self, tail: Tail) -> dict[str, Any]:
        """What a tail would come to, on the factors that a run would fit it to."""
        factors, step = self.batch.pattern(self.factors, self.measure), self.triangle.step
        found: dict[str, Any] = {"method": tail.method, "factor": None, "r2": None, "points": []}
        try:
            fit = fit_tail(self.triangle, factors.factors[0], tail)
            ages = np.arange(
                fit.points.ages[0], min(tail.final_age or np.inf, 2 * self.ages[-1]), step
            )
            points = np.column_stack([ages, fit.curve.factors(ages)])
            found |= {"r2": fit.r2, "points": points, "diverges": not fit.curve.converges}
            if not (fit.curve.converges or tail.final_age):
                raise Unsuitable("it does not converge, so it needs a final age and a reason")
            found["factor"] = fit.tail(tail.final_age, start=self.ages[-1])
        except Unsuitable as why:
            found["refused"] = f"{str(why)[:1].upper()}{str(why)[1:]}."
        return found
