"""The liability for incurred claims, from opening to closing (IFRS 17.100(c), 103(b) and 105).

No line is a balancing item. Interest comes from the opening payments, the change of rates from the
closing ones, and service from how payments and estimates differ from what was expected.
"""

import numpy as np
import pandas as pd

from lossrun.accounting.curves import discounting
from lossrun.accounting.linked import (
    LAST,
    Linked,
    of_run,
    parent_among,
    rebased,
    revalued,
    today,
    years_between,
)
from lossrun.accounting.locked_in import with_handling
from lossrun.accounting.mathematics.interest import forward, unwind
from lossrun.accounting.settings import Ifrs17
from lossrun.accounting.tables import (
    ACCUMULATED_OCI,
    CARRIED_FLOWS,
    CELL,
    CLAIM_BALANCES,
    DISCOUNT_RATES,
    INCURRED_CLAIMS,
    LINES,
)
from lossrun.engine.step import Inputs, Result, step
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.wording import listed

_SIDE = ["segment", "basis"]
_COLUMNS = [field.name for field in INCURRED_CLAIMS.columns]
_ALWAYS = ("opening", "incurred", "past_service", "finance", "paid", "closing")
Lines = dict[str, pd.DataFrame]  # each by cell, with some of the `_COLUMNS`


@step(
    needs=(CLAIM_BALANCES, CARRIED_FLOWS, ORIGIN_LABELS),
    wants=(
        ACCUMULATED_OCI,
        *of_run(LAST, CLAIM_BALANCES, CARRIED_FLOWS, DISCOUNT_RATES, ACCUMULATED_OCI),
    ),
    settings=lambda book: (book.accounts.ifrs17 or Ifrs17(), book.scale),
    together=True,
    makes=(INCURRED_CLAIMS,),
)
def reconcile_claims(inputs: Inputs, settings: tuple[Ifrs17, float]) -> Result:
    (policy, scale), out = settings, Result()
    last, closing = Linked(inputs, LAST, scale), _balance(inputs[CLAIM_BALANCES].set_index(CELL))
    lines = _movements(inputs, last, policy, out) if last else {"opening": closing}
    sums = {
        name: rows.groupby(_SIDE).sum() for name, rows in (lines | {"closing": closing}).items()
    }
    sides = sums["opening"].index.union(sums["closing"].index)
    sums = {
        name: sums.get(name, pd.DataFrame()).reindex(index=sides, columns=_COLUMNS).fillna(0.0)
        for name in LINES
    }
    if last:
        moved = _oci(inputs.get(ACCUMULATED_OCI), sides)
        moved -= _oci(rebased(last[ACCUMULATED_OCI], inputs[CLAIM_BALANCES]), sides)
        sums["finance_oci"]["present_value"] = moved
        sums["finance"]["present_value"] -= moved
    for name, rows in sums.items():
        shown = (rows.abs() > 1e-7).any(axis=1) | (name in _ALWAYS)
        out.add(INCURRED_CLAIMS, (rows[shown].astype(float) + 0.0).reset_index().assign(line=name))
    return out


def _balance(cells: pd.DataFrame) -> pd.DataFrame:
    value = cells["claims_value"] + cells["handling_value"] + cells["allowance_value"]
    return cells[["risk_adjustment", "unpaid"]].assign(present_value=value)


def _oci(rows: pd.DataFrame | None, sides: pd.Index) -> pd.Series:
    return (
        pd.Series(0.0, sides)
        if rows is None
        else rows.set_index(_SIDE)["oci"].reindex(sides).fillna(0)
    )


