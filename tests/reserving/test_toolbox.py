"""The optional methods through the flow: published figures, a planted change, and ugly data."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import lossrun
from lossrun.api import run_flow
from lossrun.examples.synthetic import Change, Plants, generate
from tests import direct
from tests.books import Books, classic, column, finding, rows
from tests.browser import drawn_charts
from tests.reserving.every_method import EVERY_METHOD, unexplained, with_made_up_counts
from tests.support import CASES, case_table, paper_cases

KNOWN = {name: case["expected"] for name, case in paper_cases("classic").items()}
WRIGHT = "wright-claim-numbers"


def aged(name, segment, last=2010):
    """A classic triangle, moved so that all end in the same year."""
    cells = pd.read_csv(classic(name)).rename(columns={"incurred": "reported"})
    return cells.assign(segment=segment, origin=cells["origin"] + last - cells["origin"].max())


def wright_cells():
    table = case_table(WRIGHT, "medmal_incremental.csv")
    sums = table.groupby("origin")[["paid", "closed", "reported"]].cumsum()
    return sums.set_axis(["paid", "closed_count", "reported_count"], axis=1).assign(
        segment="wright",
        origin=table["origin"] + 2010 - table["origin"].max(),
        age=12 * (table["dev"] - table["dev"].min() + 1),
    )


WRIGHT_CASE = next(
    case
    for case in paper_cases(WRIGHT).values()
    if case["inputs"].get("future_inflation") and not case["inputs"].get("prior_c")
)


@pytest.fixture(scope="module")
def papers(tmp_path_factory):
    parts = {
        "taylor": "taylor_ashe",
        "quarg": "quarg_mack",
        "medmal": "berquist_sherman_medmal",
        "auto": "berquist_sherman_auto",
    }
    cells = pd.concat([wright_cells(), *(aged(name, segment) for segment, name in parts.items())])
    given, counts = WRIGHT_CASE["inputs"], case_table(WRIGHT, "medmal_ultimate_counts.csv")
    typed = zip(range(2003, 2011), counts["ultimate_count"], counts["count_se"], strict=True)
    wright = {
        "curve": {"1": "gamma", "2": "quadratic", "general": "general"}[given["model"]],
        "power": given["alpha"],
        "past_inflation": given.get("past_inflation_rate"),
        "counts": {origin: [count, se] for origin, count, se in typed},
        "future_inflation": np.expm1(given["future_inflation"]["force"]),
        "half_life": given["future_inflation"]["delay_scale"] * np.log(2),
    }
    segments = {
        "taylor": {
            "clark": {"final_age": 240},
            "calendar_trend": {},
            "wright": {},
            "selection": {"weights": [{"paid": {"clark": 1}}]},
        },
        "quarg": {"munich": {}, "unallocated": {"expenses": {2010: 500}}},
        "medmal": {"berquist_sherman": {"severity_trend": 0.15}},
        "auto": {"berquist_sherman": {}},
        "wright": {"wright": wright},
    }
    return Books(tmp_path_factory.mktemp("papers")).reserve(cells, segments=segments)


def total(run, segment, method, measure="paid"):
    own = {"segment": segment, "method": method, "measure": measure}
    return column(run, "ultimates", "earned_ultimate", **own).sum()


def test_clark_takes_weight_in_the_selection(papers):
    known = KNOWN["taylor_ashe_clark_ldf_loglogistic_240_converged"]["total_reserve"]
    assert column(papers, "segment_reserves", "unpaid", segment="taylor") == pytest.approx(
        [known], rel=1e-4
    )
    assert set(rows(papers, "ultimates", method="clark")["segment"]) == {"taylor"}


def test_calendar_trends_with_nothing_set_are_the_chain_ladder(papers):
    assert total(papers, "taylor", "calendar_trend") == pytest.approx(53_038_946, rel=1e-6)


def test_munich_matches_r_chainladder(papers):
    known = KNOWN["quarg_mack_munich_mack_sigma"]
    assert total(papers, "quarg", "munich") == pytest.approx(known["total_paid_ultimate"])
    assert total(papers, "quarg", "munich", "reported") == pytest.approx(
        known["total_incurred_ultimate"]
    )


@pytest.mark.parametrize(
    ("segment", "measure", "case"),
    [("medmal", "reported", "case_adequacy"), ("auto", "paid", "settlement_rate")],
)
def test_berquist_sherman_matches_the_classic_cases(papers, segment, measure, case):
    known = KNOWN[f"berquist_sherman_{case}"]["total_ultimate"]
    assert total(papers, segment, "berquist_sherman", measure) == pytest.approx(known, rel=1e-5)


def test_wright_matches_his_paper(papers):
    found = column(papers, "wright_curves", "reserve", chosen=True)
    assert found == pytest.approx([WRIGHT_CASE["expected"]["reserve"][-1]], rel=0.005)
    assert "closed counts" in finding(papers, "wright.no_data", segment="taylor")["message"]


def test_unallocated_expenses_by_hand(papers):
    cells = aged("quarg_mack", "quarg")
    paid = cells.groupby(cells["origin"] + cells["age"] // 12 - 1)["paid"].sum()
    held = rows(papers, "segment_reserves", segment="quarg").iloc[0]
    expected = 500 / (paid[2010] - paid[2009]) * (held["case"] / 2 + held["ibnr"])
    assert column(papers, "unallocated_reserves", "reserve") == pytest.approx([expected])


def test_expenses_to_september_are_set_against_nine_months_of_payments():
    """Each year pays 100 a quarter for its first year, so the book pays 400 a year."""
    cells = [
        (origin, age, min(age, 12) * 100 / 3, 400)
        for origin in range(2020, 2025)
        for age in range(9, 12 * (2025 - origin), 12)
    ]
    triangles = pd.DataFrame(cells, columns=["origin", "age", "paid", "reported"])
    reserving = {"unallocated": {"expenses": {2023: 40, 2024: 30}}}
    draft = lossrun.draft({"name": "x", "data": {"triangles": triangles}, "reserving": reserving})
    assert column(draft, "unallocated_reserves", "expense_ratio") == pytest.approx([0.1])


def test_value_and_its_roll_forward_by_hand(books):
    # Half is paid in the first year, 30% in the second and 20% in the third, without scatter.
    cells = pd.DataFrame(
        (origin, age, paid)
        for origin in range(2019, 2025)
        for age, paid in zip((12, 24, 36), (50, 80, 100), strict=True)
    ).set_axis(["origin", "age", "paid"], axis=1)
    reserving = {"selection": "standard-1", "discount": {"curve": 0.05}}
    reserving["fair_value"] = {"margin": "adjustment", "adjustment": 0.01}
    book = books.write({"triangles": cells}, reserving=reserving)
    old, new = (direct.reserve(book, date(year, 12, 31)) for year in (2023, 2024))
    flows = old.table("cash_flows").groupby("time")["payment"].sum()
    assert flows.to_dict() == pytest.approx({0.5: 50, 1.5: 20})
    value = old.table("fair_values").iloc[0]
    assert value["present_value"] == pytest.approx(50 / 1.05**0.5 + 20 / 1.05**1.5)
    opening, left = 50 / 1.04**0.5 + 20 / 1.04**1.5, 20 / 1.04**0.5
    expected = {"opening": opening, "paid": 50, "closing": opening}
    interest = 20 / 1.05**0.5 + 50 - value["present_value"]
    expected |= {"unwind": interest, "margin_released": left + 50 - opening - interest}
    expected |= {"new_origins": opening - left, "experience": 0, "estimate_change": 0}
    found = new.table("roll_forwards").iloc[0][list(expected)].to_dict()
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.fixture(scope="module")
def sped_up(tmp_path_factory):
    """The synthetic insurer settles twice as fast from 2025. Property is left to the scan."""
    insurer = generate(plants=Plants(speed_up=Change(date(2025, 1, 1), 2.0)))
    text = insurer.extract().files("transactions")["data/transactions.csv"].decode()
    methods = {"berquist_sherman": {}, "frequency_severity": {}, "wright": {}}
    book = Books(tmp_path_factory.mktemp("speed")).write(
        {"transactions": (text, {"segments": ["line"]})},
        as_of="2025-12-31",
        shaping={"age_grain": "quarter"},
        reserving={"segments": {"General liability": methods}},
    )
    return direct.reserve(book), insurer.ultimates().groupby("line")["ultimate"].sum()


@pytest.mark.parametrize("method", ["berquist_sherman", "disposal_rate", "wright"])
def test_adjusted_methods_beat_paid_chain_ladder_after_a_speed_up(sped_up, method):
    run, truth = sped_up
    plain, adjusted = (
        total(run, "General liability", name) - truth["General liability"]
        for name in ("chain_ladder", method)
    )
    assert abs(adjusted) < plain / 2


def test_the_scan_brings_up_the_diagnostics_with_no_setting(sped_up, browser):
    run, truth = sped_up
    own = {"segment": "Auto liability"}
    assert rows(run, "shifts", measure="paid", **own)["flagged"].item()
    assert rows(run, "practice_diagnostics", **own)["diagnostic"].nunique() == 3
    assert rows(run, "ultimates", method="berquist_sherman", **own).empty
    found = rows(run, "practice_adjustments", **own).set_index("adjustment")
    assert set(found.index) == {"settlement", "case", "both"}
    owed = truth["Auto liability"] - column(run, "segment_reserves", "paid", **own)[0]
    misses = (found.loc["settlement", ["unadjusted", "adjusted"]] - owed).abs()
    assert misses["adjusted"] < misses["unadjusted"] / 2
    with browser.open(run.report) as page:
        assert drawn_charts(page) >= 10
        page.check("#all-detail")
        assert "The effect of the Berquist-Sherman adjustments" in page.inner_text("body")


@pytest.fixture(scope="module")
def ugly_book(tmp_path_factory):
    """Company-lines of the CAS Schedule P data (Meyers and Shi) that many methods refuse."""
    cells = with_made_up_counts(pd.read_csv(CASES / "ugly" / "schedule_p.csv"))
    return Books(tmp_path_factory.mktemp("ugly")).write(
        {"triangles": cells}, reserving=EVERY_METHOD, backtest={"valuations": 1}
    )


def test_every_null_on_ugly_triangles_has_its_finding(ugly_book):
    run = direct.reserve(ugly_book)
    assert unexplained(run) == []
    estimates = run.table("ultimates").groupby("method")["ultimate"]
    assert (estimates.count() > 0).all()
    assert {"munich", "clark", "wright"} <= set(
        estimates.size().index[estimates.count() < estimates.size()]
    )
    assert run.table("risk_margins")["method"].nunique() == 9
    fitted = rows(run, "ranges", method="bootstrap").query(
        "distribution in ('normal', 'lognormal')"
    )
    assert (
        set(fitted["segment"])
        == set(rows(run, "findings", check="bootstrap.fallback")["segment"])
        != set()
    )


def test_the_backtest_scores_them(ugly_book):
    cases = run_flow("backtest", ugly_book, None, None).table("backtest_cases")
    scored = set(cases.dropna(subset="percentile")["method"])
    assert {"bootstrap", "odp", "clark", "calendar_trend", "wright"} <= scored
    assert {"munich", "disposal_rate"} <= set(cases.dropna(subset="estimate")["method"])
