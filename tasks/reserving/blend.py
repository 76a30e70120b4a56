"""The recipe blend-1, and the calibrated range around whatever is selected."""

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.reserving.blend import FALLBACKS, Blend, blend_1
from lossrun.actuarial.reserving.blend_component import Component, Measure
from lossrun.actuarial.reserving.calibrated_range import (
    ERRATIC,
    PAST_OLDEST,
    Horizon,
    calibrated_range,
    centre,
    outside_backtest,
)
from lossrun.actuarial.reserving.development import chain_ladder
from lossrun.book.reserving import MEASURES, Reserving
from lossrun.store.tables.blend import BLEND_FACTORS, BLEND_ORIGINS, CALIBRATED_PARAMETERS
from lossrun.store.tables.ranges import QUANTILES, RANGES
from lossrun.store.tables.reserving import FACTORS, LINK_RATIOS, RESERVES, ULTIMATES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.tasks.reserving.batch import BY_ORIGIN, Batch
from lossrun.tasks.step import Inputs, Result, step
from lossrun.wording import amount, listed

# segment, origin, method, measure, value: the estimate at the oldest age, for the back-test, of
# each method whose ultimate goes beyond it even when no tail is set.
AT_LAST_AGE = "at_last_age"
_NEEDS = (TRIANGLES, FACTORS, LINK_RATIOS, ORIGINS)
_HORIZONS: tuple[Horizon, ...] = ("ultimate", "last_age")


def _blend(given: Inputs, batch: Batch, settings: Reserving) -> tuple[Blend, Floats, Floats]:
    """With the premium, or else exposure, and the earned shares that it was given."""
    measures, factors = {}, given[FACTORS]
    for name, triangle in batch.triangles.items():
        pattern = batch.pattern(factors, name)
        typed = batch.array("segment age", factors, "age", measure=name, source="typed")[:, :-1] > 0
        chosen = [settings.pattern_for(one, name).development.is_chosen for one in batch.segments]
        own = np.where(typed | np.array(chosen)[:, None], pattern.factors, np.nan)
        # A segment that lacks this measure has no tail on it, rather than an unknown one.
        tail = np.where(triangle.oldest < 0, 1.0, pattern.tail)
        measures[name] = Measure(triangle, batch.used(given, name), own, tail)
    premium, exposure, share = (
        batch.array(BY_ORIGIN, given[ORIGINS], name)
        for name in ("premium", "exposure", "earned_share")
    )
    volume = np.where(np.isnan(premium).all(axis=1, keepdims=True), exposure, premium)
    return blend_1(measures.get("paid"), measures.get("reported"), volume, share), volume, share


