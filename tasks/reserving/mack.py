"""Mack's standard errors under the selected pattern, and his tests of its assumptions."""

from dataclasses import replace
from functools import partial

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.reserving.assumption_tests import calendar_year_test, factor_correlation_test
from lossrun.actuarial.reserving.development import Pattern
from lossrun.actuarial.reserving.mack import mack_errors, spread, tail_spread
from lossrun.actuarial.reserving.ranges import fitted_quantiles, is_lognormal
from lossrun.book.reserving import Reserving
from lossrun.store.tables.ranges import (
    ASSUMPTION_TESTS,
    MACK_PARAMETERS,
    ORIGIN_RANGES,
    QUANTILES,
    RANGES,
)
from lossrun.store.tables.reserving import FACTORS, LINK_RATIOS, ULTIMATES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.tasks.reserving.batch import Batch
from lossrun.tasks.step import Inputs, Result, always, step
from lossrun.wording import listed

_TESTS = {
    "calendar_year": (calendar_year_test, "large or small link ratios gather on some diagonals"),
    "factor_correlation": (factor_correlation_test, "one link ratio tends to foretell the next"),
}


@step(
    needs=(TRIANGLES, FACTORS, LINK_RATIOS, ULTIMATES, ORIGINS),
    settings=lambda book: book.reserving,
)
def mack_ranges(given: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(given), Result()
    for measure, triangle in batch.triangles.items():
        variances, totals = _variances(given, batch, measure, settings, out)
        what = {"method": "mack", "measure": measure, "horizon": "ultimate"}
        earned = batch.array(
            "segment origin",
            given[ULTIMATES],
            "earned_ultimate",
            method="chain_ladder",
            measure=measure,
        )
        present = ~np.isnan(triangle.latest)
        to_come = earned - triangle.latest
        by_origin = _errors(to_come, variances)
        out.add(ORIGIN_RANGES, batch.rows("segment origin", present, **what, **by_origin))

        whole = _errors(to_come.sum(axis=1, where=present), totals)
        mean, se = whole["mean"], whole["se"]
        lognormal = is_lognormal(mean, se, can_fall=measure == "reported")
        shape = np.where(np.isnan(se), None, np.where(lognormal, "lognormal", "normal"))  # type: ignore[call-overload]
        has = present.sum(axis=1) > 0
        out.add(RANGES, batch.rows("segment", has, **what, **whole, distribution=shape))
        values = fitted_quantiles(mean, se, lognormal)
        known = ~np.isnan(values) & has[:, None]
        out.add(QUANTILES, batch.rows("segment level", known, **what, value=values))
        for index, segment in batch.each(has & np.isnan(se)):
            unknown = present[index] & np.isnan(by_origin["se"][index])
            out.find(
                "mack.unavailable",
                "info",
                f"Mack's {measure} error is null for {listed(batch.origins(unknown))}, and so for "
                "the segment: a factor is missing, or too few link ratios show the scatter.",
                segment=segment,
            )
    return out


def _errors(mean: Floats, variances: Floats) -> dict[str, Floats]:
    process, parameter = np.where(np.isnan(mean), np.nan, variances)
    return {
        "mean": mean,
        "se": np.sqrt(process + parameter),
        "process_se": np.sqrt(process),
        "parameter_se": np.sqrt(parameter),
    }


def _variances(
    given: Inputs, batch: Batch, measure: str, settings: Reserving, out: Result
) -> tuple[Floats, Floats]:
    """Process and parameter variances: (2, segment, origin) and (2, segment)."""
    triangle, pattern = batch.triangles[measure], batch.pattern(given[FACTORS], measure)
    used = batch.array("segment origin age", given[LINK_RATIOS], "used", measure=measure) == 1
    share = batch.array("segment origin", given[ORIGINS], "earned_share")
    by_origin, totals = np.empty((2, *share.shape)), np.empty((2, len(share)))
    by_age = np.full((3, len(share), len(triangle.ages)), np.nan)
    for choice, members in batch.alike(partial(settings.pattern_for, measure=measure)):
        part, average = triangle.take(members), choice.development.average
        own = Pattern(pattern.ages, pattern.factors[members], part.oldest, pattern.tail[members])
        inside = spread(part, used[members, :, :-1], average, settings.ranges.last_sigma)
        tail = tail_spread(own, inside)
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
        found = mack_errors(part, own, inside, tail, average, share[members])
        by_origin[:, members] = found.process, found.parameter
        totals[:, members] = found.total_process, found.total_parameter
        by_age[:, members, :-1] = inside.sigma, inside.factor_se, inside.borrowed
        by_age[:, members, part.oldest] = tail.sigma, tail.factor_se, tail.borrowed
    spanned = ~np.isnan(batch.array("segment age", given[FACTORS], "age", measure=measure))
    parameters = {"sigma": by_age[0], "factor_se": by_age[1], "borrowed": by_age[2] == 1}
    out.add(MACK_PARAMETERS, batch.rows("segment age", spanned, measure=measure, **parameters))
    return by_origin, totals


@step(needs=(TRIANGLES,), settings=always)
def check_assumptions(given: Inputs, settings: tuple[()]) -> Result:
    batch, out = Batch(given), Result()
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
                    f"Mack's test at {found.confidence:.0%} confidence suggests that on {measure}, "
                    f"{meaning}. His errors assume otherwise, and may be too small."
                )
                out.find(f"mack.{name}", "info", message, segment=segment)
        for _, segment in batch.each(untested):
            message = (
                f"The {measure} triangle is too small or flat for one or both of Mack's tests."
            )
            out.find("mack.untested", "info", message, segment=segment)
    return out
