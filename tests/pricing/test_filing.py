"""On-level and benefit factors, the cost of treaties, and drift from an approved review."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lossrun.alerts.findings import worth_alerting
from lossrun.signoff import approve
from tests import direct
from tests.books import checks, column, finding, rows
from tests.pricing.stepped import price

YEARS = [2023, 2024, 2025]
FLAT = {"trend": {"pure_premium": {"value": 0}, "premium": {"value": 0}}}
PLAN = FLAT | {"expenses": {"variable": 0.2, "fixed": 0}, "credibility": {"method": "full"}}
RATES = pd.DataFrame(
    [("base", None, 100), ("use", "a", 1), ("use", "b", 2), ("policy_fee", None, 10)],
    columns=["factor", "level", "value"],
)
CELLS = pd.DataFrame({"use": ["a", "b"], "exposure": 9, "claim_count": 5000, "loss": [1e6, 2e6]})


def experience(years=YEARS, **figures):
    level = {"premium": 1000.0, "exposure": 10.0, "claim_count": 5000.0, "loss": 600.0}
    return pd.DataFrame({"period": years} | level | figures)


def policies(*premiums):
    """One of each use a year, from 1 January."""
    years = np.repeat(range(2023, 2023 + len(premiums) // 2), 2)
    days = {
        "effective_date": [f"{y}-01-01" for y in years],
        "expiry_date": [f"{y + 1}-01-01" for y in years],
    }
    uses = ["a", "b"] * (len(premiums) // 2)
    return pd.DataFrame(
        days | {"policy_id": uses, "use": uses, "exposure": 1.0, "premium": premiums}
    )


def rerated(written, **pricing):
    earned = experience(premium=written["premium"].to_numpy().reshape(-1, 2).sum(axis=1), loss=200)
    data = {
        "experience": earned,
        "policies": written,
        "rate_table": RATES,
        "class_experience": CELLS,
    }
    return price(data, pricing=PLAN | pricing)


def test_typed_factors_bring_premium_and_losses_to_level():
    typed = {
        "on_level": {"factors": {2023: 1.25, 1999: 2}},
        "benefit_levels": {"factors": {2023: 1.1}},
    }
    run = price({"experience": experience()}, pricing=PLAN | typed)
    assert column(run, "indications", "indicated", carried=True) == approx(1860 / 3250 / 0.75 - 1)
    effect = column(run, "indication_waterfall", "effect", cause="benefit_levels")
    assert effect == approx(60 / 3250 / 0.75)
    assert "1999" in finding(run, "judgement.unmatched").message


def test_a_change_in_benefits_is_not_taken_for_trend():
    rising = experience(range(2020, 2026), loss=[500.0] * 3 + [600.0] * 3)
    typed = {"factors": dict.fromkeys(range(2020, 2023), 1.2)}
    run = price({"experience": rising}, pricing={"benefit_levels": typed})
    assert column(run, "trend_picks", "trend", measure="pure_premium") == approx(0, abs=1e-9)


def test_each_trend_choice_is_listed_once():
    trend = {"exclude": [2024], "pure_premium": {"value": 0.04, "author": "AB"}}
    run = price({"experience": experience()}, pricing={"trend": trend})
    assert list(run.table("judgements")["choice"]) == ["exclude: [2024]", "value: 0.04"]


def test_policies_are_rerated_at_the_current_table():
    run = rerated(policies(90, 150, 110, 170, 110, 210))
    assert column(run, "indication_periods", "on_level_factor") == approx([320 / 240, 320 / 280, 1])
    assert set(run.table("experience")["on_level_source"]) == {"rerated"}
    assert column(run, "indication_waterfall", "level")[-1] == approx(600 / 960 / 0.75 - 1)


def test_a_table_that_is_not_what_is_charged_rerates_only_if_asked():
    discounted = policies(*[99, 189] * 3)
    run = rerated(discounted)
    assert "+11.1%" in finding(run, "on_level.table_differs").message
    assert column(run, "indication_periods", "on_level_factor") == approx(1)
    forced = rerated(discounted, on_level={"method": "rerate"})
    assert column(forced, "indication_periods", "on_level_factor") == approx(1 / 0.9)


@pytest.mark.parametrize(
    ("day", "table", "level"),
    [("2026-01-01", RATES, 1.05), ("2025-07-01", RATES[1:], 1.05), ("2025-01-01", RATES, 1)],
    ids=["after the valuation", "no base rate", "in the table"],
)
def test_the_new_table_is_balanced_from_the_rates_that_the_indication_starts_from(
    day, table, level
):
    data = {"experience": experience(premium=320, loss=200), "rate_table": table}
    data |= {"policies": policies(*[110, 210] * 3)}
    data["rate_changes"] = pd.DataFrame({"effective_date": [day], "change": 0.05})
    data["claims"] = pd.DataFrame(
        {"claim_id": ["1", "2"], "policy_id": ["a", "b"], "loss_date": "2025-03-01"}
    ).assign(valuation="2025-12-31", paid=100.0, case=0.0)
    run = price(data, pricing=PLAN | {"selected": {"change": 0.1}})
    assert column(run, "class_balance", "selected_premium") == approx(320 * level * 1.1)


def ceded(*treaties, more=(), **pricing):
    data = {"experience": experience()} | dict(more)
    return price(data, pricing=PLAN | pricing, reinsurance=list(treaties))


def test_a_quota_share_is_costed_at_the_indicated_premium():
    run = ceded({"name": "QS", "type": "quota_share", "share": 0.4, "commission": 0.1})
    # 0.75 P = 600 + 0.4 (0.9 P - 600)
    assert column(run, "indications", "indicated", carried=True) == approx(360 / 0.39 / 1000 - 1)
    assert column(run, "treaty_costs", "recoveries") == approx(240)


def test_a_target_return_allows_for_the_treaties_as_for_a_typed_cost():
    target = {"rate": 0.1, "basis": "management", "source": "Board", "paid_shares": {12: 0, 60: 1}}
    target |= {"investment_yield": 0.06, "tax_rate": 0, "premium_charge": 0.5, "reserve_charge": 0}
    share = {"name": "QS", "type": "quota_share", "share": 0.5, "premium": 400}
    costed = ceded(share, profit={"target": target})
    typed = ceded(profit={"target": target}, expenses=PLAN["expenses"] | {"reinsurance": 0.1})
    for table, name in (("profit_targets", "provision"), ("indications", "indicated")):
        assert list(costed.table(table)[name]) == approx(list(typed.table(table)[name]))


def test_a_layer_costs_its_price_less_what_the_claims_would_recover():
    layer = {"name": "XL", "type": "excess", "attachment": 100, "limit": 100, "premium": 80}
    large = pd.DataFrame({"loss_date": ["2023-05-01", "2025-05-01"], "loss": [150.0, 400.0]})
    run = ceded(layer, more={"large_losses": large})
    assert column(run, "treaty_costs", "recoveries") == approx(150 / 3, rel=0.03)
    cost = column(run, "indication_assumptions", "value", assumption="reinsurance_cost")
    assert cost == approx(0.03, abs=0.002)
    assert "XL" in finding(ceded(layer), "reinsurance.left_out").message
    typed = ceded(layer, expenses={"reinsurance": 0.07})
    assert column(typed, "indication_assumptions", "value", assumption="reinsurance_cost") == 0.07


def test_a_catastrophe_layer_and_a_treaty_with_no_price():
    layer = {"name": "Cat", "type": "catastrophe", "attachment": 100, "loss_ratio": 0.5}
    storm = pd.DataFrame({"loss_date": ["2024-05-01"], "loss": [250.0]})
    run = ceded(
        layer,
        {"name": "QS", "type": "quota_share", "share": 0.2},
        more={"past_catastrophes": storm},
    )
    assert column(run, "treaty_costs", "net_cost") == approx([150 / 3, 0], rel=0.03)
    assert "QS" in finding(run, "reinsurance.unpriced").message


@pytest.mark.parametrize("drifts", [False, True])
def test_a_refresh_is_set_against_the_approved_review(books, drifts):
    # The review chooses +10% from 2026, and half of that is earned in the year.
    later = {"premium": 320 * (1.01 if drifts else 1.05), "loss": 240 if drifts else 200}
    periods = pd.concat([experience(premium=320, loss=200), experience([2026], **later)])
    written = policies(*[110, 210] * 3, *np.array([110, 210]) * (1.02 if drifts else 1.1))
    data = {"experience": periods} | (
        {"policies": written, "class_experience": CELLS, "rate_table": RATES} if drifts else {}
    )
    data["rate_changes"] = "effective_date,change\n2026-01-01,0.1\n"
    pricing = PLAN | {"effective_date": "2026-01-01", "selected": {"change": 0.1}}
    book = books.write(data, pricing=pricing | {"on_level": {"method": "parallelogram"}})
    review = direct.run_directly("price", book, "2025-12-31")
    if drifts:
        direct.edit(book, lambda one: one["pricing"].update(effective_date="2027-07-01"))
    else:  # an unattended refresh, in which the book still has the review's effective date
        assert "rate_monitor" not in direct.run_directly("price", book, "2026-12-31").tables
    approve(review, "A. Actuary", None)
    run = direct.run_directly("price", book, "2026-12-31", report=drifts)
    found = run.table("rate_monitor").set_index("measure")
    assert list(found["expected"]) == approx([0.1, 33.6, 200 / 336])
    assert list(found["actual"]) == approx(
        [0.02, 32.32, 240 / 323.2] if drifts else [0.1, 33.6, 200 / 336]
    )
    assert set(rows(run, "rate_monitor")["drifted"]) == {drifts}
    alerts = set(worth_alerting(run.table("findings"), "block")["check"])
    assert alerts == ({f"monitor.{name}" for name in found.index} if drifts else set())
    assert "monitor.none" not in checks(run)
    if drifts:
        assert "Against the approved review" in run.report.read_text(encoding="utf-8")
