"""Solvency II claims provisions. Articles are those of Delegated Regulation (EU) 2015/35."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossrun.accounting.curves import as_curve, discounting, points_at, rates_for
from lossrun.accounting.development import with_years
from lossrun.accounting.linked import Linked, fiscal_years, of_run, parent_among, today
from lossrun.accounting.loads import by_segment, unknown_segment
from lossrun.accounting.mathematics.risk_margin import rule_at, run_off
from lossrun.accounting.settings import Solvency, covers
from lossrun.accounting.tables import (
    CARRIED_FLOWS,
    CEDED,
    CELL,
    CLAIM_BALANCES,
    CLAIMS_DEVELOPMENT,
    CLAIMS_PROVISIONS,
    NET,
    RISK_MARGIN_YEARS,
    SOLVENCY_TRIANGLES,
)
from lossrun.book.overrides import narrowed
from lossrun.engine.step import Inputs, Result, step
from lossrun.errors import LossrunError
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.reserving.valuation.mathematics.valuation import YieldCurve
from lossrun.risk_capital.tables import DASHBOARD, DIVERSIFICATION
from lossrun.wording import listed

CAPITAL = "capital"
PRIOR, _YEARS = "Prior", 15
_GROSS = ["claims", "enid", "expenses"]
_RECOVERED = ["recoverable", "default_adjustment"]


@step(
    needs=(CLAIM_BALANCES, CARRIED_FLOWS, CLAIMS_DEVELOPMENT, ORIGIN_LABELS),
    wants=of_run(CAPITAL, DASHBOARD, DIVERSIFICATION),
    settings=lambda book: (
        (narrowed(solvency), book.scale) if (solvency := book.accounts.solvency) else None
    ),
    together=True,
    makes=(CLAIMS_PROVISIONS, RISK_MARGIN_YEARS, SOLVENCY_TRIANGLES),
)
def value_provisions(inputs: Inputs, settings: tuple[Solvency, float]) -> Result:
    (solvency, scale), out = settings, Result()
    curve = as_curve(points_at(solvency, None, today(inputs), "accounts.solvency"))
    lines = _lines(solvency, list(inputs[CLAIM_BALANCES]["segment"].unique()))
    _check_basis(inputs[CLAIM_BALANCES], solvency, out)
    values = _values(inputs, solvency)
    values["line"] = values["segment"].map(lines)
    rows = values.groupby("line")[[*_GROSS, *_RECOVERED]].sum()
    rows["best_estimate"] = rows[_GROSS].sum(axis=1)
    rows["net_best_estimate"] = rows["best_estimate"] - rows[_RECOVERED].sum(axis=1)
    capital = (
        solvency.capital if solvency.capital is not None else _from_capital_run(inputs, scale, out)
    )
    rows["risk_margin"] = _risk_margin(inputs, values, capital, solvency, curve, out)
    out.add(
        CLAIMS_PROVISIONS,
        rows.assign(provisions=rows["best_estimate"] + rows["risk_margin"]).reset_index(),
    )
    out.add(SOLVENCY_TRIANGLES, _triangles(inputs, values, lines))
    return out


def _lines(solvency: Solvency, segments: list[str]) -> dict[str, str]:
    found = (
        {}
        if solvency.lines
        else {segment: parent_among(segment, segments) or segment for segment in segments}
    )
    for line, labels in solvency.lines.items():
        for label in labels:
            if not (members := [segment for segment in segments if covers(label, segment)]):
                raise unknown_segment(f"solvency.lines.{line}", label, segments)
            found |= dict.fromkeys(members, line)
    if lacking := [segment for segment in segments if segment not in found]:
        raise LossrunError(
            f"`accounts.solvency.lines` leaves out {listed(lacking)}. Put each in a line."
        )
    return found


def _check_basis(balances: pd.DataFrame, solvency: Solvency, out: Result) -> None:
    if not (bases := set(balances["basis"])) - {NET, CEDED}:
        raise LossrunError(
            f"Solvency II provisions start from gross claims, and the book's are {bases.pop()}. Add "
            "the gross losses, or remove `accounts.solvency`."
        )
    if "expenses" not in solvency.model_fields_set and not balances["claim_handling"].any():
        message = (
            "The best estimate has no expenses, which Article 31 requires. Set "
            "`accounts.solvency.expenses`, or `reserving.unallocated` for claim handling."
        )
        out.find("solvency.no_expenses", "warn", message)
    if "enid" not in solvency.model_fields_set:
        message = "There is no load for events not in the data. Set `accounts.solvency.enid`, if only to 0."
        out.find("solvency.no_enid", "info", message)


def _values(inputs: Inputs, solvency: Solvency) -> pd.DataFrame:
    """The present value of each payment (Articles 31, 33, 36(4), 41(4) and 42)."""
    loads = inputs[CLAIM_BALANCES].set_index(CELL)[["claim_handling", "default_allowance"]]
    flows = inputs[CARRIED_FLOWS].join(loads, on=CELL)
    enid, further = (
        by_segment(getattr(solvency, name), flows, f"solvency.{name}")
        for name in ("enid", "expenses")
    )
    rates = rates_for(solvency, inputs[CLAIM_BALANCES], today(inputs), "accounts.solvency")
    factor, ceded = discounting(rates, flows)(flows["time"].to_numpy()), flows["basis"] == CEDED
    claims, loaded = flows["payment"] * factor, flows["share"] * factor
    return flows[[*CELL, "time"]].assign(
        claims=claims * ~ceded,
        enid=claims * enid * ~ceded,
        expenses=claims * further * ~ceded + loaded * flows["claim_handling"],
        recoverable=claims * (1 + enid) * ceded,
        default_adjustment=loaded * flows["default_allowance"] * (1 + enid),
    )


def _from_capital_run(inputs: Inputs, scale: float, out: Result) -> float:
    run, day = Linked(inputs, CAPITAL, scale), today(inputs)
    link = next((link for link in inputs.facts.relied_on if link.role == CAPITAL), None)
    fix = "`capital: {horizon: one_year, level: 0.995}`, or give `accounts.solvency.capital`"
    if link is None or link.as_of not in (None, day):
        raise LossrunError(
            f"The risk margin needs a capital requirement, and there is no capital run at {day}. "
            f"Run `lossrun capital` with {fix}."
        )
    readings = run[DASHBOARD].set_index("measure")
    horizon, level = readings[["horizon", "level"]].iloc[0]
    if horizon != "one_year" or not np.isclose(level, 0.995):
        raise LossrunError(
            f"The risk margin needs one-year VaR at 99.5%, and {link.run_id} has the horizon "
            f"`{horizon}` at {100 * level:g}%. Run `lossrun capital` again with {fix}."
        )
    if len(units := run[DIVERSIFICATION].query("kind != 'reserves'")["unit"]):
        message = (
            f"The capital requirement includes {listed(units, 3)}, though the undertaking that takes "
            "over these claims writes no new business (Article 38(1)(e)). For reserve risk alone, set "
            "`capital.reserves.next_year: false` or give `accounts.solvency.capital`."
        )
        out.find("solvency.new_business", "warn", message)
    # The dashboard's VaR is of the net result, so the expected gain gives it back its mean.
    return max(float(readings["value"]["var"] + readings["value"]["mean_gain"]), 0.0)


def _risk_margin(
    inputs: Inputs,
    values: pd.DataFrame,
    capital: float | list[float],
    solvency: Solvency,
    curve: YieldCurve,
    out: Result,
) -> pd.Series:
    """By line, as each adds to the capital over the run-off (Article 37(1) and (3))."""
    rule = rule_at(solvency.regime, today(inputs))
    chosen = {name: getattr(solvency, name) for name in ("cost_of_capital", "taper")}
    rule = replace(rule, **{name: value for name, value in chosen.items() if value is not None})
    net = values.assign(net=values[_GROSS].sum(axis=1) - values[_RECOVERED].sum(axis=1))
    yearly = net.groupby(["line", net["time"].astype(int)])["net"].sum().unstack(fill_value=0.0)
    count = max(yearly.columns.max() + 1, len(capital) if isinstance(capital, list) else 0)
    years = np.arange(count, dtype=np.float64)
    yearly = yearly.reindex(columns=range(count), fill_value=0.0)
    ahead = run_off(yearly.to_numpy(), curve.discount(years))
    whole = ahead.sum(axis=0)
    if isinstance(capital, list):
        held = np.pad(capital, (0, count - len(capital)))
    else:
        held = capital * (np.maximum(whole, 0) / whole[0] if whole[0] > 0 else years == 0)
    weights, discount = rule.weights(count), curve.discount(years + 1)
    cost = rule.cost_of_capital * weights * held * discount
    figures = {"net_best_estimate": whole, "capital": held, "taper": weights, "discount": discount}
    out.add(
        RISK_MARGIN_YEARS,
        {"year": range(count), "cost_of_capital": rule.cost_of_capital, "cost": cost} | figures,
    )
    parts = np.maximum(ahead, 0) @ (weights * discount)
    parts = parts if parts.sum() > 0 else np.ones(len(parts))
    return pd.Series(cost.sum() * parts / parts.sum(), yearly.index)


def _triangles(inputs: Inputs, values: pd.DataFrame, lines: dict[str, str]) -> pd.DataFrame:
    key = ["segment", "basis", "year"]
    rows = inputs[CLAIMS_DEVELOPMENT].astype({"year": int}).sort_values([*key, "development"])
    before = rows.groupby(key)[["paid", "development"]].shift()
    opening = before["paid"].where(before["development"] == rows["development"] - 1)
    rows["paid"] -= opening.mask(rows["development"] == 0, 0.0)
    is_now = rows["valuation"] == pd.Timestamp(today(inputs))
    discounted = with_years(
        inputs, values.assign(discounted=values[["claims", "enid", "recoverable"]].sum(axis=1))
    )
    rows = rows.join(discounted.groupby(key)["discounted"].sum(), on=key)
    rows["discounted"] = rows["discounted"].where(is_now)
    is_prior = (
        fiscal_years(inputs, pd.Series([pd.Timestamp(today(inputs))])).iloc[0] - rows["year"]
        >= _YEARS
    )
    rows = rows.assign(
        line=rows["segment"].map(lines),
        year=rows["year"].astype("str").mask(is_prior, PRIOR),
        development=rows["development"].mask(is_prior, _YEARS),
        rbns=rows["case"],
    )[is_now | ~is_prior]
    amounts, cell = (
        ["paid", "best_estimate", "rbns", "discounted"],
        ["line", "year", "development", "valuation"],
    )
    if (ceded := rows["basis"] == CEDED).any():
        net = rows.assign(basis=NET, **{name: rows[name] * (1 - 2 * ceded) for name in amounts})
        rows = pd.concat([rows, net])
    groups = rows.groupby(["basis", *cell])
    sums = groups[amounts].sum(skipna=False).assign(parts=groups.size()).reset_index()
    # A line's cell is unknown if one of its segments has none.
    sums = sums[sums["parts"] == sums.groupby(["basis", "line", "year"])["parts"].transform("max")]
    long = sums.melt(["basis", *cell, "discounted"], amounts[:3], "triangle", "amount")
    long["discounted"] = long["discounted"].where(long["triangle"] == "best_estimate")
    return long.dropna(subset="amount")
