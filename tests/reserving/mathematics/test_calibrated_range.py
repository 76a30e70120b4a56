"""The calibrated range, its distribution, and the correlation between the parts of a line."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from scipy.sparse import csr_array

from lossrun.actuarial.reserving.blend_factors import Measure
from lossrun.actuarial.triangle import Triangle
from lossrun.reserving.blend.mathematics.blend import blend_1
from lossrun.reserving.blend.mathematics.calibrated_range import (
    CALIBRATED,
    calibrated_range,
    outside_backtest,
    total_range,
)
from lossrun.reserving.blend.mathematics.floored_t import FlooredT
from lossrun.reserving.ranges.mathematics.lines import (
    between_lines,
    lines_by_duration,
    shown_correlation,
)
from tests.reserving.mathematics.squares import book, on_pattern
from tests.support import case_square

FINE = (np.arange(200_000) + 0.5) / 200_000


def shape(mean=100, scale=10, freedom=8, skew=1, floor=np.nan):
    return FlooredT(*np.array([mean, scale, freedom, skew, floor], dtype=float)[:, None])


def test_the_scale_on_taylor_and_ashe_is_built_on_macks_published_error():
    triangle = Triangle.of(case_square("classic", "taylor_ashe.csv", "paid"))
    found, own = (
        calibrated_range(blend_1(Measure(triangle, tail=np.ones(1)), None)),
        CALIBRATED.paid,
    )
    both = own.paid_se * 2_447_095 + own.reserve * found.distribution.mean
    assert_allclose(found.distribution.scale, both, rtol=1e-6)


def test_premium_bounds_the_error_of_a_line_that_pays_almost_nothing_at_first():
    premium = np.array([1000.0, 1200, 900, 1100, 1000])
    steps = [[1, 610, 90, 10, 0], [30, 700, 130, 8, 0], [4, 560, 70, 0, 0], [9, 650, 0, 0, 0]]
    steps = np.array([*steps, [20, 0, 0, 0, 0]], dtype=float)
    known = np.indices((5, 5)).sum(axis=0) < 5
    paid = Measure(Triangle.of(np.where(known, steps.cumsum(axis=1), np.nan)), tail=np.ones(1))
    variances = []
    for age in (1, 2, 3):
        past, future = premium[: 5 - age], premium[5 - age :].sum()
        fit = sm.WLS(steps[: 5 - age, age], past, weights=1 / past).fit()
        variances.append(fit.scale * future + (fit.bse[0] * future) ** 2)
    last = premium[1:].sum()  # seen once, so it takes the lesser variance of the step before
    error = np.sqrt(sum(variances) + fit.scale * (last + last**2 / premium[0]))

    def paid_term(volume):
        found = calibrated_range(blend_1(paid, None, volume))
        return found.terms["paid_se"] / CALIBRATED.paid.paid_se

    assert_allclose(paid_term(premium[None]), 1.5 * error)
    assert paid_term(None) > 20 * error


def test_the_mean_is_the_selection():
    paid, reported, premium = book(tail=1)
    blend, selection = blend_1(paid, reported, premium), 0.8 * premium
    latest = paid.triangle.latest
    for horizon in ("ultimate", "one_year"):
        found = calibrated_range(blend, horizon, selection).distribution
        assert_allclose(found.mean, (selection - latest).sum())
    share = (0.63 * premium - latest) / (0.7 * premium - latest)
    found = calibrated_range(blend, "last_age", selection).distribution
    assert_allclose(found.mean, (share * (selection - latest)).sum())
    assert "the selection is not the blend's" in outside_backtest(blend, selection)


def test_the_range_covers_the_tail_leans_right_and_is_narrower_over_one_year():
    blend = blend_1(*book(noise=0.2))
    whole, inside, year = (
        calibrated_range(blend, horizon).distribution
        for horizon in ("ultimate", "last_age", "one_year")
    )
    assert 0 < year.se < whole.se
    assert inside.se < whole.se
    low, high = whole.quantiles(np.array([0.05, 0.95]))[0]
    assert high - whole.mean > whole.mean - low


def test_the_range_goes_below_zero_only_where_the_data_has_recoveries():
    scatter = np.linspace(1, 1.2, 36).reshape(6, 6).T
    rising = blend_1(book(noise=0.3, segments=50)[0], None)
    assert (calibrated_range(rising).distribution.quantiles() > 0).all()
    salvaged = on_pattern([0.95, 1.2, 1.1, 1.02, 1, 1]).triangle.values * scatter
    assert (
        calibrated_range(blend_1(Measure(Triangle.of(salvaged)), None)).distribution.quantiles()[
            0, 0
        ]
        < 0
    )


def test_with_no_floor_and_no_skew_it_is_students_t():
    levels = np.array([0.005, 0.3, 0.95])
    assert_allclose(shape().quantiles(levels)[0], stats.t(8, 100, 10).ppf(levels), rtol=1e-5)


@pytest.mark.parametrize("floor", [np.nan, 0, 95])
@pytest.mark.parametrize("skew", [0.8, 1.6])
def test_the_quantiles_have_the_stated_mean_error_and_floor(skew, floor):
    found = shape(skew=skew, floor=floor)
    quantiles = found.quantiles(FINE)[0]
    assert_allclose([quantiles.mean(), quantiles.std()], [100, found.se[0]], rtol=1e-3)
    assert not quantiles.min() < floor
    for level in (0.01, 0.3, 0.6, 0.995):
        assert_allclose(found.percentile(found.quantiles(np.array([level]))[0]), level, rtol=1e-6)


@pytest.mark.parametrize("floor", [np.nan, 0])
def test_a_total_has_the_summed_mean_and_the_error_given(floor):
    parts = replace(shape(floor=floor).take([0, 0]), mean=np.array([40.0, 60]))
    quantiles = total_range(parts, 25).quantiles(FINE)[0]
    assert_allclose([quantiles.mean(), quantiles.std()], [100, 25], rtol=1e-3)


@pytest.mark.parametrize(
    ("size", "words"),
    [
        ((10, 10, 12), []),
        ((4, 4, 12), ["fewer than 7"]),
        ((10, 7, 12), ["more origins"]),
        ((15, 15, 12), ["more than 10"]),
        ((32, 32, 3), ["not annual", "part-way"]),
    ],
)
def test_uses_beyond_the_backtest_are_named(size, words):
    reasons = outside_backtest(blend_1(*book(*size, noise=0.1)))
    assert all(word in reason for word, reason in zip(words, reasons, strict=True))


def test_the_correlation_shown_is_the_weighted_mean_over_pairs():
    rng, errors = np.random.default_rng(0), np.array([1.0, 2, 4])
    residuals = rng.normal(size=(3, 60)) + rng.normal(size=60)
    residuals -= residuals.mean(axis=1, keepdims=True)
    pairs = np.triu(np.outer(errors, errors), 1)
    expected = (pairs * np.corrcoef(residuals)).sum() / pairs.sum()
    assert shown_correlation(errors, csr_array(residuals))[0] == pytest.approx(expected)
    assert between_lines(errors, csr_array(residuals), 0.12) == pytest.approx(expected)
    assert between_lines(errors, csr_array(rng.normal(size=(3, 60))), 0.12) == 0.12


def test_segments_that_take_about_as_long_are_one_line():
    assert lines_by_duration(np.array([40, 12, 42, np.nan, 12.5])).tolist() == [1, 0, 1, 2, 0]
