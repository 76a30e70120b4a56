"""Score reserves and ranges on real Schedule P outcomes, and print the tables of docs/backtest.md.

python benchmarks/backtest.py [1998 | 1988]
"""

import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np
from squares import SCORING_ERA, Squares, load

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.blend_component import cape_cod, position, recent_factors
from lossrun.actuarial.reserving.bootstrap import bootstrap
from lossrun.actuarial.reserving.calibrated_range import (
    CALIBRATED,
    LINE_CORRELATION,
    Shape,
    SkewedT,
    calibrated_range,
    total_range,
)
from lossrun.actuarial.reserving.development import chain_ladder
from lossrun.actuarial.reserving.mack import mack
from lossrun.actuarial.reserving.odp import fit_odp
from lossrun.actuarial.reserving.projection import bornhuetter_ferguson
from lossrun.actuarial.reserving.ranges import fitted_quantiles
from lossrun.actuarial.reserving.scoring import Cases, bootstrap_interval, score

# The rule, set before any was scored: ship the one that meets most of the three calibration
# targets, and of equals the first. They share one centre.
CANDIDATES = {
    "A: symmetric, widened": Shape(0.272, 0.293, 0.0922, 1.02, 3.93, 1.0),
    "B: skewed, widened": Shape(0.226, 0.251, 0.101, 1.02, 4.2, 1.28),
    "C: symmetric, as fitted": Shape(0.228, 0.246, 0.0773, 1.02, 3.93, 1.0),
}
COLUMNS = {
    "median_error": "median error",
    "summed_error": "summed error",
    "bias": "bias",
    "inside_90": "inside 90%",
    "above_995": "above 99.5th",
    "below_005": "below 0.5th",
    "ks": "KS",
    "median_width": "median width",
    "median_crps": "median CRPS",
    "summed_crps": "summed CRPS",
}


def cases_of(found: SkewedT, outcome: np.ndarray) -> Cases:
    return Cases.of(found.mean, outcome, found.quantiles())


def paid_mack(squares: Squares) -> Cases:
    """Lognormal on the ultimate, as Meyers (2015) tests it."""
    ultimate, paid = chain_ladder(squares.paid).sum(axis=1), squares.paid.latest.sum(axis=1)
    quantiles = fitted_quantiles(ultimate, mack(squares.paid).total_se, ultimate > 0)
    return Cases.of(ultimate - paid, squares.unpaid, quantiles - paid[:, None])


def paid_bootstrap(squares: Squares) -> Cases:
    """On the triangles that the bootstrap does not refuse."""
    rng, draws = np.random.default_rng(0), {}
    for segment in range(len(squares.company)):
        with suppress(Unsuitable):
            draws[segment] = bootstrap(fit_odp(squares.paid, segment), rng, draws=2000).last_age
    mean = np.array([found.mean for found in draws.values()])
    quantiles = np.array([found.quantiles() for found in draws.values()])
    return Cases.of(mean, squares.unpaid[list(draws)], quantiles)


def simple_blend(squares: Squares) -> Cases:
    """A plainer rival: one decay, no damping, and Cape Cod with one Benktander step."""

    def ultimate(triangle) -> np.ndarray:
        factors = recent_factors(triangle, triangle.paired, 0.64)
        at = position(triangle, factors, np.ones_like(triangle.latest))
        expected = cape_cod(at, squares.premium, triangle.starts / 12, 0.82)[1]
        return bornhuetter_ferguson(at, expected).earned.sum(axis=1)

    measures, latest = (squares.paid, squares.reported), squares.paid.latest.sum(axis=1)
    settled = np.divide(*(triangle.values[:, :2, 8].sum(axis=1) for triangle in measures))
    paid = ultimate(squares.paid) - latest
    reported = ultimate(squares.reported) * np.clip(settled, 0.9, 1) ** 0.74 - latest
    mean = 0.39 * paid + 0.61 * reported
    terms = np.array([*(mack(t).total_se for t in measures), mean, paid - reported])
    scale, ones = np.linalg.norm(terms.T * [0.46, 0.31, 0.11, 0.26], axis=1), np.ones(len(mean))
    return cases_of(SkewedT(mean, scale, 4 * ones, ones), squares.unpaid)


