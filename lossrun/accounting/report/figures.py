"""The whole book's figures, worked out once for the report and the board pack alike."""

import pandas as pd

from lossrun.accounting.tables import (
    CARRIED,
    CEDED,
    CLAIMS_DEVELOPMENT,
    DISCOUNT_RATES,
    INCURRED_CLAIMS,
    ITEMS,
    LEDGER_BALANCES,
    LINES,
    NET,
    RISK_ADJUSTMENTS,
)
from lossrun.report.data import ReportData
from lossrun.store.manifest import Reliance


def relied_on(run: ReportData, role: str) -> Reliance | None:
    return next((link for link in run.manifest.relied_on if link.role == role), None)


def own_basis(run: ReportData) -> str:
    """That of what is owed, unless the book has only what is ceded."""
    return str(min(run[CARRIED]["basis"].unique(), key=lambda basis: basis == CEDED))


def has_ceded(run: ReportData) -> bool:
    return bool(run[CARRIED]["basis"].nunique() > 1)


def basis_label(basis: str) -> str:
    return "Amount" if basis == "unstated" else basis.capitalize()


def is_measured(run: ReportData) -> bool:
    """Whether the liability is more than the undiscounted estimate."""
    return run.has(DISCOUNT_RATES) or run.has(RISK_ADJUSTMENTS)


def by_item(run: ReportData) -> pd.DataFrame:
    """Items down, and bases across."""
    rows = run[CARRIED].groupby(["item", "basis"])["amount"].sum().unstack(fill_value=0.0)
    rows = rows.reindex([item for item in ITEMS if item in rows.index])
    basis = own_basis(run)
    if has_ceded(run):
        return rows[[basis, CEDED]].assign(**{NET: rows[basis] - rows[CEDED]})
    return rows


def by_line(run: ReportData, basis: str) -> pd.DataFrame:
    rows = run[INCURRED_CLAIMS][run[INCURRED_CLAIMS]["basis"] == basis]
    rows = rows.groupby("line")[["present_value", "risk_adjustment", "unpaid"]].sum()
    rows = rows.reindex([line for line in LINES if line in rows.index])
    return rows.assign(total=rows["present_value"] + rows["risk_adjustment"])


def walk(run: ReportData) -> pd.Series:
    """From the last carried reserve to this one: claims undiscounted, then each other item."""
    basis, held = own_basis(run), run[LEDGER_BALANCES]
    held = held[held["role"].str.startswith("ceded_") == (basis == CEDED)]
    held = held.groupby(held["role"].str.removeprefix("ceded_"))[LEDGER_BALANCES.money].sum()
    held *= 1 if basis == CEDED else -1
    claims, moved = (
        by_line(run, basis)["unpaid"],
        held["closing"] - held["opening"] - held["exchange"],
    )
    steps = {
        "New claims": claims["incurred"],
        "Past claims": claims["past_service"],
        "Payments": claims["paid"],
    }
    rest = {
        LINES["exchange"]: held["exchange"].sum(),
        LINES["transfers"]: claims.get("transfers", 0.0),
    }
    rest |= {ITEMS[item]: moved.get(item, 0.0) for item in list(ITEMS)[3:]}
    steps |= {name: value for name, value in rest.items() if round(value, 6)}
    return pd.Series({"Opening": held["opening"].sum(), **steps, "Closing": held["closing"].sum()})


def development(run: ReportData, basis: str) -> pd.DataFrame:
    """By year of origin and valuation. A sum is unknown if any segment's part of it is."""
    rows, key = run[CLAIMS_DEVELOPMENT], ["year", "valuation", "development"]
    amounts = ["ultimate", "paid", "case", "premium"]
    if basis == NET and has_ceded(run):
        sign = 1 - 2 * (rows["basis"] == CEDED)
        rows = rows.assign(basis=NET, **{name: rows[name] * sign for name in amounts})
    rows = rows[rows["basis"] == basis]
    groups = rows.groupby(key)
    sums = groups[amounts].sum(skipna=False).assign(parts=groups.size()).reset_index()
    whole = sums["parts"] == sums.groupby("year")["parts"].transform("max")
    return sums[whole].drop(columns="parts")
