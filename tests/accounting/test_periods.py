"""From one close to the next: the reconciliation, and the journal."""

import pandas as pd
import pytest
from pytest import approx

import lossrun
from lossrun import signoff
from lossrun.workbench.screens.changes import headline_figure
from tests import direct
from tests.accounting.small import (
    FIRST,
    RATE,
    RESERVING,
    SECOND,
    SIZE,
    SIZES,
    Ledger,
    case,
    items,
    lines,
    origins,
    paid_in_2024,
    posted,
    triangle,
    value,
)
from tests.books import checks, column, rows

OLD, LOAD = origins(2023), {"load": 0.06}
NEW_PAID = SIZE * 1500 * 0.4
# A year's interest on the opening balance, less half a year's on what is paid in its middle.
INTEREST = RATE * value(2023) - paid_in_2024(OLD) * ((1 + RATE) ** 0.5 - 1)


def test_with_all_as_expected_finance_is_interest_and_past_service_is_risk_released(ledger):
    first = ledger.close(FIRST, risk_adjustment=LOAD)
    nil = dict.fromkeys(("incurred", "past_service", "finance", "paid"), 0)
    assert lines(first) == approx(nil | {"opening": value(2023), "closing": value(2023)})
    assert set(first.table("journal")["entry"]) == {"opening"}
    assert posted(first)["Opening balance"] == approx(0.8 * 1.06 * value(2023), abs=0.03)
    assert headline_figure(first) == approx(1.06 * value(2023), abs=0.03)  # gross, in the workbench

    second = ledger.close(SECOND, risk_adjustment=LOAD)
    expected = {
        "opening": value(2023),
        "incurred": NEW_PAID + value(2024, only=[2024]),
        "past_service": 0,
        "finance": INTEREST,
        "paid": -NEW_PAID - paid_in_2024(OLD),
        "closing": value(2024),
    }
    assert lines(second) == approx(expected, abs=1e-6)
    assert lines(second, basis="ceded") == approx(
        {k: 0.2 * v for k, v in expected.items()}, abs=1e-6
    )
    risk = lines(second, "risk_adjustment")
    assert risk["past_service"] == approx(0.06 * (value(2024, only=OLD) - value(2023)))
    assert (risk["incurred"], risk["finance"]) == approx((0.06 * value(2024, only=[2024]), 0))

    assert posted(second)["Insurance finance expense"] == approx(INTEREST, abs=0.02)
    assert posted(second)["Reinsurance finance income"] == approx(-0.2 * INTEREST, abs=0.02)
    served = 1.06 * (value(2024) - value(2023)) - INTEREST
    assert posted(second)["Claims expense"] == approx(served, abs=0.03)
    held = posted(first, second)
    assert (held["Case reserves"], held["Ceded case reserves"]) == approx(
        (-case(2024), 0.2 * case(2024)), abs=0.02
    )
    ultimates = rows(second, "claims_development", basis="gross", year="2023").groupby(
        "development"
    )
    assert ultimates[["ultimate", "paid"]].sum().to_numpy() / SIZE == approx(
        pd.DataFrame([[1400, 560], [1400, 980]]).to_numpy()
    )


def test_a_change_of_rates_is_finance_and_with_oci_stays_out_of_profit(ledger):
    curves = {"by_date": {FIRST: RATE, SECOND: 0.06}}
    book = {"discount": curves, "risk_adjustment": LOAD, "ifrs17": {"oci": True}}
    assert "accounts.locked_late" in checks(ledger.close(FIRST, **book), "warn")
    change = value(2024, 0.06, OLD) - value(2024, RATE, OLD)
    run = ledger.draft(SECOND, **book)
    found = lines(run)
    assert (found["finance"], found["finance_oci"]) == approx((INTEREST, change))
    assert found["past_service"] == approx(0, abs=1e-6)
    assert found["incurred"] == approx(NEW_PAID + value(2024, 0.06, [2024]))
    assert posted(run)["Insurance finance expense in OCI"] == approx(change, abs=0.02)

    # New claims are then measured in the middle of the year, and earn half a year at the old rate.
    run = ledger.draft(
        SECOND, **book | {"ifrs17": {"accrue_from": "middle"}, "default_allowance": 0.01}
    )
    accrued = value(2024, 0.06, [2024]) * (1 - (1 + RATE) ** -0.5)
    assert lines(run)["finance"] == approx(INTEREST + change + accrued)
    assert lines(run)["incurred"] == approx(found["incurred"] - accrued)
    assert lines(run, basis="ceded")["non_performance"] == approx(-0.002 * value(2024, 0.06))


def test_a_first_close_locks_each_origin_in_at_its_own_years_curve(ledger):
    curves = {"by_date": {"2021-12-31": 0.01, "2022-12-31": 0.02, FIRST: RATE}}
    run = ledger.draft(FIRST, discount=curves, risk_adjustment=LOAD, ifrs17={"oci": True})
    locked = value(2023, 0.01, [2021]) + value(2023, 0.02, [2022]) + value(2023, RATE, [2023])
    assert column(run, "accumulated_oci", "oci", basis="gross").sum() == approx(
        value(2023) - locked
    )
    assert posted(run)["Insurance finance expense in OCI"] == approx(value(2023) - locked, abs=0.02)


