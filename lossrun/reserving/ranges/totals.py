"""Ranges for the whole book, and the one around the selected reserve that the report leads with."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.reserving.draws import Draws, company_total
from lossrun.actuarial.reserving.ranges import (
    LEVELS,
    combined_se,
    fitted_quantiles,
    is_lognormal,
)
from lossrun.book.overrides import narrowed
from lossrun.engine.step import Inputs, Result, step
from lossrun.reserving.blend.calibrated import shapes_of
from lossrun.reserving.blend.mathematics.calibrated_range import total_range
from lossrun.reserving.blend.tables import CALIBRATED_PARAMETERS
from lossrun.reserving.ranges.bootstrap import SAMPLES
from lossrun.reserving.ranges.lines import Correlations
from lossrun.reserving.ranges.settings import Ranges
from lossrun.reserving.ranges.tables import (
    QUANTILES,
    RANGES,
    RESERVE_RANGES,
    SEGMENT_LINES,
    TOTAL_QUANTILES,
    TOTAL_RANGES,
    TOTAL_RESERVE_RANGE,
)
from lossrun.reserving.selection.matching import warn_unmatched
from lossrun.reserving.tables import SEGMENT_RESERVES

_POINTS = {0.05: "p05", 0.5: "p50", 0.75: "p75", 0.95: "p95", 0.995: "p995"}
_WHAT = ["method", "measure", "horizon"]


@step(
    needs=(RANGES, SEGMENT_RESERVES, CALIBRATED_PARAMETERS, SEGMENT_LINES),
    wants=(SAMPLES,),
    settings=lambda book: narrowed(book.reserving.ranges),
    together=True,
    makes=(TOTAL_RANGES, TOTAL_QUANTILES),
)
def total_ranges(inputs: Inputs, settings: Ranges) -> Result:
    out, segments = Result(), inputs[SEGMENT_RESERVES]["segment"]
    joint, idle = (
        Correlations(settings, inputs[SEGMENT_LINES]),
        set(settings.between) - set(segments),
    )
    warn_unmatched("ranges.between", "segment", idle, out, segments)
    for key, rows in inputs[RANGES].groupby(_WHAT):
        known = rows.dropna(subset="se").sort_values("segment")
        what, errors = dict(zip(_WHAT, key, strict=True)), known["se"].to_numpy()
        correlation = joint.mean(errors, list(known["segment"]))
        total: dict[str, object] = {"mean": np.nan, "se": np.nan, "distribution": None}
        if len(known):
            mean, se = known["mean"].sum(), combined_se(errors, correlation)
            if what["method"] == "bootstrap":
                between = joint.matrix(list(known["segment"])) if settings.between else correlation
                draws = _simulated(inputs, known, between)
                se, shape, values = draws.se, "simulated", draws.quantiles() + mean - draws.mean
            else:
                shape, values = _quantiles(inputs, known, mean, se)
            total = {"mean": mean, "se": se, "distribution": shape}
            out.add(TOTAL_QUANTILES, what | {"level": LEVELS, "value": values})
        left_out = {"correlation": correlation, "segments_left_out": len(segments) - len(known)}
        out.add(TOTAL_RANGES, [what | total | left_out])
    return out


def _simulated(inputs: Inputs, known: pd.DataFrame, correlation: float | Floats) -> Draws:
    measure, horizon = known[["measure", "horizon"]].iloc[0]
    rows = inputs[SAMPLES]
    rows = rows[(rows["measure"] == measure) & rows["horizon"].isin([horizon, "ultimate"])]
    values = rows.sort_values("horizon").drop_duplicates("segment").set_index("segment")["values"]
    parts = [Draws(draws) for draws in values[known["segment"]]]
    return company_total(parts, correlation, inputs.facts.rng("total_ranges", measure))


def _quantiles(inputs: Inputs, known: pd.DataFrame, mean: float, se: float) -> tuple[str, Floats]:
    """A total has the shape of its parts."""
    if known["method"].iloc[0] == "calibrated":
        shapes = known[["segment", "horizon"]].merge(inputs[CALIBRATED_PARAMETERS])
        return "student_t", total_range(shapes_of(shapes), se).quantiles()[0]
    means, errors = np.array([mean]), np.array([se])
    lognormal = is_lognormal(means, errors, can_fall=known["measure"].iloc[0] == "reported")
    return "lognormal" if lognormal[0] else "normal", fitted_quantiles(means, errors, lognormal)[0]


@step(
    needs=(RANGES, TOTAL_RANGES, SEGMENT_RESERVES),
    wants=(QUANTILES, TOTAL_QUANTILES),
    settings=lambda book: narrowed(book.reserving.ranges),
    together=True,
    makes=(RESERVE_RANGES, TOTAL_RESERVE_RANGE),
)
def lead_range(inputs: Inputs, settings: Ranges) -> Result:
    out, reserves = Result(), inputs[SEGMENT_RESERVES]
    selected = reserves[["segment"]].assign(selected=reserves["unpaid"].fillna(reserves["ibnr"]))
    leading = _leading(inputs[RANGES], inputs.get(QUANTILES), settings).drop_duplicates("segment")
    out.add(RESERVE_RANGES, _centred(selected.merge(leading, how="left", on="segment"), settings))
    if not (inputs[RANGES]["method"] == settings.lead).any():
        message = (
            f"`ranges.lead` is {settings.lead}, which is not switched on or lacks its data, so the "
            "reserve has no range. Add its section under `reserving`, or lead with another."
        )
        out.find("ranges.no_lead", "warn", message)

    whole = _leading(inputs[TOTAL_RANGES], inputs.get(TOTAL_QUANTILES), settings).head(1)
    inside = inputs[RANGES].dropna(subset="se").merge(whole[_WHAT])["segment"]
    total = (
        whole.reset_index(drop=True)
        .reindex([0])
        .assign(
            selected=selected["selected"].sum(min_count=1),
            correlation=whole["correlation"].iloc[0] if len(whole) else settings.correlation,
            segments_left_out=len(selected) - len(inside),
            mean_left_out=selected.loc[~selected["segment"].isin(inside), "selected"].sum(),
        )
    )
    out.add(TOTAL_RESERVE_RANGE, _centred(total, settings))
    return out


def _leading(
    ranges: pd.DataFrame, quantiles: pd.DataFrame | None, settings: Ranges
) -> pd.DataFrame:
    """The lead method's ranges to ultimate with their percentiles, paid before reported."""
    rows = ranges[(ranges["method"] == settings.lead) & (ranges["horizon"] == "ultimate")]
    rows = rows.dropna(subset="se").sort_values("measure", kind="stable")
    if quantiles is None or rows.empty:
        return rows.assign(**dict.fromkeys(_POINTS.values(), np.nan))
    key = [name for name in ("segment", *_WHAT) if name in rows]
    points = quantiles[quantiles["level"].isin(list(_POINTS))]
    return rows.join(
        points.pivot(index=key, columns="level", values="value").rename(columns=_POINTS), on=key
    )


def _centred(rows: pd.DataFrame, settings: Ranges) -> pd.DataFrame:
    """Scaling needs two positive reserves; others are shifted."""
    mean, selected = rows["mean"], rows["selected"]
    scaled = (settings.centre == "scale") & (mean > 0) & (selected > 0)
    stretch = (selected / mean).where(scaled, 1.0)
    points = {name: selected + (rows[name] - mean) * stretch for name in _POINTS.values()}
    return rows.assign(mean=selected, se=rows["se"] * stretch, **points)
