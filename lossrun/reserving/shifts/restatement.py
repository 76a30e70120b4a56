"""Duvall's regressions, and the triangle restated to today's basis as a scenario."""

from contextlib import suppress
from dataclasses import dataclass
from typing import get_args

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import last_days, month_end, months_of
from lossrun.actuarial.reserving.development import chain_ladder
from lossrun.engine.batch import Batch
from lossrun.engine.step import Inputs, Result, step
from lossrun.reserving.shifts import tables
from lossrun.reserving.shifts.mathematics import shift_regression as duvall
from lossrun.reserving.shifts.settings import Shifts
from lossrun.reserving.shifts.tables import (
    RESTATED_TRIANGLES,
    RESTATED_ULTIMATES,
    SHIFT_COEFFICIENTS,
    SHIFT_DATES,
    SHIFT_MODELS,
)
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import amount


@dataclass(frozen=True)
class _Case:
    batch: Batch
    index: int
    measure: str
    first_new: int
    base: str
    exposure: Floats


@step(
    needs=(TRIANGLES, tables.SHIFTS, ORIGINS),
    settings=lambda book: (
        None if book.reserving.shifts.regress == "none" else book.reserving.shifts
    ),
    makes=(SHIFT_DATES, RESTATED_TRIANGLES, RESTATED_ULTIMATES, SHIFT_COEFFICIENTS, SHIFT_MODELS),
)
def restate_shifts(inputs: Inputs, settings: Shifts) -> Result:
    batch, out = Batch(inputs), Result()
    scans = inputs[tables.SHIFTS]
    picked = scans["valuation"].notna() if settings.regress == "all" else scans["flagged"]
    scans = scans[picked | scans["segment"].isin(list(settings.valuation))]
    bases = {
        "exposure": batch.array("segment origin", inputs[ORIGINS], "exposure"),
        "claim_counts": chain_ladder(batch.triangle("reported_count"), "simple"),
        "premium": batch.array("segment origin", inputs[ORIGINS], "premium"),
    }
    for row in scans.itertuples():
        index = batch.segments.index(row.segment)
        first_new = int(months_of(settings.valuation.get(row.segment) or row.valuation.date()))
        try:
            base = next((name for name, found in bases.items() if (found[index] > 0).any()), None)
            if base is None:
                raise Unsuitable("they need exposure, claim counts or premium")
            _restate(
                _Case(batch, index, row.measure, first_new, base, bases[base][index]), settings, out
            )
        except Unsuitable as why:
            message = f"Duvall's regressions cannot restate the {row.measure} triangle: {why}."
            out.find("shifts.not_restated", "info", message, segment=row.segment)
    return out


def _restate(case: _Case, settings: Shifts, out: Result) -> None:
    triangle, segment = case.batch.triangles[case.measure], case.batch.segments[case.index]
    values, key = triangle.values[case.index], {"segment": segment, "measure": case.measure}
    data = (values, triangle.valuations, triangle.ages, case.exposure)
    branch = settings.branch_age

    def fit(model: duvall.Model) -> duvall.ShiftRegression:
        return duvall.fit_shift(*data, model=model, first_new=case.first_new, branch_age=branch)

    def add_terms(model: str, terms: tuple[str, ...], found: Floats, se: Floats) -> None:
        row = {"model": model, "term": terms, "coefficient": found, "se": se}
        out.add(tables.SHIFT_COEFFICIENTS, key | row)

    chosen = fit(settings.model)
    for model in get_args(duvall.Model):
        with suppress(Unsuitable):  # the other models are shown where they can be fitted
            regression = fit(model)
            day = None if regression.first_new is None else month_end(regression.first_new)
            row = (
                vars(regression)
                | key
                | {"valuation": day, "base": case.base, "trend": regression.trend}
            )
            out.add(
                tables.SHIFT_MODELS, [{f.name: row[f.name] for f in tables.SHIFT_MODELS.fields}]
            )
            add_terms(model, regression.terms, regression.coefficients, regression.standard_errors)
    dated = duvall.scan_regressions(*data, model=settings.model, branch_age=branch)
    tests = {
        "valuation": last_days(np.array([shift.first_new for shift in dated])),
        "f_statistic": [fit.f_statistic for fit in dated],
        "nominal_p": [shift.nominal_p for shift in dated],
    }
    out.add(tables.SHIFT_DATES, key | tests)

    restated = duvall.restate(values, triangle.valuations, chosen)
    before, after = duvall.project_simply(values), duvall.project_simply(restated)
    with suppress(Unsuitable):
        curve = duvall.ldf_curve(triangle.ages, before.to_ultimate, branch_age=branch)
        add_terms(
            "ldf_curve", ("ln_a3", "B2", "B3", "B4"), curve.coefficients, curve.standard_errors
        )
    known = ~np.isnan(values)
    cells = case.batch.rows("origin age", known, **key, original=values, restated=restated)
    out.add(tables.RESTATED_TRIANGLES, cells)
    ultimates = {"original": before.ultimate, "restated": after.ultimate}
    out.add(
        tables.RESTATED_ULTIMATES, case.batch.rows("origin", known.any(axis=1), **key, **ultimates)
    )
    change = np.nansum(after.ultimate - before.ultimate)
    out.find(
        "shifts.restated",
        "info",
        f"With history put on the basis of {month_end(case.first_new)} by Duvall's {settings.model} "
        f"model, {case.measure} chain ladder would change by {amount(change)}, over the origins "
        "that it can project. This is a scenario: the selection does not use it.",
        segment=segment,
        amount=abs(change),
    )
