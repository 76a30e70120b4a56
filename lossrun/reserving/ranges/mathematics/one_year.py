"""How far the chain ladder's ultimates may move in the next twelve months.

Merz and Wüthrich (2008), "Modelling the claims development result for solvency purposes", CAS
E-Forum, in its first-order form.
"""

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.reserving.development import Pattern
from lossrun.actuarial.reserving.mack import Errors, Spread
from lossrun.actuarial.triangle import Triangle


def one_year_errors(
    triangle: Triangle,
    pattern: Pattern,
    used: Bools,
    inside: Spread,
    tail: Spread,
    share: Floats | float = 1.0,
) -> Errors:
    """Variances of the year's development result around zero, for volume-weighted factors.

    An origin feels the steps that it takes in the year, however many, and the change that the
    steps of others make to its later factors. The tail is never estimated afresh: an origin at
    the oldest age takes all of its variance. The result is NaN where Mack's is.
    """
    present = ~np.isnan(triangle.latest)
    age = triangle.latest_age[..., None]
    left_after = np.clip((triangle.ages[1:] - age - 12) / triangle.step, 0, 1)
    in_tail = np.clip((age + 12 - triangle.ages[triangle.oldest][:, None, None]) / 12, 0, 1)
    live = np.dstack([triangle.ahead > 0, present])
    taken = np.where(live, np.dstack([triangle.ahead - left_after, in_tail]), 0.0)
    later = np.where(live, np.dstack([left_after, np.zeros(age.shape)]), 0.0)

    growth = np.where(live[..., :-1], 1 + triangle.ahead * (pattern.factors[:, None] - 1), 1.0)
    balance = np.where(live, np.dstack([triangle.latest, growth]).cumprod(axis=-1), 0.0)
    onward = np.column_stack([pattern.to_ultimate[:, 1:], np.ones(len(balance))])
    lever = np.where(live, onward[:, None] * np.asarray(share)[..., None], 0.0)
    sigma = np.column_stack([inside.sigma, tail.sigma])[:, None]
    factor_se = np.column_stack([inside.factor_se, tail.factor_se])[:, None]

    weighed = np.where(used.any(axis=1, keepdims=True), used, triangle.paired)
    volume = triangle.values[..., :-1].sum(axis=1, where=weighed)
    volume = np.column_stack([volume, np.full(len(volume), np.inf)])[:, None]
    fresh = (taken * balance).sum(axis=1, keepdims=True)
    noise = taken * np.abs(balance)
    all_noise = noise.sum(axis=1, keepdims=True)
    # What each origin's ultimate gains from one more unit of anyone's development at a step.
    # Fresh volume counts by its size, so that a negative balance cannot empty the divisor.
    echo = np.where(later > 0, later * balance * lever * ratio(1, volume + all_noise), 0.0)
    moved = taken * balance * lever + echo * fresh
    by_origin = sigma**2 * (noise * lever * (lever + 2 * echo) + echo**2 * all_noise)
    joint = sigma**2 * noise * (lever + echo.sum(axis=1, keepdims=True)) ** 2
    moved = np.where(live, moved * factor_se, 0.0)
    return Errors(
        np.where(present, by_origin.sum(axis=-1, where=live), np.nan),
        np.where(present, (moved**2).sum(axis=-1), np.nan),
        joint.sum(axis=(1, 2), where=live),
        (moved.sum(axis=1) ** 2).sum(axis=-1),
    )
