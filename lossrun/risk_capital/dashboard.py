"""The company's result against its tolerances, and against last time."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.engine.step import Result
from lossrun.risk_capital.mathematics.dashboard import (
    capital_return,
    performance,
    readings,
    solvency,
)
from lossrun.risk_capital.model import Model
from lossrun.risk_capital.programmes import Outcome
from lossrun.risk_capital.risk import Risk
from lossrun.risk_capital.tables import DASHBOARD, DASHBOARD_MEASURES, TOTAL
from lossrun.risk_capital.units import assume
from lossrun.wording import amount, listed


def read_dashboard(
    model: Model, total: Risk, means: Floats, net: Outcome, last: pd.DataFrame | None, out: Result
) -> None:
    settings, chances = model.settings, model.gross.probabilities
    funds = float(model.funds(means).sum())
    gain = float((model.funds(means) - means).sum()) + net.recoveries - net.ceded_premium
    losses = net.total - chances @ net.total - gain
    result = Scenarios((TOTAL,), losses[:, None], chances)
    held = settings.held or max(net.capital, 0.0)
    values = {
        **asdict(performance(result, settings.target_gain)),
        **asdict(solvency(result, held, settings.level)),
        **asdict(capital_return(gain, held, settings.hurdle)),
        "capital": net.capital,
        "mean_gain": gain,
        "tvar": net.capital - gain,
    }
    if settings.programme is None:
        sd, var = total.values[1:3]
        values |= {"sd": sd if np.isfinite(sd) else np.nan, "var": var - funds}
    scope = {"level": settings.level, "horizon": settings.horizon}
    previous = {}
    if last is not None and (last[list(scope)] == pd.Series(scope)).all(axis=None):
        previous = dict(zip(last["measure"], last["value"], strict=True))
    elif last is not None:
        message = "The last capital run had another level or horizon, so it is not compared."
        out.find("capital.not_comparable", "info", message)
    found = readings(values, settings.tolerances.model_dump(exclude_none=True), previous)
    out.add(
        DASHBOARD, [asdict(reading) | scope | {"breached": reading.breached} for reading in found]
    )
    for breach in (reading for reading in found if reading.breached):
        if breach.measure == "capital" and breach.tolerance == settings.held:
            continue  # `capital.short` says the same
        value, limit = (
            f"{100 * x:.3g}%"
            if breach.measure in ("ruin", "shortfall_risk", "raroc")
            else amount(x)
            for x in (breach.value, breach.tolerance or 0.0)
        )
        message = (
            f"{DASHBOARD_MEASURES[breach.measure]} is {value}, against a tolerance of {limit}. "
            "See which units use the capital, and what reinsurance would change."
        )
        out.find("capital.tolerance", "warn", message)
    if settings.held and settings.held < net.capital:
        message = (
            f"The company holds {amount(settings.held)} and needs {amount(net.capital)}. "
            "Add capital, or cede or shed risk."
        )
        out.find("capital.short", "warn", message, amount=net.capital - settings.held)
    _note_assumptions(model, out)


def _note_assumptions(model: Model, out: Result) -> None:
    settings, units = model.settings, model.units
    words = (
        f"Capital is TVaR at {100 * settings.level:g}% less the mean, over the horizon "
        f"{settings.horizon}. It covers insurance losses, and no asset, credit or operational risk."
    )
    if settings.held is None:
        words += " The company is assumed to hold exactly that amount: set `held` if it does not."
    assume(out, "Capital", words)
    words = (
        f"Capital must earn {settings.target_return:.1%} after tax of {settings.tax_rate:.0%}, and "
        f"earns {settings.investment_return:.1%} invested. So underwriting must earn "
        f"{settings.hurdle:.1%} on it before tax. Expenses are {settings.expense_ratio:.0%} of "
        "premium unless a unit sets its own."
    )
    assume(out, "Returns", words)
    if len(unpriced := units.index[units["premium"].isna() & (units["kind"] != "reserves")]):
        words = "no premium is given, so the dashboard expects neither gain nor loss."
        assume(out, "Premium", f"For {listed(unpriced)}, {words}")
