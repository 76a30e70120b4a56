"""The regression with calendar trends, projected at the book's inflation."""

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import month_end, months_of
from lossrun.actuarial.reserving.cells import Prediction
from lossrun.engine.step import Inputs, Result
from lossrun.reserving.methods.batch import MethodBatch, method_step
from lossrun.reserving.methods.calendar_trend.mathematics import calendar_trend
from lossrun.reserving.methods.calendar_trend.settings import CalendarTrend
from lossrun.reserving.settings import Reserving

_METHOD = "calendar_trend"


@method_step(CalendarTrend)
def calendar_trends(inputs: Inputs, settings: Reserving) -> Result:
    work = MethodBatch(inputs, settings, CalendarTrend)
    bases = {name: work.by_origin(name) for name in ("exposure", "premium")}
    assert inputs.facts.as_of is not None  # triangles are dated
    now = int(months_of(inputs.facts.as_of))
    for measure, triangle in work.batch.triangles.items():
        tails, found = work.tail(measure)[:, 0], {}
        for index, _ in work.batch.each(work.present(measure)):
            section = work.sections[index]
            base = section.base or (
                "none" if np.isnan(bases["exposure"][index]).all() else "exposure"
            )
            breaks = sorted(
                month for month in {int(months_of(day)) for day in section.breaks} if month < now
            )
            volume = bases[base][index] if base in bases else None
            rates = section.past_inflation, section.future_inflation
            try:
                fit = calendar_trend(triangle, index, breaks, volume, *rates, work.share[index])
            except Unsuitable as why:
                work.refuse(_METHOD, measure, index, why)
                continue
            found[index] = _with_tail(fit.prediction, triangle.latest[index], tails[index])
            notes = list(fit.notes)
            if fit.relative and not breaks:
                notes.append("With no `base`, `breaks` or inflation, this is the chain ladder.")
            if tails[index] != 1:
                notes.append("Its range takes the book's tail as certain.")
            work.note(_METHOD, measure, index, notes)
            word = "trend_change" if fit.relative else "trend"
            names = ["first_trend", *(f"{word}_after_{month_end(month)}" for month in breaks)]
            for name, trend, se in list(zip(names, fit.trends, fit.trend_se, strict=True))[
                fit.relative :
            ]:
                work.record(_METHOD, measure, index, **{name: trend, f"{name}_se": se})
            work.record(_METHOD, measure, index, scale=fit.scale)
        work.predict(_METHOD, measure, found)
    return work.result()


def _with_tail(inside: Prediction, latest: Floats, tail: float) -> Prediction:
    return Prediction(
        inside.reserve * tail + latest * (tail - 1),
        inside.process * tail**2,
        inside.parameter * tail**2,
        inside.total_parameter * tail**2,
    )
