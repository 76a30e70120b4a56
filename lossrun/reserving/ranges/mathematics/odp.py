"""The over-dispersed Poisson model of the chain ladder, and its analytic errors.

England and Verrall (1999), "Analytic and bootstrap estimates of prediction errors in claims
reserving", Insurance: Mathematics and Economics 25.

The model is fitted in closed form. A hole or an excluded ratio cuts an origin into runs, each
with a level of its own. The volume-weighted factors are then still the maximum likelihood fit,
and an excluded outlier leaves no trace in the residuals.
"""

from dataclasses import dataclass, replace

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.cells import Cells, Prediction, name_ages, previous
from lossrun.actuarial.reserving.development import Pattern
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True, eq=False)
class OdpFit:
    """One segment, on its own origins and ages."""

    cells: Cells
    used: Bools  # (origin, age - 1)
    volume: Floats  # (age - 1,): the sum behind each factor; infinite where none was fitted
    fitted_factors: Floats  # (age - 1,): 1 where none was fitted, which moves nothing
    factors: Floats  # (age - 1,): those that project
    tail: float
    size: Floats  # (origin, age + 1): each increment's variance over the scale
    residuals: Floats  # (origin, age): Pearson's; NaN where a cell has none
    leverage: Floats | None  # (origin, age); undefined once a fitted increment is negative
    scale: float
    degrees_of_freedom: int
    notes: tuple[str, ...]

    @property
    def untailed(self) -> "OdpFit":
        return replace(self, tail=1.0)

    def onward(self, factors: Floats) -> tuple[Floats, Floats]:
        """(origin, draw) factors to the last age, from (age - 1, draw) factors.

        Also the sum of the increments still to come per unit of latest, ignoring their signs.
        """
        net = np.ones((len(factors) + 1, factors.shape[1]))
        gross = np.zeros(net.shape)
        for age in range(len(factors) - 1, max(self.cells.column.min(), 0) - 1, -1):
            net[age] = factors[age] * net[age + 1]
            gross[age] = np.abs(factors[age] - 1) + np.abs(factors[age]) * gross[age + 1]
        column, part = np.maximum(self.cells.column, 0), self.cells.part
        net, gross = net[column], gross[column]
        for row in np.flatnonzero(part):
            early = self.cells.column[row] < 0
            # The level reached comes from the selected factor: a drawn one could make it zero.
            seen = part[row] - 1 if early else part[row] * (self.factors[column[row]] - 1)
            drawn = seen if early else part[row] * (factors[column[row]] - 1)
            net[row] = 1 + (net[row] - 1 - drawn) / (1 + seen)
            gross[row] = (gross[row] + (-seen if early else -np.abs(drawn))) / (1 + seen)
        return net, gross

    def future(self, factors: Floats, share: Floats) -> tuple[Floats, Floats]:
        """As `onward`, for the earned (origin,) share of each origin."""
        net, gross = self.onward(factors)
        earned = net * share[:, None]
        return earned, np.maximum(gross - np.abs(net - earned), np.abs(earned - 1))

    def own_share(self, share: Floats | float) -> Floats:
        earned = np.broadcast_to(share, self.cells.present.shape)[self.cells.present]
        if not ((earned > 0) & (earned <= 1)).all():
            raise Unsuitable("Each origin needs an earned share above 0 and at most 1.")
        return np.asarray(earned, dtype=np.float64)


