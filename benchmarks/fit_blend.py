"""Fit every constant of `blend-1` and `calibrated` on accident years 1988-1997 alone.

    python benchmarks/fit_blend.py

It prints them, cross-validates them by company, and fails if the product's differ.
"""

import sys
from dataclasses import astuple, replace
from itertools import combinations

import numpy as np
from scipy.optimize import brentq, least_squares, minimize
from scipy.special import ndtri
from scipy.stats import t as student
from squares import FITTING_ERA, Squares, load

from lossrun.actuarial.reserving.blend import BLEND_1, Constants
from lossrun.actuarial.reserving.calibrated_range import (
    CALIBRATED,
    LINE_CORRELATION,
    Calibration,
    Shape,
    SkewedT,
    calibrated_range,
)
from lossrun.actuarial.reserving.scoring import Cases, bootstrap_interval, score

# First origin, size and weight. The smaller squares are valued in 1995, 1997 and 1993.
WINDOWS = ((0, 10, 0.55), (0, 8, 0.15), (3, 7, 0.15), (0, 6, 0.15))
WEIGHTS = np.array([weight for *_, weight in WINDOWS])[:, None]
UNIT = Shape(1, 1, 1, 1, 4, 1)


def fit_constants(windows: list[Squares], rows: np.ndarray) -> Constants:
    """Minimise a heavy-tailed loss on the errors, with and without reported.

    Each window and case has a free bias that is then thrown away, so that no constant is bent
    to fit the reserving cycle of these years.
    """
    start = Constants(0.8, 0.5, 0.7, 0.4, 50.0, 0.3)
    cases = [(w, case) for w in windows for case in ("both", "paid")]
    weights = np.sqrt(WEIGHTS * [0.8, 0.2]).reshape(-1, 1)

    def reserves(constants: Constants) -> np.ndarray:
        blends = [w.blend(case, constants=constants) for w, case in cases]
        return np.array([(blend.last_age - blend.latest).sum(axis=1) for blend in blends])

    def yardstick(window: Squares, case: str) -> np.ndarray:
        blend = window.blend(case, constants=start)
        se = np.nanmean([blend.paid.se_last_age, blend.reported.se_last_age], axis=0)
        reserve = np.abs((blend.last_age - blend.latest).sum(axis=1))
        return 0.5 * se + 0.07 * reserve + 0.02 * blend.latest.mean(axis=1)

    outcome, first = np.array([w.unpaid for w, _ in cases]), reserves(start)
    scale = np.array([yardstick(*case) for case in cases])
    cache: dict[Constants, np.ndarray] = {}

    def residuals(x: np.ndarray) -> np.ndarray:
        constants = Constants(*x[:6])
        if constants not in cache:
            cache[constants] = reserves(constants)
        z = (outcome - cache[constants] - x[6:, None] * first) / scale
        return (weights * np.sign(z) * np.sqrt(np.log1p(z * z / 2)))[:, rows].ravel()

    free = np.ones(len(cases))
    bounds = np.r_[[0.05] * 6, -free], np.r_[1, 1, 1, 1, 500, 1, free]
    guess = np.r_[astuple(start), 0 * free]
    found = least_squares(residuals, guess, bounds=bounds, x_scale="jac", ftol=1e-6).x
    return Constants(*(float(f"{value:.2g}") for value in found[:6]))


