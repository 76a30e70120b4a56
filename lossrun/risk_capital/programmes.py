"""Reinsurance programmes ranked by cost."""

from dataclasses import dataclass, replace

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital.measures import OverMean, TVaR
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.engine.step import Result
from lossrun.errors import LossrunError
from lossrun.risk_capital.mathematics.allocation import co_measure
from lossrun.risk_capital.mathematics.company import Net
from lossrun.risk_capital.mathematics.financing import (
    Financing,
    capital_by_year,
    cheapest_first,
    programme_financing,
)
from lossrun.risk_capital.model import Model
from lossrun.risk_capital.risk import MEASURES, sampled_risk
from lossrun.risk_capital.settings import NO_PROGRAMME
from lossrun.risk_capital.tables import PROGRAMME_RISK, PROGRAMMES, TOTAL
from lossrun.risk_capital.treaties import Bought


@dataclass(frozen=True, eq=False)
class Outcome:
    """The company under one programme."""

    total: Floats  # (scenario,)
    held: Floats  # (unit, year), at the start of each
    recoveries: float
    ceded_premium: float
    financing: Financing  # after tax

    @property
    def capital(self) -> float:
        return float(self.held[:, 0].sum())


def capital_held(model: Model, years: Scenarios, gross: float) -> Floats:
    """(unit, year), with the correction that carries the simulated gross capital to `gross`."""
    excess = OverMean(TVaR(model.settings.level))
    simulated = co_measure(model.gross, excess).total
    return capital_by_year(years, excess, model.paid) * (gross / simulated if simulated > 0 else 1)


def rank_programmes(model: Model, capital: Floats, out: Result) -> Outcome:
    """Returns the programme in force. `capital` is the gross, by unit."""
    settings = model.settings
    excess = OverMean(TVaR(settings.level))
    outcomes, rows = {}, {}
    for name in model.company.programmes:
        net, ratios = _priced(model, name, model.company.net(name), out)
        held = capital_held(model, net.scenarios, float(capital.sum()))
        outcomes[name] = found = _outcome(model, net, held, ratios)
        if len(model.bought) == 1:
            break
        basis = "gross" if name == NO_PROGRAMME else "net"
        _net_risk(model, net.scenarios, {"programme": name, "basis": basis}, out)
        total = Scenarios((TOTAL,), found.total[:, None], net.scenarios.probabilities)
        rows[name] = {
            "programme": name,
            "basis": basis,
            "recoveries": found.recoveries,
            "ceded_premium": found.ceded_premium,
            "capital": found.capital,
            "error": float(model.error(lambda years: co_measure(years, excess).total, total)),
            "capital_cost": found.financing.capital_cost.sum(),
            "reinsurance_cost": found.financing.reinsurance_cost.sum(),
            "total_cost": found.financing.total,
        }
    if rows:
        order = cheapest_first({name: outcome.financing for name, outcome in outcomes.items()})
        out.add(PROGRAMMES, [rows[name] | {"rank": rank} for rank, name in enumerate(order, 1)])
    return outcomes[settings.programme or NO_PROGRAMME]


def _priced(model: Model, name: str, net: Net, out: Result) -> tuple[Net, list[float]]:
    """Each cover's expected recoveries over its whole price, reinstatements included.

    What reinstatements cost beyond their mean is a loss in that year, and so needs capital.
    """
    chances, ratios = model.gross.probabilities, list[float]()
    for bought in model.bought[name]:
        places = range(len(ratios), len(ratios) + len(bought.covers))
        recovered = float(net.recoveries[places].sum())
        again = {at: net.reinstated[at] for at in places if at in net.reinstated}
        loading = 1 + sum(float(chances @ shares) for shares in again.values())
        ratio = bought.loss_ratio or (_own_ratio(model, bought) if bought.pro_rata else 1.0)
        if bought.premium and recovered > 0:
            ratio = recovered / (bought.premium * loading)
        elif bought.premium and bought.treaty:
            message = f"No year recovers from {bought.treaty}, so its premium is left out."
            out.find("capital.treaty_unused", "warn", message, amount=bought.premium)
        elif bought.premium:
            terms = model.settings.programmes[name]
            cover = terms[model.bought[name].index(bought) - len(model.bought[name])]
            raise LossrunError(
                f"`capital.programmes.{name}`: no year recovers from the {cover.type} cover on "
                f"{cover.units[0]}, so its premium cannot be compared with its benefit. Check its "
                "attachment against the unit's limit, or raise `capital.years`."
            )
        for at, shares in again.items():
            # The base premium, shared among the units as their recoveries are.
            premium = net.recoveries[at] / ratio / loading
            net.scenarios.losses[:] += np.outer(shares - chances @ shares, premium)
        ratios += [ratio] * len(places)
    years = Scenarios(net.scenarios.units, net.scenarios.losses, chances)
    return replace(net, scenarios=years), ratios


def _own_ratio(model: Model, bought: Bought) -> float:
    """The units' expected losses over their premium net of expenses."""
    means = model.gross.probabilities @ model.gross.losses
    covered = model.units.index.isin(bought.covers[0].units)
    losses, funds = means[covered].sum(), model.funds(means)[covered].sum()
    return float(losses / funds) if min(losses, funds) > 0 else 1.0


def _outcome(model: Model, net: Net, held: Floats, ratios: list[float]) -> Outcome:
    settings, expected = model.settings, net.recoveries.sum(axis=1)
    financing = programme_financing(
        net,
        held,
        ratios,
        target_return=settings.target_return,
        investment_return=settings.investment_return * (1 - settings.tax_rate),
        tax_rate=settings.tax_rate,
    )
    ceded = float((expected / ratios).sum())
    return Outcome(net.scenarios.total, held, expected.sum(), ceded, financing)


def _net_risk(model: Model, years: Scenarios, labels: dict[str, str], out: Result) -> None:
    level = model.settings.level
    for unit, losses in zip((*years.units, TOTAL), (*years.losses.T, years.total), strict=True):
        risk = sampled_risk(model, losses, years.probabilities, "simulation")
        rows = {"unit": unit, "measure": MEASURES, "level": [np.nan, np.nan, level, level]}
        out.add(PROGRAMME_RISK, labels | rows | {"value": risk.values, "error": risk.errors})
