"""The commands of docs/tutorial.md, as they are written there."""

import re
import shlex
from contextlib import chdir
from datetime import date
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import lossrun
from lossrun.api import run_flow
from lossrun.cli import app
from tests.books import checks, column, finding, rows
from tests.direct import edit, run_directly
from tests.reserving import plain_blend

TEXT = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
CAUSES = ["restated", "exposure", "experience", "assumptions", "judgement", "coverage"]


def run_cheaply(flow, book, as_of, out, **more):
    """The last close goes through Prefect. Only its documents and its accounts' are drawn."""
    is_last = as_of == "2025-12-31"
    if is_last and flow == "reserve":
        return run_flow(flow, book, as_of, out, **more)
    return lossrun.open_run(run_directly(flow, Path(book), as_of, is_last, out=out, **more).run_dir)


@pytest.fixture(scope="module")
def closes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    with chdir(folder), patch("lossrun.api.run_flow", run_cheaply):
        for line in "".join(re.findall(r"```sh\n(.*?)```", TEXT, re.DOTALL)).splitlines():
            words = [str(next(Path().glob(w))) if "*" in w else w for w in shlex.split(line)[1:]]
            done = CliRunner().invoke(app, words, catch_exceptions=False)
            assert done.exit_code == 0, (line, done.output)
    return [lossrun.open_run(path) for path in sorted(folder.glob("tutorial/runs/reserve-*"))]


def test_the_opening_reserve_is_that_of_a_plain_calculation_from_the_transactions(closes):
    booked = pd.read_csv(closes[0].run_dir.parents[1] / "data" / "transactions.csv")
    booked["year"] = pd.to_datetime(booked["loss_date"]).dt.year
    booked["quarter"] = pd.to_datetime(booked["transaction_date"]).dt.to_period("Q")
    booked["reported"] = booked["paid"] + booked["case"]

    def triangle(own, measure):
        return {
            year: [
                claims.loc[claims["quarter"] <= quarter, measure].sum().round(2)
                for quarter in pd.period_range(f"{year}Q1", "2024Q4", freq="Q")
            ]
            for year, claims in own[own["year"] <= 2024].groupby("year")
        }

    storm = booked["claim_id"].isin(booked.loc[booked["catastrophe"] == "Wind 2023", "claim_id"])
    expected = 520_000 - booked.loc[storm, "paid"].sum()
    for line, own in booked[~storm].groupby("line"):
        earned = rows(closes[0], "origins", segment=line)
        premium = dict(zip(earned["origin"].astype(int), earned["premium"], strict=True))
        expected += plain_blend.unpaid(triangle(own, "paid"), triangle(own, "reported"), premium)
    assert column(closes[0], "total_reserves", "unpaid") == pytest.approx([expected], rel=1e-9)
    assert f"a reserve of {expected / 1e6:.1f}m" in TEXT


def test_the_two_companies_add_up_to_the_insurer(closes):
    for basis in ("gross", "net"):
        companies = column(closes[4], "subtotal_reserves", "unpaid", basis=basis)
        whole = column(closes[4], "view_reserves", "unpaid", basis=basis).sum()
        assert len(companies) == 2 and companies.sum() == pytest.approx(whole)


def test_each_movement_adds_up_from_the_run_before(closes):
    assert len(closes) == 5
    for before, after in pairwise(closes):
        walk = rows(after, "movements", basis="gross").set_index(["segment", "origin"])
        old, new = (
            r.table("reserves").set_index(walk.index.names)["ultimate"] for r in (before, after)
        )
        change = new.sub(old, fill_value=0)
        assert_allclose(walk[CAUSES].sum(axis=1), change.loc[walk.index], atol=1e-6)
        assert_allclose(
            rows(after, "total_movements", basis="gross")[CAUSES].sum().sum(), change.sum()
        )
        assert_allclose(walk[["restated", "judgement", "coverage"]], 0, atol=1e-6)
        assert after.table("materiality_register").empty


