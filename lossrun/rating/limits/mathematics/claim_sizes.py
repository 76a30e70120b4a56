"""Claims restated from the ground up, and their rating variables as columns of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Bools, Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.design import Aliased, dependent_columns


@dataclass(frozen=True, eq=False)
class Claims:
    deductible: Floats
    size: Floats  # from the ground up, and no more than where cover ran out
    censored: Bools
    risks: pd.DataFrame  # the rows used, with their rating variables
    unpaid: pd.Index  # rows left out because nothing was paid
    over_limit: pd.Index  # rows paid more than the limit, and held to it


def ground_up(
    table: pd.DataFrame, *, loss: Literal["payment", "ground_up"], deductible_erodes_limit: bool
) -> Claims:
    """Read `loss`, `deductible` and `limit`. A blank deductible is nil, a blank limit unlimited.

    Sources differ on both conventions, so neither has a default.
    """
    terms = table.reindex(columns=["loss", "deductible", "limit"]).astype(float)
    amount, deductible, limit = terms.fillna({"deductible": 0, "limit": np.inf}).to_numpy().T
    most = limit - deductible if deductible_erodes_limit else limit
    sound = np.isfinite(amount + deductible) & (amount >= 0) & (deductible >= 0) & (most > 0)
    if not sound.all():
        raise Unsuitable(
            f"{(~sound).sum():,} claims, first {table.index[~sound][0]}, have a blank or negative "
            "loss, a negative deductible, or a limit that leaves no cover"
        )
    paid = amount if loss == "payment" else amount - deductible
    used = paid > 0
    if not used.any():
        raise Unsuitable("No claim has a payment")
    size, censored = deductible + np.minimum(paid, most), paid >= most * (1 - 1e-12)
    over = table.index[paid > most * (1 + 1e-12)]
    return Claims(
        deductible[used], size[used], censored[used], table[used], table.index[~used], over
    )


@dataclass(frozen=True, eq=False)
class Predictors:
    """An intercept, each numeric variable as it is, and a column for each level but the base."""

    levels: Mapping[str, list[Any] | None]  # base first; None for a number

    @classmethod
    def of(
        cls, risks: pd.DataFrame, names: Sequence[str], bases: Mapping[str, Any]
    ) -> "Predictors":
        """A numeric column is taken as levels if it has a base. Raises `Aliased`."""
        levels: dict[str, list[Any] | None] = {}
        for name in names:
            if pd.api.types.is_numeric_dtype(risks[name]) and name not in bases:
                levels[name] = None
                continue
            counts = risks[name].value_counts().sort_index()
            base = bases.get(name, counts.idxmax())
            if not counts.get(base, 0):
                raise Unsuitable(f"The base level {base!r} of {name} has no claims")
            levels[name] = [base, *(level for level in counts.index[counts > 0] if level != base)]
        result = cls(levels)
        x = result.matrix(risks)
        if (tangled := dependent_columns(x.T @ x)).size:
            raise Aliased(tuple(result._columns[place - 1] for place in tangled if place))
        return result

    @property
    def _columns(self) -> list[tuple[str, Any]]:
        return [
            (n, v) for n, levels in self.levels.items() for v in (levels[1:] if levels else ["any"])
        ]

    @property
    def terms(self) -> list[str]:
        return ["intercept", *(f"{n}={v}" if self.levels[n] else n for n, v in self._columns)]

    def matrix(self, risks: pd.DataFrame) -> Floats:
        columns = [np.ones(len(risks))]
        for name, levels in self.levels.items():
            if name not in risks:
                raise Unsuitable(f"The claim size depends on {name}: give its value")
            values = risks[name]
            known = values.isin(levels) if levels else np.isfinite(values.astype(float))
            if not known.all():
                raise Unsuitable(f"The model cannot rate a {name} of {values[~known].iloc[0]}")
            dummies = [values == level for level in levels[1:]] if levels else [values]
            columns += [column.to_numpy(dtype=float) for column in dummies]
        return np.column_stack(columns)
