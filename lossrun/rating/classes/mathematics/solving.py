"""Maximise a penalised quasi-likelihood from level totals, and choose its penalties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, optimize, sparse

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.rating.design import Design, NotConverged

ITERATIONS, TOLERANCE = 200, 1e-9
_DECADES = np.arange(-1.0, 8)  # the strengths first tried, as powers of ten
_START = 100.0


@dataclass(frozen=True, eq=False)
class Problem:
    design: Design
    y: Floats  # over its mean
    w: Floats  # over their mean
    power: float
    unit: float  # the weight for which a penalty of strength 1 counts

    @cached_property
    def penalties(self) -> dict[str, Any]:
        """By factor, a sparse matrix over the columns."""
        terms = ((name, term.penalty) for name, term in self.design.terms.items())
        spread = self.design.spread
        return {
            n: self.unit * spread(n).T @ matrix @ spread(n)
            for n, matrix in terms
            if matrix is not None
        }

    @cached_property
    def centre(self) -> Floats:
        terms = ((name, term.centre) for name, term in self.design.terms.items())
        parts = (self.design.spread(name).T @ logs for name, logs in terms if logs is not None)
        return sum(parts, np.zeros(self.design.size))

    def penalty(self, strengths: Mapping[str, float]) -> Any:
        parts = (strengths[name] * matrix for name, matrix in self.penalties.items())
        return sum(parts, sparse.csr_array((self.design.size, self.design.size)))

    def solve(
        self, strengths: Mapping[str, float], start: Floats | None = None
    ) -> tuple[Floats, int]:
        """Newton's method, halving any step that lowers the objective."""
        design, y, w, power = self.design, self.y, self.w, self.power
        penalty = self.penalty(strengths)
        rises = [t.rises @ design.spread(n) for n, t in design.terms.items() if t.rises is not None]

        def height(beta: Floats, eta: Floats) -> float:
            first, second = (np.expm1(a * eta) / a if a else eta for a in (1 - power, 2 - power))
            away = beta - self.centre
            return float((w * (y * first - second)).sum() - away @ (penalty @ away) / 2)

        beta = np.zeros(design.size) if start is None else start
        best = height(beta, eta := design.times(beta))
        for iteration in range(1, ITERATIONS + 1):
            mu = np.exp(eta)
            scale = w * mu ** (1 - power)
            # The observed curvature converges faster, but is sure to be positive only in this range.
            curvature = (2 - power) * mu + (power - 1) * y if 1 < power <= 2 else mu
            try:
                root = linalg.cholesky(design.products(scale * curvature) + penalty)
            except linalg.LinAlgError:
                break
            slope = design.totals(scale * (y - mu)) - penalty @ (beta - self.centre)
            step = linalg.cho_solve((root, False), slope)
            if rises:
                step += _into_order(root, np.vstack(rises), beta + step)
            # Under a strong penalty, round-off alone moves the coefficients by more than the tolerance.
            if np.abs(step).max() < TOLERANCE * (100 if self.penalties else 1):
                return beta + step, iteration
            move = design.times(step)
            share = min(1.0, 4 / max(float(np.abs(move).max()), TOLERANCE))
            floor = best - 1e-11 * y.size
            while (
                reached := height(beta + share * step, eta + share * move)
            ) < floor and share > 1e-8:
                share /= 2
            beta, eta, best = beta + share * step, eta + share * move, reached
            if np.abs(eta).max() > 30:
                break
        raise NotConverged(
            f"The relativities were still moving after {iteration} steps, as when some combination "
            "of levels has no losses: merge thin levels or drop a factor"
        )

    def validated(self, known: Mapping[str, float]) -> tuple[dict[str, float], Floats | None]:
        """The strengths, with those not `known` chosen by cross-validation, and a start for `solve`."""
        strengths = dict.fromkeys(self.penalties, _START) | dict(known)
        free, beta = [name for name in self.penalties if name not in known], None
        for moves in (None, (0.5, 0.25), (0.25,)) if free else ():
            beta, _ = self.solve(strengths, beta)
            folds = _Folds(self, beta)
            for name in free:
                strengths[name] = folds.best(name, strengths, moves)
        return strengths, beta


def _into_order(root: Floats, rises: Floats, aim: Floats) -> Floats:
    """The least move from `aim`, by the curvature root'root, that leaves no rise below zero."""
    sides = linalg.solve_triangular(root, rises.T, trans="T")
    pushes, _ = optimize.nnls(sides, -root @ aim, maxiter=100 * len(rises))
    return np.asarray(linalg.solve_triangular(root, sides @ pushes))


class _Folds:
    """The deviance of each fold under a fit to the others, both to second order about one fit.

    A trial then costs no pass over the cells. The largest ridge has a diagonal block, which is
    eliminated, so thousands of levels cost little either.
    """

    def __init__(self, problem: Problem, beta: Floats) -> None:
        design, self.problem = problem.design, problem
        assert design.cells.fold is not None
        mu, away = np.exp(design.times(beta)), beta - problem.centre
        weight = problem.w * mu ** (2 - problem.power)
        working = design.times(away) + problem.y / mu - 1
        ridges = [
            matrix.diagonal() > 0
            for matrix in problem.penalties.values()
            if matrix.count_nonzero() == np.count_nonzero(matrix.diagonal())
        ]
        self.wide = wide = max(ridges, key=np.sum, default=np.zeros(design.size, bool))
        parts = []
        for fold in np.unique(design.cells.fold):
            in_fold = weight * (design.cells.fold == fold)
            products, totals = design.products(in_fold), design.totals(in_fold * working)
            rest = products[~wide]
            parts.append(
                (
                    rest[:, ~wide],
                    rest[:, wide],
                    products.diagonal()[wide],
                    totals[~wide],
                    totals[wide],
                )
            )
        self.held = [np.stack(by_fold) for by_fold in zip(*parts, strict=True)]
        self.fitted = [by_fold.sum(axis=0) - by_fold for by_fold in self.held]
        # A free level that lies in one fold alone stays where it is.
        self.fitted[0] += 1e-6 * problem.unit * np.eye((~wide).sum())
        self.fitted[3] += 1e-6 * problem.unit * away[~wide]

    def deviance(self, strengths: Mapping[str, float]) -> float:
        penalty, wide = self.problem.penalty(strengths), self.wide
        square, cross, diagonal, narrow_totals, wide_totals = self.fitted
        diagonal = diagonal + penalty.diagonal()[wide]
        scaled = cross / diagonal[:, None]
        square = square + penalty[~wide][:, ~wide].toarray() - scaled @ cross.mT
        totals = narrow_totals - np.matvec(scaled, wide_totals)
        narrow = np.linalg.solve(square, totals[..., None])[..., 0]
        ridge = (wide_totals - np.vecmat(narrow, cross)) / diagonal
        square, cross, diagonal, narrow_totals, wide_totals = self.held
        pulls = np.matvec(square, narrow) + 2 * np.matvec(cross, ridge) - 2 * narrow_totals
        return float((narrow * pulls).sum() + (ridge * (diagonal * ridge - 2 * wide_totals)).sum())

    def best(
        self, name: str, strengths: Mapping[str, float], moves: Sequence[float] | None
    ) -> float:
        """With no `moves`, each power of ten is tried."""

        def at(power: float) -> float:
            return self.deviance({**strengths, name: 10**power})

        power = float(np.log10(strengths[name]) if moves else min(_DECADES, key=at))
        for move in moves or (0.5,):
            near = np.clip([power, power - move, power + move], _DECADES[0], _DECADES[-1])
            power = float(min(near, key=at))
        return float(10**power)
