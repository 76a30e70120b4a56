"""The design matrix of a class plan, worked with through level totals and never built."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy import linalg, sparse

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.cells import Cells, Level

_BLOCK = 512  # joint levels: a table of two blocks still sits in the processor's cache


class Aliased(Unsuitable):
    """The data cannot tell some levels' effects apart."""

    def __init__(self, levels: tuple[Level, ...]) -> None:
        super().__init__(levels)
        self.levels = levels
        self.factors = tuple(dict.fromkeys(factor for factor, _ in levels))

    def __str__(self) -> str:
        shown = ", ".join(f"{factor} = {level}" for factor, level in self.levels[:8])
        return (
            f"The experience cannot separate the effects of {' and '.join(self.factors)} "
            f"(at {shown}): drop a factor, or merge the levels that always go together"
        )


class NotConverged(Unsuitable):
    """The relativities were still moving when the fit gave up."""


@dataclass(frozen=True, eq=False)
class Term:
    """How a factor's log relativities are tied. By default each is free, against one base."""

    fixed: Bools | None = None  # the levels held at 0, in place of the one base
    penalty: Any = None  # sparse, (level, level): a quadratic form in their distance from `centre`
    centre: Floats | None = None
    anchored: bool = True  # else the penalty alone sets their mean, and the base has a column too
    rises: Floats | None = None  # (rise, level): combinations that cannot be negative

    def uncentred(self) -> "Term":
        return replace(self, centre=None)

    def held(self, size: int) -> Bools:
        return np.zeros(size, bool) if self.fixed is None else self.fixed

    def shrunk(self, size: int) -> Bools:
        """The levels that need no experience of their own."""
        return np.zeros(size, bool) if self.penalty is None else self.penalty.diagonal() > 0


@dataclass(frozen=True, eq=False)
class Design:
    """An intercept, then a column for each level that has cells or a penalty, and is not held."""

    cells: Cells  # those to fit
    bases: list[int]
    columns: list[Ints]  # by factor and level; −1 where the level has no column
    blocks: list[tuple[Ints, Any]]  # each cell's joint level, and a sparse map of those to columns
    no_exposure: tuple[Level, ...]
    no_losses: tuple[Level, ...]
    terms: Mapping[str, Term]

    @property
    def size(self) -> int:
        return int(self.blocks[0][1].shape[1])

    def times(self, coefficients: Floats) -> Floats:
        return np.asarray(sum((spread @ coefficients)[codes] for codes, spread in self.blocks))

    def totals(self, values: Floats) -> Floats:
        """X' values."""
        return np.asarray(sum(s.T @ np.bincount(c, values, s.shape[0]) for c, s in self.blocks))

    def products(self, weights: Floats) -> Floats:
        """X' diag(weights) X."""
        result = np.zeros((self.size, self.size))
        for codes, spread in self.blocks:
            diagonal = sparse.diags_array(np.bincount(codes, weights, spread.shape[0]))
            _add(result, spread.T @ diagonal @ spread)
        for (first, left), (second, right) in combinations(self.blocks, 2):
            high, wide = left.shape[0], right.shape[0]
            table = np.bincount(first * wide + second, weights, high * wide).reshape(high, wide)
            down, across = np.unique(left.indices), np.unique(right.indices)
            cross = left[:, down].T @ table @ right[:, across]
            result[np.ix_(down, across)] += cross
            result[np.ix_(across, down)] += cross.T
        return result

    def spread(self, factor: str) -> Any:
        """A sparse map of its levels to their columns."""
        return _spread(self.columns[list(self.cells.levels).index(factor)], self.size)

    def dense(self) -> Floats:
        return np.asarray(sum(spread[codes].toarray() for codes, spread in self.blocks))

    def by_level(self, values: Floats) -> list[Floats]:
        """A figure for each column, set out by factor: 0 at the base, NaN where not fitted."""
        result = [np.where(column >= 0, values[column], np.nan) for column in self.columns]
        for factor, figures, base in zip(self.cells.levels, result, self.bases, strict=True):
            figures -= np.nan_to_num(figures[base])
            figures[self.terms.get(factor, Term()).held(figures.size)] = figures[base] = 0
        return result

    def variances(self, covariance: Floats) -> list[Floats]:
        """Of each level against its base, set out likewise."""
        against = np.zeros(self.size)
        for column, base in zip(self.columns, self.bases, strict=True):
            if (place := column[base]) >= 0:
                fitted = column[column >= 0]
                against[fitted] = covariance[place, place] - 2 * covariance[place, fitted]
        return self.by_level(np.maximum(covariance.diagonal() + against, 0))


