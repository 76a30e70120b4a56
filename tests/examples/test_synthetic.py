"""The synthetic insurer has the truth that it states."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lossrun.examples.synthetic import END, LINES, Change, LargeClaim, Plants, generate

EACH_LINE = pytest.mark.parametrize("line", LINES, ids=lambda line: line.name)


@pytest.fixture(scope="module")
def small():
    return generate(seed=3, size=0.3)


@pytest.fixture(scope="module")
def large():
    return generate(seed=1, size=8, catastrophes=False)


def held(insurer, day):
    return insurer.loss_runs(day).set_index("claim_id")


def test_a_seed_gives_one_book(small):
    pd.testing.assert_frame_equal(generate(seed=3, size=0.3).transactions, small.transactions)
    assert not generate(seed=4, size=0.3).claims.equals(small.claims)


def test_transactions_run_off_to_the_true_ultimates(small):
    final = held(small, date(2080, 1, 1))
    assert_allclose(final["paid"], small.claims["ultimate"], atol=0.005)
    assert (final["case"] == 0).all() and (final["status"] == "closed").all()
    occurred = final[final["loss_date"] <= pd.Timestamp(END)]
    by_year = occurred.groupby(["line", occurred["loss_date"].dt.year])["paid"].sum()
    assert_allclose(small.ultimates()["ultimate"], by_year)


def test_an_extract_is_in_order_and_ties_to_its_ledger(small):
    extract = small.extract(date(2023, 5, 17))
    rows = extract.transactions
    assert rows["transaction_date"].is_monotonic_increasing and rows["transaction_id"].is_unique
    assert rows["transaction_date"].max() <= pd.Timestamp("2023-05-17")
    assert (rows["loss_date"] <= rows["report_date"]).all()
    assert (rows["report_date"] <= rows["transaction_date"]).all()
    assert extract.ledger["rows"].sum() == len(rows)
    assert extract.ledger["paid"].sum() == pytest.approx(extract.claims["paid"].sum())
    assert ((extract.claims["case"] > 0) == (extract.claims["status"] == "open")).all()
    covered = extract.claims.merge(extract.policies, on="policy_id", validate="m:1")
    assert len(covered) == len(extract.claims)
    assert covered["loss_date"].between(covered["effective_date"], covered["expiry_date"]).all()


@EACH_LINE
def test_trends_are_recovered(large, line):
    years = large.experience(grain="year").query("line == @line.name")
    for name, values in {
        "frequency": years["claim_count"] / years["exposure"],
        "severity": years["loss"] / years["claim_count"],
    }.items():
        slope = np.polyfit(np.arange(8), np.log(values), 1)[0]
        assert np.expm1(slope) == pytest.approx(line.insured_trends[name], abs=0.012)


@EACH_LINE
def test_relativities_and_the_loss_ratio_are_recovered(large, line):
    policies = large.policies.query("line == @line.name")
    claims = large.claims.merge(policies, on="policy_id")
    for name, factor, base in [
        ("territory", line.territories, "Central"),
        ("class", line.classes, "Retail"),
    ]:
        frequency = claims.groupby(name).size() / policies.groupby(name)["exposure"].sum()
        assert_allclose(frequency / frequency[base], [v.true for v in factor.values()], rtol=0.06)
    current = policies["premium"].copy()
    for day, change in line.rate_changes.items():
        current[policies["effective_date"] < pd.Timestamp(day)] *= 1 + change
    middle = policies["effective_date"] + (policies["expiry_date"] - policies["effective_date"]) / 2
    by_month = current.groupby(middle.dt.to_period("M")).sum()
    expected = sum(p * line.loss_ratio_on(date(m.year, m.month, 15)) for m, p in by_month.items())
    assert claims["ultimate"].sum() == pytest.approx(expected, rel=0.03)


@EACH_LINE
def test_sizes_follow_the_severity_curve(large, line):
    claims = large.claims.query("line == @line.name").merge(large.policies, on="policy_id")
    years = (claims["loss_date"] - pd.Timestamp(END)).dt.days / 365.25
    curve = stats.lognorm(line.sigma, scale=np.exp(line.mu) * (1 + line.severity_trend) ** years)
    beyond = curve.sf(claims["gross"] + claims["deductible"]) / curve.sf(claims["deductible"])
    assert stats.kstest(beyond, "uniform").statistic < 0.015


def test_winter_and_catastrophes_bring_property_claims(large, small):
    months = large.claims.query("line == 'Property' and loss_date < '2026'")["loss_date"].dt.month
    assert (months == 1).sum() / (months == 7).sum() == pytest.approx(1.15 / 0.85, rel=0.08)
    assert small.ultimates().query("catastrophe > 0")["origin"].tolist() == ["2019", "2021", "2023"]


def test_strengthening_raises_case_from_its_date_and_nothing_else(small):
    planted = generate(3, 0.3, Plants(strengthening=Change(date(2024, 4, 1), 1.3)))
    pd.testing.assert_frame_equal(held(planted, date(2024, 3, 31)), held(small, date(2024, 3, 31)))
    for day in (date(2024, 4, 1), END):
        assert_allclose(held(planted, day)["case"], 1.3 * held(small, day)["case"], atol=0.02)
        assert_allclose(held(planted, day)["paid"], held(small, day)["paid"])


def test_a_speed_up_pays_old_claims_sooner(small):
    planted = generate(3, 0.3, Plants(speed_up=Change(date(2024, 1, 1), 2.0)))
    old = held(small, date(2023, 12, 31)).index
    sooner, later = held(planted, date(2024, 4, 10)), held(small, date(2024, 7, 19))
    assert sooner["paid"][old].sum() == pytest.approx(later["paid"][old].sum(), rel=1e-3)
    pd.testing.assert_frame_equal(planted.ultimates(), small.ultimates())


def test_a_large_claim_adds_to_one_origin(small):
    planted = generate(3, 0.3, Plants(large_claim=LargeClaim(date(2025, 8, 1), 3e6)))
    added = planted.ultimates().set_index(["line", "origin"])["ultimate"]
    added -= small.ultimates()["ultimate"].to_numpy()
    assert added[added.abs() > 0.01].to_dict() == pytest.approx(
        {("General liability", "2024"): 3e6}
    )
    assert held(planted, END)["case"].max() == 3e6
