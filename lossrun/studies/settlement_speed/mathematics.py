"""Whether an intervention makes claims close sooner, and by how much.

Corro (2001), "Determining the change in mean duration due to a shift in the hazard rate
function", CAS Forum. Giving each window of time its own ratio in the restatement is ours.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from lossrun.actuarial.arrays import Bools, Floats
from lossrun.actuarial.errors import Unsuitable

_MOST_STEPS = 50
_WILDEST = 15  # a coefficient past this is on its way to infinity


@dataclass(frozen=True, eq=False)
class Hazard:
    """A closure rate that is constant between knots. The last knot is the horizon."""

    knots: Floats  # rising from 0
    cumulative: Floats

    def at(self, times: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(times, dtype=float), self.knots, self.cumulative))

    @property
    def mean(self) -> float:
        """Mean duration up to the horizon."""
        within = np.diff(self.knots) * exprel(-np.diff(self.cumulative))
        return float(np.exp(-self.cumulative[:-1]) @ within)

    def _gain(self, lag: ArrayLike, until: ArrayLike, edges: Floats, ratios: Floats) -> Floats:
        """The further hazard between `lag` and `until`, with a ratio for each window."""
        start = np.maximum(np.asarray(lag)[..., None], edges[:-1])
        end = np.minimum(np.asarray(until)[..., None], edges[1:])
        return np.asarray(np.maximum(self.at(end) - self.at(start), 0) @ (ratios - 1))

    def shifted(self, lag: float, edges: Floats, ratios: Floats) -> "Hazard":
        """If every claim still open at `lag` has the intervention."""
        knots = np.unique(np.r_[self.knots, edges, lag].clip(max=self.knots[-1]))
        return Hazard(knots, self.at(knots) + self._gain(lag, knots, edges, ratios))

    def without(self, durations: Floats, lags: Floats, edges: Floats, ratios: Floats) -> Floats:
        """How long treated claims would have taken to meet the same hazard untreated."""
        gain = self._gain(lags, durations, edges, ratios)
        restated = np.interp(self.at(durations) + gain, self.cumulative, self.knots)
        return np.where(gain == 0, durations, restated)


@dataclass(frozen=True, eq=False)
class Effect:
    """Arrays hold a value for each window, then for each covariate."""

    coefficients: Floats
    errors: Floats
    baseline: Hazard  # of an untreated claim with average covariates

    @property
    def ratios(self) -> Floats:
        return np.exp(self.coefficients)


def fit_effect(
    durations: Floats,
    closed: Bools,
    lags: Floats,
    counts: Floats,
    edges: Floats,
    covariates: Floats,
) -> Effect:
    """Cox's model with Breslow's ties. A claim counts as treated only after its own lag, which is
    NaN if it never was, and only between `edges`. `covariates` is (claim, covariate).

    statsmodels' PHReg takes no counts, so the few Newton steps are written here.
    """
    lags = np.where(np.isnan(lags), np.inf, lags)
    cuts = np.column_stack([np.zeros_like(lags), lags, np.tile(edges, (len(lags), 1)), durations])
    cuts = np.sort(np.minimum(cuts, durations[:, None]), axis=1)
    claim, piece = np.nonzero(np.diff(cuts, axis=1) > 0)
    start, stop = cuts[claim, piece], cuts[claim, piece + 1]
    in_window = (stop[:, None] > edges[:-1]) & (stop[:, None] <= edges[1:])
    centred = covariates - counts @ covariates / counts.sum()
    design = np.column_stack([in_window & (stop > lags[claim])[:, None], centred[claim]])
    scale = np.r_[np.ones(len(edges) - 1), np.abs(centred).max(axis=0)]
    design = design / np.where(scale > 0, scale, 1)
    weights, ends = counts[claim], closed[claim] & (stop == durations[claim])
    times, which = np.unique(stop[ends], return_inverse=True)
    if not len(times):
        raise Unsuitable("no claim closed before the horizon")
    closures, observed = np.bincount(which, weights[ends]), weights[ends] @ design[ends]
    first, last = (np.searchsorted(times, ends, side="right") for ends in (start, stop))

    def at_risk(values: Floats) -> Floats:
        size = len(times) + 1
        moves = np.bincount(last, values, size) - np.bincount(first, values, size)
        return np.asarray(moves[::-1].cumsum()[::-1][1:], dtype=float)

    beta = np.zeros(design.shape[1])
    for _ in range(_MOST_STEPS):
        risk = weights * np.exp(design @ beta)
        total = at_risk(risk)
        means = np.column_stack([at_risk(risk * column) for column in design.T]) / total[:, None]
        cumulative = np.r_[0, np.cumsum(closures / total)]
        expected = risk * (cumulative[last] - cumulative[first])
        information = (design.T * expected) @ design - (means.T * closures) @ means
        if np.abs(beta).max() > _WILDEST or np.linalg.eigvalsh(information)[0] < 1e-8:
            break
        move = np.linalg.solve(information, observed - closures @ means)
        if np.abs(move).max() < 1e-9:
            errors = np.sqrt(np.diag(np.linalg.inv(information)))
            horizon = max(edges[-1], times[-1])
            knots = np.unique(np.r_[0, times, horizon])
            baseline = Hazard(knots, np.interp(knots, np.r_[0, times], cumulative))
            return Effect(beta / scale, errors / scale, baseline)
        beta = beta + move / max(1, np.abs(move).max())
    raise Unsuitable(
        "the effect cannot be measured. Each window needs closures of both treated and untreated "
        "claims, and each covariate must vary in its own way. Use fewer of either"
    )


def paid_at(
    means: Floats, durations: Floats, paid: Floats, counts: Floats, covariates: Floats, like: Floats
) -> Floats:
    """What a claim with the covariates `like` pays at each of `means`, by regressing logarithms."""
    design = np.column_stack([np.ones_like(paid), np.log(durations), covariates - like])
    root = np.sqrt(counts)
    fit, _, rank, _ = np.linalg.lstsq(design * root[:, None], np.log(paid) * root)
    if rank < design.shape[1] or counts.sum() <= rank:
        raise Unsuitable("too few closed, untreated claims have payments to put a cost on a day")
    # Duan's smearing turns the geometric mean into a mean.
    smear = np.average(paid / np.exp(design @ fit), weights=counts)
    return np.asarray(smear * np.exp(fit[0]) * means ** fit[1])
