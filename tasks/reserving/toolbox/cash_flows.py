"""Spread the selected reserve over the periods in which it will be paid."""

from functools import partial

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.periods import last_days, months_of
from lossrun.actuarial.reserving.cash_flows import cash_flows
from lossrun.actuarial.reserving.development import Pattern
from lossrun.book.reserving import Reserving
from lossrun.book.valuation import CashFlows
from lossrun.store.tables.reserving import FACTORS, RESERVES
from lossrun.store.tables.valuation import CASH_FLOWS
from lossrun.tasks.reserving.batch import BY_ORIGIN, Batch
from lossrun.tasks.reserving.toolbox import UNSPREAD
from lossrun.tasks.step import Inputs, Result
from lossrun.wording import listed


def _settings(settings: Reserving, segment: str) -> CashFlows | None:
    own: CashFlows | None = settings.section("cash_flows", segment)
    return own or (CashFlows() if settings.section("discount", segment) else None)


def spread_payments(given: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(given), Result()
    out.add(CASH_FLOWS, [])
    paid, unpaid = batch.triangle("paid"), batch.array(BY_ORIGIN, given[RESERVES], "unpaid")
    assert given.facts.as_of is not None  # triangles are dated
    now = int(months_of(given.facts.as_of))
    for own, members in batch.alike(partial(_settings, settings)):
        if own is None:
            continue
        for index in members[paid.oldest[members] < 0]:
            _refuse(batch.segments[index], "There is no paid triangle.", unpaid[index], out)
        if not len(members := members[paid.oldest[members] >= 0]):
            continue
        part, whole = paid.take(members), batch.pattern(given[FACTORS], "paid")
        pattern = Pattern(whole.ages, whole.factors[members], part.oldest, whole.tail[members])
        found = cash_flows(unpaid[members], part, pattern, own.months, own.tail_months)
        whole_ones = np.array([why is None for why in found.reasons])
        due = (np.abs(found.payments) > 0) & whole_ones[:, None, None]
        place, origin, period = np.nonzero(due)
        columns = {
            "segment": batch.labels["segment"][members[place]],
            "origin": batch.labels["origin"][origin],
            "period_end": last_days(now + own.months * (period + 1)).astype("datetime64[s]"),
            "months": own.months,
            "time": found.times[period],
            "payment": found.payments[due],
        }
        out.add(CASH_FLOWS, columns)
        for index, why, evenly in zip(members, found.reasons, found.off_pattern, strict=True):
            if why:
                _refuse(batch.segments[index], why, unpaid[index], out)
            elif evenly.any():
                message = (
                    f"The paid pattern has nothing usable left for {listed(batch.origins(evenly))}, "
                    f"so that reserve is paid evenly over {own.tail_months} months "
                    "(`cash_flows.tail_months`)."
                )
                where = {
                    "segment": batch.segments[index],
                    "amount": np.abs(unpaid[index, evenly]).sum(),
                }
                out.find("cash_flows.off_pattern", "info", message, **where)
    return out


def _refuse(segment: str, why: str, unpaid: Floats, out: Result) -> None:
    out.add(UNSPREAD, {"segment": [segment]})
    message = f"There are no cash flows, and so no present value. {why}"
    out.find(
        "cash_flows.unsuitable", "warn", message, segment=segment, amount=abs(np.nansum(unpaid))
    )
