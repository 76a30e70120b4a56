"""The base rate that meets the overall change, and each policy's premium under it."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.rate_table import Charges, RateTable
from lossrun.intake.datasets.rating import BASE, CHARGES
from lossrun.rating.classes.mathematics.impact import Caps, rebalance, spread_of_changes
from lossrun.rating.classes.rows import POLICY, WEIGHT
from lossrun.rating.classes.settings import Classes
from lossrun.rating.classes.tables import (
    CLASS_BALANCE,
    CLASS_CHANGES,
    CLASS_IMPACT,
    POLICY_PREMIUMS,
    RATE_TABLE,
)
from lossrun.rating.records import Notes
from lossrun.rating.tariff import ENDS, Tariff
from lossrun.wording import counted, listed

_NEAR_ENOUGH = 0.001  # of the overall change


def balance(
    policies: pd.DataFrame,
    current: Tariff,
    lack: float,
    selected: RateTable,
    change: float,
    settings: Classes,
    notes: Notes,
) -> None:
    """`lack` is the factor for rate changes that are on record, but not yet in the current table."""
    if policies.empty:
        raise Unsuitable("No policy is in force at the valuation date: add the current ones")
    old, new = (
        policies["exposure"] * RateTable(1.0, table.relativities).rate(policies)
        for table in (current.rates, selected)
    )
    base, usable = _current_base(policies, old, (old > 0) & (new > 0), current, notes)
    if not usable.all():
        _warn_of_unrated(policies, usable, (current.rates, selected), notes)
    policies, old, new = policies[usable], old[usable], new[usable]
    before, weight = policies["premium"].to_numpy(), policies[WEIGHT].to_numpy()
    if not np.isnan(base):
        before = lack * current.charges.finish(old.to_numpy() * base + current.charges.fee)
    typed, now = (getattr(settings, name) for name in CHARGES), astuple(current.charges)
    charges = Charges(*(old if new is None else new for new, old in zip(typed, now, strict=True)))
    caps, aim = Caps(**settings.policy_caps.model_dump(exclude_none=True)), np.nan_to_num(change)
    result = rebalance(before, new, aim, caps, charges, weight)
    key = {"segment": notes.segment}
    amounts = {BASE: result.base_factor} | dict(zip(CHARGES, astuple(charges), strict=True))
    rows = [{"factor": name, "level": name, "value": v} for name, v in amounts.items() if v]
    notes.out.add(RATE_TABLE, [key | dict.fromkeys(ENDS, np.nan) | row for row in rows])
    totals = float(weight @ before), float(weight @ result.premium)
    figures = {
        "overall_change": change,
        "off_balance": np.nan if np.isnan(base) else (weight @ new) / (weight @ old),
        "current_base": base * lack,
        "selected_base": result.base_factor,
        "cap_down": caps.down,
        "cap_up": caps.up,
        "policies": len(before),
        "capped": int(result.capped.sum()),
        "forgone": result.forgone,
        "current_premium": totals[0],
        "selected_premium": totals[1],
        "fees": charges.fee * weight.sum(),
        "at_minimum": int(result.at_minimum.sum()),
    }
    notes.out.add(CLASS_BALANCE, [key | figures])
    if abs((reached := totals[1] / totals[0] - 1) - aim) > _NEAR_ENOUGH:
        message = (
            f"With premiums so rounded, the nearest to a change of {aim:+.2%} is {reached:+.2%}."
        )
        notes.warn("rounding", f"{message} Choose a finer `classes.rounding`.")
    spread = spread_of_changes(before, result.premium, weight=weight)
    spread = spread.replace([np.inf, -np.inf], np.nan)
    notes.out.add(CLASS_IMPACT, spread.assign(**key, band=spread.index + 1))
    premiums = policies[["exposure"]].assign(
        policy=policies[POLICY],
        weight=weight,
        current=before,
        selected=result.premium,
        capped=result.capped,
        **key,
    )
    notes.out.add(POLICY_PREMIUMS, premiums)
    yearly = premiums[["current", "selected"]].mul(weight, axis=0).assign(policies=1)
    moves = result.premium / before - 1
    for name in selected.relativities:
        level = policies[name].rename("level")
        ends = pd.Series(moves, level.index).groupby(level).agg(least="min", most="max")
        sums = yearly.groupby(level).sum().join(ends).reset_index().astype({"level": str})
        sums["change"] = sums["selected"] / sums["current"] - 1
        notes.out.add(CLASS_CHANGES, sums.assign(**key, factor=name))


def _current_base(
    policies: pd.DataFrame, old: pd.Series, usable: pd.Series, current: Tariff, notes: Notes
) -> tuple[float, pd.Series]:
    """NaN if there are no current rates at all; and the policies that can be compared."""
    if not np.isnan(current.rates.base):
        return current.rates.base, usable
    if not (usable := usable & (policies["premium"] > 0)).any():
        raise Unsuitable("Give `premium`, or a row with the factor `base` in `rate_table`")
    message = (
        "`rate_table` has no base rate, so one is inferred from the premium charged, after any "
        "later changes in `rate_changes`."
    )
    notes.tell("charged_premium", message)
    weight, rated = policies[WEIGHT][usable], policies["premium"][usable] - current.charges.fee
    base = (weight @ rated) / (weight @ old[usable])
    return float(base) if current.rates.relativities else np.nan, usable


def _warn_of_unrated(
    policies: pd.DataFrame, usable: pd.Series, tables: tuple[RateTable, ...], notes: Notes
) -> None:
    absent = [
        f"{name} = {level}"
        for table in tables
        for name, values in table.relativities.items()
        for level in pd.Index(policies[name].unique().tolist()).difference(values.dropna().index)
    ]
    cause = f"a rate for {listed(dict.fromkeys(absent))}" if absent else "a premium"
    message = f"The balance leaves out {counted(int((~usable).sum()), 'row')}, for lack of"
    stake = (policies["premium"] * policies[WEIGHT])[~usable].sum(min_count=1)
    notes.warn("unrated", f"{message} {cause}. Add it.", stake)
