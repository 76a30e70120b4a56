"""Mack's standard errors under the selected pattern, the one-year view, and his tests of its assumptions."""

from dataclasses import replace
from functools import partial

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.reserving.assumption_tests import calendar_year_test, factor_correlation_test
from lossrun.actuarial.reserving.development import Pattern
from lossrun.actuarial.reserving.mack import mack_errors, spread, tail_spread
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Result, always, reads, step
from lossrun.reserving.ranges.mathematics.one_year import one_year_errors
from lossrun.reserving.ranges.rows import add_range
from lossrun.reserving.ranges.tables import (
    ASSUMPTION_TESTS,
    MACK_PARAMETERS,
    ORIGIN_RANGES,
    QUANTILES,
    RANGES,
)
from lossrun.reserving.settings import PATTERN_KEYS, Reserving
from lossrun.reserving.tables import FACTORS, LINK_RATIOS, ULTIMATES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import listed

_TESTS = {
    "calendar_year": (calendar_year_test, "high or low link ratios cluster on some diagonals"),
    "factor_correlation": (factor_correlation_test, "successive link ratios are correlated"),
}


@step(
    needs=(TRIANGLES, FACTORS, LINK_RATIOS, ULTIMATES, ORIGINS),
    settings=reads("reserving", *PATTERN_KEYS, "ranges.last_sigma"),
    makes=(MACK_PARAMETERS, ORIGIN_RANGES, RANGES, QUANTILES),
)
def mack_ranges(inputs: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(inputs), Result()
    for measure, triangle in batch.triangles.items():
        variances, totals = _variances(inputs, batch, measure, settings, out)
        earned = batch.array(
            BY_ORIGIN, inputs[ULTIMATES], "earned_ultimate", method="chain_ladder", measure=measure
        )
        present, to_come = ~np.isnan(triangle.latest), earned - triangle.latest
        what = {"method": "mack", "measure": measure, "horizon": "ultimate"}
        unknown = add_range(out, batch, what, present, to_come, variances[0], totals[0])
        for index, segment in batch.each(unknown):
            origins = listed(batch.origins(unknown[index]))
            out.find(
                "mack.unavailable",
                "info",
                f"Mack's {measure} standard error cannot be calculated for {origins}, and so not "
                "for the segment: a factor is missing, or there are too few link ratios to "
                "estimate the variance.",
                segment=segment,
            )
        what |= {"horizon": "one_year"}
        lacking = add_range(out, batch, what, present, to_come, variances[1], totals[1])
        for _, segment in batch.each(lacking & ~unknown.any(axis=1, keepdims=True)):
            message = (
                f"The one-year {measure} standard error cannot be calculated. Merz and Wüthrich's "
                "formula needs the `volume` average, and a positive volume, at every age."
            )
            out.find("mack.no_one_year", "info", message, segment=segment)
    return out


def _variances(
    inputs: Inputs, batch: Batch, measure: str, settings: Reserving, out: Result
) -> tuple[Floats, Floats]:
    """To ultimate and over a year, process and parameter: (2, 2, segment, origin), and totals."""
    triangle, pattern = batch.triangles[measure], batch.pattern(inputs[FACTORS], measure)
    used, share = (
        batch.used(inputs, measure),
        batch.array(BY_ORIGIN, inputs[ORIGINS], "earned_share"),
    )
    by_origin, totals = np.full((2, 2, *share.shape), np.nan), np.full((2, 2, len(share)), np.nan)
    by_age = np.full((3, len(share), len(triangle.ages)), np.nan)
    for choice, members in batch.alike(partial(settings.pattern_for, measure=measure)):
        part, average = triangle.take(members), choice.development.average
        selected = Pattern(
            pattern.ages, pattern.factors[members], part.oldest, pattern.tail[members]
        )
        averages = [
            choice.development.rule_at(age, part.step).average for age in part.ages[:-1].tolist()
        ]
        inside = spread(part, used[members], average, settings.ranges.last_sigma, averages)
        tail = tail_spread(selected, inside)
        if choice.tail and choice.tail.sigma is not None:
            tail = replace(tail, sigma=np.full(len(members), choice.tail.sigma))
        if choice.tail and choice.tail.se is not None:
            tail = replace(tail, factor_se=np.full(len(members), choice.tail.se))
        elif choice.tail:
            for index in members[tail.borrowed]:
                message = (
                    f"The {measure} factors show no steady decay to extend, so Mack's error for the "
                    "tail is that of the last step. Set `tail.sigma` and `tail.se` to change it."
                )
                out.find("mack.tail_borrowed", "info", message, segment=batch.segments[index])
        horizons = [mack_errors(part, selected, inside, tail, average, share[members])]
        if {average, *averages} == {"volume"}:
            horizons.append(
                one_year_errors(part, selected, used[members], inside, tail, share[members])
            )
        for place, found in enumerate(horizons):
            by_origin[place][:, members] = found.process, found.parameter
            totals[place][:, members] = found.total_process, found.total_parameter
        by_age[:, members, :-1] = inside.sigma, inside.factor_se, inside.borrowed
        by_age[:, members, part.oldest] = tail.sigma, tail.factor_se, tail.borrowed
    spanned = ~np.isnan(batch.array("segment age", inputs[FACTORS], "age", measure=measure))
    parameters = {"sigma": by_age[0], "factor_se": by_age[1], "borrowed": by_age[2] == 1}
    out.add(MACK_PARAMETERS, batch.rows("segment age", spanned, measure=measure, **parameters))
    return by_origin, totals


@step(needs=(TRIANGLES,), settings=always, makes=(ASSUMPTION_TESTS,))
def check_assumptions(inputs: Inputs, settings: tuple[()]) -> Result:
    batch, out = Batch(inputs), Result()
    for measure, triangle in batch.triangles.items():
        has = triangle.oldest >= 0
        untested = np.zeros_like(has)
        for name, (test, meaning) in _TESTS.items():
            found = test(triangle)
            low, high = found.interval
            tested = ~np.isnan(found.statistic)
            untested |= has & ~tested
            rows = batch.rows(
                "segment",
                has,
                measure=measure,
                test=name,
                statistic=found.statistic,
                low=low,
                high=high,
                confidence=found.confidence,
                rejected=np.where(tested, found.rejected, None),  # type: ignore[call-overload]
            )
            out.add(ASSUMPTION_TESTS, rows)
            for _, segment in batch.each(found.rejected):
                message = (
                    f"Mack's test at {found.confidence:.0%} confidence suggests that on "
                    f"{measure}, {meaning}. Mack's standard errors assume otherwise, and may be "
                    "too small."
                )
                out.find(f"mack.{name}", "info", message, segment=segment)
        for _, segment in batch.each(untested):
            message = (
                f"The {measure} triangle is too small or flat for one or both of Mack's tests."
            )
            out.find("mack.untested", "info", message, segment=segment)
    return out
