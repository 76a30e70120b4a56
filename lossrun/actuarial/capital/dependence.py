"""Correlation matrices, and the Gaussian and t copulas that they drive."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.errors import Unsuitable


class InvalidCorrelation(Unsuitable):
    """No variables can have these correlations; `nearest` is the closest matrix that is valid."""

    def __init__(self, reason: str, nearest: Floats) -> None:
        super().__init__(reason, nearest)
        self.reason, self.nearest = reason, nearest

    def __str__(self) -> str:
        # Drawn in by the most that rounding can cost, so that the matrix is valid as typed.
        size = len(self.nearest)
        shrink = (size - 1) * 5e-7
        shown = np.round((1 - shrink) * self.nearest + shrink * np.eye(size), 6) + 0.0
        return f"The correlation matrix {self.reason}. The nearest valid one is {shown.tolist()}"


def nearest_correlation(matrix: Floats) -> Floats:
    """The closest valid matrix by sum of squares.

    Higham (2002), "Computing the nearest correlation matrix", IMA Journal of Numerical Analysis
    22(3). statsmodels' `corr_nearest` is not used: it runs to its iteration limit and warns.
    """
    current, correction = (matrix + matrix.T) / 2, np.zeros(matrix.shape)
    for _ in range(10_000):
        values, vectors = np.linalg.eigh(current - correction)
        projected = (vectors * np.maximum(values, 1e-12)) @ vectors.T
        correction += projected - current
        following = projected.copy()
        np.fill_diagonal(following, 1)
        if max(np.abs(following - current).max(), np.abs(following - projected).max()) < 1e-10:
            scale = np.sqrt(np.diag(projected))
            return np.asarray((projected + projected.T) / 2 / np.outer(scale, scale))
        current = following
    raise Unsuitable("The matrix is too far from a correlation matrix to find the nearest one")


def checked_correlation(correlation: ArrayLike) -> Floats:
    matrix = np.asarray(correlation, dtype=np.float64)
    square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] > 0
    if not (square and np.isfinite(matrix).all()):
        raise Unsuitable("A correlation matrix must be square, with every entry known")
    if np.abs(matrix - matrix.T).max() > 1e-9:
        reason = "is not symmetric"
    elif np.abs(np.diag(matrix) - 1).max() > 1e-9:
        reason = "does not have ones on its diagonal"
    elif np.linalg.eigvalsh(matrix)[0] < -1e-9:
        reason = "contradicts itself: some mix of the units would have a negative variance"
    else:
        return matrix
    raise InvalidCorrelation(reason, nearest_correlation(matrix))


@dataclass(frozen=True, eq=False)
class Copula:
    """Gaussian, or with degrees of freedom the t, in which extremes tend to come together.

    The matrix is that of the underlying normals; skewed losses show a lower linear correlation.
    """

    correlation: Floats
    degrees_of_freedom: float | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "correlation", checked_correlation(self.correlation))
        if self.degrees_of_freedom is not None and not 1 <= self.degrees_of_freedom < np.inf:
            raise Unsuitable("A t copula needs at least one degree of freedom")

    @property
    def is_independent(self) -> bool:
        uncorrelated = np.array_equal(self.correlation, np.eye(len(self.correlation)))
        return uncorrelated and self.degrees_of_freedom is None

    def ranks(self, rng: np.random.Generator, years: int) -> Ints:
        """(variable, year): each year's place, from 0, among that variable's draws."""
        # The symmetric root is unique, and unlike Cholesky's allows perfect correlation.
        values, vectors = np.linalg.eigh(self.correlation)
        root = (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T
        scores = root @ rng.standard_normal((len(root), years))
        if self.degrees_of_freedom is not None:
            scores /= np.sqrt(rng.chisquare(self.degrees_of_freedom, years))
        ranks = np.empty(scores.shape, dtype=np.int64)
        for rank, score in zip(ranks, scores, strict=True):
            rank[np.argsort(score)] = np.arange(years)
        return ranks