def test_the_strengthening_is_found_at_its_date_and_not_before(closes):
    assert "shifts.detected" not in checks(closes[0]) | checks(closes[1])
    found = rows(closes[2], "shifts", flagged=True)[["segment", "measure", "valuation"]]
    assert found.to_numpy().tolist() == [["Auto liability", "reported", date(2025, 6, 30)]]
    assert "case reserving" in finding(closes[2], "shifts.detected")["message"]
    assert f"rises by {column(closes[2], 'reviews', 'unplanned', rank=1)[0] / 1e6:.1f}m" in TEXT
    for later in closes[3:]:
        assert "from a change at 2025-06-30" in finding(later, "shifts.detected")["message"]


def test_the_large_claim_heads_the_review_list(closes):
    booked = pd.read_csv(closes[4].run_dir.parents[1] / "data" / "transactions.csv")
    (planted,) = booked.loc[booked["case"] == 3e6, "claim_id"]
    first = rows(closes[4], "reviews", rank=1).iloc[0]
    found = first[["segment", "worst_origin", "claim_id", "claim_change"]].tolist()
    assert found == ["General liability", "2024", planted, 3e6]


def test_the_large_claim_erodes_the_second_layer(closes):
    for run, used in ((closes[3], 0), (closes[4], 2_000_000)):
        term = rows(run, "layer_erosion", treaty="Second layer", term_start=date(2024, 1, 1))
        assert_allclose(term[["reported", "premium_reported"]], [[used, 150_000 * used / 4e6]])


def test_year_end_ultimates_are_carried_through_the_quarters_and_never_invented(closes):
    ends = rows(closes[4], "year_ends", basis="gross")
    assert {day.month for day in ends["valuation"]} == {12}
    for run in (closes[0], closes[4]):
        then, reserves = ends[ends["valuation"] == run.as_of], run.table("reserves")
        assert_allclose(then[["incurred", "paid", "ibnr"]], reserves[["ultimate", "paid", "ibnr"]])
    earlier = ends[ends["valuation"] < closes[0].as_of]
    assert earlier[["incurred", "ibnr"]].isna().all(axis=None)
    assert earlier["paid"].notna().all()
    old, new = (
        run.table("reserves").query("origin < '2025'")["ultimate"].sum() for run in closes[::4]
    )
    report = closes[4].report.read_text(encoding="utf-8")
    assert "One-year development" in report
    assert "Two-year development" not in report
    assert f"<td>{new - old:,.0f}</table>" in report


def test_over_the_four_closes_each_journal_balances_and_each_reconciliation_closes(closes):
    """The tutorial has booked the two year ends, so these runs also correct those."""
    book = closes[0].run_dir.parents[1]
    measured = {
        "risk_adjustment": {"confidence": 0.75},
        "margin": {"share": 0.03},
        "ifrs17": {"oci": True},
    }
    curves = {str(run.as_of): {1: 0.03 + n / 200, 5: 0.04} for n, run in enumerate(closes)}
    edit(book, lambda own: own.update(accounts=measured | {"discount": {"by_date": curves}}))
    runs = [run_directly("accounts", book, close.as_of) for close in closes]
    key, amounts = ["segment", "basis"], ["present_value", "risk_adjustment", "unpaid"]
    for before, run in pairwise(runs):
        lines = run.table("incurred_claims").set_index(["line", *key]).sort_index()[amounts]
        assert_allclose(lines.drop("closing").groupby(key).sum(), lines.loc["closing"], atol=1e-6)
        assert_allclose(
            lines.loc["opening"],
            rows(before, "incurred_claims", line="closing").set_index(key)[amounts],
        )
        assert "transfers" not in lines.index
    payments = pd.read_csv(book / "data" / "transactions.csv").query(
        "'2025-10' <= transaction_date < '2026'"
    )
    assert -lines.loc["paid"].xs("gross", level="basis")["present_value"].sum() == pytest.approx(
        payments["paid"].sum()
    )

    entries = pd.concat(map(pd.read_parquet, book.glob("runs/accounts-*/tables/journal.parquet")))
    cents = (100 * (entries["debit"] - entries["credit"])).round()
    assert entries["run_id"].nunique() == 7
    assert not cents.groupby([entries[name] for name in ("run_id", "entry", "segment")]).sum().any()
    carried = runs[-1].table("carried")
    net = (carried["amount"] * carried["basis"].map({"gross": 1, "ceded": -1})).sum()
    held = entries["account"].isin(runs[-1].table("ledger_balances")["account"])
    assert -cents[held].sum() == round(100 * net)
