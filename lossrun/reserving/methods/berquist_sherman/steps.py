"""Signs of a change in practice, and Berquist and Sherman's adjustments for it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats
from lossrun.actuarial.reserving.claim_counts import restated_closed
from lossrun.engine.batch import BY_ORIGIN
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.reserving.methods.batch import NEEDS, MethodBatch, method_step
from lossrun.reserving.methods.berquist_sherman import mathematics as bs
from lossrun.reserving.methods.berquist_sherman.settings import BerquistSherman
from lossrun.reserving.methods.berquist_sherman.tables import (
    PRACTICE_ADJUSTMENTS,
    PRACTICE_DIAGNOSTICS,
)
from lossrun.reserving.methods.tables import METHOD_PARAMETERS
from lossrun.reserving.settings import TAIL_KEYS, Reserving
from lossrun.reserving.shifts.tables import FLAGGED
from lossrun.reserving.tables import ULTIMATES

_SECTION = "berquist_sherman"
_WORKINGS = (PRACTICE_DIAGNOSTICS, PRACTICE_ADJUSTMENTS)
_ESTIMATES = {
    "settlement": (_SECTION, "paid"),
    "case": (_SECTION, "reported"),
    "both": (f"{_SECTION}_both", "reported"),
}


@method_step(BerquistSherman, makes=_WORKINGS)
def berquist_sherman(inputs: Inputs, settings: Reserving) -> Result:
    work = MethodBatch(inputs, settings, BerquistSherman)
    _diagnose(work)
    needs = "paid with closed counts, or paid and reported with open counts"
    work.only_with(_can_settle(work) | _can_restate_case(work), needs)
    for (method, measure), earned, present in _adjust(work):
        work.estimate(method, measure, earned, present)
    return work.result()


@step(
    needs=(*NEEDS, FLAGGED),
    settings=reads("reserving", _SECTION, *TAIL_KEYS),
    makes=(*_WORKINGS, METHOD_PARAMETERS),
)
def diagnose_practice(inputs: Inputs, settings: Reserving) -> Result:
    """The same as a scenario, for flagged segments whose book did not ask for it."""
    work = MethodBatch(inputs, settings, BerquistSherman)
    work.on = ~work.on & np.isin(work.batch.segments, inputs[FLAGGED]["segment"].to_numpy())
    if work.on.any():
        _diagnose(work)
        _adjust(work)
    return work.result()


def _can_settle(work: MethodBatch) -> Bools:
    return work.has("paid") & work.has("closed_count")


def _can_restate_case(work: MethodBatch) -> Bools:
    return work.has("paid") & work.has("reported") & work.has("open_count")


def _diagnose(work: MethodBatch) -> None:
    cells = work.triangles
    paid, reported = cells["paid"], cells["reported"]
    figures = {
        "closure_rate": bs.closure_rates(cells["closed_count"], cells["reported_count"]),
        "average_case": bs.average_case(paid, reported, cells["open_count"].values),
        "paid_to_reported": bs.paid_to_reported(paid, reported),
    }
    for name, values in figures.items():
        where = ~np.isnan(values) & work.on[:, None, None]
        rows = work.batch.rows("segment origin age", where, diagnostic=name, value=values)
        work.out.add(PRACTICE_DIAGNOSTICS, rows)


def _restatements(work: MethodBatch) -> Iterator[tuple[str, bs.Restated, Bools]]:
    """Each adjustment, with the segments that have its data."""
    cells, trend = work.triangles, work.trends()
    paid, reported, closed = cells["paid"], cells["reported"], cells["closed_count"]
    settles, restates = work.on & _can_settle(work), work.on & _can_restate_case(work)
    open_count = cells["open_count"].values
    for index in np.flatnonzero(restates).tolist():
        work.record(_SECTION, "reported", index, severity_trend=trend[index])
    if restates.any():
        yield "case", bs.restate_case(paid, reported, open_count, trend), restates
    linear = np.array(
        [bool(section and section.interpolation == "linear") for section in work.sections]
    )
    ways: dict[bs.Interpolation, Bools] = {"linear": linear, "exponential": ~linear}
    for way, members in ways.items():
        if not (members := members & settles).any():
            continue
        settled = bs.restate_settlement(paid, closed, work.ultimate_count, way)
        yield "settlement", settled, members
        if (members & restates).any():
            now_open = open_count + closed.values - restated_closed(closed, work.ultimate_count)
            both = bs.restate_case(paid, reported, open_count, trend, (settled.triangle, now_open))
            reasons = tuple(a or b for a, b in zip(settled.reasons, both.reasons, strict=True))
            yield "both", replace(both, reasons=reasons), members & restates


def _adjust(work: MethodBatch) -> list[tuple[tuple[str, str], Floats, Bools]]:
    """The book's chain ladder, moved as restating moves the volume-weighted one."""
    batch, found = work.batch, []
    for name, restated, members in _restatements(work):
        method, measure = _ESTIMATES[name]
        plain = batch.array(
            BY_ORIGIN,
            work.inputs[ULTIMATES],
            "earned_ultimate",
            method="chain_ladder",
            measure=measure,
        )
        moved = bs.development_effect(
            work.triangles[measure], restated, batch.used(work.inputs, measure)
        )
        failed = np.array([why is not None for why in restated.reasons])
        earned = np.where(failed[:, None], np.nan, plain * moved)
        present = work.present(measure) & members[:, None]
        spent = np.nansum(work.triangles["paid"].latest, axis=1, where=present)
        before, after = (
            ultimates.sum(axis=1, where=present) - spent for ultimates in (plain, earned)
        )
        kept, outside = (cells.sum(axis=(1, 2)) for cells in (restated.kept, restated.extrapolated))
        columns = {"unadjusted": before, "adjusted": after, "kept": kept, "extrapolated": outside}
        rows = batch.rows("segment", members, adjustment=name, measure=measure, **columns)
        work.out.add(PRACTICE_ADJUSTMENTS, rows)
        for index, _ in batch.each(members & np.isnan(after)):
            why = restated.reasons[index] or "A factor is missing, before or after restating."
            fix = f" Set `{_SECTION}.severity_trend`." if "severity trend" in why else ""
            work.refuse(method, measure, index, why + fix)
        found.append(((method, measure), earned, present))
    return found
