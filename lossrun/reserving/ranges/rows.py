"""Rows of `ranges`, `origin_ranges` and `quantiles`, for methods that give a mean and variances."""

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats
from lossrun.actuarial.reserving.cells import Prediction
from lossrun.actuarial.reserving.ranges import fitted_quantiles, is_lognormal
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Result
from lossrun.reserving.ranges.tables import ORIGIN_RANGES, QUANTILES, RANGES


def _errors(mean: Floats, variances: Floats) -> dict[str, Floats]:
    process, parameter = np.where(np.isnan(mean), np.nan, variances)
    return {
        "mean": mean,
        "se": np.sqrt(process + parameter),
        "process_se": np.sqrt(process),
        "parameter_se": np.sqrt(parameter),
    }


def add_range(
    out: Result,
    batch: Batch,
    what: dict[str, str],
    present: Bools,
    to_come: Floats,
    variances: Floats,
    totals: Floats,
) -> Bools:
    """Returns the (segment, origin) places that have no error.

    `variances` (2, segment, origin) and `totals` (2, segment) are process, then parameter.
    """
    by_origin = _errors(to_come, variances)
    out.add(ORIGIN_RANGES, batch.rows(BY_ORIGIN, present, **what, **by_origin))
    whole = _errors(to_come.sum(axis=1, where=present), totals)
    mean, se = whole["mean"], whole["se"]
    lognormal = is_lognormal(mean, se, can_fall=what["measure"] == "reported")
    shape = np.where(np.isnan(se), None, np.where(lognormal, "lognormal", "normal"))  # type: ignore[call-overload]
    has = present.sum(axis=1) > 0
    out.add(RANGES, batch.rows("segment", has, **what, **whole, distribution=shape))
    values = fitted_quantiles(mean, se, lognormal)
    known = ~np.isnan(values) & has[:, None]
    out.add(QUANTILES, batch.rows("segment level", known, **what, value=values))
    return np.asarray(present & np.isnan(by_origin["se"]))


def add_predictions(
    out: Result, batch: Batch, what: dict[str, str], present: Bools, found: dict[int, Prediction]
) -> None:
    """The same from segments fitted one at a time. Those not `found` are null."""
    by_origin, totals = np.full((3, *present.shape), np.nan), np.full((2, len(present)), np.nan)
    for index, prediction in found.items():
        by_origin[:, index] = prediction.reserve, prediction.process, prediction.parameter
        totals[:, index] = prediction.total_process, prediction.total_parameter
    add_range(out, batch, what, present, by_origin[0], by_origin[1:], totals)
