"""Claim records to triangles, and policies to earned premium, with no flow."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lossrun.actuarial.earning import policy_period_share
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import Calendar, day_numbers, months_of
from lossrun.actuarial.shaping.sums import Layout, Movements, hundredths, summed
from lossrun.book.shaping import Shaping
from lossrun.examples.synthetic import END, generate
from lossrun.intake.policies import earn_policies, with_policy_dates
from lossrun.intake.shaping import ORIGIN_DATES, shape_snapshots, shape_transactions
from lossrun.pieces.table import Pieces

MEASURES = ["paid", "case", "reported", "reported_count", "closed_count"]
NAN = np.nan


@pytest.fixture(scope="module")
def insurer():
    return generate(seed=5, size=0.08)


def booked(insurer, as_of=END):
    return insurer.extract(as_of).transactions.rename(columns={"line": "segment"})


def typed(text):
    rows = pd.read_csv(io.StringIO(text.replace(" ", "\n"))).assign(file="f.csv")
    dates = [name for name in rows if name.endswith("_date") or name == "valuation"]
    rows = rows.astype(dict.fromkeys(dates, "datetime64[s]"))
    return rows if "segment" in rows else rows.assign(segment="all")


def shape(rows, as_of=date(2024, 12, 31), year_end=12, **settings):
    if "valuation" in rows:
        shaped = shape_snapshots(rows, Shaping(**settings), Calendar(year_end))
    else:
        shaped = shape_transactions(
            Pieces.of(rows),
            rows["segment"].unique(),
            Shaping(**settings),
            as_of,
            Calendar(year_end),
        )
    return shaped.cells.set_index(["segment", "origin", "age"]).sort_index()


@pytest.mark.parametrize(
    ("origin", "grain", "step", "year_end", "as_of"),
    [
        ("accident", "year", "year", 12, END),
        ("accident", "year", "year", 12, date(2025, 9, 30)),
        ("report", "year", "quarter", 6, date(2021, 5, 17)),
        ("policy", "half", "half", 3, date(2020, 8, 30)),
        ("accident", "quarter", "month", 12, date(2019, 2, 28)),
    ],
)
def test_each_cell_is_the_loss_run_of_its_date(insurer, origin, grain, step, year_end, as_of):
    settings = {"origin": origin, "origin_grain": grain, "age_grain": step}
    cells = shape(booked(insurer, as_of), as_of, year_end, **settings).reset_index()
    runs = insurer.loss_runs(*cells["valuation"].unique()).groupby(["line", "valuation"])
    runs = dict(list(runs))
    for cell in cells.sample(40, replace=True, random_state=0).itertuples():
        run = runs.get((cell.segment, cell.valuation))
        wanted = [0] * 5
        if run is not None:
            run = run[run[ORIGIN_DATES[origin]].between(cell.origin_start, cell.origin_end)]
            paid, case = run["paid"].sum(), run["case"].sum()
            wanted = [paid, case, paid + case, len(run), (run["status"] == "closed").sum()]
        assert_allclose([getattr(cell, name) for name in MEASURES], wanted, atol=1e-6)
    latest = cells[cells["valuation"] == pd.Timestamp(as_of)]
    assert len(latest) == len(cells.groupby(["segment", "origin"]))
    assert latest["paid"].sum() == pytest.approx(booked(insurer, as_of)["paid"].sum())


def test_loss_runs_give_the_triangles_of_their_transactions(insurer):
    runs = insurer.loss_runs(*pd.date_range("2018-03-31", END, freq="QE"))
    runs = runs.rename(columns={"line": "segment"})
    for settings in ({}, {"age_grain": "quarter"}, {"large_claims": {"threshold": 30_000}}):
        wanted = shape(booked(insurer), END, **settings)
        got = shape(runs, **settings).reindex(wanted.index)
        assert_allclose(got[MEASURES], wanted[MEASURES])


@pytest.mark.parametrize("seed", range(3))
def test_row_order_changes_no_bit(insurer, seed):
    rows, settings = booked(insurer), {"large_claims": {"threshold": 30_000}}
    shuffled = shape(rows.sample(frac=1, random_state=seed), END, **settings)
    pd.testing.assert_frame_equal(shuffled, shape(rows, END, **settings), check_exact=True)


def test_batches_add_up_to_the_whole(insurer):
    def sums(rows):
        days = (day_numbers(rows[name]) for name in ("loss_date", "transaction_date"))
        segment = pd.Index(list(insurer.lines)).get_indexer(rows["segment"])
        moves = Movements(segment, *days, {"paid": hundredths(rows["paid"].to_numpy())})
        return summed(moves, Layout.ending(END, Calendar(), 3, 3))

    rows = booked(insurer).sort_values(["segment", "loss_date"])
    added = (sums(rows[100:105]) + sums(rows[105:]) + sums(rows[:100])).cells()
    assert_array_equal(added.values["paid"], sums(rows).cells().values["paid"])


@pytest.mark.parametrize("treatment", ["cap", "set_apart"])
def test_large_claims_add_back_to_the_whole(insurer, treatment):
    parts = shape(booked(insurer), END, large_claims={"threshold": 30_000, "treatment": treatment})
    assert len(parts.index.unique("segment")) == 6
    joined = parts[MEASURES].rename(index=lambda name: name.split(" / ")[0], level="segment")
    assert_allclose(joined.groupby(level=[0, 1, 2]).sum(), shape(booked(insurer), END)[MEASURES])


def test_a_cap_applies_to_each_claims_total():
    rows = typed(
        "claim_id,loss_date,transaction_date,paid,case A,2023-02-01,2023-03-01,60,70 "
        "A,2023-02-01,2024-03-01,60,-70 B,2023-02-01,2023-03-01,90,0 ,2023-02-01,2024-03-01,500,0"
    )
    cells = shape(rows, large_claims={"threshold": 100}).xs("2023", level="origin")
    assert cells["paid"].tolist() == [150, 690, 0, 20]
    assert cells["reported"].tolist() == [190, 690, 30, 20]
    apart = shape(rows, large_claims={"threshold": 125, "treatment": "set_apart"})
    assert apart.xs("2023", level="origin")["paid"].tolist() == [90, 590, 60, 120]


def test_paid_and_case_carry_forward():
    """The field case `paid_and_case`, as transactions."""
    rows = typed(
        "loss_date,transaction_date,paid,case 2022-05-01,2022-06-01,0,500 "
        "2022-05-01,2023-06-01,300,-200 2022-05-01,2024-06-01,360,-300 "
        "2023-05-01,2023-06-01,100,400 2024-05-01,2024-06-01,0,600"
    )
    assert shape(rows)["reported"].tolist() == [500, 600, 660, 500, 500, 600]


def test_a_blank_case_is_unknown_unless_declared_zero():
    text = "2022-05-01,2022-06-01,0,500 A,2022-05-01,2023-06-01,300,"
    rows = typed(f"claim_id,loss_date,transaction_date,paid,case A,{text}")
    for some in (rows, rows.drop(columns="claim_id")):
        assert_array_equal(shape(some)["reported"], [500, NAN, NAN, 0, 0, 0])
        assert shape(some)["paid"].tolist() == [0, 300, 300, 0, 0, 0]
        assert shape(some, blank_case="zero")["reported"].tolist()[:3] == [500, 800, 800]
    runs = typed(
        "claim_id,loss_date,valuation,paid,case A,2022-05-01,2022-12-31,0,5 "
        "A,2022-05-01,2023-12-31,3, A,2022-05-01,2024-12-31,7,0"
    )
    assert_array_equal(shape(runs)["reported"][:3], [5, NAN, 7])


def test_counts_follow_report_dates_and_a_status_that_is_todays():
    rows = typed(
        "claim_id,loss_date,report_date,transaction_date,paid,status "
        "A,2022-05-01,2022-12-20,2023-01-05,1,Closed A,2022-05-01,2022-12-20,2024-01-05,1,Closed "
        "B,2022-05-01,,2023-01-05,1,Open"
    )
    cells = shape(rows.assign(case=0.0)).xs("2022", level="origin")
    assert cells["reported_count"].tolist() == [1, 2, 2]
    # At the end of 2022, an extract of payments alone would have shown neither claim.
    assert shape(rows).xs("2022", level="origin")["reported_count"].tolist() == [0, 2, 2]
    assert cells["closed_count"].tolist() == [0, 0, 1]


def test_loss_runs_leave_unobserved_dates_out_and_carry_dropped_claims():
    runs = typed(
        "segment,claim_id,loss_date,valuation,reported x,A,2020-05-01,2022-12-31,5 "
        "y,B,2020-05-01,2022-12-31,10 x,B,2020-05-01,2023-12-31,20 x,B,2020-05-01,2024-09-30,30"
    )
    assert shape(runs).loc[("x", "2020"), "reported"].to_dict() == {36: 15, 48: 25, 57: 35}


def test_an_ancient_date_allocates_nothing():
    def moves(day, segment):
        return Movements(np.array([segment]), *[day_numbers([day])] * 2, {"paid": np.ones(1)})

    monthly = Layout.ending(END, Calendar(), 1, 1)
    with pytest.raises(Unsuitable, match="20,000,000 cells"):
        summed(moves("1901-01-01", 99), monthly)
    with pytest.raises(Unsuitable, match="150 years"):
        summed(moves("0202-01-01", 0), monthly)
    with pytest.raises(Unsuitable, match="after the valuation"):
        summed(moves("20244-01-01", 0), monthly)


POLICIES = (
    "policy_id,effective_date,expiry_date,premium P,2022-07-01,2023-07-01,365 "
    "P,2023-01-01,2023-07-01,181 P,2023-07-01,2024-07-01,732"
)


def earned(rows, **settings):
    starts = months_of(["2022-01-01", "2023-01-01"])
    return earn_policies(rows, Shaping(**settings), starts, 12, date(2023, 9, 30), Calendar())


def test_policies_earn_by_the_day():
    assert_allclose(earned(typed(POLICIES))["premium"], [184, 181 + 181 + 2 * 92])
    assert earned(typed(POLICIES), expiry_covered=True)["premium"][0] == pytest.approx(
        365 * 184 / 366
    )
    assert_array_equal(earned(typed(POLICIES[:-3]))["premium"].isna(), [False, True])


def test_a_policy_year_takes_its_endorsements_and_has_its_own_earned_share():
    years = earned(typed(POLICIES), origin="policy")
    assert_allclose(years["premium"], [365 + 181, 2 * 92])
    assert_allclose(years["earned_share"], [1, 92 / 366 * 273 / 365])
    claims = typed("policy_id,loss_date P,2023-08-01 Q,2023-03-01 P,2023-03-01")
    dates = with_policy_dates(claims, typed(POLICIES))["policy_date"]
    assert dates.dt.year.fillna(0).tolist() == [2023, 0, 2022]


def test_even_writing_earns_the_parallelogram():
    assert_allclose(
        policy_period_share(np.array([6, 12, 18, 24, 99]), 12, 12), [1 / 8, 0.5, 7 / 8, 1, 1]
    )
    assert_allclose(policy_period_share(np.array([12, 15]), 12, 6), [0.75, 15 / 16])
