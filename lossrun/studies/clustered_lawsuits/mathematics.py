"""A year's losses from named companies whose lawsuits come together.

Alwis, Kremerman and Shi (2005), "D&O reinsurance pricing: a financial market approach", CAS Forum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import betainc, ndtri

from lossrun.actuarial.arrays import Floats, Ints, ratio
from lossrun.actuarial.capital.dependence import Copula
from lossrun.actuarial.errors import Unsuitable

_FLOOR = 1e-8
_YEARS_AT_ONCE = 20_000  # bounds the memory


def implied_default(spread: ArrayLike, recovery: float, risk_free: float) -> Floats:
    over = np.asarray(spread, dtype=float)
    return np.asarray(over / ((1 - recovery) * (1 + risk_free + over)))


def adjusted_grades(ladder: Floats, grades: Ints, implied: Floats, notches: Ints) -> Ints:
    """Places on a rising ladder of chances: the worse of the agency's and the one nearest to the
    implied chance (NaN for none), then down by the notches."""
    nearest = np.abs(implied[:, None] - ladder).argmin(axis=1)
    worst = np.where(np.isnan(implied), grades, np.maximum(grades, nearest))
    return np.asarray(np.minimum(worst + notches, len(ladder) - 1))


def greatest_correlation(u: float, v: float) -> float:
    return float((min(u, v) - u * v) / np.sqrt(u * (1 - u) * v * (1 - v)))


@cache
def normal_correlation(u: float, v: float, events: float) -> float:
    """That of two normals whose tails, of chance u and v, have a correlation of `events` >= 0."""
    if events == 0 or not (0 < u < 1 and 0 < v < 1):
        return 0.0
    if events > (most := greatest_correlation(u, v)) + 1e-12:
        raise Unsuitable(f"chances of {u:g} and {v:g} allow a correlation of at most {most:.3f}")
    a, b, covariance = ndtri(u), ndtri(v), events * np.sqrt(u * (1 - u) * v * (1 - v))

    def slope(angle: float) -> float:
        # The joint chance's derivative in the angle whose sine is the correlation.
        power = (a - b) ** 2 / (2 * np.cos(angle) ** 2) + a * b / (1 + np.sin(angle))
        return float(np.exp(-power) / (2 * np.pi))

    def gap(angle: float) -> float:
        return float(quad(slope, 0, angle)[0] - covariance)

    return 1.0 if gap(np.pi / 2) <= 0 else float(np.sin(brentq(gap, 0, np.pi / 2)))


def normal_matrix(names: Sequence[str], chances: Floats, events: Floats) -> Floats:
    matrix = np.eye(len(names))
    for i, j in combinations(range(len(names)), 2):
        try:
            matrix[i, j] = matrix[j, i] = normal_correlation(chances[i], chances[j], events[i, j])
        except Unsuitable as reason:
            raise Unsuitable(f"for {names[i]} and {names[j]}, {reason}. Lower it") from None
    return matrix


def repaired(matrix: Floats) -> Floats:
    """With its eigenvalues floored, then scaled back to ones on the diagonal."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] >= _FLOOR:
        return matrix
    rebuilt = (vectors * np.maximum(values, _FLOOR)) @ vectors.T
    scale = np.sqrt(np.diag(rebuilt))
    return np.asarray(rebuilt / np.outer(scale, scale))


@dataclass(frozen=True)
class Treaty:
    attachment: float = 0
    limit: float = np.inf
    aggregate_deductible: float = 0
    aggregate_limit: float = np.inf

    def ceded(self, losses: Floats, year: Ints, years: int) -> Floats:
        """(year,), from each loss and the year that it falls in."""
        total = np.bincount(year, np.clip(losses - self.attachment, 0, self.limit), years)
        return np.asarray(np.clip(total - self.aggregate_deductible, 0, self.aggregate_limit))


@dataclass(frozen=True, eq=False)
class Insureds:
    """A settlement is the company's size times a beta share."""

    chance: Floats  # (company,), as are the next three
    size: Floats
    mean: Floats
    sd: Floats
    attachment: Floats  # the insurer's own policies: (company,), or (policy, company) if several
    limit: Floats
    share: Floats

    def _paid(self, settled: Floats, who: Ints) -> Floats:
        """By all the policies on each company."""
        terms = (np.atleast_2d(term)[:, who] for term in (self.attachment, self.limit, self.share))
        attachment, limit, share = terms
        return np.asarray((share * np.clip(settled - attachment, 0, limit)).sum(axis=0))

    def _shapes(self) -> tuple[Floats, Floats]:
        total = self.mean * (1 - self.mean) / self.sd**2 - 1
        if not (total > 0).all():
            raise Unsuitable("a share of capitalisation cannot vary so much about its mean")
        return self.mean * total, (1 - self.mean) * total

    def expected(self, treaty: Treaty) -> Floats:
        """Each company's exact mean loss to the treaty, before its aggregate terms."""
        a, b = self._shapes()

        # Between these settlements the policies pay on a straight line.
        ends = np.vstack([self.attachment, self.attachment + self.limit, 0 * self.size, self.size])
        ends, every = np.sort(np.minimum(ends, self.size), axis=0), np.arange(len(self.size))
        paid = np.array([self._paid(row, every) for row in ends])
        slope = np.nan_to_num(ratio(np.diff(paid, axis=0), np.diff(ends, axis=0)))

        def up_to(amount: float) -> Floats:
            further = np.nan_to_num(ratio(np.clip(amount, paid[:-1], paid[1:]) - paid[:-1], slope))
            x = np.minimum((ends[:-1] + further) / self.size, 1)
            return np.asarray(self.mean * betainc(a + 1, b, x) + x * (1 - betainc(a, b, x)))

        layer = up_to(treaty.attachment + treaty.limit) - up_to(treaty.attachment)
        return np.asarray(self.chance * self.size * (slope * layer).sum(axis=0))

    def simulate(self, normal: Floats, years: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """The insurer's loss on each suit, and its year."""
        (a, b), copula, found = self._shapes(), Copula(normal, None), []
        for block in np.array_split(np.arange(years), -(-years // _YEARS_AT_ONCE)):
            ranks = copula.ranks(rng, len(block))
            # The random fraction keeps a rare suit's chance exact.
            sued = (ranks + rng.random((len(ranks), 1))) / len(block) < self.chance[:, None]
            who, when = np.nonzero(sued)
            found.append((who, block[when]))
        who, when = np.concatenate(found, axis=1)
        settled = self.size[who] * rng.beta(a[who], b[who])
        return self._paid(settled, who), when


def summary(years: Floats) -> dict[str, float]:
    mean, sd = float(years.mean()), float(years.std(ddof=1))
    p90, p99 = np.quantile(years, [0.9, 0.99], method="inverted_cdf")
    spread = {"sd": sd, "cv": float(ratio(sd, mean)), "error": sd / len(years) ** 0.5}
    return {"mean": mean, **spread, "p90": p90, "p99": p99, "capital": p99 - mean}
