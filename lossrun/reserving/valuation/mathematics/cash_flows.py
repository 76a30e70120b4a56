"""When a reserve will be paid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.cells import first_reasons
from lossrun.actuarial.reserving.development import Pattern, early_share
from lossrun.actuarial.reserving.tail_timing import USUAL_MONTHS, Timing, evenly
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

    def __add__(self, other: "CashFlows") -> "CashFlows":
        short, long = sorted((self.payments, other.payments), key=lambda array: array.shape[-1])
        padded = np.pad(short, [(0, 0), (0, 0), (0, long.shape[-1] - short.shape[-1])])
        reasons = tuple(a or b for a, b in zip(self.reasons, other.reasons, strict=True))
        return CashFlows(padded + long, self.months, self.off_pattern | other.off_pattern, reasons)


def cash_flows(
    unpaid: Floats,
    paid: Triangle,
    pattern: Pattern,
    months: int = 12,
    tail_months: int = USUAL_MONTHS,
    timings: Sequence[Timing | None] | None = None,
) -> CashFlows:
    """Spread `unpaid` (segment, origin) as the rest of the paid pattern would be.

    The tail follows each segment's timing, or with none is paid evenly over `tail_months`. So,
    from now, is a reserve whose pattern is spent or lacks a factor, or whose recoveries cancel so
    much of it that the shares would be wild.
    An origin whose cells stop before its segment's latest valuation is aged to that date.
    """
    if months < 1 or tail_months < 1:
        raise Unsuitable("Periods and the tail must each last a month or more.")
    present = ~np.isnan(paid.latest)
    valued = (paid.starts + paid.latest_age).max(axis=1, where=present, initial=-np.inf)
    age = np.where(present, valued[:, None] - paid.starts, np.nan)
    oldest, first = pattern.ages[pattern.oldest][:, None], int(pattern.ages[0])
    tails = [timing or evenly(tail_months) for timing in timings or [None] * len(age)]
    longest = max([tail_months, *(tail.months[-1] for tail in tails)])
    horizon = (oldest - age).max(where=present, initial=0) + longest
    elapsed = months * np.arange(np.ceil(horizon / months) + 1)
    ages = age[..., None] + elapsed
    flat = ages.reshape(len(age), -1)
    share = ratio(1, pattern.at(np.maximum(flat, first)))
    share = (share * early_share(np.minimum(flat, first), first, paid.grain)).reshape(ages.shape)
    past = ages - np.maximum(oldest, age)[..., None]
    into_tail = np.array([1 - np.interp(at, *tail) for at, tail in zip(past, tails, strict=True)])
    steps = np.diff(share + into_tail * (1 - ratio(1, pattern.tail))[:, None, None])
    net, gross = steps.sum(axis=-1), np.abs(steps).sum(axis=-1)
    off = ~(gross >= 1e-12) | (np.abs(net) < gross / 2)
    level = np.diff(np.minimum(elapsed / tail_months, 1))
    shares = np.where(off[..., None], level, steps / np.where(off, np.nan, net)[..., None])
    payments = np.where(unpaid[..., None] == 0, 0.0, unpaid[..., None] * shares)
    faults = {"An origin has no reserve to spread.": (present & np.isnan(unpaid)).any(axis=1)}
    return CashFlows(payments, months, off & (np.abs(unpaid) > 0), first_reasons(faults))
