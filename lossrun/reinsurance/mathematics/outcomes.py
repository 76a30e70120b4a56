"""Outcomes of claims and origins that agree with a segment's gross range."""

import numpy as np
from scipy.special import ndtri

from lossrun.actuarial.arrays import Floats, Ints

MOST_STRETCH = 3.0  # of simulated claims, in one outcome


def ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, axis=-1, kind="stable"), axis=-1, kind="stable")


def matched(totals: Floats, targets: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """For each of the `targets`, an outcome of the claims, and the factor that takes it there.

    The claims' `totals` explain as much of the targets' variance as they have themselves. The
    factor is the rest, which moves all claims together as inflation does.
    """
    count = len(totals)
    explained = min(totals.std() / targets.std(), 1.0) if targets.std() > 0 else 1.0
    scores = explained * ndtri((ranks(targets) + 0.5) / count)
    scores += np.sqrt(1 - explained**2) * rng.standard_normal(count)
    order = np.argsort(totals, kind="stable")[ranks(scores)]
    drawn = totals[order]
    factors = np.divide(targets, drawn, out=np.ones(count), where=drawn > 0)
    return order, np.clip(factors, 0, MOST_STRETCH)


def scatter(unpaid: Floats, se: float, count: int, rng: np.random.Generator) -> Floats:
    """(origin, outcome): each origin's own deviation, where no claims give it.

    Half of a segment's variance is taken to be its origins' own, in proportion to their reserves.
    """
    size = np.abs(unpaid)
    if not (se > 0 and size.sum() > 0):
        return np.zeros((len(unpaid), count))
    scale = se**2 / 2 / size.sum()
    return np.asarray(rng.gamma(size[:, None] / scale, scale, (len(size), count)) - size[:, None])


def by_origin(unpaid: Floats, outcomes: Floats, deviations: Floats | None) -> Floats:
    """(origin, outcome) unpaid, with exactly these means, from the origins' `own` outcomes.

    They are moved in proportion to the reserves, so that the total has the segment's `deviations`.
    """
    outcomes = outcomes - outcomes.mean(axis=1, keepdims=True)
    if deviations is not None:
        size = np.abs(unpaid) if unpaid.any() else np.eye(len(unpaid))[-1]
        outcomes += (size / size.sum())[:, None] * (deviations - outcomes.sum(axis=0))
    return np.asarray(unpaid[:, None] + outcomes)
