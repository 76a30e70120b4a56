"""Model the company, and take every figure from the same years."""

import numpy as np

from lossrun.book.data import ScenarioSource
from lossrun.engine.step import Inputs, Result, step
from lossrun.reinsurance.settings import Treaty
from lossrun.reserving.ranges.settings import Ranges
from lossrun.risk_capital.allocations import allocate
from lossrun.risk_capital.dashboard import read_dashboard
from lossrun.risk_capital.model import build_model
from lossrun.risk_capital.programmes import rank_programmes
from lossrun.risk_capital.provisions import provide_for_profit
from lossrun.risk_capital.reserving_run import RESERVING_INPUTS
from lossrun.risk_capital.returns import compare_returns
from lossrun.risk_capital.risk import measure_risk
from lossrun.risk_capital.settings import Capital
from lossrun.risk_capital.tables import (
    ALLOCATIONS,
    APPROXIMATIONS,
    CAPITAL_ASSUMPTIONS,
    DASHBOARD,
    DIVERSIFICATION,
    EXCEEDANCE,
    GRID_CHECKS,
    PROFIT_PROVISIONS,
    PROGRAMME_RISK,
    PROGRAMMES,
    RISK,
    SHOCK_ESTIMATES,
    TOTAL,
    UNIT_RETURNS,
)
from lossrun.risk_capital.units import CURVES, EVENTS, SEVERITIES, refusing
from lossrun.risk_capital.years import SCENARIOS
from lossrun.studies.tables import UNIT_LOSSES

LAST_TIME = "last_capital"
_LAST_DASHBOARD = f"{LAST_TIME}.{DASHBOARD.name}"


# One step, because the years are too bulky to be worth passing between tasks.
@step(
    wants=(
        SCENARIOS,
        EVENTS,
        SEVERITIES,
        CURVES,
        UNIT_LOSSES,
        SHOCK_ESTIMATES,
        *RESERVING_INPUTS,
        _LAST_DASHBOARD,
    ),
    settings=lambda book: (
        book.capital,
        book.reserving.ranges,
        book.data.scenarios,
        book.reinsurance,
    ),
    together=True,
    makes=(
        CAPITAL_ASSUMPTIONS,
        GRID_CHECKS,
        APPROXIMATIONS,
        RISK,
        EXCEEDANCE,
        DIVERSIFICATION,
        ALLOCATIONS,
        UNIT_RETURNS,
        PROGRAMMES,
        PROGRAMME_RISK,
        PROFIT_PROVISIONS,
        DASHBOARD,
    ),
)
def measure_capital(
    inputs: Inputs, settings: tuple[Capital, Ranges, ScenarioSource | None, list[Treaty]]
) -> Result:
    (section, ranges, table, treaties), out = settings, Result()
    with refusing("capital"):
        model = build_model(inputs, section, ranges, out, table, treaties)
        risks = measure_risk(model, out)
        means = np.array([risks[name].mean for name in model.gross.units])
        capital = allocate(model, risks, out)
        compare_returns(model, means, capital, out)
        in_force = rank_programmes(model, capital, out)
        provide_for_profit(model, means, in_force, out)
        read_dashboard(model, risks[TOTAL], means, in_force, inputs.get(_LAST_DASHBOARD), out)
    return out
