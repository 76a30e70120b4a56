"""When a reserve will be paid."""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.cells import first_reasons
from lossrun.actuarial.reserving.development import Pattern, early_share
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True, eq=False)
class CashFlows:
    payments: Floats  # (segment, origin, period), adding up to the reserve
    months: int  # in a period
    off_pattern: Bools  # (segment, origin): paid evenly, as the pattern has nothing usable left
    reasons: tuple[str | None, ...]  # by segment: why an origin with cells is NaN

    @property
    def times(self) -> Floats:
        """(period,): years from the valuation to the middle of each."""
        return (np.arange(self.payments.shape[-1]) + 0.5) * self.months / 12


def cash_flows(
    unpaid: Floats, paid: Triangle, pattern: Pattern, months: int = 12, tail_months: int = 36
) -> CashFlows:
    """Spread `unpaid` (segment, origin) as the rest of the paid pattern would be.

    The tail is paid evenly over `tail_months` past the oldest age. So, from now, is a reserve
    whose pattern is spent, or whose recoveries cancel so much of it that the shares would be wild.
    An origin whose cells stop before its segment's latest valuation is aged to that date.
    """
    if months < 1 or tail_months < 1:
        raise Unsuitable("Periods and the tail must each last a month or more.")
    present = ~np.isnan(paid.latest)
    valued = (paid.starts + paid.latest_age).max(axis=1, where=present, initial=-np.inf)
    age = np.where(present, valued[:, None] - paid.starts, np.nan)
    oldest, first = pattern.ages[pattern.oldest][:, None], int(pattern.ages[0])
    horizon = (oldest - age).max(where=present, initial=0) + tail_months
    elapsed = months * np.arange(np.ceil(horizon / months) + 1)
    ages = age[..., None] + elapsed
    flat = ages.reshape(len(age), -1)
    share = ratio(1, pattern.at(np.maximum(flat, first)))
    share = (share * early_share(np.minimum(flat, first), first, paid.grain)).reshape(ages.shape)
    into_tail = np.clip((ages - np.maximum(oldest, age)[..., None]) / tail_months, 0, 1)
    steps = np.diff(share + into_tail * (1 - ratio(1, pattern.tail))[:, None, None])
    net, gross = steps.sum(axis=-1), np.abs(steps).sum(axis=-1)
    off = (gross < 1e-12) | (np.abs(net) < gross / 2)
    evenly = np.diff(np.minimum(elapsed / tail_months, 1))
    shares = np.where(off[..., None], evenly, steps / np.where(off, np.nan, net)[..., None])
    payments = np.where(unpaid[..., None] == 0, 0.0, unpaid[..., None] * shares)
    faults = {
        "An origin has no reserve to spread.": (present & np.isnan(unpaid)).any(axis=1),
        "The paid pattern lacks a positive factor that an origin needs.": (
            np.isnan(payments).any(axis=-1) & ~np.isnan(unpaid)
        ).any(axis=1),
    }
    return CashFlows(payments, months, off & (np.abs(unpaid) > 0), first_reasons(faults))
