"""The calibrated range around whatever is selected."""

from dataclasses import fields
from typing import get_args

import numpy as np
import pandas as pd

from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.reserving.blend.mathematics.calibrated_range import (
    Horizon,
    calibrated_range,
    centre,
    outside_backtest,
)
from lossrun.reserving.blend.mathematics.floored_t import FlooredT
from lossrun.reserving.blend.steps import NEEDS, blend_of
from lossrun.reserving.blend.tables import CALIBRATED_PARAMETERS
from lossrun.reserving.ranges.tables import QUANTILES, RANGES
from lossrun.reserving.settings import PATTERN_KEYS, Reserving
from lossrun.reserving.tables import AT_LAST_AGE, RESERVES
from lossrun.wording import listed

_SHAPE = [field.name for field in fields(FlooredT)]


def shapes_of(parameters: pd.DataFrame) -> FlooredT:
    """From rows of `calibrated_parameters`. Those of format 1 have no floor."""
    return FlooredT(*parameters.reindex(columns=_SHAPE).to_numpy(np.float64).T)


@step(
    needs=(*NEEDS, RESERVES),
    settings=reads("reserving", *PATTERN_KEYS),
    makes=(AT_LAST_AGE, RANGES, QUANTILES, CALIBRATED_PARAMETERS),
)
def calibrated_ranges(inputs: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(inputs), Result()
    blend, _, _ = blend_of(inputs, batch, settings)
    selection = batch.array(BY_ORIGIN, inputs[RESERVES], "ultimate")
    every = np.ones(len(batch.segments), dtype=bool)
    measure = np.where(blend.has_paid, "paid", "reported")
    reasons = outside_backtest(blend, selection)
    untested = [[why for why, where in reasons.items() if where[at]] for at in range(len(every))]
    words = np.array(["; ".join(causes) or None for causes in untested])
    for segment, whys in zip(batch.segments, untested, strict=True):
        if whys:
            message = f"The back-test does not cover this range, because {listed(whys, 12)}."
            out.find("calibrated.untested", "info", message, segment=segment)

    for horizon in get_args(Horizon):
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
        columns = {f"from_{term}": value for term, value in found.terms.items()}
        columns |= {name: getattr(shape, name) for name in _SHAPE}
        rows = batch.rows("segment", every, horizon=horizon, untested=words, **columns)
        out.add(CALIBRATED_PARAMETERS, rows)
    at_last = {
        "method": "selected",
        "measure": measure[:, None],
        "value": centre(blend, "last_age", selection),
    }
    out.add(AT_LAST_AGE, batch.rows(BY_ORIGIN, ~np.isnan(blend.latest), **at_last))
    return out