def design_of(
    cells: Cells,
    bases: Mapping[str, Any] | None,
    *,
    need_losses: bool,
    terms: Mapping[str, Term] | None = None,
) -> Design:
    """Choose the bases (by default the heaviest levels) and refuse aliased factors.

    With `need_losses`, the cells of a level without any are set aside: its multiplier would be
    zero, which is no rate, and at zero those cells say nothing about the other levels.
    """
    bases, terms = bases or {}, terms or {}
    ties = [
        (terms.get(factor, Term()), len(per_level)) for factor, per_level in cells.levels.items()
    ]
    tied = [term.held(count) | term.shrunk(count) for term, count in ties]
    if unknown := set(bases) - set(cells.levels):
        raise Unsuitable(f"A base level is given for {min(unknown)}, which is not a rating factor")
    if not cells.mean > 0:
        raise Unsuitable("The experience has no losses to fit")
    exposed = [
        (per_level > 0) | t for per_level, t in zip(cells.by_level(cells.weight), tied, strict=True)
    ]
    no_exposure = cells.named([~mark for mark in exposed])
    no_losses: tuple[Level, ...] = ()
    if need_losses:
        if (cells.response < 0).any():
            raise Unsuitable("Some cells have negative losses, which multipliers cannot fit")
        lost = [
            (per_level > 0) | t
            for per_level, t in zip(cells.by_level(cells.response), tied, strict=True)
        ]
        no_losses = cells.named([e & ~mark for e, mark in zip(exposed, lost, strict=True)])
        if no_losses:
            marks = [mark[codes] for mark, codes in zip(lost, cells.codes, strict=True)]
            cells = cells.only(np.logical_and.reduce(marks))

    places, columns, size, unpenalised = [], [], 1, [0]
    for (factor, levels), weight, (term, count), is_tied in zip(
        cells.levels.items(), cells.by_level(cells.weight), ties, tied, strict=True
    ):
        base = int(levels.get_indexer([bases[factor]])[0] if factor in bases else weight.argmax())
        if base < 0 or not (weight[base] or is_tied[base]):
            raise Unsuitable(
                f"The base level {bases[factor]!r} of {factor} has no exposure or no losses: "
                f"choose another, such as {levels[weight.argmax()]}"
            )
        free = ((weight > 0) | is_tied) & ~term.held(count)
        free[base] &= not term.anchored
        places.append(base)
        columns.append(np.where(free, size + np.cumsum(free) - 1, -1))
        unpenalised += list(columns[-1][free & ~is_tied])
        size += int(free.sum())
    design = Design(
        cells, places, columns, _blocks(cells, columns, size), no_exposure, no_losses, terms
    )
    products = design.products(np.ones(cells.weight.size))[np.ix_(unpenalised, unpenalised)]
    tangled = np.array(unpenalised)[dependent_columns(products)]
    if tangled.size:
        raise Aliased(cells.named([np.isin(column, tangled) for column in columns]))
    return design


def dependent_columns(products: Floats) -> Ints:
    """The columns of X that are combinations of others, from X'X."""
    lengths = np.sqrt(np.diag(products))
    lengths = np.where(lengths > 0, lengths, 1)
    _, null = linalg.eigh(products / np.outer(lengths, lengths), subset_by_value=(-np.inf, 1e-11))
    return np.flatnonzero(np.linalg.norm(null, axis=1) > 1e-6)


def _spread(column: Ints, size: int) -> Any:
    free = np.flatnonzero(column >= 0)
    return sparse.csr_array((np.ones(free.size), (free, column[free])), shape=(column.size, size))


def _add(dense: Floats, addition: Any) -> None:
    entries = addition.tocoo()
    dense[entries.row, entries.col] += entries.data


def _blocks(cells: Cells, columns: list[Ints], size: int) -> list[tuple[Ints, Any]]:
    """Cross small factors with each other, so that X'WX takes few passes over the cells."""
    start = np.zeros(cells.weight.size, dtype=np.int64)
    blocks = [(start, sparse.eye_array(1, size, format="csr"))]
    for codes, column in zip(cells.codes, columns, strict=True):
        to_columns, count = _spread(column, size), column.size
        joint, spread = blocks[-1]
        if spread.shape[0] * count > _BLOCK:
            blocks.append((codes, to_columns))
        else:
            outer, inner = np.divmod(np.arange(spread.shape[0] * count), count)
            blocks[-1] = (joint * count + codes, spread[outer] + to_columns[inner])
    return blocks