def _movements(inputs: Inputs, last: Linked, policy: Ifrs17, out: Result) -> Lines:
    balances = inputs[CLAIM_BALANCES]
    earlier = revalued(last, CLAIM_BALANCES, balances)
    amounts = ["earned_share", *CLAIM_BALANCES.money]
    then, now = (rows.set_index(CELL)[amounts] for rows in (earlier, balances))
    cells = then.index.union(now.index)
    earning, moved = _kinds(inputs, last, then, now, cells)
    then, now = (rows.reindex(cells).fillna(0.0) for rows in (then, now))

    years = float(years_between(last.as_of, today(inputs)))
    rates = last[DISCOUNT_RATES][last[DISCOUNT_RATES]["valuation"] == pd.Timestamp(last.as_of)]
    expected = _expected(revalued(last, CARRIED_FLOWS, balances), earlier, rates, years)
    expected = expected.reindex(cells).fillna(0.0)
    at_old_rates = (
        _at_old_rates(inputs[CARRIED_FLOWS], balances, rates, years).reindex(cells).fillna(0.0)
    )
    value = now["claims_value"] + now["handling_value"]
    # Of an origin that is still earning, only so much was there at the start.
    old = (expected["remaining"] / at_old_rates.where(at_old_rates != 0)).clip(0, 1).fillna(0)
    old = old.where(earning, 1.0)
    accrued = pd.Series(0.0, cells)
    if policy.accrue_from == "middle":
        half = np.full(len(cells), years / 2)
        accrued = (
            (1 - old)
            * value
            * (1 - forward(half, discounting(rates, cells.to_frame(index=False)), half))
        )

    paid = now["paid"] - then["paid"]
    settled = (paid / then["unpaid"].where(then["unpaid"] != 0)).clip(0, 1).fillna(0)
    handled = then["claim_handling"] * settled
    experience = paid + handled - expected["paid"]
    estimates = old * at_old_rates + (1 - old) * value - accrued - expected["remaining"]
    change = _balance(now) - _balance(then)
    service = change.assign(present_value=experience + estimates, unpaid=change["unpaid"] + paid)
    lines = {
        "incurred": service[earning],
        "past_service": service[~earning],
        "non_performance": _value(now["allowance_value"] - then["allowance_value"]),
        "finance": _value(expected["interest"] + accrued + old * (value - at_old_rates)),
        "paid": _value(-paid).assign(unpaid=-paid),
        "handling_paid": _value(-handled),
    }
    lines = {name: rows[~moved[rows.index]] for name, rows in lines.items()}
    if (size := change.loc[moved, "present_value"].abs().sum()) > 0.005:
        places = listed(dict.fromkeys(cells[moved].get_level_values("segment")))
        message = (
            f"Some past origins of {places} are in only one of this close and that of "
            f"{last.as_of}. Their balances are shown as added or removed, and the journal takes "
            "them to claims expense. If they were transferred or renamed, reclassify that "
            "expense."
        )
        out.find("accounts.transfers", "warn", message, amount=size)
    opening = _balance(rebased(last[CLAIM_BALANCES], balances).set_index(CELL))
    exchange = _balance(earlier.set_index(CELL)) - opening
    return lines | {"opening": opening, "exchange": exchange, "transfers": change[moved]}


def _value(amounts: pd.Series) -> pd.DataFrame:
    return amounts.to_frame("present_value")


def _kinds(
    inputs: Inputs, last: Linked, then: pd.DataFrame, now: pd.DataFrame, cells: pd.MultiIndex
) -> tuple[pd.Series, pd.Series]:
    """By cell: whether claims were incurred in it, and whether it only joined or left the data."""
    ends = inputs[ORIGIN_LABELS].drop_duplicates("origin").set_index("origin")["origin_end"]
    ends = pd.Series(ends.reindex(cells.get_level_values("origin")).to_numpy(), cells)
    is_new, is_gone = ~cells.isin(then.index), ~cells.isin(now.index)
    shares = [rows["earned_share"].reindex(cells) for rows in (then, now)]
    earning = (shares[1] > shares[0] + 1e-9) | (is_new & (ends > pd.Timestamp(last.as_of)))
    joined = ~cells.droplevel("origin").isin(then.index.droplevel("origin"))
    # What moves between a segment and its parts is neither added nor removed, and nor is a study.
    before, after = (set(rows.index.get_level_values("segment")) for rows in (then, now))
    parts = [segment for segment in before ^ after if parent_among(segment, before & after)]
    stays = cells.isin(parts, "segment") | cells.isin(["all"], "origin")
    return earning, (is_gone | (joined & ~earning)) & pd.Series(~stays, cells)


def _expected(
    flows: pd.DataFrame, balances: pd.DataFrame, rates: pd.DataFrame, years: float
) -> pd.DataFrame:
    found = unwind(
        with_handling(flows, balances).to_numpy(),
        flows["time"].to_numpy(),
        flows["months"].to_numpy() / 12,
        discounting(rates, flows),
        years,
    )
    rows = flows[CELL].assign(paid=found.paid, remaining=found.remaining, interest=found.interest)
    return rows.groupby(CELL).sum()


def _at_old_rates(
    flows: pd.DataFrame, balances: pd.DataFrame, rates: pd.DataFrame, years: float
) -> pd.Series:
    factors = forward(flows["time"].to_numpy(), discounting(rates, flows), years)
    return flows.assign(value=with_handling(flows, balances) * factors).groupby(CELL)["value"].sum()
