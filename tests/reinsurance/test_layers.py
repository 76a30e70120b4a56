"""Layers on claims, against a plain claim-by-claim calculation and the synthetic insurer's truth."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lossrun
from lossrun.actuarial.open_claims import Precedents, develop
from lossrun.errors import LossrunError
from lossrun.reinsurance.mathematics.unreported import large_claims, size_curve, still_to_report
from tests.books import checks
from tests.reinsurance.treaty_books import (
    AMOUNTS,
    QS,
    XL,
    bases,
    claims_book,
    insurer,
    loss_run,
    on_claims,
    on_triangle,
    plain_layer,
)

JULY = {"start": "2019-07-01"}
LOW = XL | {"annual_deductible": 40_000, "placed": 0.9, "period": JULY, "premium": 90_000}
LOW["reinstatements"] = {"count": 2, "rate": [0.5, 1.0]}
HIGH = {"name": "High", "type": "excess", "attachment": 150_000}
CAT = {"name": "Cat", "type": "catastrophe", "attachment": 30_000, "limit": 40_000}
CAT["segments"] = ["Property"]
ATTACHING = QS | {"period": {"start": "2021-04-01", "basis": "risks_attaching"}}


@pytest.fixture(scope="module")
def programme():
    draft = on_claims([LOW, HIGH, CAT, ATTACHING], reserving={"cash_flows": {}})
    assert draft.tables
    return draft


def plain_programme(claims, measure):
    loss, covered = claims[measure], claims["loss_date"] >= "2019-07-01"
    term = claims["year"] - (claims["loss_date"].dt.month < 7)
    low = 0.9 * plain_layer(loss * covered, term, 50_000, 100_000, 40_000, 300_000)
    high = (loss - 150_000).clip(lower=0)
    left = loss - low - high
    event = claims["catastrophe"].where(claims["catastrophe"] != "", claims["claim_id"])
    whole = (left * (claims["line"] == "Property")).groupby(event).transform("sum")
    cat = ((whole - 30_000).clip(0, 40_000) * left / whole.where(whole > 0)).fillna(0)
    share = 0.2 * (left - cat) * (claims["policy_date"] >= "2021-04-01")
    return pd.DataFrame({"XL": low, "High": high, "Cat": cat, "QS": share})


@pytest.mark.parametrize("measure", ["paid", "reported"])
def test_each_treaty_agrees_with_a_plain_calculation(programme, measure):
    claims = loss_run()
    plain = plain_programme(claims, measure)
    assert (plain.sum() > 10_000).all()
    plain = plain.groupby([claims["line"], claims["year"].astype(str)]).sum()
    rows = programme.table("cessions").eval("reported = paid + case")
    found = rows.pivot(index=["segment", "origin"], columns="treaty", values=measure).fillna(0)
    assert_allclose(found[plain.columns], plain, atol=0.01)


def test_past_cells_are_ceded_as_they_stood(programme):
    cells = programme.table("ceded_triangles").astype({"valuation": str})
    then = cells.query("valuation == '2022-12-31'")
    for measure in ("paid", "reported"):
        plain = plain_programme(loss_run("2022-12-31"), measure).sum(axis=None)
        assert then[measure].sum() == pytest.approx(plain)


def test_erosion_and_reinstatement_premium(programme):
    claims = loss_run().query("loss_date >= '2019-07-01'")
    term = claims["year"] - (claims["loss_date"].dt.month < 7)
    used = (
        plain_layer(claims["reported"], term, 50_000, 100_000, 40_000, 300_000).groupby(term).sum()
    )
    rows = programme.table("layer_erosion").query("treaty == 'XL'")
    assert [str(day) for day in rows["term_start"]] == [f"{year}-07-01" for year in used.index]
    assert used.min() < 200_000 < used.max()
    assert_allclose(rows["cover_left"], 300_000 - used, atol=0.01)
    first, second = used.clip(upper=100_000), (used - 100_000).clip(0, 100_000)
    assert_allclose(rows["premium_reported"], 90_000 * (0.5 * first + second) / 100_000, atol=0.01)
    assert (rows["ultimate"] <= 300_000.01).all()


def test_gross_less_ceded_is_net_in_every_outcome_and_payment(programme):
    gross, ceded, net = bases(programme, "view_reserves")
    assert_allclose(gross[AMOUNTS] - ceded[AMOUNTS], net[AMOUNTS], atol=1e-6)
    unpaid = [rows.groupby("segment")["unpaid"].sum() for rows in (gross, ceded, net)]
    draws = bases(programme, "draws", method="treaties")
    assert_allclose(draws[0]["value"] - draws[1]["value"], draws[2]["value"], atol=1e-6)
    flows, ranges = bases(programme, "cash_flows"), bases(programme, "reserve_ranges")
    for own, drawn, paid, lead in zip(unpaid, draws, flows, ranges, strict=True):
        assert_allclose(drawn.groupby("segment")["value"].mean(), own)
        assert_allclose(paid.groupby("segment")["payment"].sum(), own)
        assert_allclose(lead["mean"], own)
        assert_allclose(drawn.groupby("segment")["value"].quantile(0.95), lead["p95"], rtol=0.02)
    for led, levels in (
        ("reserve_ranges", "quantiles"),
        ("total_reserve_range", "total_quantiles"),
    ):
        at_level = bases(programme, levels, method="calibrated", horizon="ultimate", level=0.95)
        for lead, own in zip(bases(programme, led), at_level, strict=True):
            assert_allclose(own["value"], lead["p95"])
    # Layers take more of a bad outcome than of the mean, and pay later.
    whole, _, kept = bases(programme, "total_reserve_range")
    assert (kept["p995"] / kept["mean"]).item() < (whole["p995"] / whole["mean"]).item()
    terms = [np.average(rows["time"], weights=rows["payment"]) for rows in flows]
    assert terms[1] > terms[0] > terms[2]


def test_a_layer_from_nil_up_takes_all_that_the_claims_come_to():
    whole = {"name": "All", "type": "excess", "attachment": 0, "segments": ["Auto*"]}
    gross, ceded, _ = bases(on_claims([whole]), "view_reserves")
    auto = gross["segment"] == "Auto liability"
    assert ceded["unpaid"][auto].sum() == pytest.approx(gross["unpaid"][auto].sum(), rel=0.02)
    assert not ceded["ultimate"][~auto].any()


def test_a_stop_loss_after_selected_ratios_sees_what_they_leave():
    half = {"name": "first", "type": "stop_loss", "attachment": 100, "share": 0.5}
    ratios = {"name": "ratios", "type": "net_to_gross", "net_to_gross": 0.4}
    gross, _, net = bases(on_triangle([half, ratios, half | {"name": "last"}]), "view_reserves")
    left = 0.4 * (gross["paid"] + 100) / 2
    assert net["paid"].tolist() == pytest.approx(((left + left.clip(upper=100)) / 2).tolist())


def test_an_index_clause_raises_the_layer_by_each_payment_s_index():
    draft = on_claims([XL | {"index": {"rate": 0.06, "franchise": 0.1}}])
    rows = insurer().extract().transactions
    start = pd.to_datetime(rows["loss_date"].dt.year.astype(str))
    index = 1.06 ** ((rows["transaction_date"] - start).dt.days / 365.25)
    rows = rows.assign(deflated=rows["paid"] / index.where(index >= 1.1, 1))
    claims = rows.groupby("claim_id")[["paid", "deflated"]].sum().query("paid > 0")
    rise = claims["paid"] / claims["deflated"]
    plain = (claims["paid"] - 50_000 * rise).clip(0, 100_000 * rise).sum()
    assert plain < 0.95 * (claims["paid"] - 50_000).clip(0, 100_000).sum()
    assert draft.table("cessions")["paid"].sum() == pytest.approx(plain)


def test_loss_runs_and_large_claim_segments_give_the_same_recoveries():
    plain = (loss_run()["reported"] - 50_000).clip(0, 100_000).sum()
    book = claims_book([XL], shaping={"large_claims": {"threshold": 50_000}})
    runs = insurer().loss_runs(*(f"{year}-12-31" for year in range(2018, 2026)))
    book["data"] = {"claims": {"path": runs, "segments": ["line"]}}
    rows = lossrun.draft(book).table("cessions").eval("reported = paid + case")
    assert rows["reported"].sum() == pytest.approx(plain)
    assert rows[rows["segment"].str.endswith("excess")]["reported"].sum() == pytest.approx(plain)


def test_a_listing_of_large_claims_serves_beside_triangles(programme):
    cells = programme.table("triangles")[["segment", "origin", "age", "paid", "reported"]]
    large = loss_run().query("reported > 30_000")
    large = large[["line", "claim_id", "loss_date", "valuation", "paid", "case"]]
    book = claims_book([XL])
    book["data"] = {"triangles": cells, "claims": {"path": large, "segments": ["line"]}}
    draft = lossrun.draft(book)
    assert {"reinsurance.unlisted", "reinsurance.few_claims"} <= checks(draft)
    plain = (large["paid"] + large["case"] - 50_000).clip(0, 100_000).sum()
    rows = draft.table("cessions")
    assert (rows["paid"] + rows["case"]).sum() == pytest.approx(plain)
    assert rows["ibnr"].sum() > 0
    with pytest.raises(LossrunError, match="no column event"):
        draft.change({"reinsurance": [CAT]}).table("cessions")


def test_open_claims_follow_precedents_of_their_size_to_the_end():
    """Small reserves were paid twice over. Large ones paid half, and are open at their old size
    in one case out of two, so x = 1/2 + x/2: they come to their reserve."""
    size = np.repeat([10.0, 1000.0], 200)
    now = np.where((size > 10) & (np.arange(400) % 2 == 0), 1, -1)
    precedents = Precedents(np.zeros(400, int), size, np.where(size > 10, 500, 20.0), now)
    today = np.array([9.0, 1000.000001])
    found = develop(np.zeros(2, int), today, precedents, 20_000, np.random.default_rng(0))
    assert_allclose(found.mean(axis=1), [18, 1000], rtol=0.02)


def test_the_part_of_a_reserve_above_every_precedent_does_not_develop():
    doubled = Precedents(np.zeros(40, int), np.full(40, 10.0), np.full(40, 20.0), np.full(40, -1))
    found = develop(np.zeros(1, int), np.array([500.0]), doubled, 10, np.random.default_rng(0))
    assert_allclose(found, 510)


def test_unreported_counts_are_those_of_a_chain_ladder_on_delays():
    """Origins aged 2, 1 and 0 show counts of 4, 2, 2; 4, 2; and 6. So the factors are 3/2 and 4/3."""
    delays = np.repeat([0, 1, 2, 0, 1, 0], [4, 2, 2, 4, 2, 6])
    ages = np.repeat([2, 1, 0], [8, 6, 6])
    assert_allclose(np.bincount(ages, still_to_report(delays, ages)), [6, 2, 0], atol=1e-12)


def test_unreported_claims_have_the_layer_cost_of_their_curve():
    """For a Lomax of shape 3 and scale 2, the mean is 1 and the mean excess over d is 4/(2+d)²."""
    rng = np.random.default_rng(1)
    sizes = 2 * (rng.permutation(np.linspace(0, 1, 20_001)[1:] - 2.5e-5) ** (-1 / 3) - 1)
    curve = size_curve(sizes[:, None], np.zeros(len(sizes)))
    claims = large_claims(500, curve.at(0), 3.0, 2000, rng)
    in_layer = np.clip(claims - 8, 0, 10).sum(axis=0).mean()
    assert in_layer == pytest.approx(500 * (4 / 10**2 - 4 / 20**2), rel=0.02)
