"""Robertson (1992): his tables by his own scheme, and exact results by the transform."""

from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lossrun.actuarial.aggregate.compound import Compound, aggregate
from lossrun.actuarial.aggregate.counts import Counts, TabulatedCounts
from lossrun.actuarial.aggregate.families import FAMILIES, Weibull
from lossrun.actuarial.aggregate.lattice import compound_masses
from lossrun.actuarial.aggregate.piecewise_uniform import cell_aggregate, severity_cells
from lossrun.actuarial.aggregate.severity import Layer
from lossrun.actuarial.errors import Unsuitable
from tests.support import assert_case, case_table, paper_cases

PAPER = "robertson-aggregate"


def severity_of(given):
    parameters = dict(given["severity"])
    return FAMILIES[parameters.pop("family")](**parameters)


def counts_of(file):
    table = case_table(PAPER, file)
    return TabulatedCounts(np.bincount(table.claims, table.probability))


def piecewise_uniform(given):
    cells = case_table(PAPER, given["severity_cells"]).probability
    result = cell_aggregate(counts_of(given["counts"]), cells, given["cell_width"])
    total = result.distribution
    if "x" in given:
        retained = total.limited_mean(given["aggregate_limit"])
        return {
            "cdf": total.cdf(given["x"]),
            "quantile": total.var(given["q"]),
            "retained": retained,
            "ceded": given["unlimited_mean"] - retained,
        }
    at = np.array(given["cells"])
    # As he tabulates them: each cell's probability at its midpoint.
    moments = result.probabilities * (np.arange(result.probabilities.size) + 0.5) * result.width
    return {
        "probability": result.probabilities[at],
        "cdf": total.cdf((at + 1) * result.width),
        "first_moment": moments[at],
        "cum_first_moment": moments.cumsum()[at],
    }


def cells(given):
    terms = (given[name] for name in ("cell_width", "n", "cap", "cells_2_to_11"))
    result = severity_cells(severity_of(given), *terms)
    return {"probability": result[given["cells"]], "cdf": result.cumsum()[given["cells"]]}


def thin(given):
    alpha = given.get("alpha") or Layer(severity_of(given), given["attachment"]).reach
    counts = Counts(given["mean"], given["variance"])
    return {"alpha": alpha, **asdict(counts.thinned(alpha, given.get("alpha_variance", 0)))}


def lattice(given):
    counts = Counts(given["count_mean"], given["count_variance"])
    return {"probability": compound_masses(counts, np.array(given["severity_pmf"]), given["n"])}


def automatic(given):
    model = Compound(Counts(given["count_mean"], given["count_variance"]), severity_of(given))
    x, q = given["x"], given["q"]
    result = aggregate(model.layer(0, given.get("cap", np.inf)), q, x)
    assert result.check.converged
    total = result.distribution
    figures = {
        "p_zero": total.cdf(0),
        "cdf": total.cdf(x),
        "limited_mean": total.limited_mean(x),
        "quantile": total.var(q),
    }
    if np.isfinite(total.mean):
        figures |= {"mean": total.mean, "stop_loss": total.stop_loss(x), "tvar": total.tvar(q)}
    return figures


STEPS = {
    "piecewise_uniform": piecewise_uniform,
    "weibull_from_mean_cv": lambda given: asdict(Weibull.of_mean(given["mean"], given["cv"])),
    "severity_cells": cells,
    "thin": thin,
    "lattice": lattice,
    "closed_form": automatic,
    "continuous": automatic,
}


@pytest.mark.parametrize("name", paper_cases(PAPER))
def test_case(name):
    case = paper_cases(PAPER)[name]
    assert_case(case, **STEPS[case["inputs"]["step"]](case["inputs"]))


def test_example_3_counts_are_a_mixture():
    mixed = 0.9 * Counts(10, 12).probabilities
    mixed[:21] += 0.1 * Counts(20, 0).probabilities
    printed = counts_of("counts_mixed.csv").probabilities
    assert_allclose(mixed[: printed.size], printed, atol=1e-7)


def test_a_pair_of_cells_that_goes_negative_is_refused():
    with pytest.raises(Unsuitable, match=r"cell 1 a probability of -0\.[12]"):
        severity_cells(Weibull.of_mean(10_000, 8), 976.5625, 1024, 250_000)
