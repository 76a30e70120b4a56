"""Papush, Patrik and Podgaits (2001).

Their normal stop-loss costs carry a second factor of P(X > x), so the case has the right ones.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from lossrun.actuarial.aggregate.compound import Compound, aggregate
from lossrun.actuarial.aggregate.counts import Counts
from lossrun.actuarial.aggregate.families import Pareto
from lossrun.actuarial.aggregate.severity import Empirical, Layer
from lossrun.actuarial.aggregate.two_moment import TwoMoment, approximations
from lossrun.actuarial.errors import Unsuitable
from tests.support import assert_case, case_table, paper_cases

PAPER = "papush-aggregate-approximations"
BOOKS = {
    row.scenario: approximations(row.mean, row.sd)
    for row in case_table(PAPER, "scenarios.csv").itertuples()
}


def tails(curves, x):
    return {f"{family}_sf": curve.survival(x) for family, curve in curves.items()} | {
        f"{family}_stop_loss": curve.stop_loss(x) for family, curve in curves.items()
    }


def parameters(given):
    return {
        f"{family}_{name}": [book[family].parameters[name] for book in BOOKS.values()]
        for family, curve in BOOKS[1].items()
        for name in curve.parameters
    }


def all_tails(given):
    points = case_table(PAPER, given["points"]).groupby("scenario").x
    parts = [tails(BOOKS[book], x) for book, x in points]
    return {name: [part[name] for part in parts] for name in parts[0]}


def risk(given):
    return {
        f"{family}_{measure}": getattr(curve, measure)(given["q"])
        for family, curve in BOOKS[given["scenario"]].items()
        for measure in ("var", "tvar")
    }


def empirical(given):
    sample, x = Empirical.of_claims(given["values"]), given["x"]
    return {"sf": sample.survival(x), "stop_loss": sample.mean - sample.limited_moment(x)}


def compound(given):
    n, claim = given["n_mean"], Pareto(given["pareto_alpha"], given["pareto_theta"])
    layer = Layer(claim, given["attachment"], given["limit"])
    result = aggregate(Compound(Counts(n, n + given["contagion"] * n**2), layer), 0.99, given["x"])
    total = result.distribution
    exact = {"mean": total.mean, "sd": result.sd, "stop_loss": total.stop_loss(given["x"])}
    return exact | tails(approximations(total.mean, result.sd), given["x"])


STEPS = {step.__name__: step for step in (parameters, all_tails, risk, empirical, compound)}
STEPS["tails"] = lambda given: tails(BOOKS[given["scenario"]], given["x"])


@pytest.mark.parametrize("name", paper_cases(PAPER))
def test_case(name):
    case = paper_cases(PAPER)[name]
    assert_case(case, **STEPS[case["inputs"]["step"]](case["inputs"]))


@pytest.mark.parametrize(
    ("family", "skewness"), [("normal", 0), ("lognormal", 1.625), ("gamma", 1)]
)
def test_curves_keep_their_moments_and_shape(family, skewness):
    curve, scaled = TwoMoment(family, 10, 5), TwoMoment(family, 70, 35)
    x = np.linspace(-40, 400, 44_001)
    cost = curve.stop_loss(x)
    assert cost[0] - 40 == pytest.approx(10)
    assert 2 * integrate.simpson(cost, x=x) == pytest.approx(5**2 + 50**2)
    third = 6 * integrate.simpson((x + 40) * cost, x=x)  # about -40
    assert third == pytest.approx(50**3 + 3 * 50 * 5**2 + skewness * 5**3)
    assert (cost >= np.maximum(10 - x, 0) - 1e-12).all()
    assert (np.diff(cost, 2) >= -1e-12).all()
    assert_allclose(np.gradient(cost, x), -curve.survival(x), atol=1e-5)
    assert_allclose(scaled.stop_loss(7 * x), 7 * cost, atol=1e-9)
    assert (curve.tvar([0.01, 0.5, 0.999]) > curve.var([0.01, 0.5, 0.999])).all()


@pytest.mark.parametrize(("mean", "sd"), [(0, 1), (1, 0), (1, np.inf), (np.nan, 1)])
def test_impossible_moments_are_refused(mean, sd):
    with pytest.raises(Unsuitable, match="positive, finite"):
        approximations(mean, sd)
