"""Spread the selected reserve over the periods in which it will be paid."""

from functools import partial

import numpy as np

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.periods import last_days, months_of
from lossrun.actuarial.reserving.development import Pattern
from lossrun.actuarial.triangle import Triangle
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Result, step
from lossrun.reserving.blend.tables import BLEND_FACTORS
from lossrun.reserving.development.timing import paid_timings
from lossrun.reserving.settings import Reserving, switched_on
from lossrun.reserving.tables import FACTORS, ON_BLEND_PATTERN, RESERVES, TAIL_TIMING, WEIGHTS
from lossrun.reserving.valuation.mathematics import cash_flows
from lossrun.reserving.valuation.settings import CashFlows
from lossrun.reserving.valuation.tables import CASH_FLOWS, UNSPREAD
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.wording import listed


def _settings(settings: Reserving, segment: str) -> CashFlows | None:
    section: CashFlows | None = settings.section("cash_flows", segment)
    return section or (CashFlows() if settings.section("discount", segment) else None)


@step(
    needs=(TRIANGLES, FACTORS, BLEND_FACTORS, TAIL_TIMING, WEIGHTS, RESERVES),
    settings=switched_on(("cash_flows", "discount")),
    makes=(CASH_FLOWS, UNSPREAD),
)
def spread_payments(inputs: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(inputs), Result()
    out.add(CASH_FLOWS, [])
    paid, unpaid = batch.triangle("paid"), batch.array(BY_ORIGIN, inputs[RESERVES], "unpaid")
    assert inputs.facts.as_of is not None  # triangles are dated
    now = int(months_of(inputs.facts.as_of))
    for section, members in batch.alike(partial(_settings, settings)):
        if section is None:
            continue
        for index in members[paid.oldest[members] < 0]:
            _refuse(batch.segments[index], "There is no paid triangle.", unpaid[index], out)
        if not len(members := members[paid.oldest[members] >= 0]):
            continue
        found = _spread(inputs, batch, paid, unpaid, members, section)
        whole_ones = np.array([why is None for why in found.reasons])
        due = (np.abs(found.payments) > 0) & whole_ones[:, None, None]
        place, origin, period = np.nonzero(due)
        columns = {
            "segment": batch.labels["segment"][members[place]],
            "origin": batch.labels["origin"][origin],
            "period_end": last_days(now + section.months * (period + 1)).astype("datetime64[s]"),
            "months": section.months,
            "time": found.times[period],
            "payment": found.payments[due],
        }
        out.add(CASH_FLOWS, columns)
        for index, why, evenly in zip(members, found.reasons, found.off_pattern, strict=True):
            if why:
                _refuse(batch.segments[index], why, unpaid[index], out)
            elif evenly.any():
                message = (
                    "The paid pattern has no usable development left for "
                    f"{listed(batch.origins(evenly))}, so that reserve is paid evenly over "
                    f"{section.tail_months} months (`cash_flows.tail_months`)."
                )
                where = {
                    "segment": batch.segments[index],
                    "amount": np.abs(unpaid[index, evenly]).sum(),
                }
                out.find("cash_flows.off_pattern", "info", message, **where)
    return out


def _spread(
    inputs: Inputs, batch: Batch, paid: Triangle, unpaid: Floats, members: Ints, section: CashFlows
) -> cash_flows.CashFlows:
    """An origin follows the blend's paid pattern if its selection does, and else the book's."""
    weights = inputs[WEIGHTS][inputs[WEIGHTS]["method"].isin(ON_BLEND_PATTERN)]
    blended = batch.array(BY_ORIGIN, weights.drop_duplicates(["segment", "origin"]), "weight") > 0
    part, found = paid.take(members), []
    for blend, table in ((False, FACTORS), (True, BLEND_FACTORS)):
        whole, timed = (
            batch.pattern(inputs[table], "paid"),
            paid_timings(inputs[TAIL_TIMING], blend),
        )
        tail = np.nan_to_num(whole.tail[members], nan=1)
        pattern = Pattern(whole.ages, whole.factors[members], part.oldest, tail)
        share = np.where(blended == blend, unpaid, 0 * unpaid)[members]
        timings = [timed.get(batch.segments[index]) for index in members]
        found.append(
            cash_flows.cash_flows(
                share, part, pattern, section.months, section.tail_months, timings
            )
        )
    return found[0] + found[1]


def _refuse(segment: str, why: str, unpaid: Floats, out: Result) -> None:
    out.add(UNSPREAD, {"segment": [segment]})
    message = f"There are no cash flows, and so no present value. {why}"
    out.find(
        "cash_flows.unsuitable", "warn", message, segment=segment, amount=abs(np.nansum(unpaid))
    )
