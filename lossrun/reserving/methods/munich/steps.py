"""Munich chain ladder, with the book's exclusions and tails."""

import numpy as np

from lossrun.book.base import MEASURES
from lossrun.engine.step import Inputs, Result
from lossrun.reserving.methods.batch import MethodBatch, method_step
from lossrun.reserving.methods.munich.mathematics import munich
from lossrun.reserving.methods.munich.settings import Munich
from lossrun.reserving.settings import Reserving


@method_step(Munich, "ranges")
def munich_chain_ladder(inputs: Inputs, settings: Reserving) -> Result:
    work = MethodBatch(inputs, settings, Munich)
    work.only_with(work.has("paid") & work.has("reported"), "both paid and reported")
    if not work.on.any():
        return work.result()
    paid, reported = (work.triangles[measure] for measure in MEASURES)
    used = [work.batch.used(inputs, measure) for measure in MEASURES]
    at_oldest = np.full((2, *work.share.shape), np.nan)
    for section, members in work.groups():
        found = munich(
            paid.take(members),
            reported.take(members),
            used[0][members],
            used[1][members],
            section.last_sigma or settings.ranges.last_sigma,
        )
        at_oldest[:, members] = found.paid, found.reported
        for place in np.flatnonzero(work.on[members]).tolist():
            index = int(members[place])
            for measure in MEASURES:
                if why := found.reasons[place]:
                    work.refuse("munich", measure, index, why)
                else:
                    work.record(
                        "munich", measure, index, slope=getattr(found, f"{measure}_slope")[place]
                    )
    for measure, values in zip(MEASURES, at_oldest, strict=True):
        work.estimate("munich", measure, values * work.tail(measure) * work.share)
    return work.result()
