"""The earning pattern of long contracts from their experience, and the three tests of SSAP 65.

Vaughan (2014), "The unearned premium reserve for warranty insurance", CAS E-Forum. The timing
within a month in the tests is ours.
"""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Floats, Ints, ratio
from lossrun.actuarial.discounting import present_value
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.projection import Position, cape_cod_ratio


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Contracts of one term. Arrays are (cohort, lag), for lags 0 to the term; NaN is to come."""

    ages: Ints  # (cohort,): months from issue to the valuation, which may exceed the term
    in_force: Floats  # premium at the start of the month
    losses: Floats  # by month of breakdown, as reported so far
    reported: Floats  # the share reported 0, 1, 2 and more months after breakdown; then all

    @property
    def term(self) -> int:
        return int(self.losses.shape[1]) - 1

    @property
    def since(self) -> Ints:
        """(cohort, lag): months from the cell to the valuation. Negative for those to come."""
        return self.ages[:, None] - np.arange(self.term + 1)

    @property
    def exposure(self) -> Floats:
        """In-force premium, cut down to the share whose claims have been reported."""
        shares = np.append(self.reported, 1.0)
        return np.asarray(self.in_force * shares[self.since.clip(0, len(self.reported))])

    @property
    def premium(self) -> Floats:
        """(cohort,): in force at the latest lag, and zero once expired."""
        return np.asarray(self.in_force[:, :-1].sum(axis=1, where=self.since[:, :-1] == 0))


@dataclass(frozen=True, eq=False)
class Earning:
    shares: Floats  # (lag,), summing to 1
    seen: int  # how many lags rest on data

    @property
    def tail_share(self) -> float:
        return float(self.shares[self.seen :].sum())


def earning_pattern(cohorts: Cohorts, lookback: int | None = None) -> Earning:
    """Chain ladder on losses per unit of exposure, which cancellations and late reports leave
    alone. Lags not yet seen repeat the mean of the last `lookback`: by default, a quarter."""
    exposure = cohorts.exposure
    live = exposure > 0
    seen = int(live.any(axis=0).sum())
    so_far = ratio(cohorts.losses, exposure).cumsum(axis=1)
    before = (so_far[:, :-1] * exposure[:, 1:]).sum(axis=0, where=live[:, 1:])[: max(seen - 1, 0)]
    after = (so_far * exposure)[:, 1:].sum(axis=0, where=live[:, 1:])[: max(seen - 1, 0)]
    if seen < 2 or not after[-1] > 0:
        raise Unsuitable("the oldest contracts have no losses yet, so there is no pattern to read")
    # Backwards, because the early lags often have no losses to divide by.
    steps = np.divide(before, after, out=np.zeros_like(before), where=after != 0)
    shares = np.diff(np.r_[0, steps[::-1].cumprod()[::-1], 1])
    recent = shares[-(lookback or max(round(seen / 4), 1)) :].mean()
    shares = np.r_[shares, np.full(cohorts.term + 1 - seen, max(recent, 0))]
    return Earning(shares / shares.sum(), seen)


def loss_ratios(cohorts: Cohorts, shares: Floats, decay: float = 1) -> Floats:
    """(cohort,). A `decay` by the month of 1 is Cape Cod, and of 0 each cohort's own ratio."""
    known, ones = cohorts.since >= 0, np.ones((1, len(cohorts.ages)))
    losses = cohorts.losses.sum(axis=1, where=known)
    earned = (cohorts.exposure * shares).sum(axis=1, where=known)
    position = Position(losses[None], ones, ones)
    issued = -cohorts.ages.astype(np.float64)
    return np.asarray(cape_cod_ratio(position, earned[None], issued, decay=decay)[0])


def unearned_on(cohorts: Cohorts, shares: Floats) -> Floats:
    """(cohort,): the reserve on a curve. On the indicated curve, this is the second test."""
    return np.asarray(cohorts.premium * ((cohorts.since < 0) @ shares))


@dataclass(frozen=True, eq=False)
class Tests:
    """Each is (cohort,). Sum each over the whole book before taking the largest."""

    refunds: Floats  # if all cancelled today, pro rata
    proportional: Floats
    discounted: Floats  # future losses, allowing for cancellations
    future_refunds: Floats  # which those cancellations cost; no part of any test


def statutory_tests(cohorts: Cohorts, shares: Floats, ratios: Floats, interest: float = 0) -> Tests:
    force, term, ahead = cohorts.in_force, cohorts.term, -cohorts.since
    paired = ~np.isnan(force[:, 1:])
    later, earlier = (part.sum(axis=0, where=paired) for part in (force[:, 1:], force[:, :-1]))
    staying = np.r_[1, np.divide(later, earlier, out=np.ones(term), where=earlier > 0)]
    surviving = np.where(ahead > 0, staying, 1).cumprod(axis=1) * cohorts.premium[:, None]
    months = (ahead - 0.5).clip(0)
    losses = present_value(surviving * shares * (ahead > 0), interest, months / 12)
    refundable = (1 - (np.arange(term + 1) + 0.5) / term).clip(0)
    return Tests(
        cohorts.premium * refundable[cohorts.ages.clip(max=term)],
        unearned_on(cohorts, shares),
        np.where(losses == 0, 0, ratios * losses),
        -np.diff(surviving, axis=1) @ refundable[:-1],
    )