def ours(squares: Squares, case="both", priced=True, shape=CALIBRATED.both) -> SkewedT:
    blend, calibration = squares.blend(case, priced), replace(CALIBRATED, both=shape)
    return calibrated_range(blend, "last_age", calibration=calibration).distribution


def company_totals(squares: Squares, correlation: float) -> Cases:
    parts = ours(squares)
    groups = [squares.company == name for name in np.unique(squares.company)]
    groups = [members for members in groups if members.sum() > 1]
    totals = [total_range(parts, members, correlation) for members in groups]
    return Cases.of(
        np.concatenate([total.mean for total in totals]),
        np.array([squares.unpaid[members].sum() for members in groups]),
        np.concatenate([total.quantiles() for total in totals]),
    )


def figures(cases: Cases) -> np.ndarray:
    found = score(cases)
    return 100 * np.array([getattr(found, name) for name in COLUMNS])


def show(title: str, heads: list[str], rows: dict[str, list[str]]) -> None:
    print(f"\n| {title} | {' | '.join(heads)} |\n{'|---' * (len(heads) + 1)}|")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")


def table(title: str, rows: dict[str, Cases]) -> None:
    cells = {
        name: [str(len(cases.outcome)), *(f"{value:.1f}" for value in figures(cases))]
        for name, cases in rows.items()
    }
    show(title, ["n", *COLUMNS.values()], cells)


def difference(one: Cases, other: Cases, company: np.ndarray) -> list[str]:
    def gap(rows: np.ndarray) -> np.ndarray:
        return figures(one.take(rows)) - figures(other.take(rows))

    low, high = bootstrap_interval(gap, company, np.random.default_rng(0), draws=2000)
    found = zip(figures(one) - figures(other), low, high, strict=True)
    return [f"{value:+.1f} ({start:+.1f} to {end:+.1f})" for value, start, end in found]


def main(first_year: int) -> None:
    squares = load(first_year)
    unpaid = squares.unpaid
    rivals = {"paid chain ladder, Mack": paid_mack(squares), "simple blend": simple_blend(squares)}
    candidates = {n: cases_of(ours(squares, shape=s), unpaid) for n, s in CANDIDATES.items()}
    resampled = {"paid ODP bootstrap": paid_bootstrap(squares)}
    table(f"{first_year}-{first_year + 9}, %", resampled | rivals | candidates)

    shipped = cases_of(ours(squares), unpaid)
    methods = rivals | {"blend-1": shipped}
    gaps = [difference(shipped, rival, squares.company) for rival in rivals.values()]
    by_column = {name: [gap[i] for gap in gaps] for i, name in enumerate(COLUMNS.values())}
    show("blend-1 less", list(rivals), by_column)
    rest = unpaid < unpaid.max()
    title = f"without the largest ({unpaid.max() / unpaid.sum():.0%} of unpaid)"
    table(title, {name: cases.take(rest) for name, cases in methods.items()})

    third = np.argsort(np.argsort(squares.premium.sum(axis=1))) * 3 // len(unpaid)
    groups = {line: squares.line == line for line in np.unique(squares.line)}
    sizes = ("Smallest", "Middle", "Largest")
    groups |= {f"{size} third by premium": third == k for k, size in enumerate(sizes)}
    kept = ("median_error", "summed_error", "inside_90", "above_995", "ks")
    cells = {}
    for name, rows in groups.items():
        scores = [score(cases.take(rows)) for cases in methods.values()]
        joined = (" / ".join(f"{100 * getattr(s, k):.1f}" for s in scores) for k in kept)
        cells[name] = [str(rows.sum()), *joined]
    show("Mack / simple / blend-1", ["n", *(COLUMNS[k] for k in kept)], cells)

    table(
        "blend-1 given",
        {
            f"{case}, {'premium' if priced else 'no premium'}": cases_of(
                ours(squares, case, priced), squares.outcome(case)
            )
            for case in ("both", "paid", "reported")
            for priced in (True, False)
        },
    )
    totals = {f"correlation {r}": company_totals(squares, r) for r in (0, LINE_CORRELATION)}
    table("company totals", totals)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else SCORING_ERA)
