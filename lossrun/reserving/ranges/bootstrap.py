"""The over-dispersed Poisson model's ranges: by bootstrap, and by formula."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.cells import Prediction
from lossrun.actuarial.reserving.draws import Draws
from lossrun.actuarial.reserving.ranges import LEVELS, fitted_quantiles, is_lognormal
from lossrun.book.book import Book
from lossrun.book.overrides import narrowed
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Result, step
from lossrun.reserving.ranges.mathematics.bootstrap import bootstrap
from lossrun.reserving.ranges.mathematics.odp import OdpFit, fit_odp, odp_errors
from lossrun.reserving.ranges.rows import add_predictions
from lossrun.reserving.ranges.tables import (
    DRAWS,
    MACK_PARAMETERS,
    ORIGIN_RANGES,
    QUANTILES,
    RANGES,
    SIMULATION_ERRORS,
)
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import FACTORS, LINK_RATIOS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

# segment, measure, horizon, values: each range's outcomes as one list, for the company's total.
SAMPLES = "bootstrap_samples"
_HORIZONS = ("ultimate", "last_age")


@dataclass(frozen=True, eq=False)
class _Range:
    """One segment's, at one horizon."""

    mean: float
    se: float
    distribution: str
    quantiles: Floats
    values: Floats
    check: dict[str, float] | None = None  # None where nothing was simulated


def _wanted(book: Book) -> Reserving | None:
    settings = narrowed(book.reserving, ("bootstrap", "odp"))
    return settings if settings.bootstrap.draws or settings.uses("odp") else None


@step(
    needs=(TRIANGLES, FACTORS, LINK_RATIOS, ORIGINS, MACK_PARAMETERS),
    settings=_wanted,
    makes=(ORIGIN_RANGES, RANGES, QUANTILES, SIMULATION_ERRORS, SAMPLES, DRAWS),
)
def bootstrap_ranges(inputs: Inputs, settings: Reserving) -> Result:
    batch, out, count = Batch(inputs), Result(), settings.bootstrap.draws
    share = batch.array(BY_ORIGIN, inputs[ORIGINS], "earned_share")
    by_formula = np.array(
        [settings.section("odp", segment) is not None for segment in batch.segments]
    )
    kept = np.ones(len(batch.segments), dtype=bool)  # those whose draws are still to be stored
    for measure, triangle in batch.triangles.items():
        pattern, used = batch.pattern(inputs[FACTORS], measure), batch.used(inputs, measure)
        errors = batch.array("segment age", inputs[MACK_PARAMETERS], "factor_se", measure=measure)
        present = ~np.isnan(triangle.latest)
        by_origin = np.full((2, *share.shape), np.nan)
        analytic: dict[int, Prediction] = {}
        found: dict[int, list[_Range]] = {}
        for index, segment in batch.each(present):
            if not (count or by_formula[index]):
                continue
            try:
                fit = fit_odp(triangle, index, used, pattern)
                tail_se = errors[index, triangle.oldest[index]]
                analytic[index] = odp_errors(fit, share[index], tail_se)
            except Unsuitable as why:
                message = f"The {measure} triangle has no bootstrap or ODP range. {why}"
                out.find("bootstrap.unsuitable", "info", message, segment=segment)
                continue
            notes = fit.notes
            if count:
                rng = inputs.facts.rng("bootstrap", segment, measure)
                found[index], by_origin[:, index], notes = _simulate(
                    fit, analytic[index], rng, count, share[index], tail_se, measure, segment, out
                )
            if notes:
                message = f"Bootstrap and ODP on {measure}: {' '.join(notes)}"
                out.find("bootstrap.note", "info", message, segment=segment)
        if by_formula.any():
            what = {"method": "odp", "measure": measure, "horizon": "ultimate"}
            add_predictions(out, batch, what, present & by_formula[:, None], analytic)
        if count:
            what = {"method": "bootstrap", "measure": measure, "horizon": "ultimate"}
            figures = {"mean": by_origin[0], "se": by_origin[1]}
            unsplit = {"process_se": None, "parameter_se": None}
            out.add(ORIGIN_RANGES, batch.rows(BY_ORIGIN, present, **what, **figures, **unsplit))
            _tabulate(batch, measure, found, out)
            drawn = {at: both[0].values for at, both in found.items() if kept[at] and both[0].check}
            _keep(batch, what, drawn, count, out)
        kept &= ~present.any(axis=1)
    return out