class Errors:
    """One case's errors and unweighted scale terms, each (premium or none, window, segment)."""

    def __init__(self, windows: list[Squares], case: str, constants: Constants) -> None:
        unit, shape = Calibration(UNIT, UNIT, UNIT), (2, len(windows), -1)
        ranges = [
            calibrated_range(w.blend(case, priced, constants), "last_age", calibration=unit)
            for priced in (True, False)
            for w in windows
        ]
        self.case = case
        self.outcome = np.array([w.outcome(case) for w in windows])
        self.mean = np.reshape([r.distribution.mean for r in ranges], shape)
        self.terms = [
            np.reshape([r.terms[name] for r in ranges], shape) for name in ranges[0].terms
        ]

    def distribution(self, shape: Shape) -> SkewedT:
        scale = np.tensordot(astuple(shape)[:3], self.terms, axes=1)
        scale[1] *= shape.no_premium
        return SkewedT(self.mean, scale, np.array(shape.freedom), np.array(shape.skew))

    def fit(self, rows: np.ndarray, skewed: bool, widened: bool) -> Shape:
        """Maximum likelihood; then, if `widened`, as wide as holds 90% in every window."""
        moving = rows & (self.terms[0] > 0) & (self.terms[1] > 0)
        wanted = [self.case != "reported", self.case != "paid", True, True]

        def shape_of(x: np.ndarray) -> Shape:
            return Shape(*np.exp(x[:4]) * wanted, 3 + np.exp(x[4]), np.exp(x[5] * skewed))

        def loss(x: np.ndarray) -> float:
            found = self.distribution(shape_of(x))
            scale = np.where(moving, found.scale, 1)
            z = (self.outcome - found.mode) / scale
            density = student.logpdf(z * found.skew ** -np.sign(z), found.freedom)
            density -= np.log(scale * (found.skew + 1 / found.skew))
            return -(WEIGHTS * density * moving).sum()

        shape = shape_of(minimize(loss, [-1.2, -1.2, -2.3, 0, 0, 0], method="BFGS").x)

        def times(margin: float) -> Shape:
            return Shape(*margin * np.array(astuple(shape)[:3]), *astuple(shape)[3:])

        def shortfall(margin: float) -> float:
            placed = self.distribution(times(margin)).percentile(self.outcome)[0][:, rows]
            return 0.9 - (np.abs(placed - 0.5) <= 0.45).mean(axis=1).min()

        margin = brentq(shortfall, 1, 2, xtol=1e-4) if widened and shortfall(1) > 0 else 1
        return Shape(*(float(f"{value:.3g}") for value in astuple(times(margin))))


def line_correlation(squares: Squares, constants: Constants, calibration: Calibration) -> float:
    """Between the normal scores of two lines of one company, which no outlier can rule."""
    blend = squares.blend(constants=constants)
    found = calibrated_range(blend, "last_age", calibration=calibration).distribution
    z = ndtri(np.clip(found.percentile(squares.unpaid), 0.001, 0.999))
    pairs = np.array(
        [p for p in combinations(range(len(z)), 2) if len(set(squares.company[list(p)])) == 1]
    )

    def correlation(rows: np.ndarray) -> float:
        return np.corrcoef(z[pairs[rows]].ravel(), z[pairs[rows, ::-1]].ravel())[0, 1]

    rng = np.random.default_rng(1)
    low, high = bootstrap_interval(correlation, squares.company[pairs[:, 0]], rng)
    value = round(float(correlation(np.arange(len(pairs)))), 2)
    print(f"line correlation {value} ({low:.2f} to {high:.2f}), from {len(pairs)} pairs")
    return value


def cross_validate(windows: list[Squares]) -> None:
    whole = windows[0]
    names, company = np.unique(whole.company, return_inverse=True)
    fold = (np.random.default_rng(0).permutation(len(names)) % 4)[company]
    mean, quantiles = np.empty(len(fold)), np.empty((len(fold), 199))
    for held in (fold == k for k in range(4)):
        constants = fit_constants(windows, ~held)
        shape = Errors(windows, "both", constants).fit(~held, skewed=False, widened=True)
        blend, calibration = whole.blend(constants=constants), replace(CALIBRATED, both=shape)
        found = calibrated_range(blend, "last_age", calibration=calibration).distribution
        mean[held], quantiles[held] = found.mean[held], found.quantiles()[held]
    print("four folds by company:", score(Cases.of(mean, whole.unpaid, quantiles)))


def main() -> int:
    whole = load(FITTING_ERA)
    windows = [whole.window(first, size) for first, size, _ in WINDOWS]
    rows = np.ones(len(whole.company), dtype=bool)
    constants = fit_constants(windows, rows)
    both, paid, reported = (Errors(windows, c, constants) for c in ("both", "paid", "reported"))
    calibration = Calibration(
        both.fit(rows, skewed=False, widened=True),
        paid.fit(rows, skewed=True, widened=True),
        reported.fit(rows, skewed=True, widened=True),
    )
    print(constants, calibration, sep="\n")
    print("candidate B:", both.fit(rows, skewed=True, widened=True))
    print("candidate C:", both.fit(rows, skewed=False, widened=False))
    correlation = line_correlation(whole, constants, calibration)
    cross_validate(windows)
    fitted = np.r_[astuple(constants), np.ravel(astuple(calibration)), correlation]
    shipped = np.r_[astuple(BLEND_1), np.ravel(astuple(CALIBRATED)), LINE_CORRELATION]
    same = np.allclose(fitted, shipped, rtol=0.03)
    print("The product has these constants." if same else "The product's constants differ.")
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
