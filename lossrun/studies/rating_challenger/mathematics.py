"""A network of one hidden layer, and ways to explain any model.

Francis (2001), "Neural networks demystified", CAS Forum. Inputs are (record, column).
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.errors import Unsuitable

Model = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Network:
    hidden: Floats  # (node, 1 + column): the constant comes first
    output: Floats  # (1 + node,)
    x_min: Floats  # the paper scales by minimum and range; our fits by mean and standard deviation
    x_range: Floats
    y_min: float
    y_range: float
    logistic_output: bool

    def nodes(self, x: Floats) -> Floats:
        scaled = (x - self.x_min) / self.x_range
        return np.asarray(expit(self.hidden[:, 0] + scaled @ self.hidden[:, 1:].T))

    def __call__(self, x: Floats) -> Floats:
        signal = self.output[0] + self.nodes(x) @ self.output[1:]
        scaled = expit(signal) if self.logistic_output else signal
        return np.asarray(self.y_min + self.y_range * scaled)


def fit_network(
    x: Floats, y: Floats, weights: Floats, nodes: int, rng: np.random.Generator
) -> Network:
    """Weighted least squares from one random start."""
    try:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor
    except ImportError:
        raise Unsuitable("the network needs scikit-learn: `pip install 'lossrun[ml]'`") from None
    if not (np.ptp(y) > 0 and np.ptp(x, axis=0).all()):
        raise Unsuitable("the target and each input must vary")
    # Scaled by their ranges, skewed data give gradients so small that many starts stop at a line.
    low, span, y_min, y_range = x.mean(axis=0), x.std(axis=0), y.mean(), y.std()
    seed = int(rng.integers(2**31))
    fit = MLPRegressor(
        hidden_layer_sizes=(nodes,),
        activation="logistic",
        solver="lbfgs",
        alpha=0.1,
        tol=1e-8,
        max_iter=400,
        random_state=seed,
    )
    with warnings.catch_warnings():
        # Stopping early is harmless: each start is judged on records that it has not seen.
        warnings.simplefilter("ignore", ConvergenceWarning)
        fit.fit((x - low) / span, (y - y_min) / y_range, sample_weight=weights / weights.mean())
    hidden = np.column_stack([fit.intercepts_[0], fit.coefs_[0].T])
    output = np.append(fit.intercepts_[1], fit.coefs_[1])
    return Network(hidden, output, low, span, y_min, y_range, False)


def best_starts(
    data: tuple[Floats, Floats, Floats],
    train: Bools,
    validate: Bools,
    sizes: Sequence[int],
    starts: int,
    rng: np.random.Generator,
) -> list[Network]:
    """The fits of the size that validates best, best first. `data` is inputs, target, weights."""
    x, y, w = data

    def error(network: Network) -> float:
        return squared_error(network, x[validate], y[validate], w[validate])

    fits = [
        sorted(
            (fit_network(x[train], y[train], w[train], n, rng) for _ in range(starts)), key=error
        )
        for n in sizes
    ]
    return min(fits, key=lambda found: error(found[0]))


@dataclass(frozen=True, eq=False)
class Coded:
    x: Floats
    typical: Floats  # (column,): means of numbers, and the commonest level
    columns: dict[str, list[int]]  # of each variable
    grids: dict[str, tuple[list[str], Floats]]  # its labels, and its columns' values at each


def coded(numbers: pd.DataFrame, categories: pd.DataFrame, train: Bools) -> Coded:
    """Numbers, with a flag for blanks, and dummies for levels. All is learnt from `train`."""
    parts = {}
    for name, values in numbers.items():
        if not values[train].nunique() > 1:
            raise Unsuitable(f"`{name}` does not vary in the training records. Leave it out")
        low, high = values[train].quantile([0.01, 0.99])
        mean, grid = values[train].mean(), np.linspace(low, high, 25)
        width = 1 + values[train].hasnans
        block = np.column_stack([values.fillna(mean), values.isna()]).astype(float)[:, :width]
        points = np.column_stack([grid, np.zeros(len(grid))])[:, :width]
        parts[name] = block, [mean, 0][:width], ([f"{at:.8g}" for at in grid], points)
    for name, values in categories.fillna("(blank)").items():
        levels = list(values[train].value_counts().index)
        if not 1 < len(levels) <= 50:
            raise Unsuitable(f"`{name}` has {len(levels):,} levels, and needs 2 to 50")
        block = np.column_stack([values == level for level in levels[1:]]).astype(float)
        parts[name] = block, [0] * len(levels[1:]), (levels, np.eye(len(levels))[:, 1:])
    blocks, typical, grids = zip(*parts.values(), strict=True)
    owner = np.repeat(list(parts), [len(values) for values in typical])
    columns = {name: np.flatnonzero(owner == name).tolist() for name in parts}
    return Coded(
        np.hstack(blocks), np.concatenate(typical), columns, dict(zip(parts, grids, strict=True))
    )


def squared_error(model: Model, x: Floats, y: Floats, weights: Floats) -> float:
    return float(np.average((model(x) - y) ** 2, weights=weights))


def sensitivities(
    model: Model,
    data: tuple[Floats, Floats, Floats],
    typical: Floats,
    groups: Mapping[str, Sequence[int]],
) -> dict[str, float]:
    """For each group of columns, the share of the error with it held fixed that it removes."""
    x, y, weights = data
    error, found = squared_error(model, *data), {}
    for name, columns in groups.items():
        fixed = np.where(np.isin(np.arange(len(typical)), columns), typical, x)
        found[name] = float(1 - ratio(error, squared_error(model, fixed, y, weights)))
    return found


def effect(model: Model, typical: Floats, columns: Sequence[int], points: Floats) -> Floats:
    """Predictions as `columns` take each row of `points`, with the rest typical."""
    x = np.tile(typical, (len(points), 1))
    x[:, columns] = points
    return model(x)


def in_money(log_prediction: Floats, error: float) -> Floats:
    """The lognormal's mean, given the mean squared error of the logarithm."""
    return np.asarray(np.exp(log_prediction + error / 2))
