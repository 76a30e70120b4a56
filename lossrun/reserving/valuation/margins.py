"""Each way of setting a margin for risk, from the book's settings."""

from collections.abc import Callable

import numpy as np

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.draws import Draws
from lossrun.reserving.valuation.mathematics import adjustments, margins, own_credit, valuation
from lossrun.reserving.valuation.mathematics.valuation import (
    Liability,
    with_adjustment,
    with_margin,
)
from lossrun.reserving.valuation.settings import CostOfCapital, FairValue, OwnCredit, Owners

FROM_RANGE = ("cost_of_capital", "percentile", "hazards")
CUTS_IN_RATE = ("adjustment", "capm", "irr", "single_period", "underwriting")


def wanted(settings: FairValue) -> list[str]:
    """The margins whose settings the book gives."""
    return [name for name in _WAYS if getattr(settings, _SETTING.get(name, name)) is not None]


def value_by(
    name: str, settings: FairValue, owed: Liability, draws: Draws | None
) -> valuation.FairValue:
    """`draws` are the lead range's, undiscounted."""
    key = _SETTING.get(name, name)
    if (setting := getattr(settings, key)) is None:
        raise Unsuitable(f"The book has no `fair_value.{key}`.")
    if not owed.payments.any():
        return with_adjustment(owed, 0.0)
    if not owed.value() > 0:
        raise Unsuitable("A margin needs a positive reserve.")
    if name in FROM_RANGE and (draws is None or not draws.mean > 0):
        raise Unsuitable("It needs a range around a positive reserve.")
    return _WAYS[name](setting, owed, draws)


def default_value(settings: OwnCredit, owed: Liability) -> float:
    if not owed.payments.sum() > 0:
        return 0.0  # nothing is owed to default on
    deficit = own_credit.one_year_default(settings.deficit_ratio * owed.value(), _risk_free(owed))
    return own_credit.lifetime_default(
        deficit, settings.chance, _yearly(owed) / owed.payments.sum()
    )


def _yearly(owed: Liability) -> Floats:
    return np.bincount(owed.times.astype(np.int64), owed.payments).astype(np.float64)


def _risk_free(owed: Liability) -> float:
    """For the methods that take one rate: the spot rate at the mean term."""
    term = np.average(owed.times, weights=np.abs(owed.payments))
    return float(owed.curve.spot(np.array([term]))[0])


def _loaded(load: float, owed: Liability) -> valuation.FairValue:
    return with_margin(owed, load * owed.value())


def _cost_of_capital(settings: CostOfCapital, owed: Liability, draws: Draws) -> valuation.FairValue:
    opening = margins.capital_at_level(draws, settings.level) / draws.mean * owed.value()
    held = margins.capital_held(owed, opening)
    return with_margin(
        owed, margins.capital_charges(held, settings.required_return, owed.curve).sum()
    )


def _owners(settings: Owners, owed: Liability) -> adjustments.Owners:
    return adjustments.Owners(risk_free=_risk_free(owed), **settings.model_dump())


_SETTING = {"irr": "owners", "single_period": "owners"}
_WAYS: dict[str, Callable[..., valuation.FairValue]] = {
    "cost_of_capital": _cost_of_capital,
    "percentile": lambda level, owed, draws: _loaded(
        margins.capital_at_level(draws, level) / draws.mean, owed
    ),
    "hazards": lambda power, owed, draws: _loaded(margins.hazards_load(draws, power), owed),
    "adjustment": lambda cut, owed, _: with_adjustment(owed, cut),
    "load": lambda load, owed, _: _loaded(load, owed),
    "price": lambda price, owed, _: with_margin(owed, price - owed.value()),
    "capm": lambda chosen, owed, _: with_adjustment(
        owed, adjustments.capm_adjustment(**chosen.model_dump()).adjustment
    ),
    "irr": lambda chosen, owed, _: with_adjustment(
        owed, _owners(chosen, owed).irr_adjustment(_yearly(owed))
    ),
    "single_period": lambda chosen, owed, _: with_adjustment(
        owed, _owners(chosen, owed).single_period()
    ),
    "underwriting": lambda chosen, owed, _: with_adjustment(
        owed,
        adjustments.Underwriting(risk_free=_risk_free(owed), **chosen.model_dump()).adjustment(),
    ),
}
