"""The case outstanding method, with the book's exclusions and its reported tail."""

import numpy as np

from lossrun.engine.step import Inputs, Result
from lossrun.reserving.methods.batch import MethodBatch, method_step
from lossrun.reserving.methods.case_outstanding.mathematics import case_outstanding
from lossrun.reserving.methods.case_outstanding.settings import CaseOutstanding
from lossrun.reserving.settings import Reserving

_WHAT = ("case_outstanding", "reported")


@method_step(CaseOutstanding)
def develop_case_reserves(inputs: Inputs, settings: Reserving) -> Result:
    work = MethodBatch(inputs, settings, CaseOutstanding)
    work.only_with(work.has("paid") & work.has("reported"), "both paid and reported")
    if not work.on.any():
        return work.result()
    paid, reported = work.triangles["paid"], work.triangles["reported"]
    used = work.batch.used(inputs, "paid") & work.batch.used(inputs, "reported")
    simple = np.array([bool(section and section.average == "simple") for section in work.sections])
    found = case_outstanding(paid, reported, used, simple)
    for index, _ in work.batch.each(work.on):
        for name, ratios in (("paid", found.paid_ratio), ("remaining", found.remaining)):
            by_age = zip(paid.ages[:-1], ratios[index], strict=True)
            work.record(*_WHAT, index, **{f"{name}_from_age_{age}": r for age, r in by_age})
    full = found.reported * work.tail("reported")
    # What is already reported of a part-elapsed origin is all earned.
    work.estimate(*_WHAT, np.maximum(full * work.share, np.minimum(reported.latest, full)))
    return work.result()
