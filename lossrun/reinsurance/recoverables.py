"""What each reinsurer owes, and the allowance for its default."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossrun.book.book import Book
from lossrun.book.overrides import narrowed
from lossrun.engine.step import Inputs, Result, step
from lossrun.reinsurance.bases import rerun
from lossrun.reinsurance.portfolio import KEY
from lossrun.reinsurance.settings import Reinsurer, Treaty
from lossrun.reinsurance.tables import CEDED, CESSIONS, RECOVERABLES, RECOVERY_CURVES
from lossrun.reinsurance.valuation import recoveries
from lossrun.reserving.settings import Reserving
from lossrun.reserving.valuation.cash_flows import spread_payments
from lossrun.reserving.valuation.settings import CashFlows
from lossrun.reserving.valuation.tables import CASH_FLOWS, UNSPREAD
from lossrun.wording import listed

_PAYMENTS = CASH_FLOWS.on("reinsurance")  # the gross, whether or not the book asks for cash flows
_OWED = ["case", "ibnr", "unpaid"]
_UNNAMED = Reinsurer(name="Unnamed")


def _credit(treaties: list[Treaty]) -> dict[str, Reinsurer]:
    lines = (line for treaty in treaties for line in treaty.reinsurers)
    return {line.name: line for line in lines if line.default_rate is not None}


def _timed(book: Book) -> Reserving | None:
    reserving = narrowed(book.reserving, ("cash_flows", "discount"))
    reserving = reserving.model_copy(update={"cash_flows": reserving.cash_flows or CashFlows()})
    return reserving if _credit(book.reinsurance) else None


time_payments = replace(
    rerun(
        spread_payments, "time_payments", {CASH_FLOWS: _PAYMENTS, UNSPREAD: "reinsurance.untimed"}
    ),
    settings=_timed,
)


@step(
    needs=(CESSIONS, CEDED, RECOVERY_CURVES),
    wants=(_PAYMENTS,),
    settings=lambda book: book.reinsurance,
    together=True,
    makes=(RECOVERABLES,),
)
def share_among_reinsurers(inputs: Inputs, treaties: list[Treaty]) -> Result:
    out, credit, unrated = Result(), _credit(treaties), pd.Series(dtype=float)
    flows = inputs.get(_PAYMENTS)
    flows = None if flows is None else recoveries(flows, inputs[CEDED], inputs[RECOVERY_CURVES])
    for treaty in treaties:
        cessions, lines = (
            inputs[CESSIONS].query("treaty == @treaty.name"),
            treaty.reinsurers or [_UNNAMED],
        )
        for line in lines:
            rows = cessions[_OWED] * (line.share / sum(signed.share for signed in lines))
            rows["allowance"], rate = np.nan, np.nan
            owed = rows["unpaid"].fillna(rows["ibnr"])
            if rated := credit.get(line.name):
                rate = rated.default_rate or 0.0
                rows["allowance"] = (
                    owed * _defaulting(cessions, flows, rate) * (1 - rated.recovery_rate)
                )
            else:
                unrated[line.name] = unrated.get(line.name, 0) + owed.sum()
            rows = rows.groupby(cessions["segment"]).sum(min_count=1).reset_index()
            out.add(
                RECOVERABLES,
                rows.assign(reinsurer=line.name, treaty=treaty.name, default_rate=rate),
            )
    if len(unrated := unrated[unrated > 0]):
        message = (
            f"There is no allowance for the default of these reinsurers: {listed(unrated.index)}. "
            "Give each a `default_rate` under its treaty's `reinsurers`."
        )
        out.find("reinsurance.no_allowance", "info", message, amount=unrated.sum())
    return out


def _defaulting(cells: pd.DataFrame, flows: pd.DataFrame | None, rate: float) -> pd.Series:
    """The chance of default before each origin's recoveries fall due. Untimed ones take a year."""
    if flows is None:
        return pd.Series(rate, cells.index)
    due = flows["recovered"].abs()
    sums = (
        flows[KEY].assign(due=due, lost=due * (1 - (1 - rate) ** flows["time"])).groupby(KEY).sum()
    )
    chance = (sums["lost"] / sums["due"].where(sums["due"] > 0)).rename("chance")
    return cells.join(chance, on=KEY)["chance"].fillna(rate)
