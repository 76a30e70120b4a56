"""The design matrix of a class plan, worked with through level totals and never built."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy import linalg, sparse

from lossrun.actuarial.arrays import Floats, Ints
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
class Design:
    """An intercept, then a column for each level that has cells and is not a base."""

    cells: Cells  # those to fit
    bases: list[int]
    columns: list[Ints]  # by factor and level; −1 where the level has no column
    blocks: list[tuple[Ints, Any]]  # each cell's joint level, and a sparse map of those to columns
    no_exposure: tuple[Level, ...]
    no_losses: tuple[Level, ...]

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
            own = sparse.diags_array(np.bincount(codes, weights, spread.shape[0]))
            result += (spread.T @ own @ spread).toarray()
        for (first, left), (second, right) in combinations(self.blocks, 2):
            high, wide = left.shape[0], right.shape[0]
            table = np.bincount(first * wide + second, weights, high * wide).reshape(high, wide)
            cross = left.T @ table @ right
            result += cross + cross.T
        return result

    def dense(self) -> Floats:
        return np.asarray(sum(spread[codes].toarray() for codes, spread in self.blocks))

    def by_level(self, values: Floats) -> list[Floats]:
        """A figure for each column, set out by factor: 0 at the base, NaN where not fitted."""
        result = [np.where(column >= 0, values[column], np.nan) for column in self.columns]
        for figures, base in zip(result, self.bases, strict=True):
            figures[base] = 0
        return result


def design_of(cells: Cells, bases: Mapping[str, Any] | None, *, need_losses: bool) -> Design:
    """Choose the bases (by default the heaviest levels) and refuse aliased factors.

    With `need_losses`, the cells of a level without any are set aside: its multiplier would be
    zero, which is no rate, and at zero those cells say nothing about the other levels.
    """
    bases = bases or {}
    if unknown := set(bases) - set(cells.levels):
        raise Unsuitable(f"A base level is given for {min(unknown)}, which is not a rating factor")
    if not cells.mean > 0:
        raise Unsuitable("The experience has no losses to fit")
    exposed = [weight > 0 for weight in cells.by_level(cells.weight)]
    no_exposure = cells.named([~mark for mark in exposed])
    no_losses: tuple[Level, ...] = ()
    if need_losses:
        if (cells.response < 0).any():
            raise Unsuitable("Some cells have negative losses, which multipliers cannot fit")
        lost = [loss > 0 for loss in cells.by_level(cells.response)]
        no_losses = cells.named([e & ~mark for e, mark in zip(exposed, lost, strict=True)])
        if no_losses:
            marks = [mark[codes] for mark, codes in zip(lost, cells.codes, strict=True)]
            cells = cells.only(np.logical_and.reduce(marks))

    places, columns, size = [], [], 1
    for (factor, levels), weight in zip(
        cells.levels.items(), cells.by_level(cells.weight), strict=True
    ):
        base = int(levels.get_indexer([bases[factor]])[0] if factor in bases else weight.argmax())
        if base < 0 or weight[base] == 0:
            raise Unsuitable(
                f"The base level {bases[factor]!r} of {factor} has no exposure or no losses: "
                f"choose another, such as {levels[weight.argmax()]}"
            )
        free = (weight > 0) & (np.arange(len(levels)) != base)
        places.append(base)
        columns.append(np.where(free, size + np.cumsum(free) - 1, -1))
        size += int(free.sum())
    design = Design(cells, places, columns, _blocks(cells, columns, size), no_exposure, no_losses)
    tangled = dependent_columns(design.products(np.ones(cells.weight.size)))
    if tangled.size:
        raise Aliased(cells.named([np.isin(column, tangled) for column in columns]))
    return design


def dependent_columns(products: Floats) -> Ints:
    """The columns of X that are combinations of others, from X'X."""
    lengths = np.sqrt(np.diag(products))
    lengths = np.where(lengths > 0, lengths, 1)
    _, null = linalg.eigh(products / np.outer(lengths, lengths), subset_by_value=(-np.inf, 1e-11))
    return np.flatnonzero(np.linalg.norm(null, axis=1) > 1e-6)


def _blocks(cells: Cells, columns: list[Ints], size: int) -> list[tuple[Ints, Any]]:
    """Cross small factors with each other, so that X'WX takes few passes over the cells."""
    start = np.zeros(cells.weight.size, dtype=np.int64)
    blocks = [(start, sparse.eye_array(1, size, format="csr"))]
    for codes, column in zip(cells.codes, columns, strict=True):
        free, count = np.flatnonzero(column >= 0), column.size
        own = sparse.csr_array((np.ones(free.size), (free, column[free])), shape=(count, size))
        joint, spread = blocks[-1]
        if spread.shape[0] * count > _BLOCK:
            blocks.append((codes, own))
        else:
            outer, inner = np.divmod(np.arange(spread.shape[0] * count), count)
            blocks[-1] = (joint * count + codes, spread[outer] + own[inner])
    return blocks
