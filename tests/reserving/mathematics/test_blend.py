"""The blend, on synthetic triangles whose answers can be worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.blend_factors import Measure
from lossrun.actuarial.reserving.default_tail import developed_counts
from lossrun.actuarial.reserving.mack import mack
from lossrun.actuarial.triangle import Triangle
from lossrun.reserving.blend.mathematics.blend import BLEND_1, FALLBACKS, blend_1
from lossrun.reserving.blend.mathematics.calibrated_range import calibrated_range
from tests.reserving.mathematics.squares import book, on_pattern

NAN = np.nan
SMALL = [[100, 200, 180], [100, 300, NAN], [100, NAN, NAN]]


@pytest.mark.parametrize("priced", [True, False])
@pytest.mark.parametrize(
    "shape", [(3, 3, 12), (10, 10, 12), (14, 6, 12), (20, 20, 3), (240, 240, 1)]
)
def test_a_clean_book_is_recovered_at_both_horizons(shape, priced):
    paid, reported, premium = book(*shape, tail=1)
    blend = blend_1(paid, reported, premium if priced else None)
    assert_allclose(blend.ultimate, 0.7 * premium)
    assert_allclose(blend.last_age, 0.63 * premium)
    assert_allclose(blend_1(paid, None, premium).ultimate, 0.63 * premium)
    assert_allclose(blend_1(None, reported, premium).ultimate, 0.7 * premium)


def test_link_ratios_fade_by_the_year_whatever_the_grain():
    for grain, decay in [(12, 0.5), (3, 0.5**4)]:
        paid = Measure(Triangle.of(SMALL, grain))
        found = blend_1(paid, None, constants=replace(BLEND_1, decay=decay))
        assert_allclose(found.paid.factors.averaged, [[400 / 150, 0.9]])


@pytest.mark.parametrize(("grain", "years"), [(12, 1), (24, 2)])
def test_a_late_fall_is_damped_by_its_years_of_data_and_fed_to_cape_cod(grain, years):
    triangle, premium = Triangle.of(SMALL, grain, 12), np.full((1, 3), 400.0)
    constants = replace(BLEND_1, decay=1, cape_cod_decay=1, credibility_constant=2)
    found = blend_1(Measure(triangle, tail=np.ones(1)), None, premium, constants=constants)
    se = mack(triangle).total_se[0]
    second = 1 - 0.1 * years / (years + 2 * se / (se + 580))
    assert_allclose(found.paid.factors.pattern.factors, [[2.5, second]])
    developed = np.array([1, 1 / second, 1 / (2.5 * second)])
    expected = 580 / developed.sum()
    assert_allclose(found.ultimate[0], [180, 300, 100] + expected * (1 - developed))


def test_noisy_reported_is_damped_in_proportion_to_open_case_reserves():
    paid = [[20, 50, 90, 120], [20, 50, 80, NAN], [20, 60, NAN, NAN], [20, NAN, NAN, NAN]]
    reported = [[60, 100, 120, 126], [50, 100, 110, NAN], [70, 100, NAN, NAN], [60, NAN, NAN, NAN]]
    constants = replace(BLEND_1, decay=1, credibility_constant=1e12, fade=0.5)
    measures = (Measure(Triangle.of(one)) for one in (paid, reported))
    factors = blend_1(*measures, constants=constants).reported.factors.pattern.factors
    pace = (30 + 6) / (100 + 30)  # the rises from age 24, over the case reserves before them
    assert_allclose(factors, [[300 / 180, 1 + 0.5 * pace * 100 / 200, 1 + 0.5 * pace * 30 / 120]])


def test_a_step_that_still_brings_in_the_bulk_is_neither_damped_nor_the_late_pace():
    """Synthetic: claims are reported in their third year, and the first ratios are wild."""
    known, size = np.indices((6, 6)).sum(axis=0) < 6, np.array([[100, 104, 98, 101, 103, 99.0]]).T
    reported, paid = size * [0.001, 0.22, 0.95, 1, 1, 1], size * [0.0005, 0.03, 0.7, 1, 1, 1]
    reported[:, 0] *= [1, 9, 0.2, 4, 0.5, 2]
    measures = (Measure(Triangle.of(np.where(known, x, np.nan))) for x in (paid, reported))
    found = blend_1(*measures, size.T / 0.7)
    assert_allclose(found.reported.factors.pattern.factors[0, 1], 0.95 / 0.22)
    assert_allclose(found.ultimate, size.T, rtol=0.04)


def test_typed_factors_and_exclusions_are_obeyed():
    used = np.ones((1, 3, 2), dtype=bool)
    used[0, 1, 0] = False
    paid = Measure(Triangle.of(SMALL), used, typed=np.array([[NAN, 0.8]]), tail=np.ones(1))
    assert_allclose(blend_1(paid, None).ultimate, [[180, 240, 160]])


def test_typing_a_factor_moves_no_weight_and_no_other_factor():
    paid, reported, premium = book(noise=0.3)
    typed = np.array([[3.0, *[NAN] * 6]])
    one, other = (blend_1(paid, replace(reported, typed=own), premium) for own in (None, typed))
    assert_allclose(one.paid_weight, other.paid_weight)
    assert_allclose(*(blend.reported.factors.pattern.factors[:, 1:] for blend in (one, other)))


def test_the_steadier_paid_is_the_more_weight_it_has():
    (steady, calm, premium), (wild, rough, _) = book(noise=0.01), book(noise=0.5)
    assert blend_1(wild, calm, premium).paid_weight.max() < 0.05
    assert_allclose(blend_1(steady, rough, premium).paid_weight, 0.5)
    assert_allclose(blend_1(*book()).paid_weight, BLEND_1.paid_weight)


@pytest.mark.parametrize(("size", "grain"), [(3, 12), (6, 12), (10, 12), (12, 3), (40, 3)])
@pytest.mark.parametrize("yearly", [0.3, 0.5])
def test_a_geometric_run_off_is_followed_to_its_end(size, grain, yearly):
    measure = on_pattern(1 - yearly ** (np.arange(1, size + 1) * grain / 12), grain)
    for given in ((measure, None), (None, measure), (measure, measure)):
        assert_allclose(blend_1(*given).ultimate, 1000)
    assert_allclose(developed_counts(measure.triangle), 1000)


def test_a_pattern_that_has_stopped_gets_no_tail():
    paid, reported = on_pattern([0.3, 0.6, 0.8, 0.9, 0.9, 0.9]), on_pattern([0.5, 0.8, 1, 1, 1, 1])
    assert_allclose(blend_1(paid, None).ultimate, 900)
    assert_allclose(blend_1(paid, reported).ultimate, 1000)


def test_payments_that_do_not_slow_take_the_usual_decay():
    blend, usual = blend_1(on_pattern(np.arange(1, 7) ** 1.2 / 6**1.2), None), BLEND_1.run_off
    latest = 1 - (4 / 6) ** 1.2
    assert blend.paid.run_off.unestablished
    assert_allclose(blend.ultimate, 1000 * (1 + latest * usual**2 / (1 - usual**2)))


def test_where_noise_hides_the_run_off_open_case_reserves_grow_as_reported_has():
    paid = [[20, 50, 90, 120], [20, 50, 80, NAN], [20, 60, NAN, NAN], [20, NAN, NAN, NAN]]
    reported = [[60, 200, 220, 226], [50, 200, 210, NAN], [70, 200, NAN, NAN], [60, NAN, NAN, NAN]]
    measures = (Measure(Triangle.of(one)) for one in (paid, reported))
    blend = blend_1(*measures, constants=replace(BLEND_1, decay=1, credibility_constant=1e12))
    # From age 24, reported rose by 36 while 100 was paid. The oldest origin has 106 open.
    assert_allclose(blend.ultimate[0, 0], 226 + 0.36 * 106)
    assert_allclose(blend.last_age[0, 0], 120)


def test_slow_payments_do_not_lengthen_the_tail_of_steady_reporting():
    years = np.arange(1, 7)
    assert_allclose(blend_1(on_pattern(1 - 0.8**years), on_pattern(1 - 0.5**years)).ultimate, 1000)


def test_a_late_factor_with_no_volume_is_run_on_and_an_early_one_is_not():
    values = on_pattern([0.5, 0.8, 0.9, 1]).triangle.values.copy()
    values[0, 0] = 0
    blend = blend_1(Measure(Triangle.of(values), tail=np.ones(1)), None)
    assert_allclose(blend.ultimate[0], [0, *[900 + 100 * BLEND_1.run_off] * 3])
    values[0, :3, 0] = 0.01
    assert blend_1(Measure(Triangle.of(values)), None).fallbacks["no_estimate"][0].tolist() == [
        0,
        0,
        0,
        1,
    ]


def test_with_no_tail_an_origin_at_the_oldest_age_ends_at_reported():
    paid, reported, premium = book(12, 8, noise=0.3, tail=1)
    blend = blend_1(paid, reported, premium)
    assert_allclose(blend.ultimate[:, :5], reported.triangle.latest[:, :5])
    assert_allclose(blend.last_age[:, :5], paid.triangle.latest[:, :5])


@pytest.mark.parametrize(
    ("tails", "share"),
    [
        ((1, 1.1), 1.1),
        ((1.2, 1), 1.08),
        ((1.05, 1), 1),
        ((1.2, 1.1), 1.1 - 0.02 * BLEND_1.paid_weight),
    ],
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
    paid, share = Measure(Triangle.of(values, 12, 6), tail=np.ones(1)), np.array([[1, 1, 0.5]])
    for premium in (None, 150 * share):
        assert_allclose(blend_1(paid, None, premium, share).ultimate, [[100, 100, 50]])


def test_an_origin_younger_than_the_first_age_is_projected():
    triangle = Triangle.of([[80, 100], [80, NAN], [NAN, NAN]])
    latest, age = np.array([[100, 80, 20.0]]), np.array([[24, 12, 6.0]])
    paid = Measure(replace(triangle, latest=latest, latest_age=age), tail=np.ones(1))
    assert_allclose(blend_1(paid, None, None, np.array([[1, 1, 0.5]])).ultimate, [[100, 100, 50]])


def test_only_origins_without_premium_fall_back_on_chain_ladder():
    paid, reported, premium = book(tail=1)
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

    tails = rng.choice([NAN, NAN, 1, 0.95, 1.1], (2, 400))
    paid, reported = (
        Measure(Triangle.of(spoil(m.triangle.values)), tail=tail)
        for m, tail in zip(measures, tails, strict=True)
    )
    blend = blend_1(paid, reported, spoil(premium))
    fallbacks = blend.fallbacks
    assert fallbacks.keys() == FALLBACKS.keys()
    present = ~np.isnan(blend.latest)
    assert (np.isfinite(blend.ultimate) | fallbacks["no_estimate"])[present].all()
    for horizon in ("ultimate", "last_age", "one_year"):
        quantiles = calibrated_range(blend, horizon).distribution.quantiles()
        known = np.isfinite(quantiles).all(axis=1)
        assert (np.diff(quantiles[known]) >= 0).all()
        assert (known | fallbacks["no_estimate"].any(axis=1) | ~present.any(axis=1)).all()


def test_no_triangle_or_two_grids_are_refused():
    with pytest.raises(Unsuitable, match="paid or a reported"):
        blend_1(None, None)
    with pytest.raises(Unsuitable, match="same segments"):
        blend_1(book()[0], book(grain=3)[1])
