"""How fast claims are reported, from claims of which the slowest are not yet known.

A claim's lag and its age are in whole steps of time, and no lag can be seen beyond the age.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from lossrun.actuarial.arrays import Bools, Floats, Ints

_FEWEST_AT_RISK, _FEWEST_IN_TAIL, _FEWEST_IN_GROUP = 10, 20, 30
_CHANCE = 1e-3  # of splitting on a factor that has no bearing on speed
_MOST_SPLITS, _RESAMPLES = 4, 60
Rule = tuple[str, Bools]  # a factor, and which of its levels belong


def reported_shares(lag: Ints, age: Ints, size: int = 0) -> Floats:
    """The share of claims reported by each age from 0, for at least `size` ages.

    It is the chain ladder on counts, with a geometric tail. Claims older than the first that
    came in are left out, since the records cannot show how soon those were known.
    """
    size = max(size, int(age.max(initial=0)) + 1)
    lag = np.clip(lag, 0, age)
    seen = age <= (age - lag).max(initial=0)
    lag, age = lag[seen], age[seen]
    arrivals = np.bincount(lag, minlength=size)
    at_risk = arrivals.cumsum() - np.bincount(age + 1, minlength=size + 1).cumsum()[:size]
    sooner = 1 - arrivals / np.maximum(np.maximum(at_risk, arrivals + 1), _FEWEST_AT_RISK)
    shares = np.append(np.cumprod(sooner[:0:-1])[::-1], 1.0)
    middle = int(age.max(initial=0)) // 2
    late = lag > middle
    if late.sum() < _FEWEST_IN_TAIL or (span := int(age.max()) - middle) < 2:
        return shares
    # Each span of time is taken to bring at most 1/e of the claims that the one before did.
    decay = np.exp(-np.geomspace(1, 20, 60) / span)[:, None]
    waits, room = lag[late] - middle - 1, np.bincount(age[late] - middle)[1:]
    held = np.log1p(-(decay ** np.arange(1, room.size + 1))) @ room
    height = waits.sum() * np.log(decay[:, 0]) + waits.size * np.log1p(-decay[:, 0]) - held
    left = decay[height.argmax(), 0] ** span
    return np.asarray(shares / (1 + (1 - shares[middle]) * left / (1 - left)))


@dataclass(frozen=True, eq=False)
class Speed:
    """Classes that report alike."""

    rules: tuple[Rule, ...]
    shares: Floats  # by age
    lag: Ints  # of their claims
    age: Ints

    def error(self, exposure: Floats, rng: np.random.Generator) -> float:
        """Of the logarithm of the share reported of this exposure by age, by resampling the claims."""
        draws = (rng.integers(self.lag.size, size=self.lag.size) for _ in range(_RESAMPLES))
        size = exposure.size
        shares = [
            reported_shares(self.lag[drawn], self.age[drawn], size)[:size] @ exposure
            for drawn in draws
        ]
        return float(np.std(np.log(shares), ddof=1))


def reporting_speeds(
    lag: Ints,
    age: Ints,
    levels: Mapping[str, tuple[Ints, int]],
    size: int,
    rules: tuple[Rule, ...] = (),
) -> Iterator[Speed]:
    """Split the claims in two, again and again, while some factor's levels differ in speed.

    `levels` gives each claim's level of each factor, and how many levels there are. The test is
    of each lag's rank among those that a claim of its age could have had.
    """
    shares, lag = reported_shares(lag, age, size), np.clip(lag, 0, age)
    chances = np.diff(shares, prepend=0)
    seen = age <= (age - lag).max(initial=0)
    score = ((shares - chances / 2)[lag] / shares[age] - 0.5) * seen
    variance = np.maximum(1 - (chances**3).cumsum()[age] / shares[age] ** 3, 0) / 12 * seen
    splits = [
        (*found, name)
        for name, (codes, count) in levels.items()
        if len(rules) < _MOST_SPLITS and (found := _split(score, variance, codes, count))
    ]
    if not splits:
        yield Speed(rules, shares, lag, age)
        return
    _, slow, name = min(splits, key=lambda split: split[0])
    for side in (~slow, slow):
        members = side[levels[name][0]]
        within = {factor: (codes[members], count) for factor, (codes, count) in levels.items()}
        yield from reporting_speeds(
            lag[members], age[members], within, size, (*rules, (name, side))
        )


def _split(
    score: Floats, variance: Floats, codes: Ints, count: int
) -> tuple[tuple[float, float], Bools] | None:
    """How surely the levels differ, least being surest, and the slower of their best two parts."""
    total, spread = np.bincount(codes, score, count), np.bincount(codes, variance, count)
    used = np.flatnonzero(spread > 1e-9)
    if used.size < 2:
        return None
    total = total[used] - spread[used] * total[used].sum() / spread[used].sum()
    statistic = float((total**2 / spread[used]).sum())
    chance, order = float(chdtrc(used.size - 1, statistic)), np.argsort(total / spread[used])
    claims = np.bincount(codes, minlength=count)[used][order].cumsum()[:-1]
    below = spread[used][order].cumsum()[:-1]
    gains = total[order].cumsum()[:-1] ** 2 * (1 / below + 1 / (spread[used].sum() - below))
    gains *= np.minimum(claims, codes.size - claims) >= _FEWEST_IN_GROUP
    if chance > _CHANCE or not gains.any():
        return None
    cut = int(gains.argmax()) + 1
    slow = np.full(count, 2 * claims[cut - 1] < codes.size)  # a level unseen goes with the most
    slow[used[order]] = np.arange(used.size) >= cut
    return (chance, used.size - statistic), slow
