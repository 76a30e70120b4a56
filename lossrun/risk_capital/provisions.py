"""The profit provision that pays for each unit's capital and reinsurance."""

import numpy as np

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.discounting import present_value
from lossrun.engine.step import Result
from lossrun.risk_capital.mathematics.financing import capital_over_run_off, cost_of_capital
from lossrun.risk_capital.model import Model
from lossrun.risk_capital.programmes import Outcome
from lossrun.risk_capital.settings import NO_PROGRAMME
from lossrun.risk_capital.tables import PROFIT_PROVISIONS
from lossrun.risk_capital.units import assume
from lossrun.wording import amount, listed


def provide_for_profit(model: Model, means: Floats, net: Outcome, out: Result) -> None:
    settings, units, kept = model.settings, model.units, 1 - model.settings.tax_rate
    priced = (units["kind"] != "reserves").to_numpy()
    if not priced.any():
        return
    held = _capital_held(model, net.held, out)
    after_tax = cost_of_capital(held, settings.target_return, settings.investment_return * kept)
    mid_years = np.arange(model.paid.shape[1]) + 0.5
    rows = units.assign(
        unit=units.index,
        premium_implied=units["premium"].isna(),
        capital_cost=after_tax / kept,
        reinsurance_cost=net.financing.reinsurance_cost / kept,
        interest=means * (1 - present_value(model.paid, settings.investment_return, mid_years)),
        programme=settings.programme or NO_PROGRAMME,
    )
    margin = rows["capital_cost"] + rows["reinsurance_cost"] - rows["interest"]
    premium = units["premium"].fillna((means + margin) / (1 - units["expense_ratio"]))
    rows = rows.assign(provision=ratio(margin, premium), premium=premium)[priced]
    out.add(PROFIT_PROVISIONS, rows)
    for unit in rows.index[rows["provision"].isna()]:
        message = f"{unit} has no premium and no expected cost, so it has no profit provision."
        out.find("capital.no_provision", "info", message)


def _capital_held(model: Model, run_off: Floats, out: Result) -> Floats:
    """(unit, year). On a steady plan, a line's later years will hold what its reserves do today."""
    names, paid = list(model.units.index), np.pad(model.paid, ((0, 0), (0, 1)))
    allocated, held = run_off[:, 0], np.pad(run_off, ((0, 0), (0, 1)))
    unpaid = capital_over_run_off(1.0, paid)[:, 1:]
    lines = {unit.source.name: unit.line for unit in model.members if unit.kind == "reserves"}
    left = [name for name, line in lines.items() if line not in names]
    for at, name in enumerate(names):
        if reserves := [names.index(unit) for unit, line in lines.items() if line == name]:
            ages = unpaid[at] if unpaid[at].sum() > 0 else np.eye(len(unpaid[at]))[0]
            held[at, 1:] = allocated[reserves].sum() * ages / ages.sum()
    if len(left) < len(lines):
        words = (
            "A line's provision also pays for the capital of its reserves: on a steady plan, its "
            "new business will need as much in later years."
        )
        assume(out, "Profit provisions", words)
    if (unfunded := float(allocated[[names.index(name) for name in left]].sum())) > 0:
        message = (
            f"No profit provision pays for the {amount(unfunded)} of capital behind {listed(left)}. "
            "To charge a line for its reserves, give its unit the segment's name."
        )
        out.find("capital.unfunded", "info", message, amount=unfunded)
    return held