def test_a_corrected_close_gives_only_the_difference(ledger):
    first, second = ledger.close(FIRST), ledger.close(SECOND)
    signoff.approve(second, "AB", None)
    typed = {"selection": {"ultimates": [{"origin": 2022, "ultimate": 1300 * 1000.003 + 5000}]}}
    direct.edit(ledger.book, lambda book: book["reserving"].update(segments={"Auto": typed}))
    direct.run_directly("reserve", ledger.book, SECOND)
    corrected = direct.run_directly("accounts", ledger.book, SECOND)
    worth = 5000 / (1 + RATE) ** 0.5  # all of it falls due in the next year
    difference = {"IBNR": -5000, "Discount on reserves": 5000 - worth, "Claims expense": worth}
    difference |= {"Ceded IBNR": 1000, "Discount on ceded reserves": 0.2 * (worth - 5000)}
    assert posted(corrected) == approx(
        difference | {"Claims recovered from reinsurers": -0.2 * worth}, abs=0.02
    )
    assert posted(corrected, table="period_journal") == posted(second, corrected)
    assert posted(first, second, corrected)["IBNR"] == approx(-items(corrected)["ibnr"], abs=1e-6)
    assert lines(corrected)["past_service"] == approx(worth)
    assert "accounts.corrects_unapproved" not in checks(corrected)
    largest = rows(corrected, "largest_judgements", judgement="Auto: typed-in ultimate")
    assert largest["effect"].tolist() == approx([5000])
    assert ": an ultimate of " in largest["choice"].item()


def test_new_codes_and_a_reopened_period_leave_the_ledger_right(ledger):
    plain = {"discount": False}
    roles = ["case", "ibnr", "ceded_case", "ceded_ibnr", "claims_expense", "ceded_claims_expense"]
    codes = {
        "codes": {role: 2100 + at for at, role in enumerate(roles)},
        "segments": {"H*": {"case": "H"}},
    }
    runs = [ledger.close(FIRST, **plain), ledger.close(SECOND, journal=codes, **plain)]
    runs.append(ledger.close(FIRST, margin={"amount": 70}, **plain))
    assert checks(runs[-1], "warn") == {"accounts.corrects_unapproved", "accounts.later_closes"}
    assert posted(runs[-1]) == {"Management margin": -70, "Opening balance": 70}
    codes["codes"]["margin"] = 2200
    runs.append(ledger.close(SECOND, journal=codes, **plain))
    held = posted(*runs)
    assert set(held) == {"H", "Opening balance", *map(str, range(2100, 2106))}
    assert held["2100"] + held["H"] == approx(-case(2024), abs=0.011)

    only_approved = ledger.draft(SECOND, journal={"posted": "approved"}, **plain)
    assert set(only_approved.table("journal")["entry"]) == {"opening"}


def test_the_accounts_refuse_another_dates_reserves(ledger):
    earlier = next(ledger.book.glob(f"runs/reserve-{FIRST}-*")).name
    with pytest.raises(lossrun.LossrunError, match=f"valued at {FIRST}, and cannot serve"):
        direct.run_directly("accounts", ledger.book, SECOND, upstream=earlier)
    with pytest.raises(lossrun.LossrunError, match="no reserve run at 2024-06-30"):
        direct.run_directly("accounts", ledger.book, "2024-06-30")
    assert str(direct.run_directly("accounts", ledger.book, upstream=earlier).as_of) == FIRST


def test_exchange_rates_and_a_segment_that_joins_each_stand_apart(books):
    book = books.write(
        {"triangles": triangle().query("segment == 'Auto'")},
        currency="USD",
        exchange={"EUR": {"rate": {FIRST: 1.0, SECOND: 1.25}, "segments": ["*"]}},
        reserving=RESERVING | {"cash_flows": {}},
    )
    ledger = Ledger(book, books.root)
    direct.run_directly("reserve", ledger.book, FIRST)
    with pytest.raises(lossrun.LossrunError, match=r"discount.currencies.EUR` has no curve"):
        ledger.close(FIRST, discount={"curve": 0.09})
    rates = {"curve": 0.09, "currencies": {"EUR": {"curve": RATE}}}
    ledger.close(FIRST, discount=rates)
    triangle().to_csv(ledger.book / "triangles.csv", index=False)
    run = ledger.draft(SECOND, discount=rates)
    auto, home = (size / SIZE for size in SIZES.values())
    expected = {
        "opening": auto * value(2023),
        "exchange": 0.25 * auto * value(2023),
        "incurred": 1.25 * (NEW_PAID + value(2024, only=[2024])),
        "past_service": 0,
        "finance": 1.25 * auto * INTEREST,
        "paid": -1.25 * (NEW_PAID + auto * paid_in_2024(OLD)),
        "transfers": 1.25 * home * value(2024, only=OLD),
        "closing": 1.25 * value(2024),
    }
    assert lines(run, basis="unstated") == approx(expected, abs=1e-6)
    assert posted(run)["Exchange differences"] == approx(expected["exchange"], abs=0.03)
    assert "accounts.transfers" in checks(run, "warn")
