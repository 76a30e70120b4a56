"""Wright's reserve from claim numbers, under the book's curve and beside the others."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.cells import Prediction
from lossrun.actuarial.reserving.mack import mack
from lossrun.engine.step import Inputs, Result
from lossrun.reserving.methods.batch import MethodBatch, method_step
from lossrun.reserving.methods.wright.mathematics.wright import (
    Model,
    SeverityFit,
    closures,
    f_ratio,
    fit_severity,
    split_fit,
)
from lossrun.reserving.methods.wright.mathematics.wright_reserve import (
    FutureInflation,
    WrightReserve,
    inflation_sd,
    wright_reserve,
)
from lossrun.reserving.methods.wright.settings import Wright, WrightCurve
from lossrun.reserving.methods.wright.tables import WRIGHT_CURVES, WRIGHT_RESIDUALS
from lossrun.reserving.selection.matching import warn_unmatched
from lossrun.reserving.settings import Reserving

_WHAT = ("wright", "paid")


@method_step(Wright, makes=(WRIGHT_CURVES, WRIGHT_RESIDUALS))
def wright_curves(inputs: Inputs, settings: Reserving) -> Result:
    work = MethodBatch(inputs, settings, Wright)
    work.only_with(work.has("paid") & work.has("closed_count"), "paid and closed counts")
    if not work.on.any():
        return work.result()
    cells, (counts, errors) = work.triangles, _counts(work)
    has_reported, found = work.has("reported_count"), {}
    earned = np.full(counts.shape, np.nan)
    for index, _ in work.batch.each(work.on):
        section: Wright = work.sections[index]
        model = Model(
            section.curve, section.power, section.past_inflation, section.partial_payments
        )
        reported = cells["reported_count"] if has_reported[index] else None
        try:
            data = closures(cells["paid"], cells["closed_count"], index, counts[index], reported)
            fit = fit_severity(data, model)
            reserve = _reserve(fit, errors[index], section)
        except Unsuitable as why:
            work.refuse(*_WHAT, index, why)
            continue
        found[index] = reserve.whole
        earned[index] = cells["paid"].latest[index] + found[index].reserve
        today = ["The reserve is in today's money: set `future_inflation` to allow for more."]
        work.note(*_WHAT, index, [*reserve.notes, *today * (section.future_inflation is None)])
        _tabulate(work, index, fit, errors[index])
    work.predict(*_WHAT, found)
    inside = work.paid_by_last_age(earned) - cells["paid"].latest
    cut = {index: _cut_to(fit, inside[index]) for index, fit in found.items()}
    work.predict(*_WHAT, cut, horizon="last_age")
    return work.result()


def _counts(work: MethodBatch) -> tuple[Floats, Floats]:
    """(segment, origin): earned ultimate claims, and their standard errors."""
    reported, closed = (
        mack(work.triangles[name]).se for name in ("reported_count", "closed_count")
    )
    errors = np.where(work.has("reported_count")[:, None], reported, closed)
    counts, origins = work.ultimate_count.copy(), work.batch.labels["origin"]
    for index, segment in work.batch.each(work.on):
        typed = work.sections[index].counts
        idle = set(typed) - set(origins)
        warn_unmatched(f"wright.counts of {segment}", "origin", idle, work.out, origins)
        for origin in set(typed) & set(origins):
            place = origins.get_loc(origin)
            counts[index, place], errors[index, place] = typed[origin]
    return np.maximum(
        counts * work.share, work.triangles["closed_count"].latest
    ), errors * work.share


def _reserve(fit: SeverityFit, count_se: Floats, section: Wright) -> WrightReserve:
    rise = None
    if section.future_inflation is not None and section.half_life is not None:
        force = float(np.log1p(section.future_inflation))
        sd = inflation_sd(force, section.inflation_sd, section.half_life_cv)
        rise = FutureInflation(force, section.half_life / np.log(2), sd)
    return wright_reserve(fit, count_se, rise, section.open_ratio)


def _cut_to(whole: Prediction, reserve: Floats) -> Prediction:
    """A part of the reserve, with errors in proportion."""
    part = np.where(whole.reserve == 0, 0.0, ratio(reserve, whole.reserve)) ** 2
    total = ratio(np.nansum(reserve), whole.total) ** 2 if whole.total else 0.0
    return Prediction(
        reserve, whole.process * part, whole.parameter * part, float(whole.total_parameter * total)
    )


def _tabulate(work: MethodBatch, index: int, fit: SeverityFit, count_se: Floats) -> None:
    data, model, section, segment = (
        fit.data,
        fit.model,
        work.sections[index],
        work.batch.segments[index],
    )
    origins = np.array(work.batch.origins(data.cells.present))[data.origin]
    points = {"time": data.time, "severity": data.severity, "residual": fit.residuals}
    work.out.add(WRIGHT_RESIDUALS, {"segment": segment, "origin": origins, **points})
    shared = iter(fit.coefficients)
    partial = None if model.partial_prior is None else next(shared)
    inflation = np.expm1(next(shared)) if model.past_inflation is None else model.past_inflation
    work.record(*_WHAT, index, partial_payments=partial, past_inflation=inflation, scale=fit.scale)

    fits, rows = {}, {}
    for curve in get_args(WrightCurve):
        with suppress(Unsuitable):  # only the book's own curve must fit
            fits[curve] = fit_severity(data, replace(model, curve=curve))
            rows[curve] = _curve_row(fits[curve], _reserve(fits[curve], count_se, section))
    try:
        bands = fit_severity(data, replace(model, curve="bands"))
        for curve, row in rows.items():
            row["f_ratio"] = f_ratio(fits[curve], bands)
        work.record(*_WHAT, index, f_ratio_of_later_origins=f_ratio(bands, split_fit(bands)))
    except Unsuitable as why:
        work.note(*_WHAT, index, [f"Some F ratios are null. {why}"])
    key = {"segment": segment}
    work.out.add(
        WRIGHT_CURVES,
        [
            key | row | {"curve": curve, "chosen": curve == section.curve}
            for curve, row in rows.items()
        ],
    )


def _curve_row(fit: SeverityFit, reserve: WrightReserve) -> dict[str, Any]:
    return {
        "reserve": reserve.prediction.total,
        "se": reserve.total_rmse,
        "count_se": reserve.total_count_se,
        "inflation_se": reserve.total_inflation_se,
        "extrapolated": reserve.extrapolated,
        "deviance": fit.deviance,
        "f_ratio": np.nan,
    }
