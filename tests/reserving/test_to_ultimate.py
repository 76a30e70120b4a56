"""Tails, their timing, stand-ins and totals, on synthetic books whose truth is known."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import lossrun
from tests.books import checks, column, finding, rows
from tests.direct import edit, fault_case, run_directly
from tests.support import CASES

FAULTS = CASES / "faults"


def reserve(books, cells, as_of=None, source=None, report=False, **reserving):
    book = books.write({"triangles": (cells, source or {})}, reserving=reserving)
    return run_directly("reserve", book, as_of, report=report)


def drafted(cells, source=None, flow="reserve", **reserving):
    """It runs only the steps behind the tables that a test reads."""
    triangles = {"path": cells if isinstance(cells, pd.DataFrame) else str(cells)} | (source or {})
    reserving |= {"bootstrap": {"draws": 0}}  # no test here reads it
    book = {"name": "test", "data": {"triangles": triangles}, "reserving": reserving}
    return lossrun.draft(book, flow=flow)


def unpaid(run):
    return column(run, "total_reserves", "unpaid")[0]


def width(run):
    total = run.table("total_reserve_range").iloc[0]
    return total.p95 - total.p05


def geometric(years=10, kept=0.8, **labels):
    """Each origin ends at 1,000, and the share still unpaid falls to `kept` of itself each year."""
    cells = [
        (2024 - back, 12 * age, 1000 * (1 - kept**age))
        for back in range(years)
        for age in range(1, back + 2)
    ]
    return pd.DataFrame(cells, columns=["origin", "age", "paid"]).assign(**labels)


def test_payments_that_go_on_past_the_oldest_age_are_reserved_timed_and_shown(books):
    run = reserve(books, FAULTS / "no_tail" / "paid.csv", discount={"curve": 0.05}, report=True)
    truth = (1e6 * 0.8 ** np.arange(1, 11)).sum()
    assert unpaid(run) == approx(truth, rel=1e-4)
    assert column(run, "blend_tails", "amount") == approx(10 * 1e6 * 0.8**10, rel=1e-4)
    assert "Includes 1.07m for development past the oldest age" in run.report.read_text("utf-8")
    by_year = run.table("cash_flows").groupby("time")["payment"].sum()
    assert_allclose(by_year.iloc[:20], 0.2 * truth * 0.8 ** np.arange(20), rtol=1e-3)
    assert not checks(run, "warn")


def test_only_the_recipe_takes_a_tail_unasked_and_the_books_wins():
    own = {"off": {"tail": 1.0}, "set": {"tail": 1.5}, "standard": {"selection": "standard-1"}}
    cells = pd.concat(geometric(segment=name) for name in ("default", *own))
    run, inside = drafted(cells, segments=own), 10_000 * (1 - 0.8**10)
    assert_allclose(
        column(run, "segment_reserves", "ultimate"), [10_000, inside, 1.5 * inside, inside]
    )
    ladder = column(run, "ultimates", "ultimate", segment="default", method="chain_ladder")
    assert ladder.sum() == approx(inside)


def test_slow_and_steady_reporting_is_not_damped_away():
    # The truth is each origin's planted ultimate times its share still unpaid.
    assert unpaid(drafted(FAULTS / "slow_reported" / "losses.csv")) == approx(127_558, rel=0.06)


def test_payments_that_have_not_slowed_get_a_bounded_tail_and_a_warning():
    run = drafted(FAULTS / "flat_exponential_tail" / "paid.csv")
    assert column(run, "blend_factors", "selected")[-1] < 1.3
    assert finding(run, "tail.assumed", severity="warn").amount == approx(
        column(run, "blend_tails", "amount")[0]
    )


def test_cash_flows_follow_a_fitted_curve(tmp_path):
    # By least squares on log(factor - 1), run on for 400 years and discounted from mid-year.
    run = lossrun.draft(fault_case("tail_timing", tmp_path))
    assert unpaid(run) == approx(58_021.29)
    assert column(run, "fair_values", "present_value") == approx(43_803.96, rel=1e-3)
    assert column(run, "cash_flows", "payment", time=0.5).sum() == approx(5_378.76, rel=1e-5)


@pytest.mark.parametrize(
    ("tail", "flows", "years"), [(1.02, {}, 3), (1.3, {}, 8), (1.3, {"tail_months": 24}, 2)]
)
def test_a_constant_tail_is_paid_no_faster_than_the_patterns_end(tail, flows, years):
    # The last three years brought 3.8% each of what is paid by the oldest age.
    run = drafted(geometric(), selection="standard-1", tail=tail, cash_flows=flows)
    whole = 1000 * (1 - 0.8**10) * (tail - 1)
    assert_allclose(column(run, "cash_flows", "payment", origin="2015"), [whole / years] * years)


def test_an_exponential_curve_whose_decay_is_not_established_warns_with_its_amount(tmp_path):
    run = lossrun.draft(fault_case("flat_exponential_tail", tmp_path))
    found = finding(run, "tail.unbounded", severity="warn")
    assert found.amount == approx(137_644 * (1 - 1 / 3.944), rel=1e-3)
    assert "decay is not established" in found.message


@pytest.mark.parametrize("last", [1.4, 1.1])
def test_a_typed_pattern_that_stops_short_gives_the_factors_applied(tmp_path, last):
    book, typed = fault_case("short_pattern", tmp_path), {12: 3.6, 24: 1.8, 36: last}
    edit(book, lambda settings: settings["reserving"]["development"].update(pattern=typed))
    run = lossrun.draft(book)
    expected = np.array([17_959 * last, 14_623 * 1.8, 7_127 * 3.6])
    assert_allclose(column(run, "ultimates", "ultimate", method="chain_ladder")[-3:], expected)
    assert_allclose(column(run, "reserves", "ultimate")[-3:], expected)
    assert (column(run, "factors", "selected") >= 1 - 1e-12).all()


@pytest.mark.parametrize("recipe", ["blend-1", "standard-1"])
def test_a_factor_on_almost_no_volume_is_named_and_stood_in_for(books, recipe):
    run = reserve(books, FAULTS / "near_zero_volume" / "paid.csv", selection=recipe, report=True)
    assert "2,017.500 from age 12" in finding(run, "factors.thin", severity="warn").message
    *_, a, b, c, stood_in = column(run, "reserves", "ultimate", segment="Liability")
    assert stood_in == approx((a + b + c) / 3)
    assert finding(run, "reserves.stand_in", segment="Liability").amount == approx(stood_in + 900)
    assert unpaid(run) == approx(155_848, rel=0.2)  # chain ladder on the other origins
    assert "is carried for Liability 2024" in run.report.read_text("utf-8")


def test_a_new_segment_borrows_the_books_development_or_else_carries_its_case_reserve():
    new = pd.read_csv(io.StringIO("origin,age,paid,reported,segment\n2024,12,30,90,New"))
    old = geometric(segment="Old").assign(reported=geometric(kept=0.5)["paid"])
    run = drafted(pd.concat([old, new]))
    assert column(run, "reserves", "ultimate", segment="New") == approx(90 / 0.5)
    assert rows(run, "stand_ins")[["source", "reserve"]].values.tolist() == [["book", approx(150)]]
    assert column(run, "total_reserve_range", "segments_left_out") == 0
    alone = drafted(new)
    assert (unpaid(alone), rows(alone, "stand_ins")["source"].item()) == (60, "case")


def test_an_origin_too_young_for_any_loss_is_reserved_from_its_premium():
    """Nothing is ever paid in the first year. Each origin ends at 700, on a premium of 1,000."""
    cells = geometric(years=4, segment="Slow", premium=1000)
    cells["paid"] = cells["age"].map({12: 0, 24: 350, 36: 700, 48: 700})
    empty = geometric(years=2, segment="Empty", premium=500).assign(paid=0)
    draft = drafted(
        pd.concat([cells, empty, geometric(kept=0.5, segment="Usual", premium=1000)]),
        expected={"loss_ratio": 0.8},
    )
    newest = rows(draft, "ultimates", segment="Slow", origin="2024").set_index("method")["ultimate"]
    methods = ["bornhuetter_ferguson", "benktander", "cape_cod", "chain_ladder"]
    assert_allclose(newest[methods], [800, 800, 700, np.nan])
    assert_allclose(column(draft, "reserves", "ultimate", segment="Slow"), 700)
    # A line with no loss at all has no pattern, and takes the book's for the same origin.
    assert column(draft, "reserves", "ultimate", segment="Empty", origin="2024") == approx(250)
    weights = [{"youngest": 1, "paid": {"bornhuetter_ferguson": 1}}]
    trial = draft.change({"reserving": {"selection": {"weights": weights}}})
    assert column(trial, "reserves", "ultimate", segment="Slow")[-1] == approx(800)


def test_a_method_with_no_estimate_gives_way_to_the_blend():
    run = drafted(geometric(), selection={"weights": [{"paid": {"cape_cod": 1}}]})
    assert_allclose(column(run, "reserves", "ultimate"), 1000)
    assert set(rows(run, "stand_ins")["source"]) == {"blend"}


@pytest.fixture(scope="module")
def undivided():
    return width(drafted(geometric(line="Motor")))


@pytest.mark.parametrize("keys", [["line", "region"], ["region"], ["cell"]])
def test_a_line_cut_into_equal_parts_keeps_its_range(undivided, keys):
    whole = geometric(line="Motor")
    parts = pd.concat(
        whole.assign(paid=whole["paid"] / 20, **{keys[-1]: f"R{n}"}) for n in range(20)
    )
    cut = drafted(parts[["origin", "age", "paid", *keys]], source={"segments": keys})
    assert width(cut) == approx(undivided)


def test_regions_that_vary_by_chance_keep_the_lines_range_and_other_lines_diversify():
    rng, base = np.random.default_rng(0), geometric(kept=0.6)
    steps = base.groupby("origin")["paid"].diff().fillna(base["paid"])
    parts = pd.concat(
        base.assign(
            paid=(steps * rng.gamma(20, 0.05, len(base))).groupby(base["origin"]).cumsum(),
            part=f"P{n}",
        )
        for n in range(8)
    )
    whole = width(drafted(parts.groupby(["origin", "age"], as_index=False)["paid"].sum()))
    regions, lines = (
        drafted(parts.rename(columns={"part": key}), source={"segments": [key]})
        for key in ("region", "line")
    )
    assert width(regions) == approx(whole, rel=0.2)
    assert column(lines, "total_reserve_range", "correlation") == approx(0.12)


def test_capital_over_one_year_takes_the_calibrated_range(tmp_path):
    book = fault_case("one_year_dead_end", tmp_path)
    run = run_directly("capital", book)
    (words,) = rows(run, "capital_assumptions", topic="Reserve risk")["assumption"]
    assert "calibrated (horizon one_year)" in words
    year, whole = (
        column(run, "ranges", "se", method="calibrated", horizon=one)
        for one in ("one_year", "ultimate")
    )
    assert 0 < year < whole


def test_capital_is_the_same_for_a_line_and_for_its_equal_parts():
    whole = geometric()
    parts = pd.concat(whole.assign(paid=whole["paid"] / 20, region=f"R{n}") for n in range(20))
    one, other = (
        column(drafted(*given, flow="capital"), "diversification", "allocated").sum()
        for given in ((whole,), (parts, {"segments": ["region"]}))
    )
    assert other == approx(one, rel=0.2)


def test_a_book_on_its_pattern_moves_by_new_exposure_alone(books):
    book = books.write({"triangles": geometric()})
    _, after = (run_directly("reserve", book, day) for day in ("2023-12-31", "2024-12-31"))
    assert_allclose(column(after, "actual_expected", "difference"), 0, atol=1e-6)
    walk = rows(after, "total_movements", years="prior").iloc[0]
    assert_allclose(walk[["release", "experience", "assumptions"]].astype(float), 0, atol=1e-6)
