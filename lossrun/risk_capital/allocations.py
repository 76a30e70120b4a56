"""The company's capital, shared among its units by each method."""

from collections.abc import Callable
from functools import partial
from typing import get_args

import numpy as np

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.capital import measures
from lossrun.actuarial.capital.measures import Measure, OverMean, TVaR, VaR
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Result
from lossrun.risk_capital.mathematics import allocation, surplus_rules
from lossrun.risk_capital.mathematics.dashboard import rank_risks
from lossrun.risk_capital.mathematics.last_in import blend, scenario_covariance
from lossrun.risk_capital.mathematics.myers_read import LognormalCompany, myers_read
from lossrun.risk_capital.model import Model
from lossrun.risk_capital.risk import Risk
from lossrun.risk_capital.settings import Method
from lossrun.risk_capital.tables import ALLOCATIONS, DIVERSIFICATION, TOTAL
from lossrun.wording import listed

Rule = Callable[[Scenarios], Floats]
_QUICK = ("co_tvar", "co_var", "covariance")
_MOST_FOR_SHAPLEY = 8


def _rules(model: Model, means: Floats) -> dict[str, Rule]:
    """Each method's own figures for the units."""
    settings = model.settings
    excess = OverMean(TVaR(settings.level))

    def co(measure: Measure) -> Rule:
        return lambda years: allocation.co_measure(years, measure).raw

    def capital(years: Scenarios) -> float:
        return max(excess.of(years.total, years.probabilities), 0.0)

    def co_deficit(years: Scenarios) -> Floats:
        threshold = VaR(settings.level).of(years.total, years.probabilities)
        return co(measures.Deficit(max(threshold, years.means.sum())))(years)

    def lognormal(years: Scenarios) -> Floats:
        moments = (years.means, scenario_covariance(years))
        return LognormalCompany(*moments, capital(years), settings.asset_volatility).allocated

    # Olsen's rules weigh by premium, for which a unit with none has its expected loss.
    size = np.where(model.units["premium"].isna(), means, model.units["premium"])
    held = (model.units["kind"] == "reserves").to_numpy()

    def by_duration(years: Scenarios) -> Floats:
        times = np.arange(0.5, model.paid.shape[1], dtype=np.float64)
        durations = surplus_rules.duration(times, model.paid, settings.investment_return).macaulay
        return surplus_rules.premium_weights(durations, float(durations.mean()), size, 1.0)

    return {
        "co_tvar": co(excess),
        "co_var": co(OverMean(VaR(settings.level))),
        "covariance": co(measures.StandardDeviation()),
        "co_semivariance": co(measures.Semivariance()),
        "co_deficit": co_deficit,
        "wang": co(OverMean(measures.Wang(settings.allocation.wang_shift))),
        "proportional_hazards": co(
            OverMean(measures.ProportionalHazards(settings.allocation.hazards_power))
        ),
        "proportional": lambda years: allocation.proportional(years, excess).raw,
        "marginal": lambda years: allocation.marginal(years, excess).raw,
        "incremental": lambda years: allocation.incremental(years, excess, -0.01).raw,
        "shapley": lambda years: allocation.shapley(years, excess).raw,
        "myers_read": lambda years: myers_read(years, capital(years)).allocated,
        "myers_read_lognormal": lognormal,
        "equal_relative_risk": lambda years: (
            allocation.equal_relative_risk(years, capital(years)).allocated
        ),
        "last_in": lambda years: blend(scenario_covariance(years)).shares,
        "reserves": lambda years: surplus_rules.reserve_weights(size * held, size * ~held),
        "duration": by_duration,
        "variation": lambda years: allocation.proportional(years, measures.StandardDeviation()).raw,
    }


def _methods(model: Model, out: Result) -> list[str]:
    if (named := model.settings.allocation.methods) is not None:
        return list(dict.fromkeys(["co_tvar", *named]))
    count, every = len(model.gross.units), list(get_args(Method))
    if count == 1:
        return list(_QUICK[:2])  # every method gives a lone unit everything
    chosen = list(_QUICK) if model.is_large else every
    chosen = [name for name in chosen if name != "shapley" or count <= _MOST_FOR_SHAPLEY]
    if left := [name for name in every if name not in chosen]:
        message = (
            f"To save time on a model of this size, the allocations leave out {listed(left, 4)}. "
            "Name any that you want in `capital.allocation.methods`."
        )
        out.find("capital.methods_skipped", "info", message)
    return chosen


def _scaled_rule(rule: Rule, scaled: Callable[[Floats], Floats], years: Scenarios) -> Floats:
    return scaled(rule(years))


def allocate(model: Model, risks: dict[str, Risk], out: Result) -> Floats:
    """Returns each unit's capital by co-TVaR."""
    gross, total, level = model.gross, risks[TOTAL], model.settings.level
    means = np.array([risks[name].mean for name in gross.units])
    rules, capitals = _rules(model, means), {}
    for method in _methods(model, out):
        rule = rules[method]
        whole = float(total.values[2 if method == "co_var" else 3]) - total.mean

        def scaled(raw: Floats, whole: float = whole) -> Floats:
            if raw.size == 1:
                return np.array([whole])
            certain = abs(whole) <= 1e-9 * np.abs(means).sum()  # there is nothing to scale to
            return raw - raw.mean() if certain else whole * allocation.shares(raw)

        try:
            raw = rule(gross)
            capitals[method] = capital = scaled(raw)
        except Unsuitable as reason:
            if method == "co_tvar":
                raise
            out.find("capital.no_allocation", "info", f"There is no {method} allocation. {reason}.")
            continue
        try:
            error = model.error(partial(_scaled_rule, rule, scaled), gross, method == "co_var")
        except Unsuitable:
            error = np.full(raw.size, np.nan)
            message = (
                f"The sampling error of {method} cannot be calculated: the method fails on some "
                "of the scenarios."
            )
            out.find("capital.no_error", "info", message)
        rows = {"unit": gross.units, "method": method, "level": level, "amount": means + capital}
        share = ratio(capital * np.sign(whole), abs(whole))
        out.add(
            ALLOCATIONS, rows | {"capital": capital, "share": share, "raw": raw, "error": error}
        )
    rows = {
        "unit": gross.units,
        "kind": model.units["kind"].to_numpy(),
        "mean": means,
        "stand_alone": [risks[name].capital for name in gross.units],
        "allocated": capitals["co_tvar"],
        "switch_off": rank_risks(gross, OverMean(TVaR(level))).switch_off,
    }
    out.add(DIVERSIFICATION, rows)
    return capitals["co_tvar"]
