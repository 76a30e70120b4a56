"""Present values and internal rates of return."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable

# Returns searched, per unit of time: from nearly everything lost to a thousandfold gain.
_TRIAL_RATES = np.expm1(np.linspace(np.log(1e-3), np.log(1e3), 2801))


def present_value(flows: ArrayLike, rate: ArrayLike, times: ArrayLike | None = None) -> Floats:
    """Value at time 0 of the flows along the last axis.

    They fall at `times`, or at 0, 1, 2 and so on. `rate` is effective per unit of that time,
    and broadcasts against the other axes.
    """
    amounts = np.asarray(flows, dtype=np.float64)
    growth = 1 + np.asarray(rate, dtype=np.float64)
    if (growth <= 0).any():
        raise Unsuitable("A discount rate must be above -100%.")
    when = np.arange(amounts.shape[-1]) if times is None else np.asarray(times, dtype=np.float64)
    return np.asarray((amounts * growth[..., None] ** -when).sum(axis=-1))


def value_ahead(flows: Floats, rate: float) -> Floats:
    """At each step, the value of the flows that come after it. `rate` is per step."""
    return np.array(
        [*(present_value(flows[i:], rate) / (1 + rate) for i in range(1, len(flows))), 0]
    )


def irr(flows: ArrayLike, times: ArrayLike | None = None) -> float:
    """The one rate, per unit of time, at which a series of flows is worth nothing.

    Flows that change sign twice can have several such rates or none, and both are refused.
    """
    amounts = np.asarray(flows, dtype=np.float64)
    when = np.arange(len(amounts)) if times is None else np.asarray(times, dtype=np.float64)
    if not np.isfinite(amounts).all():
        raise Unsuitable("There is no rate of return while a cash flow is unknown.")
    if not amounts.min() < 0 < amounts.max():
        raise Unsuitable("There is no rate of return unless money flows both in and out.")
    amounts, when = amounts[amounts != 0], when[amounts != 0]

    def worth(rate: ArrayLike) -> Floats:
        # Scaled by the largest discount factor, so that a long series cannot overflow.
        exponent = -np.log1p(rate)[..., None] * when
        return np.asarray(np.exp(exponent - exponent.max(axis=-1, keepdims=True)) @ amounts)

    crossings = np.flatnonzero(np.diff(worth(_TRIAL_RATES) > 0))
    # Half a step wider, as rounding can put a root that sits on a trial rate to either side.
    step = np.sqrt((1 + _TRIAL_RATES[1]) / (1 + _TRIAL_RATES[0]))
    if len(crossings) == 0:
        raise Unsuitable("No rate of return brings these cash flows to zero.")
    if len(crossings) > 1:
        rates = ", ".join(f"{rate:.0%}" for rate in _TRIAL_RATES[crossings])
        raise Unsuitable(
            f"These cash flows have several rates of return (near {rates}). "
            "Judge them by present value."
        )
    low, high = 1 + _TRIAL_RATES[crossings[0] : crossings[0] + 2]
    return float(brentq(worth, low / step - 1, high * step - 1, xtol=1e-14))
