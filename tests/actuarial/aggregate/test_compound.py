"""The automatic grid against results that owe nothing to it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from lossrun.actuarial.aggregate.compound import Compound, aggregate
from lossrun.actuarial.aggregate.counts import Counts, TabulatedCounts
from lossrun.actuarial.aggregate.families import (
    Gamma,
    Lognormal,
    Pareto,
    Weibull,
    burr,
    exponential,
    single_pareto,
)
from lossrun.actuarial.aggregate.lattice import compound_masses, discretise
from lossrun.actuarial.aggregate.severity import Empirical
from lossrun.actuarial.aggregate.uncertainty import uncertain_scale
from lossrun.actuarial.errors import Unsuitable

LEVEL = 0.995


def assert_tail(model, var, tvar):
    result = aggregate(model, LEVEL)
    assert result.check.converged
    assert abs(result.check.mean_error) < 1e-6
    assert result.distribution.var(LEVEL) == pytest.approx(var, rel=1e-3)
    assert result.distribution.tvar(LEVEL) == pytest.approx(tvar, rel=1e-3)


@pytest.mark.parametrize(
    ("counts", "law", "shape"),
    [
        (Counts(0.1, 0.1), stats.poisson(0.1), 0.3),
        (Counts(10_000, 10_000), stats.poisson(10_000), 2),
        (Counts(200, 4200), stats.nbinom(10, 1 / 21), 0.5),
        (Counts(12, 8.4), stats.binom(40, 0.3), 4),
        (TabulatedCounts(np.full(8, 1 / 8)), stats.randint(0, 8), 1),
    ],
)
def test_gamma_claims_match_the_closed_form(counts, law, shape):
    n = np.arange(1, law.isf(1e-13) + 1)
    chances, shapes = law.pmf(n), n * shape
    var = optimize.brentq(lambda x: chances @ stats.gamma.sf(x, shapes) - (1 - LEVEL), 1e-9, 1e6)
    tvar = chances @ (shapes * stats.gamma.sf(var, shapes + 1)) / (1 - LEVEL)
    assert_tail(Compound(counts, Gamma(shape, 1000)), 1000 * var, 1000 * tvar)


def panjer(mean, variance, claim):
    a = 1 - mean / variance
    b = mean * (1 - a) - a
    total, sizes = np.zeros(claim.size), np.arange(claim.size)
    if a == 0:
        total[0] = np.exp(mean * (claim[0] - 1))
    else:
        total[0] = ((1 - a * claim[0]) / (1 - a)) ** (-(a + b) / a)
    weighted = sizes * claim
    for k in sizes[1:]:
        terms = a * claim[k:0:-1] + b / k * weighted[k:0:-1]
        total[k] = terms @ total[:k] / (1 - a * claim[0])
    return total


@pytest.mark.parametrize(
    ("mean", "variance", "severity", "law", "attachment", "limit", "step"),
    [
        (0.1, 0.1, Pareto(1.2, 1000), stats.lomax(1.2, scale=1000), 0, np.inf, 2),
        (3, 6, Pareto(1.5, 1000), stats.lomax(1.5, scale=1000), 0, np.inf, 20),
        (2, 2, Lognormal(7, 2.5), stats.lognorm(2.5, scale=np.exp(7)), 0, np.inf, 200),
        (4, 4, burr(1.2, 1.5, 500), stats.burr12(1.5, 1.2, scale=500), 0, np.inf, 5),
        (50, 80, Lognormal(9, 2), stats.lognorm(2, scale=np.exp(9)), 1e6, 4e6, 2000),
        (20, 20, Pareto(0.8, 100), stats.lomax(0.8, scale=100), 5000, 20_000, 20),
        (5, 5, single_pareto(1.4, 100), stats.pareto(1.4, scale=100), 1000, 1000, 0.5),
        (0.1, 0.1, Weibull(0.5, 1000), stats.weibull_min(0.5, scale=1000), 0, 5000, 1),
    ],
)
def test_heavy_tails_and_layers_match_panjer(
    mean, variance, severity, law, attachment, limit, step
):
    # Ground-up counts, with claims under the layer as zeros: no thinning is shared with the code.
    edges = (np.arange(7000) + 0.5) * step
    claim = np.diff(np.where(edges < limit, law.cdf(edges + attachment), 1), prepend=0)
    cdf = panjer(mean, variance, claim).cumsum()
    place = np.searchsorted(cdf, LEVEL)
    assert place < cdf.size
    expected = mean * (law.mean() if limit == np.inf else step * claim @ np.arange(claim.size))
    excess = expected - step * (1 - cdf[:place]).sum()
    model = Compound(Counts(mean, variance), severity).layer(attachment, limit)
    assert_tail(model, place * step, place * step + excess / (1 - LEVEL))


# aggregate 0.30.1: a = build(PROGRAM, bs=BUCKET, log2=21, padding=1); a.q(.995), a.tvar(.995)
@pytest.mark.parametrize(
    ("counts", "severity", "limit", "var", "tvar"),
    [
        # agg A 100 claims 1000000 xs 0 sev 8103.083927575384 * lognorm 1.5 poisson; 10
        (Counts(100, 100), Lognormal(9, 1.5), 1e6, 4_545_630, 4_895_480),
        # agg B 10000 claims 250000 xs 0 sev 1096.6331584284585 * lognorm 1.2 mixed gamma 0.05; 25
        (Counts(10_000, 260_000), Lognormal(7, 1.2), 250_000, 25_780_100, 26_203_329),
        # agg C 25 claims 5000000 xs 0 sev 454.826 * weibull_min 0.2537 mixed gamma 0.3; 10
        (Counts(25, 81.25), Weibull(0.2537, 454.826), 5e6, 2_419_030, 3_518_606),
    ],
)
def test_limited_books_match_the_aggregate_package(counts, severity, limit, var, tvar):
    assert_tail(Compound(counts, severity).layer(0, limit), var, tvar)


def test_a_table_of_sizes_is_compounded_exactly():
    claim = np.bincount([0, 1, 5], [0.2, 0.5, 0.3], 60)
    model = Compound(Counts(3, 5), Empirical([0, 0.1, 0.5], [0.2, 0.5, 0.3]))
    total = aggregate(model, LEVEL, 6).distribution
    assert_allclose(total.cdf(np.arange(60) / 10), panjer(3, 5, claim).cumsum(), atol=1e-9)


def test_claims_at_the_limit_make_a_jump():
    total = aggregate(Compound(Counts(0.5, 0.5), exponential(1)).layer(0, 1), LEVEL).distribution
    assert total.cdf(1) - total.cdf(1 - 1e-9) == pytest.approx(0.5 * np.exp(-1.5), rel=1e-6)


def test_a_longer_grid_leaves_earlier_masses_alone():
    short, long = (
        compound_masses(Counts(30, 45), discretise(Pareto(1.1, 5), 1, points), points)
        for points in (100, 5000)
    )
    assert_allclose(short, long[:100], atol=1e-9)
    assert long.min() > -1e-12
    assert long.sum() < 1


def test_currency_scales_every_amount_and_the_mean_splits_at_any_point():
    one, other = (
        aggregate(Compound(Counts(4, 6), Gamma(2, k)).layer(k, 5 * k), LEVEL).distribution
        for k in (1, 1234.5)
    )
    assert other.tvar(LEVEL) == pytest.approx(1234.5 * one.tvar(LEVEL), rel=1e-6)
    assert_allclose(one.limited_mean([0, 3, 9]) + one.stop_loss([0, 3, 9]), one.mean)
    assert (np.diff(one.cumulative) >= 0).all()
    assert one.cumulative[-1] <= 1


def test_an_aggregate_layer_on_one_exponential_claim():
    total = aggregate(Compound(Counts(1, 0), exponential(1)), LEVEL, [1, 3]).distribution
    ceded = total.ceded(1, 2)
    assert ceded.mean == pytest.approx(np.exp(-1) - np.exp(-3), rel=1e-5)
    assert_allclose(ceded.var([0.5, 0.9, 0.99999]), [0, np.log(10) - 1, 2], rtol=1e-5)
    assert ceded.tvar(LEVEL) == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize("shape", ["three_point", "gamma"])
def test_an_uncertain_scale_adds_variance_but_leaves_the_limit(shape):
    model = Compound(Counts(5, 5), exponential(2))
    mixture = uncertain_scale(model, 0.04, shape)
    result = aggregate(mixture, LEVEL, 400, tolerance=1e-4)
    x = np.linspace(0, 400, 8001)
    second = 2 * np.trapezoid(result.distribution.stop_loss(x), x)
    assert result.sd**2 == pytest.approx(1.04 * 40 + 0.04 * 100)
    assert second - 100 == pytest.approx(result.sd**2, rel=1e-3)
    capped = uncertain_scale(Compound(Counts(1, 0), exponential(2)), 0.04, shape, limit=3)
    assert aggregate(capped, LEVEL).distribution.var(LEVEL) == pytest.approx(3)


def test_a_grid_that_is_too_coarse_says_so():
    check = aggregate(Compound(Counts(1e5, 1e5), Gamma(1, 1)), LEVEL, max_points=2**14).check
    assert not check.converged
    assert check.refinement_error > 1e-4
    assert check.sd_error > 0.1


def test_figures_that_do_not_exist_or_lie_off_the_grid_are_refused():
    total = aggregate(Compound(Counts(2, 2), Pareto(0.9, 1)), 0.9).distribution
    with pytest.raises(Unsuitable, match="no finite mean"):
        total.tvar(0.9)
    with pytest.raises(Unsuitable, match="grid ends"):
        total.var(0.9999)
    with pytest.raises(Unsuitable, match="grid ends"):
        total.cdf(1e9)
