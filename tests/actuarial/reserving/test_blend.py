"""The blend and its range, on synthetic triangles whose answers can be worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.blend import BLEND_1, FALLBACKS, blend_1
from lossrun.actuarial.reserving.blend_component import Measure, recent_factors
from lossrun.actuarial.reserving.calibrated_range import (
    CALIBRATED,
    SkewedT,
    calibrated_range,
    outside_backtest,
    total_range,
)
from lossrun.actuarial.reserving.mack import mack
from lossrun.actuarial.triangle import Triangle
from tests.support import case_square

NAN = np.nan
SMALL = [[100, 200, 180], [100, 300, NAN], [100, NAN, NAN]]


def book(origins=8, ages=8, grain=12, noise=0.0, segments=1, seed=0):
    """Paid and reported at a loss ratio of 70%, with 10% of it open at the oldest age."""
    rng = np.random.default_rng(seed)
    premium = rng.uniform(800, 1200, (segments, origins))
    known = np.indices((origins, ages)).sum(axis=0) < origins

    def measure(speed, last):
        steps = np.exp(-speed * np.arange(ages) / ages)
        steps = steps * last / steps.sum() * rng.normal(1, noise, (segments, origins, ages))
        square = 0.7 * premium[..., None] * steps.cumsum(axis=-1)
        return Measure(Triangle.of(np.where(known, square, NAN), grain))

    return measure(3, 0.9), measure(6, 1.0), premium


@pytest.mark.parametrize("priced", [True, False])
@pytest.mark.parametrize(
    "shape", [(3, 3, 12), (10, 10, 12), (14, 6, 12), (20, 20, 3), (240, 240, 1)]
)
def test_a_clean_book_is_recovered_at_both_horizons(shape, priced):
    paid, reported, premium = book(*shape)
    blend = blend_1(paid, reported, premium if priced else None)
    assert_allclose(blend.ultimate, 0.7 * premium)
    assert_allclose(blend.last_age, 0.63 * premium)
    assert_allclose(blend_1(paid, None, premium).ultimate, 0.63 * premium)
    assert_allclose(blend_1(None, reported, premium).ultimate, 0.7 * premium)


def test_link_ratios_fade_by_the_year_whatever_the_grain():
    for grain, decay in [(12, 0.5), (3, 0.5**4)]:
        triangle = Triangle.of(SMALL, grain)
        assert_allclose(recent_factors(triangle, triangle.paired, decay), [[400 / 150, 0.9]])


def test_thin_factors_are_damped_and_fed_to_cape_cod():
    triangle = Triangle.of(SMALL)
    constants = replace(BLEND_1, reported_decay=1, cape_cod_decay=1, doubt=2)
    found = blend_1(None, Measure(triangle), np.full((1, 3), 400.0), constants=constants)
    se = mack(triangle).total_se[0]
    half = 2 * se / (se + 580)
    first, second = 1 + 1.5 * 2 / (2 + half), 1 - 0.1 / (1 + half)
    assert_allclose(found.reported.pattern.factors, [[first, second]])
    developed = np.array([1, 1 / second, 1 / (first * second)])
    expected = 580 / developed.sum()
    assert_allclose(found.ultimate[0], [180, 300, 100] + expected * (1 - developed))


def test_a_half_yearly_origin_earns_half_a_year_of_credibility():
    triangle = Triangle.of(SMALL, 6)
    constants = replace(BLEND_1, reported_decay=1, doubt=2)
    found = blend_1(None, Measure(triangle), constants=constants)
    se = mack(triangle).total_se[0]
    credibility = 0.5 / (0.5 + 2 * se / (se + 580))
    assert_allclose(found.reported.pattern.factors, [[2.5, 1 - 0.1 * credibility]])


def test_typed_factors_and_exclusions_are_obeyed():
    triangle = Triangle.of(SMALL)
    used = np.ones((1, 3, 2), dtype=bool)
    used[0, 1, 0] = False
    blend = blend_1(Measure(triangle, used, typed=np.array([[NAN, 0.8]])), None)
    assert_allclose(blend.ultimate, [[180, 240, 160]])
    assert "link ratios were left out or factors typed in" in outside_backtest(blend)


def test_an_origin_at_the_oldest_age_ends_at_reported():
    paid, reported, premium = book(12, 8, noise=0.3)
    blend = blend_1(paid, reported, premium)
    assert_allclose(blend.ultimate[:, :5], reported.triangle.latest[:, :5])
    assert_allclose(blend.last_age[:, :5], paid.triangle.latest[:, :5])


@pytest.mark.parametrize(
    ("tails", "share"),
    [((1, 1.1), 1.1), ((1.2, 1), 1.08), ((1.05, 1), 1), ((1.2, 1.1), 0.3 * 1.08 + 0.7 * 1.1)],
)
def test_tails_add_to_the_ultimate_and_leave_the_last_age(tails, share):
    *measures, premium = book()
    tailed = [replace(m, tail=np.array([t], float)) for m, t in zip(measures, tails, strict=True)]
    blend = blend_1(*tailed, premium)
    assert_allclose(blend.ultimate, 0.7 * premium * share)
    assert_allclose(blend.last_age, 0.63 * premium)


def test_a_part_elapsed_origin_is_on_the_earned_basis():
    # Half-yearly ages of annual origins: the newest is half earned, and a fifth paid.
    values = [[20, 60, 80, 100, 100], [20, 60, 80, NAN, NAN], [20, NAN, NAN, NAN, NAN]]
    paid, share = Measure(Triangle.of(values, 12, 6)), np.array([[1, 1, 0.5]])
    for premium in (None, 150 * share):
        assert_allclose(blend_1(paid, None, premium, share).ultimate, [[100, 100, 50]])


def test_an_origin_younger_than_the_first_age_is_projected():
    triangle = Triangle.of([[80, 100], [80, NAN], [NAN, NAN]])
    latest, age = np.array([[100, 80, 20.0]]), np.array([[24, 12, 6.0]])
    paid = Measure(replace(triangle, latest=latest, latest_age=age))
    assert_allclose(blend_1(paid, None, None, np.array([[1, 1, 0.5]])).ultimate, [[100, 100, 50]])


def test_only_origins_without_premium_fall_back_on_chain_ladder():
    paid, reported, premium = book()
    given = premium.copy()
    given[0, [2, 5, 7]] = NAN, -10, 0
    blend = blend_1(paid, reported, given)
    assert np.flatnonzero(blend.fallbacks["chain_ladder"]).tolist() == [2, 5, 7]
    assert_allclose(blend.ultimate, 0.7 * premium)


def test_a_segment_stands_alone_and_currency_does_not_matter():
    paid, reported, premium = book(noise=0.4, segments=3)
    together = calibrated_range(blend_1(paid, reported, premium)).distribution
    alone = [Measure(Triangle.of(1000 * m.triangle.values[1])) for m in (paid, reported)]
    found = calibrated_range(blend_1(*alone, 1000 * premium[1:2])).distribution
    assert_allclose(found.quantiles()[0], 1000 * together.quantiles()[1])


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (3, 3), (9, 4), (8, 8)])
def test_ugly_triangles_give_an_answer_or_name_the_lack(shape):
    rng = np.random.default_rng(3)
    *measures, premium = book(*shape, noise=2, segments=400)

    def spoil(values):
        draw = rng.random(values.shape) / rng.random((400,) + (1,) * (values.ndim - 1)) ** 3
        return np.select([draw < 0.3, draw < 0.7, draw < 0.8], [NAN, 0 * values, -values], values)

    tails = rng.choice([1, 1, 0.95, 1.1], (2, 400))
    paid, reported = (
        Measure(Triangle.of(spoil(m.triangle.values)), tail=tail)
        for m, tail in zip(measures, tails, strict=True)
    )
    blend = blend_1(paid, reported, spoil(premium))
    fallbacks = blend.fallbacks
    assert fallbacks.keys() == FALLBACKS.keys()
    present = ~np.isnan(blend.latest)
    assert (np.isfinite(blend.ultimate) | fallbacks["no_estimate"])[present].all()
    assert (np.isnan(blend.ultimate) == np.isnan(blend.last_age)).all()
    for horizon in ("ultimate", "last_age"):
        quantiles = calibrated_range(blend, horizon).distribution.quantiles()
        known = np.isfinite(quantiles).all(axis=1)
        assert (np.diff(quantiles[known]) >= 0).all()
        unmeasured = np.isnan(blend.paid.se_ultimate) & np.isnan(blend.reported.se_ultimate)
        named = fallbacks["no_estimate"].any(axis=1) | unmeasured
        assert (known | named | ~present.any(axis=1)).all()
    assert outside_backtest(blend)["some cells are zero, negative or missing"].any()


def test_no_triangle_or_two_grids_are_refused():
    with pytest.raises(Unsuitable, match="paid or a reported"):
        blend_1(None, None)
    with pytest.raises(Unsuitable, match="same segments"):
        blend_1(book()[0], book(grain=3)[1])


def test_the_scale_on_taylor_and_ashe_is_built_on_macks_published_error():
    square = case_square("classic", "taylor_ashe.csv", "paid")
    found = calibrated_range(blend_1(Measure(Triangle.of(square)), None))
    shape = CALIBRATED.paid
    assert_allclose(found.terms["paid_se"], shape.no_premium * shape.paid_se * 2_447_095, rtol=1e-6)
    both = shape.paid_se * 2_447_095 + shape.reserve * found.distribution.mean
    assert_allclose(found.distribution.scale, shape.no_premium * both, rtol=1e-6)


def test_the_mean_is_the_selection():
    paid, reported, premium = book()
    blend, selection = blend_1(paid, reported, premium), 0.8 * premium
    latest = paid.triangle.latest
    found = calibrated_range(blend, "ultimate", selection).distribution
    assert_allclose(found.mean, (selection - latest).sum())
    share = (0.63 * premium - latest) / (0.7 * premium - latest)
    found = calibrated_range(blend, "last_age", selection).distribution
    assert_allclose(found.mean, (share * (selection - latest)).sum())
    assert list(outside_backtest(blend, "last_age", selection)) == [
        "the selection is not the blend's"
    ]


@pytest.mark.parametrize("skew", [0.8, 1, 1.6])
def test_the_quantiles_have_the_stated_mean_and_error(skew):
    found = SkewedT(*np.array([[100.0], [10], [8], [skew]]))
    quantiles = found.quantiles((np.arange(50_000) + 0.5) / 50_000)[0]
    assert_allclose([quantiles.mean(), quantiles.std()], [100, found.se[0]], rtol=1e-3)
    levels = np.array([0.01, 0.3, 0.6, 0.995])
    assert_allclose(found.percentile(found.quantiles(levels)[0]), levels)


def test_a_total_adds_means_and_correlated_errors():
    parts = SkewedT(np.array([10, 20, 99.0]), np.array([3, 4, 9.0]), np.full(3, 4.0), np.ones(3))
    total = total_range(parts, np.array([True, True, False]), correlation=0.5)
    assert_allclose([total.mean[0], total.se[0]], [30, np.sqrt(2 * (9 + 16 + 12))])


@pytest.mark.parametrize(
    ("shape", "horizon", "words"),
    [
        ((10, 10, 12), "last_age", []),
        ((10, 10, 12), "ultimate", ["after the oldest age"]),
        ((4, 4, 12), "last_age", ["fewer than 6"]),
        ((10, 7, 12), "last_age", ["more origins"]),
        ((15, 15, 12), "last_age", ["more than 10"]),
        ((32, 32, 3), "last_age", ["not annual", "part-way"]),
    ],
)
def test_uses_beyond_the_backtest_are_named(shape, horizon, words):
    reasons = outside_backtest(blend_1(*book(*shape, noise=0.1)), horizon)
    assert len(reasons) == len(words)
    assert all(word in reason for word, reason in zip(words, reasons, strict=True))


def test_the_steep_reported_growth_of_the_raa_triangle_is_named():
    reported = Measure(Triangle.of(case_square("classic", "raa.csv", "incurred")))
    (reason,) = outside_backtest(blend_1(None, reported))
    assert "fourfold" in reason
