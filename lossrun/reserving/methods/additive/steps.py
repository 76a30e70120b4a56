"""The additive method, with the book's exclusions, rate levels and tails."""

import numpy as np

from lossrun.engine.step import Inputs, Result
from lossrun.reserving.methods.additive.mathematics import additive
from lossrun.reserving.methods.additive.settings import Additive
from lossrun.reserving.methods.batch import MethodBatch, method_step
from lossrun.reserving.projection.premium_levels import on_level
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import PREMIUM_LEVELS
from lossrun.wording import listed


@method_step(Additive, "cape_cod.on_level", wants=(PREMIUM_LEVELS,))
def incremental_loss_ratios(inputs: Inputs, settings: Reserving) -> Result:
    work = MethodBatch(inputs, settings, Additive)
    premium = work.by_origin("premium") * on_level(inputs, work.batch, settings)
    base = np.array([section and section.base for section in work.sections])
    by_premium = (base == "premium") | ((base != "exposure") & ~np.isnan(premium).all(axis=1))
    volume = np.where(by_premium[:, None], premium, work.by_origin("exposure")) / work.share
    work.only_with(np.asarray((volume > 0).any(axis=1)), "premium or exposure")
    trend = np.array([section.trend if section else 0.0 for section in work.sections])
    for measure, triangle in work.batch.triangles.items():
        ratios, at_oldest = additive(
            triangle, work.batch.used(inputs, measure), volume, work.share, trend
        )
        for index, _ in work.batch.each(present := work.present(measure)):
            by_age = zip(triangle.ages[:-1], ratios[index], strict=True)
            work.record("additive", measure, index, **{f"from_age_{a}": r for a, r in by_age})
            if (lost := present[index] & np.isnan(at_oldest[index]) & ~(volume[index] > 0)).any():
                why = f"There is no premium or exposure for {listed(work.batch.origins(lost))}."
                work.refuse("additive", measure, index, why)
        work.estimate("additive", measure, at_oldest * work.tail(measure))
    return work.result()
