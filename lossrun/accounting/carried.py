"""The carried reserve: from case reserves and IBNR to what stands in the ledger."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossrun.accounting import loads, risk_adjustment, timing
from lossrun.accounting.curves import carried_rates, discounting
from lossrun.accounting.linked import Close, of_close, today
from lossrun.accounting.mathematics.cents import apportioned
from lossrun.accounting.settings import Accounts
from lossrun.accounting.tables import (
    CARRIED,
    CARRIED_FLOWS,
    CEDED,
    CELL,
    CLAIM_BALANCES,
    DISCOUNT_RATES,
    ITEMS,
    RISK_ADJUSTMENTS,
)
from lossrun.book.book import Book
from lossrun.book.overrides import narrowed
from lossrun.engine.step import Inputs, Result, step
from lossrun.gate.labels import ORIGIN_LABELS, SEGMENT_LABELS
from lossrun.gate.tables import EXCHANGE_RATES
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import RESERVES, SEGMENT_RESERVES
from lossrun.reserving.valuation.tables import CASH_FLOWS, YIELD_CURVES
from lossrun.studies.tables import FROM_STUDIES
from lossrun.wording import listed

_ORIGIN = ["segment", "origin"]
_AMOUNTS = ["paid", "case", "ibnr", "unpaid"]
_QUARTER = 3  # months: where reserving times nothing, so that each close ends a period
Settings = tuple[Accounts, Reserving, float]


def _settings(book: Book) -> Settings:
    keys = ("discount", "risk_adjustment", "margin", "default_allowance", "ifrs17", "solvency")
    return (
        narrowed(book.accounts, keys),
        narrowed(book.reserving, ("discount", "cash_flows")),
        book.scale,
    )


@step(
    wants=of_close(
        *(SEGMENT_RESERVES, FROM_STUDIES, CASH_FLOWS, YIELD_CURVES, EXCHANGE_RATES),
        *(*timing.PATTERNS, *loads.READS, *risk_adjustment.READS),
    ),
    settings=_settings,
    together=True,
    vets=True,
    makes=(
        *(CARRIED, CLAIM_BALANCES, CARRIED_FLOWS, DISCOUNT_RATES, RISK_ADJUSTMENTS),
        *(SEGMENT_LABELS, ORIGIN_LABELS),
    ),
)
def carry_reserves(inputs: Inputs, settings: Settings) -> Result:
    (accounts, reserving, scale), out = settings, Result()
    close = Close(inputs, scale)
    _label(close, out)
    parts = close.sides(_whole(close.reserves, out), _ORIGIN, _AMOUNTS)
    cells = _cells(close, parts)
    rates = carried_rates(close, accounts, reserving, cells, today(inputs), out)
    flows = timing.at_once(parts)
    if len(rates) or accounts.solvency:
        chosen = reserving.cash_flows.months if reserving.cash_flows else 12
        months = chosen if reserving.uses("cash_flows", "discount") else _QUARTER
        flows = timing.timed(close, parts, months, inputs.facts, out)

    owed, ceded = cells[cells["basis"] == close.basis], cells[cells["basis"] == CEDED]
    cells["claim_handling"] = loads.claim_handling(close, owed, out) * (close.basis != CEDED)
    cells["default_allowance"] = loads.default_allowance(close, ceded, accounts, out)
    cells["margin"] = loads.margin(close, owed, accounts.margin, out)
    if accounts.margin.ceded:
        rate = (cells["margin"] / cells["unpaid"].where(cells["unpaid"] != 0)).groupby(
            [cells[name] for name in _ORIGIN]
        )
        cells["margin"] = cells["margin"].fillna(rate.transform("first") * cells["unpaid"])
    cells = cells.fillna(dict.fromkeys(("claim_handling", "default_allowance", "margin"), 0.0))
    flows = timing.with_shares(flows, cells)
    cells = _valued(cells, flows, rates)
    cells["risk_adjustment"] = risk_adjustment.risk_adjustments(close, cells, accounts, out)

    studies = _studies(close, out)
    cells = pd.concat([cells, studies], ignore_index=True) if len(studies) else cells
    cells = cells.reindex(columns=CLAIM_BALANCES.schema.names)
    cells = cells.fillna(dict.fromkeys([*ITEMS, "paid", "handling_value", "allowance_value"], 0.0))
    out.add(CLAIM_BALANCES, cells)
    out.add(CARRIED_FLOWS, timing.with_shares(flows, cells))
    out.add(DISCOUNT_RATES, rates)
    for rows in _in_cents(cells, scale):
        out.add(CARRIED, rows)
    return out


def _label(close: Close, out: Result) -> None:
    """This run reads no losses, so it takes its labels from the reserving run."""
    rows = close[SEGMENT_RESERVES]
    published = {"run_id", "as_of", *SEGMENT_RESERVES.stamps, *SEGMENT_RESERVES.schema.names}
    keys = [name for name in rows if name not in published]
    out.add(SEGMENT_LABELS, rows[["segment", *keys]].drop_duplicates("segment"))
    out.add(
        ORIGIN_LABELS, close.reserves[["origin", "origin_start", "origin_end"]].drop_duplicates()
    )


def _whole(reserves: pd.DataFrame, out: Result) -> pd.DataFrame:
    """With no paid there is only IBNR to carry, and with no reported all of unpaid is IBNR."""
    case = reserves["case"].fillna(0)
    unpaid = reserves["unpaid"].fillna(reserves["ibnr"].fillna(0) + case)
    unknown = reserves["paid"].isna() & reserves["ibnr"].notna()
    if unknown.any():
        message = (
            f"There are no paid losses for {listed(reserves.loc[unknown, 'segment'].unique())}, so "
            "only IBNR is carried there, and case reserves count as paid. Add paid losses to carry "
            "the whole reserve."
        )
        out.find("accounts.no_paid", "warn", message)
    paid = reserves["paid"].fillna(reserves["ultimate"] - unpaid).fillna(0)
    return reserves.assign(paid=paid, case=case, ibnr=unpaid - case, unpaid=unpaid)


def _cells(close: Close, parts: pd.DataFrame) -> pd.DataFrame:
    cells = parts.groupby(CELL, as_index=False)[_AMOUNTS].sum()
    earned = close[RESERVES].groupby(_ORIGIN)["earned_share"].max()
    premium = close.on(RESERVES, close.basis).set_index(CELL)["premium"]
    exchange = close[EXCHANGE_RATES].drop_duplicates("segment").set_index("segment")
    exchange = exchange[["currency", "rate"]].rename(columns={"rate": "exchange_rate"})
    return cells.join(earned, on=_ORIGIN).join(premium, on=CELL).join(exchange, on="segment")


def _valued(cells: pd.DataFrame, flows: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    factors = discounting(rates, flows)(flows["time"].to_numpy())
    # As what discounting takes off, so that it is exactly nil where there is none.
    lost = (
        flows[["payment", "share"]].mul(1 - factors, axis=0).join(flows[CELL]).groupby(CELL).sum()
    )
    lost = cells[CELL].join(lost, on=CELL)
    return cells.assign(
        claims_value=cells["unpaid"] - lost["payment"],
        handling_value=cells["claim_handling"] * (1 - lost["share"]),
        allowance_value=cells["default_allowance"] * (1 - lost["share"]),
        discount=-lost["payment"]
        - (cells["claim_handling"] + cells["default_allowance"]) * lost["share"],
    )


def _studies(close: Close, out: Result) -> pd.DataFrame:
    """Each study's reserve is a segment of its own, with no origin and no timing."""
    taken = close[FROM_STUDIES].query("kind == 'reserve'").groupby("study")["value"].sum()
    if len(taken):
        message = (
            f"The reserves from {listed(taken.index)} are carried as the studies estimated them, "
            "with no discount, risk adjustment or reinsurance."
        )
        out.find("accounts.studies", "info", message, amount=taken.abs().sum())
    amounts = dict.fromkeys(("studies", "unpaid", "claims_value"), taken.to_numpy())
    return pd.DataFrame({"segment": taken.index, "origin": "all", "basis": close.basis} | amounts)


def _in_cents(cells: pd.DataFrame, scale: float) -> Iterator[pd.DataFrame]:
    """Each segment's running total is rounded, so that its subtotals are right to the cent too."""
    groups, cents = cells.groupby(["segment", "basis"]).ngroup().to_numpy(), 100 * scale
    # Case, IBNR and margin come first, since they add up to what was booked.
    items = sorted(ITEMS, key=lambda item: item not in ("case", "ibnr", "margin"))
    parts = cells[items].to_numpy(np.float64) * cents
    booked = np.round(np.cumsum([np.bincount(groups, column) for column in parts.T], axis=0))
    for item, column, totals in zip(
        items, parts.T, np.diff(booked, axis=0, prepend=0), strict=True
    ):
        amounts = apportioned(column, groups, totals) / cents
        held = np.bincount(groups, amounts != 0)[groups] > 0
        always = item in ("case", "ibnr")
        yield cells[CELL].assign(item=item, amount=amounts)[
            held | (always & (cells["studies"] == 0))
        ]
