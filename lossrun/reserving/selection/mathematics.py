"""The recipe `standard-1`: plain chain ladder on both measures."""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio


@dataclass(frozen=True, eq=False)
class Standard:
    """Each array is (segment, origin)."""

    paid_weight: Floats  # NaN where neither estimate is available
    carry: Floats  # multiplies the paid estimate


def standard_1(paid: Floats, reported: Floats, at_oldest: Bools, tailed: Bools) -> Standard:
    """Average the paid and reported chain ladder ultimates, or take the one available.

    Paid chain ladder with no tail stops at the oldest age, though claims are still open there.
    Unless paid is `tailed` (segment,), it is carried up to reported: origins `at_oldest` to
    their own figure, the others by the ratio of those origins' sums.
    """
    anchors = at_oldest & ~np.isnan(paid + reported)
    pooled = ratio(reported.sum(axis=1, where=anchors), paid.sum(axis=1, where=anchors))[:, None]
    by_origin = ratio(reported, paid)
    carry = np.where(anchors, by_origin, pooled)
    # Reported is known at the oldest age but paid is not positive: no ratio carries it there.
    stranded = np.isnan(carry) & anchors.any(axis=1, keepdims=True) & ~np.isnan(reported)
    has_paid = ~np.isnan(paid) & (tailed[:, None] | ~stranded)
    weight = ratio(has_paid, has_paid.astype(int) + ~np.isnan(reported))
    return Standard(weight, np.where(tailed[:, None] | np.isnan(carry), 1.0, carry))
