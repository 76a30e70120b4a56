"""A Pareto tail in place of a curve's own, where the largest claims show that it is wrong.

Most claims are small, so they decide a curve's likelihood, while the few large ones decide its
limit factors. A claim's hazard is the curve's up to a threshold and a Pareto's above it. The
likelihood then splits: the curve is fitted to claims censored there, and the Pareto to the rest.
"""

from dataclasses import replace

import numpy as np
from scipy import optimize

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.rating.limits.mathematics.claim_sizes import Claims
from lossrun.rating.limits.mathematics.severity_fit import SeverityFit, Tail, fit_severity

_FEWEST, _MOST_SHARE, _THRESHOLDS = 3, 0.2, 8  # claims in the tail, and the counts that are tried
_FOR_A_SCALE = 20  # claims, below which the tail is a single-parameter Pareto
_WIDTHS = np.log([0.05, 200])
_LEAST_SHAPE = 1.1
_EVIDENCE = 5.0  # in log likelihood, which chance gives to about 1 sound curve in 100


def with_tail(fit: SeverityFit, limited: bool = True) -> SeverityFit:
    """The spliced fit with the lowest AIC; or `fit` itself, if it suits the largest claims.

    Cover that is not `limited` needs a finite mean, so the tail is held to one.
    """
    claims = fit.claims
    log_scale, shape = fit.parameters(claims.risks)
    ranked = np.sort(np.log(claims.size) - log_scale)[::-1]
    if (most := _MOST_SHARE * ranked.size) < _FEWEST:
        return fit
    starts = np.unique(ranked[np.geomspace(_FEWEST, most, _THRESHOLDS).round().astype(int)])
    tails, gain = [], 0.0
    for start in starts:
        threshold = np.exp(start + log_scale)
        above = claims.size > threshold * (1 + 1e-9)
        exact, entry = ~claims.censored[above], np.maximum(claims.deductible, threshold)[above]
        if exact.sum() < 2:
            continue
        size, floor, risk = claims.size[above], threshold[above], (log_scale[above], shape[above])
        least = 0.0 if limited else _LEAST_SHAPE
        logs, root, height = _pareto(size / floor - 1, entry / floor - 1, exact * 1.0, least)
        height -= np.log(floor[exact]).sum()
        untailed = np.where(exact, fit.log_density(size, *risk), fit.log_survival(size, *risk))
        gain = max(gain, height - (untailed - fit.log_survival(entry, *risk)).sum() - len(root) + 1)
        tails.append((threshold, Tail(start, logs, root, int(above.sum())), height))
    if gain < _EVIDENCE:
        return fit
    return min(
        (fit, *(_spliced(fit, *tail) for tail in tails)), key=lambda candidate: candidate.aic
    )


def _spliced(fit: SeverityFit, threshold: Floats, tail: Tail, height: float) -> SeverityFit:
    claims = fit.claims
    above = claims.size > threshold * (1 + 1e-9)
    size = np.where(above, np.maximum(threshold, claims.deductible), claims.size)
    below: Claims = replace(claims, size=size, censored=claims.censored | above)
    try:
        body = fit_severity(below, fit.family, list(fit.scale.levels))
    except Unsuitable:
        return fit
    if body.status != "converged":
        return fit
    start = float((np.log(threshold) - body.parameters(claims.risks)[0]).mean())
    return replace(body, claims=claims, nll=body.nll - height, tail=replace(tail, start=start))


def _pareto(
    excess: Floats, entry: Floats, exact: Floats, least: float
) -> tuple[Floats, Floats, float]:
    """As in `Tail`, and the log likelihood. Amounts are in units of the threshold."""
    count = exact.sum()

    def hazard(log_width: float) -> float:
        return float(np.log1p((excess - entry) / (np.exp(log_width) + entry)).sum())

    def shape_at(log_width: float) -> float:
        return max(float(count / hazard(log_width)), least)

    def height(log_width: float) -> float:
        shape, spread = shape_at(log_width), exact @ np.log(np.exp(log_width) + excess)
        return float(count * np.log(shape) - shape * hazard(log_width) - spread)

    best, steps = 0.0, [[count**-0.5, 0.0]]
    if count >= _FOR_A_SCALE:
        free = optimize.minimize_scalar(lambda w: -height(w), bounds=_WIDTHS, method="bounded").x
        if height(free) > height(0) + 1:
            best, h = free, 0.01
            bend = (2 * height(best) - height(best + h) - height(best - h)) / h**2
            follows = np.log(shape_at(best + h) / shape_at(best - h)) / (2 * h)
            # At an edge the likelihood is level, and the scale's error is that of the range.
            error = max(bend, 1 / np.ptp(_WIDTHS) ** 2) ** -0.5
            steps.append([follows * error, error])
    return np.array([np.log(shape_at(best)), best]), np.array(steps), height(best)
