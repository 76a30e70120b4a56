"""A base rate with its relativities, and a fit of one to experience."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.cells import Level
from lossrun.actuarial.rating.design import Design


@dataclass(frozen=True, eq=False)
class RateTable:
    base: float
    relativities: Mapping[str, pd.Series]  # by factor, indexed by level; NaN is unknown
    additive: bool = False  # relativities are then amounts added to the base

    def rate(self, table: pd.DataFrame) -> Floats:
        """Each row's rate per unit of exposure; NaN where a level has no relativity."""
        rates = np.full(len(table), self.base, dtype=np.float64)
        for factor, values in self.relativities.items():
            column = pd.Categorical(table[factor])
            known = values.reindex(column.categories).to_numpy(dtype=np.float64)
            relativity = np.append(known, np.nan)[column.codes]
            rates = rates + relativity if self.additive else rates * relativity
        return rates

    def times(self, other: "RateTable") -> "RateTable":
        """The product of two tables, such as frequency and severity."""
        if self.additive or other.additive:
            raise Unsuitable("Only multiplicative rate tables can be multiplied together")
        merged = {**self.relativities, **other.relativities}
        for factor in self.relativities.keys() & other.relativities.keys():
            merged[factor] = self.relativities[factor] * other.relativities[factor]
        return RateTable(self.base * other.base, merged)


@dataclass(frozen=True)
class Charges:
    """What a policy's premium has besides its rate. 0 is none."""

    fee: float = 0.0
    minimum: float = 0.0
    unit: float = 0.0

    def finish(self, premium: Floats) -> Floats:
        """Raise a premium, fee included, to the minimum; then round it to the unit, halves up."""
        raised = np.maximum(premium, self.minimum)
        return (
            (np.floor(raised / self.unit + 0.5 + 1e-9) * self.unit).round(9)
            if self.unit
            else raised
        )


@dataclass(frozen=True)
class Bias:
    """Fu and Wu's measures of fit: averages by plain weight, in the response's units."""

    absolute: float
    relative: float  # NaN, like chi_square, unless every fitted value is positive
    chi_square: float
    balance: float  # fitted over actual: dividing the rates by it restores the total

    @property
    def combined(self) -> float:
        return float(np.sqrt(self.absolute * self.chi_square))


def bias(actual: Floats, fitted: Floats, weight: Floats) -> Bias:
    share, miss = weight / weight.sum(), np.abs(actual - fitted)
    relative = ratio(miss, fitted)
    averages = (float(share @ values) for values in (miss, relative, relative * miss))
    absolute, proportion, chi_square = averages
    return Bias(absolute, proportion, chi_square, float(share @ fitted / (share @ actual)))


@dataclass(frozen=True, eq=False)
class ClassFit:
    rates: RateTable
    bases: Mapping[str, object]
    bias: Bias
    iterations: int
    converged: bool
    no_exposure: tuple[Level, ...]  # these and the next have NaN relativities
    no_losses: tuple[Level, ...]


def class_fit(
    design: Design,
    base: float,
    values: Sequence[Floats],
    fitted: Floats,
    iterations: int,
    *,
    converged: bool = True,
    additive: bool = False,
) -> ClassFit:
    cells = design.cells
    named = zip(cells.levels.items(), values, strict=True)
    rates = RateTable(base, {f: pd.Series(v, index=levels) for (f, levels), v in named}, additive)
    bases = {
        f: levels[b] for (f, levels), b in zip(cells.levels.items(), design.bases, strict=True)
    }
    measures = bias(cells.response, fitted, cells.weight)
    return ClassFit(
        rates, bases, measures, iterations, converged, design.no_exposure, design.no_losses
    )