@step(needs=_NEEDS, settings=lambda book: book.reserving)
def blend_estimates(given: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(given), Result()
    blend, volume, share = _blend(given, batch, settings)
    relied_on = np.array(
        [settings.selection_for(one).recipe == "blend-1" for one in batch.segments]
    )
    parts = (
        (blend.paid, blend.paid_ultimate, blend.paid_weight),
        (blend.reported, blend.reported_ultimate, 1 - blend.paid_weight),
    )
    for measure, (part, ultimate, weight) in zip(MEASURES, parts, strict=True):
        if measure not in batch.triangles:
            continue
        present, tail = ~np.isnan(part.triangle.latest), part.pattern.tail[:, None]
        earned, expected = part.projected * tail, part.loss_ratio * volume * tail
        full = earned + np.where(np.isnan(expected), earned, expected) * (1 / share - 1)
        estimates = {"ultimate": full, "earned_ultimate": earned, "expected": expected}
        key = {"method": "blend", "measure": measure, "latest": part.triangle.latest}
        out.add(ULTIMATES, batch.rows(BY_ORIGIN, present, **key, **estimates))
        workings = {"developed": part.developed, "loss_ratio": part.loss_ratio, "weight": weight}
        workings |= {"projected": part.projected, "carry": ultimate - part.projected}
        workings["settled"] = blend.settled[:, None]
        out.add(BLEND_ORIGINS, batch.rows(BY_ORIGIN, present, measure=measure, **workings))
        _tabulate_factors(given, batch, measure, part, out)
    _explain(batch, blend, relied_on, out)
    return out


def _tabulate_factors(
    given: Inputs, batch: Batch, measure: str, part: Component, out: Result
) -> None:
    spanned = batch.array("segment age", given[FACTORS], "age", measure=measure) > 0
    damped = part.complement + part.credibility * (part.averaged - part.complement)
    credibility = np.where(np.isclose(damped, part.pattern.factors), part.credibility, np.nan)
    columns = {
        "averaged": part.triangle.by_age(part.averaged),
        "complement": part.triangle.by_age(part.complement),
        "credibility": part.triangle.by_age(credibility),
        "selected": part.triangle.by_age(part.pattern.factors, part.pattern.tail),
        "to_ultimate": part.pattern.to_ultimate,
    }
    out.add(BLEND_FACTORS, batch.rows("segment age", spanned, measure=measure, **columns))


def _explain(batch: Batch, blend: Blend, relied_on: np.ndarray, out: Result) -> None:
    present = ~np.isnan(blend.latest)
    for name, where in blend.fallbacks.items():
        if name in ("paid_only", "reported_only"):
            continue  # the selection says so
        for index, segment in batch.each(where & present & relied_on[:, None]):
            message = f"blend-1 for {listed(batch.origins(where[index]))}: {FALLBACKS[name]}"
            out.find(f"blend.{name}", "info", message, segment=segment)
    erratic = outside_backtest(blend).get(ERRATIC, np.zeros_like(relied_on))
    plain = chain_ladder(blend.reported.triangle) - blend.reported.projected
    for index, segment in batch.each(erratic & relied_on & (np.nansum(plain, axis=1) > 0)):
        gap = np.nansum(plain[index])
        out.find(
            "blend.damped",
            "warn",
            f"Reported develops late and erratically, where blend-1's damping can understate the "
            f"reserve: plain chain ladder is {amount(gap)} higher. Review the factors; set "
            "`development.average` to use yours undamped, or select `standard-1`.",
            segment=segment,
            amount=gap,
        )


@step(needs=(*_NEEDS, RESERVES), settings=lambda book: book.reserving)
def calibrated_ranges(given: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(given), Result()
    blend, _, _ = _blend(given, batch, settings)
    selection = batch.array(BY_ORIGIN, given[RESERVES], "ultimate")
    every = np.ones(len(batch.segments), dtype=bool)
    measure = np.where(blend.has_paid, "paid", "reported")
    for horizon in _HORIZONS:
        found = calibrated_range(blend, horizon, selection)
        shape, what = found.distribution, {"method": "calibrated", "horizon": horizon}
        figures = {"mean": shape.mean, "se": shape.se, "process_se": None, "parameter_se": None}
        name = np.where(np.isnan(shape.se), None, "student_t")  # type: ignore[call-overload]
        out.add(
            RANGES,
            batch.rows("segment", every, measure=measure, distribution=name, **what, **figures),
        )
        values = shape.quantiles()
        rows = batch.rows(
            "segment level", ~np.isnan(values), measure=measure[:, None], value=values, **what
        )
        out.add(QUANTILES, rows)

        reasons = outside_backtest(blend, horizon, selection)
        untested = [
            [why for why, where in reasons.items() if where[at]] for at in range(len(every))
        ]
        terms = {f"from_{term}": value for term, value in found.terms.items()}
        words = np.array(["; ".join(own) or None for own in untested])
        rows = batch.rows("segment", every, horizon=horizon, untested=words, **vars(shape), **terms)
        out.add(CALIBRATED_PARAMETERS, rows)
        for segment, own, se in zip(batch.segments, untested, shape.se, strict=True):
            if np.isnan(se):
                message = (
                    f"The calibrated range to {horizon.replace('_', ' ')} is null: an origin has no "
                    "estimate, or too few link ratios show the scatter."
                )
                out.find("calibrated.unavailable", "info", message, segment=segment)
            elif horizon == "ultimate" and (own := [why for why in own if why != PAST_OLDEST]):
                message = f"The back-test does not cover this range, because {listed(own, 12)}."
                out.find("calibrated.untested", "info", message, segment=segment)
    at_last = {
        "method": "selected",
        "measure": measure[:, None],
        "value": centre(blend, "last_age", selection),
    }
    out.add(AT_LAST_AGE, batch.rows(BY_ORIGIN, ~np.isnan(blend.latest), **at_last))
    return out
