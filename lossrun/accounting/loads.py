"""What is carried beside case reserves and IBNR, allocated to origins."""

import numpy as np
import pandas as pd

from lossrun.accounting.linked import Close
from lossrun.accounting.settings import Accounts, Margin, covers, for_segment
from lossrun.accounting.tables import CEDED
from lossrun.engine.step import Result
from lossrun.errors import LossrunError
from lossrun.findings import Severity
from lossrun.reinsurance.tables import LAYER_EROSION, RECOVERABLES
from lossrun.reserving.close.tables import BOOKED_RESERVES
from lossrun.reserving.unallocated.tables import UNALLOCATED_RESERVES
from lossrun.wording import amount, listed

READS = (UNALLOCATED_RESERVES, BOOKED_RESERVES, RECOVERABLES, LAYER_EROSION)


def shares(cells: pd.DataFrame, driver: pd.Series, within: pd.Series | None = None) -> pd.Series:
    """Of each segment, by the positive part of the driver; failing that by unpaid, or equally."""
    groups = cells["segment"] if within is None else within
    found = pd.Series(np.nan, cells.index)
    for weights in (
        driver.clip(lower=0).fillna(0),
        cells["unpaid"].abs(),
        pd.Series(1.0, cells.index),
    ):
        whole = weights.groupby(groups).transform("sum")
        found = found.fillna(weights / whole.where(whole > 0))
    return found


def spread(totals: pd.Series, cells: pd.DataFrame, driver: pd.Series) -> pd.Series:
    """Each segment's total, over its origins."""
    return cells["segment"].map(totals).astype(float).fillna(0) * shares(cells, driver)


def by_segment(setting: float | dict[str, float], cells: pd.DataFrame, place: str) -> pd.Series:
    """A figure for each row. A label that matches no segment is a mistake."""
    segments = cells["segment"].unique()
    for key in setting if isinstance(setting, dict) else ():
        if not any(covers(key, segment) for segment in segments):
            raise unknown_segment(place, key, list(segments))
    return (
        cells["segment"]
        .map({segment: for_segment(setting, segment) for segment in segments})
        .astype(float)
    )


def unknown_segment(place: str, label: str, segments: list[str]) -> LossrunError:
    return LossrunError(
        f"`accounts.{place}` names {label}, which is not a segment. Choose from "
        f"{listed(segments, 12)}."
    )


def claim_handling(close: Close, owed: pd.DataFrame, out: Result) -> pd.Series:
    """Half of the work on a claim is done when it is opened, so case reserves count half."""
    rows = close[UNALLOCATED_RESERVES]
    of_main_view = close.view(UNALLOCATED_RESERVES)
    rows = of_main_view if len(of_main_view) else rows[rows["basis"] == close.basis]
    if len(lacking := rows.loc[rows["reserve"].isna(), "segment"]):
        message = (
            f"The reserving run could not estimate claim handling for {listed(lacking)}, so none is "
            "carried there. See its findings."
        )
        out.find("accounts.no_handling", "warn", message)
    totals = rows.groupby("segment")["reserve"].sum()
    return spread(totals, owed, owed["ibnr"] + owed["case"] / 2)


def margin(close: Close, owed: pd.DataFrame, policy: Margin, out: Result) -> pd.Series:
    """Booked less indicated, and the book's own figure for the segments that are not booked."""
    driver = owed["paid"] + owed["unpaid"] if policy.driver == "ultimate" else owed[policy.driver]
    if driver.isna().all():
        raise LossrunError(
            f"`accounts.margin.driver` is {policy.driver}, which the book does not have."
        )
    booked = close.view(BOOKED_RESERVES).dropna(subset="margin").set_index("segment")["margin"]
    found, rest = spread(booked, owed, driver), owed[~owed["segment"].isin(booked.index)]
    chosen = pd.Series(0.0, rest.index)
    if policy.share is not None:
        chosen = spread(
            policy.share * rest.groupby("segment")["unpaid"].sum(), rest, driver[rest.index]
        )
    elif isinstance(policy.amount, dict):
        for label in set(policy.amount) - set(owed["segment"]):
            raise unknown_segment("margin.amount", label, list(owed["segment"].unique()))
        chosen = spread(pd.Series(policy.amount, dtype=float), rest, driver[rest.index])
    elif policy.amount is not None:
        chosen = policy.amount * shares(rest, driver[rest.index], pd.Series(0, rest.index))
    if len(booked) and (policy.share or policy.amount):
        message = (
            f"Reserves are booked for {listed(booked.index)}, so the margin there is booked less "
            "indicated, and `accounts.margin` sets only that of the other segments."
        )
        out.find("accounts.margin_booked", "warn", message, amount=booked.abs().sum())
    return found.add(chosen, fill_value=0)


def default_allowance(
    close: Close, ceded: pd.DataFrame, accounts: Accounts, out: Result
) -> pd.Series:
    layers = close[LAYER_EROSION]
    if (due := (layers["premium_ultimate"] - layers["premium_paid"]).sum()) > 0.005:
        message = (
            f"Reinstatement premium of {amount(due)} is expected on the unpaid claims. It is in "
            "none of these figures, so book it with the ceded premium."
        )
        out.find("accounts.reinstatements", "info", message, amount=due)
    if accounts.default_allowance is not None and len(ceded):
        rates = by_segment(accounts.default_allowance, ceded, "default_allowance")
        totals = (rates * ceded["unpaid"]).groupby(ceded["segment"]).sum().clip(lower=0)
    else:
        totals = close[RECOVERABLES].groupby("segment")["allowance"].sum()
    if ceded["unpaid"].sum() > 0 and not totals.any() and accounts.default_allowance is None:
        message = (
            "Nothing is allowed for the default of reinsurers. Set `accounts.default_allowance`, or "
            "give a treaty's reinsurers a `default_rate`."
        )
        severity: Severity = (
            "warn" if (accounts.ifrs17 or accounts.solvency) and close.basis != CEDED else "info"
        )
        out.find("accounts.no_allowance", severity, message, amount=ceded["unpaid"].sum())
    return -spread(totals, ceded, ceded["unpaid"])
