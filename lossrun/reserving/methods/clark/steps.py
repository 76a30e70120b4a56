"""Clark's growth curves, which bring their own tail."""

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Result
from lossrun.reserving.methods.batch import MethodBatch, method_step
from lossrun.reserving.methods.clark.mathematics import clark
from lossrun.reserving.methods.clark.settings import Clark
from lossrun.reserving.projection.premium_levels import on_level
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import PREMIUM_LEVELS
from lossrun.wording import amount

_HEAVY = 0.25  # of the reserve, lying past the data


@method_step(Clark, "cape_cod", wants=(PREMIUM_LEVELS,))
def clark_curves(inputs: Inputs, settings: Reserving) -> Result:
    work = MethodBatch(inputs, settings, Clark)
    premium = work.by_origin("premium") * _to_one_level(work, settings)
    priced = ~np.isnan(premium).all(axis=1, keepdims=True)
    for measure in work.batch.triangles:
        _fit(work, "clark", measure, work.present(measure), None)
        _fit(work, "clark_cape_cod", measure, work.present(measure) & priced, premium)
    return work.result()


def _to_one_level(work: MethodBatch, settings: Reserving) -> Floats:
    """One loss ratio serves all origins, so premium takes Cape Cod's rate levels and trend."""
    starts = next(iter(work.batch.triangles.values())).starts
    trends = np.array([settings.cape_cod_for(segment).trend for segment in work.batch.segments])
    grown = (1 + trends[:, None]) ** ((starts - starts.max()) / 12)
    return np.asarray(on_level(work.inputs, work.batch, settings) * grown)


def _fit(
    work: MethodBatch, method: str, measure: str, present: Bools, premium: Floats | None
) -> None:
    triangle, whole, inside = work.batch.triangles[measure], {}, {}
    for index, _ in work.batch.each(present):
        section, volume = work.sections[index], None if premium is None else premium[index]
        try:
            fit = clark(
                triangle, index, section.curve, section.final_age, volume, work.share[index]
            )
        except Unsuitable as why:
            work.refuse(method, measure, index, why)
            continue
        whole[index], inside[index], notes = fit.prediction, fit.at_last_age, list(fit.notes)
        if section.final_age is None and fit.beyond_data > _HEAVY * fit.prediction.total > 0:
            notes.append(
                f"{amount(fit.beyond_data)} of the reserve of {amount(fit.prediction.total)} "
                "falls after the oldest age, where there is no data to support the curve. "
                "Consider setting `final_age`."
            )
        work.note(method, measure, index, notes)
        figures = {"omega": fit.omega, "theta": fit.theta, "loss_ratio": fit.loss_ratio}
        work.record(method, measure, index, **figures, scale=fit.scale, beyond_data=fit.beyond_data)
    work.predict(method, measure, whole, present)
    work.predict(method, measure, inside, present, "last_age")