def fit_odp(
    triangle: Triangle, segment: int, used: Bools | None = None, pattern: Pattern | None = None
) -> OdpFit:
    """Fit one segment. `used` and `pattern` cover the whole triangle.

    With a pattern, its factors and tail project, while the errors are those of the fitted
    factors. A negative fitted increment varies as a positive one of its size would.
    """
    cells = Cells.of(triangle, segment)
    values, ages = cells.values, cells.ages
    pairs = ~np.isnan(values[:, :-1] + values[:, 1:])
    if used is not None:
        chosen = pairs & used[segment, cells.present, cells.links]
        # A factor typed in where all ratios are excluded is known no better than they are.
        pairs = np.where(chosen.any(axis=0), chosen, pairs)
    volume = values[:, :-1].sum(axis=0, where=pairs)
    averages = ratio(values[:, 1:].sum(axis=0, where=pairs), volume)
    factors = averages if pattern is None else pattern.factors[segment, cells.links]
    tail = 1.0 if pattern is None else float(pattern.tail[segment])
    needed = np.arange(len(averages)) >= cells.column.min()
    if (lacking := needed & ~(factors > 0)).any():
        raise Unsuitable(f"There is no positive factor from {name_ages(ages[:-1][lacking])}.")
    if not tail > 0:
        raise Unsuitable("There is no positive tail factor.")
    estimated = averages > 0
    pairs = pairs & estimated
    volume = np.where(estimated, volume, np.inf)
    averages = np.where(estimated & (np.abs(averages - 1) > 1e-12), averages, 1.0)

    fitted = values.copy()
    for age in range(len(averages) - 1, -1, -1):
        fitted[:, age] = np.where(pairs[:, age], fitted[:, age + 1] / averages[age], values[:, age])
    into, out_of = np.zeros((2, *values.shape), dtype=bool)
    into[:, 1:] = out_of[:, :-1] = pairs
    start, actual = np.zeros(values.shape), values.copy()
    start[:, 1:] = np.where(pairs, fitted[:, :-1], 0.0)
    actual[:, 1:] -= np.where(pairs, values[:, :-1], 0.0)
    mean = fitted - start
    counted = (into | out_of) & (mean != 0)
    residuals = np.where(counted, ratio(actual - mean, np.sqrt(np.abs(mean))), np.nan)
    # A step fitted at zero has no variance, so it tells nothing of the scale.
    freedom = int(np.maximum((into & counted).sum(axis=0) - 1, 0).sum())
    if freedom == 0:
        raise Unsuitable("Too few incremental losses differ from zero to estimate their variance.")

    notes = []
    if (negative := (counted & (mean < 0)).any(axis=0)).any():
        notes.append(
            f"Fitted increments are negative at {name_ages(ages[negative])}, "
            "so the variance uses their absolute values."
        )
    if (lost := (into & (mean == 0) & (np.abs(actual) > 1e-9 * np.abs(values))).any(axis=0)).any():
        notes.append(
            f"Movements at {name_ages(ages[lost])} are fitted at zero and have no residual."
        )
    if (fixed := needed & ~estimated).any():
        notes.append(
            f"The factors from {name_ages(ages[:-1][fixed])} have no positive volume behind "
            "them and are taken as certain."
        )
    points = cells.points[0].copy()
    points[:, :-1] = np.where(np.isnan(values), points[:, :-1], fitted)
    return OdpFit(
        cells,
        pairs,
        volume,
        averages,
        factors,
        tail,
        np.where(np.isnan(points), 0.0, np.abs(points - previous(points))),
        residuals,
        None if negative.any() else _leverage(fitted, start, pairs, averages),
        float((residuals**2).sum(where=counted)) / freedom,
        freedom,
        tuple(notes),
    )


def _leverage(fitted: Floats, start: Floats, used: Bools, factors: Floats) -> Floats:
    """The hat matrix's diagonal. A run's total and each factor are independent, so they add."""
    after = fitted[:, 1:].sum(axis=0, where=used)
    after = np.where(after > 0, after, np.inf)
    later = ratio(1, fitted)
    for age in range(len(factors) - 1, -1, -1):
        carried = later[:, age + 1] + (factors[age] - 1) / after[age]
        later[:, age] = np.where(used[:, age], carried, later[:, age])
    return np.asarray((fitted - start) * later + start / np.append(np.inf, after))


def odp_errors(fit: OdpFit, share: Floats | float = 1.0, tail_se: float = 0.0) -> Prediction:
    """The GLM's first-order prediction errors, for `share` (origin,) of each ultimate."""
    cells, earned = fit.cells, fit.own_share(share)
    if not tail_se >= 0:
        raise Unsuitable("The standard error of the tail factor is unknown.")
    # Ultimates are linear in each factor, so a unit step gives the slope exactly.
    steps = np.eye(len(fit.factors), len(fit.factors) + 1, 1)  # the first column takes none
    nets, grosses = fit.future(fit.factors[:, None] + steps, earned)
    net, gross, stepped = nets[:, 0], grosses[:, 0], nets[:, 1:]
    growth = net * fit.tail - 1
    levers = (stepped - net[:, None]) * (cells.latest * fit.tail)[:, None] / fit.volume

    # Each origin alone, and then all together.
    on_latest = np.vstack([np.diag(growth), growth])
    levers = np.vstack([levers, levers.sum(axis=0)])
    at_risk = np.append(cells.latest * net, (cells.latest * net).sum())
    variance = (tail_se * at_risk) ** 2 + fit.scale * _variance(fit, on_latest, levers)
    return Prediction(
        cells.padded(cells.latest * growth),
        cells.padded(fit.scale * np.abs(cells.latest) * (gross + np.abs(net * (fit.tail - 1)))),
        cells.padded(variance[:-1]),
        float(variance[-1]),
    )


def _variance(fit: OdpFit, on_latest: Floats, levers: Floats) -> Floats:
    """Over the scale, of each sum of `on_latest` times the latest values and `levers` times the surprises.

    An age's surprise is the sum, over its ratios in use, of the increment less the fitted rise on
    the value before. Increments are independent, so covariances are sums of their sizes.
    """
    rise, used = fit.fitted_factors - 1, fit.used.astype(np.float64)
    before, step = fit.size.cumsum(axis=1)[:, :-2], fit.size[:, 1:-1]
    with_latest = used * (step - rise * before)
    # Not BLAS, whose rounding can change with its number of threads.
    between = -2 * np.triu(np.einsum("oa,ob->ab", with_latest, used) * rise, 1)
    np.fill_diagonal(between, (used * (step + rise**2 * before)).sum(axis=0))
    pulls = np.einsum("sa,ab->sb", levers, between) + 2 * np.einsum(
        "so,oa->sa", on_latest, with_latest
    )
    variance = (on_latest**2 * fit.size.sum(axis=1)).sum(axis=1) + (pulls * levers).sum(axis=1)
    return np.asarray(np.maximum(variance, 0))  # rounding alone
