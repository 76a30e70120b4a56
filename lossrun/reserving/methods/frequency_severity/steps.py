"""Claim counts times average costs, developed and by disposal rates."""

import numpy as np

from lossrun.actuarial.arrays import Bools
from lossrun.engine.step import Inputs, Result
from lossrun.reserving.methods.batch import MethodBatch, method_step
from lossrun.reserving.methods.frequency_severity.mathematics import (
    CountsAndCosts,
    developed_severity,
    disposal_method,
)
from lossrun.reserving.methods.frequency_severity.settings import FrequencySeverity
from lossrun.reserving.settings import Reserving

_METHOD = "frequency_severity"


@method_step(FrequencySeverity)
def frequency_severity(inputs: Inputs, settings: Reserving) -> Result:
    work = MethodBatch(inputs, settings, FrequencySeverity)
    work.only_with(
        work.has("reported_count") | work.has("closed_count"), "reported or closed counts"
    )
    if not work.on.any():
        return work.result()
    cells = work.triangles
    for measure in work.batch.triangles:
        # Paid goes with the claims closed and reported with those reported, where there are both.
        names = ["closed_count", "reported_count"][:: 1 if measure == "paid" else -1]
        first = work.has(names[0])
        for name, members in zip(names, (first, ~first), strict=True):
            if (present := work.present(measure) & members[:, None]).any():
                found = developed_severity(cells[measure], cells[name], work.untailed)
                inside = developed_severity(cells[measure], cells[name]).ultimate
                work.at_last_age(_METHOD, measure, inside, present)
                _explain(work, _METHOD, measure, found, present)
                earned = found.ultimate * work.tail(measure) * work.share
                work.estimate(_METHOD, measure, earned, present)
    if (work.on & work.has("paid") & work.has("closed_count")).any():
        _by_disposal(work)
    return work.result()


def _by_disposal(work: MethodBatch) -> None:
    paid, closed, past = work.triangles["paid"], work.triangles["closed_count"], work.trends()
    typed = np.array(
        [section and section.future_inflation for section in work.sections], dtype=np.float64
    )
    future = np.where(np.isnan(typed), past, typed)
    counts = np.maximum(work.ultimate_count * work.share, closed.latest)
    found = disposal_method(paid, closed, counts, past, future)
    present = work.present("paid") & work.has("closed_count")[:, None]
    _explain(work, "disposal_rate", "paid", found, present)
    for index, _ in work.batch.each(present):
        rates = {"severity_trend": past[index], "future_inflation": future[index]}
        work.record("disposal_rate", "paid", index, **rates)
    work.estimate("disposal_rate", "paid", found.ultimate, present)
    work.at_last_age("disposal_rate", "paid", work.paid_by_last_age(found.ultimate), present)


def _explain(
    work: MethodBatch, method: str, measure: str, found: CountsAndCosts, present: Bools
) -> None:
    for index, _ in work.batch.each(present):
        if why := found.reasons[index]:
            work.refuse(method, measure, index, why)
        work.record(
            method, measure, index, ultimate_claims=found.count[index, present[index]].sum()
        )
