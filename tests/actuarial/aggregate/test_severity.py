import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from lossrun.actuarial.aggregate import families
from lossrun.actuarial.aggregate.counts import Counts, TabulatedCounts
from lossrun.actuarial.aggregate.severity import Empirical, Layer, Scaled
from lossrun.actuarial.errors import Unsuitable

LAWS = [
    (families.Lognormal(1, 1.2), stats.lognorm(1.2, scale=np.e)),
    (families.Gamma(0.7, 9), stats.gamma(0.7, scale=9)),
    (families.Weibull(0.6, 4), stats.weibull_min(0.6, scale=4)),
    (families.exponential(5), stats.expon(scale=5)),
    (families.Pareto(3.5, 8), stats.lomax(3.5, scale=8)),
    (families.Pareto(1, 8), stats.lomax(1, scale=8)),
    (families.burr(2, 1.7, 6), stats.burr12(1.7, 2, scale=6)),
    (families.single_pareto(3.2, 2), stats.pareto(3.2, scale=2)),
    (Scaled(families.Gamma(2, 3), 1.5), stats.gamma(2, scale=4.5)),
]


@pytest.mark.parametrize(("severity", "law"), LAWS)
def test_limited_and_layer_moments_match_integration(severity, law):
    layer = Layer(severity, 3, 20)
    for k in (1, 2, 3):
        limited = integrate.quad(lambda x, k=k: k * x ** (k - 1) * law.sf(x), 0, 30, points=[2])
        excess = integrate.quad(lambda x, k=k: k * x ** (k - 1) * law.sf(x + 3), 0, 20)
        assert_allclose(severity.limited_moment([0, 30], k), [0, limited[0]], rtol=1e-7)
        assert layer.moment(k) == pytest.approx(excess[0] / law.sf(3), rel=1e-7)
    assert severity.mean == pytest.approx(law.mean())
    assert_allclose(severity.exceeded([0.9, 1e-4]), law.isf([0.9, 1e-4]))


def test_a_table_of_claims():
    table = Empirical.of_claims([10, 0, 40, 10])
    assert_allclose(table.survival([0, 9, 10, 40]), [0.75, 0.75, 0.25, 0])
    assert_allclose(table.exceeded([0.9, 0.75, 0.5, 0.25, 0.1]), [0, 0, 10, 10, 40])
    assert table.limited_moment(20, 2) == 150
    assert (table.lattice, Layer(table, 4, 20).lattice, Layer(table, 4, 20).mean) == (
        10,
        2,
        pytest.approx(32 / 3),
    )


@pytest.mark.parametrize("variance", [3, 6, 10])
def test_a_table_of_counts_thins_as_its_family_does(variance):
    counts = Counts(6, variance)
    table, family = TabulatedCounts(counts.probabilities).thinned(0.3), counts.thinned(0.3)
    z = np.exp(1j * np.arange(5))
    assert_allclose(table.generating(z), family.generating(z), atol=1e-12)
    assert (table.mean, table.variance) == pytest.approx((family.mean, family.variance))


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: Counts(10, 7), "whole number of risks"),
        (lambda: Counts(0, 1), "positive mean"),
        (lambda: TabulatedCounts([0.5, 0.4]), "sum to 0.9"),
        (lambda: Empirical.of_claims([-1, 2]), "not negative"),
        (lambda: Layer(Empirical.of_claims([1, 2]), 2), "large enough"),
        (lambda: families.Lognormal(1, 0), "sigma must be positive"),
    ],
)
def test_impossible_distributions_are_refused(build, reason):
    with pytest.raises(Unsuitable, match=reason):
        build()