def _simulate(
    fit: OdpFit,
    whole: Prediction,
    rng: np.random.Generator,
    count: int,
    share: Floats,
    tail_se: float,
    measure: str,
    segment: str,
    out: Result,
) -> tuple[list[_Range], tuple[Floats, Floats], tuple[str, ...]]:
    """A range for each horizon, the mean and error by origin, and any notes."""
    untailed = odp_errors(fit.untailed, share) if fit.tail != 1 or tail_se else None
    try:
        run = bootstrap(fit, rng, count, share, tail_se, whole)
    except Unsuitable as why:
        message = (
            f"The {measure} bootstrap cannot be simulated, so its range uses the same model's "
            f"analytic standard error and a fitted distribution. {why}"
        )
        out.find("bootstrap.fallback", "info", message, segment=segment)
        fitted = [_fitted(simulated, count, measure) for simulated in (whole, untailed or whole)]
        return fitted, (whole.reserve, whole.se), fit.notes
    ultimate = _drawn(run.ultimate, run.analytic, run.floored)
    last_age = _drawn(run.last_age, untailed, run.floored) if untailed else ultimate
    by_origin = run.by_origin.mean(axis=1), run.by_origin.std(axis=1, ddof=1)
    return [ultimate, last_age], by_origin, run.notes


def _drawn(draws: Draws, analytic: Prediction, floored: float) -> _Range:
    check = {
        "draws": len(draws.values),
        "mean_error": draws.mean_error,
        "se_error": draws.se_error,
        "p995_error": draws.quantile_errors(LEVELS[-1:])[0],
        "analytic_se": analytic.total_se,
        "floored": floored,
    }
    return _Range(draws.mean, draws.se, "simulated", draws.quantiles(), draws.values, check)


def _fitted(analytic: Prediction, count: int, measure: str) -> _Range:
    mean, se = np.array([[analytic.total], [analytic.total_se]])
    skewed = is_lognormal(mean, se, can_fall=measure == "reported")
    slices = (np.arange(count) + 0.5) / count
    curve, values = (fitted_quantiles(mean, se, skewed, at)[0] for at in (LEVELS, slices))
    return _Range(mean[0], se[0], "lognormal" if skewed[0] else "normal", curve, values)


def _tabulate(batch: Batch, measure: str, found: dict[int, list[_Range]], out: Result) -> None:
    members = list(batch.each(~np.isnan(batch.triangles[measure].latest)))
    for place, horizon in enumerate(_HORIZONS):
        what = {"method": "bootstrap", "measure": measure, "horizon": horizon}
        grid = np.full((len(batch.segments), len(LEVELS)), np.nan)
        ranges, checks, samples = [], [], []
        for index, segment in members:
            key: dict[str, object] = {"segment": segment, **what}
            if index not in found:
                ranges.append(key)
                continue
            spread = found[index][place]
            grid[index] = spread.quantiles
            ranges.append(
                key | {"mean": spread.mean, "se": spread.se, "distribution": spread.distribution}
            )
            checks += [key | spread.check] if spread.check else []
            if not (place and spread is found[index][0]):  # with no tail, one list serves both
                samples.append(key | {"values": spread.values})
        out.add(RANGES, pd.DataFrame(ranges).reindex(columns=RANGES.schema.names))
        out.add(QUANTILES, batch.rows("segment level", ~np.isnan(grid), **what, value=grid))
        out.add(SIMULATION_ERRORS, checks)
        if samples:
            out.add(SAMPLES, samples)


def _keep(
    batch: Batch, what: dict[str, str], drawn: dict[int, Floats], count: int, out: Result
) -> None:
    if drawn:
        columns = {
            "segment": batch.labels["segment"].take(np.repeat(list(drawn), count)),
            "draw": np.tile(np.arange(1, count + 1), len(drawn)),
            "value": np.concatenate(list(drawn.values())),
        }
        out.add(DRAWS, columns | what)
