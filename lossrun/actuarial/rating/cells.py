"""Rows of experience collapsed to one cell for each combination of rating levels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.errors import Unsuitable

Level = tuple[str, Any]  # a factor and one of its levels


@dataclass(frozen=True, eq=False)
class Cells:
    levels: Mapping[str, pd.Index]  # by factor, including levels that no cell has
    codes: Sequence[Ints]  # by factor: each cell's place among its levels
    weight: Floats
    response: Floats  # the weighted mean of the cell's rows
    rows: Ints
    scatter: Floats  # Σ weight × (row − cell mean)², which keeps the rows' standard errors
    fold: Ints | None = None  # for cross-validation, which keeps the rows of each fold apart

    @property
    def mean(self) -> float:
        return float(np.average(self.response, weights=self.weight))

    def by_level(self, values: Floats) -> list[Floats]:
        """For each factor, the total of a figure over each level's cells."""
        return [
            np.asarray(np.bincount(codes, values, len(levels)), dtype=np.float64)
            for codes, levels in zip(self.codes, self.levels.values(), strict=True)
        ]

    def named(self, marks: Sequence[Bools]) -> tuple[Level, ...]:
        pairs = zip(self.levels.items(), marks, strict=True)
        return tuple((factor, level) for (factor, levels), mark in pairs for level in levels[mark])

    def only(self, keep: Bools) -> "Cells":
        if keep.all():
            return self
        figures = {n: getattr(self, n)[keep] for n in ("weight", "response", "rows", "scatter")}
        figures["fold"] = None if self.fold is None else self.fold[keep]
        return replace(self, codes=[codes[keep] for codes in self.codes], **figures)


def collapse(
    table: pd.DataFrame,
    factors: Sequence[str],
    response: str,
    weight: str,
    *,
    total: bool = False,
    fold: str | None = None,
) -> Cells:
    """Merge rows that share every level. Rows with no weight are left out.

    `response` is per unit of weight or, with `total`, an amount such as a claim count or a loss.
    A categorical column declares its levels, so that unused ones are reported by the fit.
    """
    if not factors or len(set(factors)) < len(factors):
        raise Unsuitable("Name at least one rating factor, and each only once")
    w, r = (table[name].to_numpy(dtype=np.float64) for name in (weight, response))
    if not (np.isfinite(w) & (w >= 0)).all():
        raise Unsuitable(f"Every row's {weight} must be known and not negative")
    used = w > 0
    if total and (stranded := int((np.abs(r[~used]) > 0).sum())):
        raise Unsuitable(f"{stranded:,} rows have {response} but no {weight}: mend or remove them")
    w, r = w[used], r[used]
    if not w.size or not np.isfinite(r).all():
        raise Unsuitable(f"Some row must have {weight}, and each that does needs a {response}")
    r = r / w if total else r

    levels, codes, key, size = {}, [], np.zeros(w.size, dtype=np.int64), 1
    for factor in [*factors, *([fold] if fold else [])]:
        column = pd.Categorical(table[factor])
        levels[factor] = column.categories
        codes.append(column.codes[used])
        if (blank := int((codes[-1] < 0).sum())) > 0:
            raise Unsuitable(f"{blank:,} rows have no {factor}: give them a level of their own")
        if size * len(column.categories) >= 2**62:
            key, size = pd.factorize(key)[0], w.size
        key, size = key * len(column.categories) + codes[-1], size * len(column.categories)
    _, cell = np.unique(key, return_inverse=True)
    rows = np.bincount(cell)
    member = np.empty(rows.size, dtype=np.int64)
    member[cell] = np.arange(cell.size)
    weights = np.bincount(cell, w).astype(np.float64)
    means = np.bincount(cell, w * r) / weights
    scatter = np.bincount(cell, w * (r - means[cell]) ** 2).astype(np.float64)
    places = [of_factor[member].astype(np.int64) for of_factor in codes]
    folds = places.pop() if fold else None
    return Cells(
        {name: levels[name] for name in factors}, places, weights, means, rows, scatter, folds
    )
