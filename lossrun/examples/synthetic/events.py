"""An invented catastrophe model for the synthetic insurer's property line."""

import numpy as np

_EVENTS = 200
_A_YEAR = 0.6


def event_table() -> bytes:
    """Events at even steps of a Pareto tail, the larger ones rarer."""
    edges = np.geomspace(1, 1e-3, _EVENTS + 1)
    rates, losses = -_A_YEAR * np.diff(edges), np.round(4e5 * edges[1:] ** -0.6, -3)
    rows = (f"E{n + 1:03},{rates[n]:.8f},{losses[n]:.0f}\n" for n in range(_EVENTS))
    return "".join(["event,rate,loss\n", *rows]).encode()
