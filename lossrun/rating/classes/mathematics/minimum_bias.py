"""Fu and Wu (2005), "Generalized minimum bias models", CAS Forum, Winter."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.cells import Cells
from lossrun.actuarial.rating.design import NotConverged, design_of
from lossrun.actuarial.rating.rate_table import ClassFit, class_fit

Form = Literal["multiplicative", "additive", "additive_chi2"]


@dataclass(frozen=True)
class Powers:
    """The powers of the weight, the other relativities and the response."""

    p: float = 1
    q: float = 1
    k: float = 1

    @property
    def variance_power(self) -> float:
        if self.k == 0:
            raise Unsuitable("The geometric model (k = 0) has no matching GLM")
        return 2 - self.q / self.k


POISSON, GAMMA = Powers(1, 1, 1), Powers(1, 0, 1)


def minimum_bias(
    cells: Cells,
    powers: Powers = POISSON,
    bases: Mapping[str, Any] | None = None,
    *,
    form: Form = "multiplicative",
    sweeps: int | None = None,
) -> ClassFit:
    """Update one factor at a time until none moves. The additive forms use only `p`.

    Raises `Aliased` or `NotConverged`. `sweeps` asks instead for the state after that many.
    """
    additive = form != "multiplicative"
    design = design_of(cells, bases, need_losses=not additive)
    cells = design.cells
    if not additive and powers.k <= 0 and not cells.response.all():
        raise Unsuitable("A model with k of zero or less needs losses in every cell")
    target, weight = cells.response / cells.mean, (cells.weight / cells.weight.mean()) ** powers.p
    # Multipliers are held as logarithms, so that every form adds its terms.
    terms = [np.zeros(len(levels)) for levels in cells.levels.values()]
    if form == "additive_chi2":
        terms[0] += 1
    total = terms[0][cells.codes[0]]
    sweep, moved = 0, np.inf
    while sweep < (sweeps or 5000) and moved > 1e-10:
        sweep, moved = sweep + 1, 0.0
        for codes, term in zip(cells.codes, terms, strict=True):
            top, bottom = _sums(form, powers, target, total, weight)
            step = ratio(np.bincount(codes, top, term.size), np.bincount(codes, bottom, term.size))
            if not additive and powers.k:
                step = np.log(step) / powers.k
            term += step
            total = total + step[codes]
            moved = max(moved, float(np.nanmax(np.abs(step))))
        if not additive and np.abs(total).max() > 30:
            break
    converged = moved <= 1e-10
    if not converged and sweeps is None:
        raise NotConverged(
            f"The relativities were still moving after {sweep:,} sweeps: merge thin levels, or "
            "drop a factor that nearly repeats another"
        )
    at_base = [term[base] for term, base in zip(terms, design.bases, strict=True)]
    values = [term - at for term, at in zip(terms, at_base, strict=True)]
    if additive:
        base, values, fitted = sum(at_base), [cells.mean * v for v in values], total
    else:
        base, values, fitted = np.exp(sum(at_base)), [np.exp(v) for v in values], np.exp(total)
    base, fitted = float(base * cells.mean), fitted * cells.mean
    return class_fit(design, base, values, fitted, sweep, converged=converged, additive=additive)


def _sums(
    form: Form, powers: Powers, target: Floats, total: Floats, weight: Floats
) -> tuple[Floats, Floats]:
    """Two figures a cell, whose ratio over a level's cells gives that level's correction."""
    if form == "additive":
        return weight * (target - total), weight
    if form == "additive_chi2":
        if not (total > 0).all():
            raise NotConverged("The additive chi-square model reached a rate of zero or less")
        square = (target / total) ** 2
        return weight * (square - 1), 2 * weight * square / total
    bottom, left = weight * np.exp(powers.q * total), target * np.exp(-total)
    return bottom * (left**powers.k if powers.k else np.log(left)), bottom
