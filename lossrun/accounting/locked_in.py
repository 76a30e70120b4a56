"""Rates locked in at the date of each claim, for the OCI option (IFRS 17.88(b) and B72(e)(iii))."""

import numpy as np
import pandas as pd

from lossrun.accounting.curves import as_rows, currencies_of, discounting, in_currency
from lossrun.accounting.linked import LAST, Linked, of_run, today, years_between
from lossrun.accounting.mathematics.interest import forward
from lossrun.accounting.settings import Rates
from lossrun.accounting.tables import (
    ACCUMULATED_OCI,
    CARRIED_FLOWS,
    CELL,
    CLAIM_BALANCES,
    DISCOUNT_RATES,
    LOCKED_IN,
)
from lossrun.book.book import Book
from lossrun.book.overrides import narrowed
from lossrun.engine.step import Inputs, Result, step
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.reserving.valuation.settings import points_of

_ORIGIN = ["segment", "origin"]
_CURVE = ["segment", "valuation"]


def _settings(book: Book) -> tuple[Rates, float] | None:
    accounts = book.accounts
    return (
        (narrowed(accounts.discount), book.scale)
        if accounts.ifrs17 and accounts.ifrs17.oci and accounts.discount
        else None
    )


def with_handling(flows: pd.DataFrame, balances: pd.DataFrame) -> pd.Series:
    """Each row's payment of claims, and of their handling."""
    handling = flows[CELL].join(balances.set_index(CELL)["claim_handling"], on=CELL)
    return flows["payment"] + flows["share"] * handling["claim_handling"]


@step(
    needs=(CLAIM_BALANCES, CARRIED_FLOWS, DISCOUNT_RATES, ORIGIN_LABELS),
    wants=of_run(LAST, LOCKED_IN, DISCOUNT_RATES, CLAIM_BALANCES),
    settings=_settings,
    together=True,
    makes=(LOCKED_IN, ACCUMULATED_OCI, DISCOUNT_RATES),
)
def lock_in_rates(inputs: Inputs, settings: tuple[Rates, float]) -> Result:
    (rates, scale), out, day = settings, Result(), today(inputs)
    last, balances, now = Linked(inputs, LAST, scale), inputs[CLAIM_BALANCES], pd.Timestamp(day)
    origins = (
        balances.groupby(_ORIGIN, as_index=False)["earned_share"].max().fillna({"earned_share": 1})
    )
    origins = origins.merge(inputs[ORIGIN_LABELS].drop_duplicates("origin"), "left", "origin")
    typed = as_rows(
        (segment, then, points_of(curve))
        for segment, currency in currencies_of(balances).items()
        for then, curve in in_currency(rates, currency).by_date.items()
        if then < day
    )
    past = last[DISCOUNT_RATES][DISCOUNT_RATES.schema.names]
    known = pd.MultiIndex.from_frame(typed[_CURVE]).isin(pd.MultiIndex.from_frame(past[_CURVE]))
    past = pd.concat([past, typed[~known]], ignore_index=True)

    locked = last[LOCKED_IN][LOCKED_IN.schema.names].merge(origins[_ORIGIN])
    if locked.empty:
        locked = _at_first(origins, past, now, out)
    before = origins.join(
        locked.groupby(_ORIGIN)["earned_share"].sum().rename("before"), on=_ORIGIN
    )
    new = origins[_ORIGIN].assign(
        valuation=now, earned_share=before["earned_share"] - before["before"].fillna(0)
    )
    fresh = (new["earned_share"] > 1e-9) | before["before"].isna()
    locked = pd.concat([locked, new[fresh]], ignore_index=True).astype(
        {"valuation": "datetime64[ms]"}
    )
    past = past.merge(locked[_CURVE].drop_duplicates())
    out.add(LOCKED_IN, locked)
    out.add(DISCOUNT_RATES, past)

    whole = locked.groupby(_ORIGIN)["earned_share"].transform("sum")
    weighted = locked.assign(weight=(locked["earned_share"] / whole.where(whole > 0)).fillna(1))
    flows = inputs[CARRIED_FLOWS]
    flows = flows.assign(payment=with_handling(flows, balances)).merge(weighted, on=_ORIGIN)
    discount = discounting(pd.concat([past, inputs[DISCOUNT_RATES]]), flows)
    elapsed = np.asarray(years_between(flows["valuation"].to_numpy(), day))
    flows["value"] = (
        flows["payment"] * flows["weight"] * forward(flows["time"].to_numpy(), discount, elapsed)
    )
    key = ["segment", "basis"]
    rows = balances.assign(current_value=balances["claims_value"] + balances["handling_value"])
    rows = (
        rows.groupby(key)[["current_value"]]
        .sum()
        .assign(locked_value=flows.groupby(key)["value"].sum())
    )
    out.add(
        ACCUMULATED_OCI, rows.assign(oci=rows["current_value"] - rows["locked_value"]).reset_index()
    )
    return out


def _at_first(
    origins: pd.DataFrame, past: pd.DataFrame, now: pd.Timestamp, out: Result
) -> pd.DataFrame:
    """An origin that is already over takes the first known curve from its end on."""
    dates = past[_CURVE].drop_duplicates()
    rows = origins.merge(dates, on="segment")
    rows = (
        rows[rows["valuation"] >= rows["origin_end"]]
        .sort_values("valuation")
        .drop_duplicates(_ORIGIN)
    )
    taken = origins.merge(rows[[*_ORIGIN, "valuation"]], "left")
    late = taken["valuation"].fillna(now) > taken["origin_end"] + pd.DateOffset(months=11)
    if late.any():
        message = (
            "There is no yield curve from the time of the origins up to "
            f"{taken.loc[late, 'origin'].max()}, so they are locked in at the earliest curve "
            "given. To use the rates of their own time, add past year ends to "
            "`accounts.discount.by_date` before this close is posted."
        )
        out.find("accounts.locked_late", "warn", message)
    return rows[LOCKED_IN.schema.names]
