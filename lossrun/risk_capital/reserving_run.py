"""The reserving run that capital relies on, and what the units taken from it share."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lossrun.actuarial.aggregate.two_moment import TwoMoment
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.capital.sources import Fitted, Quantiles, Source, Table
from lossrun.actuarial.reserving.ranges import LEVELS, fitted_quantiles
from lossrun.engine.step import Inputs, Named
from lossrun.gate.labels import ORIGIN_LABELS, PARENTS
from lossrun.reinsurance.tables import CESSIONS
from lossrun.reserving.development.timing import timing_of, with_tails
from lossrun.reserving.ranges.lines import Correlations
from lossrun.reserving.ranges.settings import Ranges
from lossrun.reserving.ranges.tables import DRAWS
from lossrun.risk_capital.mathematics.next_year import yearly_payout

ROLE = "reserve"
_TABLES = (
    *("reserves", "segment_reserves", "ranges", "quantiles", "draws", "calibrated_parameters"),
    *("segment_lines", "factors", "blend_factors", "tail_timing", "selection_weights"),
)

_TREATY_TABLES = (CESSIONS, DRAWS.on("gross"), DRAWS.on("ceded"))
_LINKED = (f"{ROLE}.{name}" for name in (*_TABLES, *(table.name for table in _TREATY_TABLES)))
RESERVING_INPUTS: tuple[Named, ...] = (*_TABLES, *_TREATY_TABLES, *_LINKED, ORIGIN_LABELS, PARENTS)
RANGE_KEY = ["segment", "method", "measure", "horizon"]
POOLED = "Other segments"
Reader = Callable[[str], pd.DataFrame]


def correlations_of(inputs: Inputs, ranges: Ranges) -> Correlations:
    return Correlations(ranges, reserving_table(inputs, "segment_lines"))


def reserving_table(inputs: Inputs, name: str) -> pd.DataFrame:
    """The linked run's, or with none this run's own."""
    found = inputs.get(f"{ROLE}.{name}" if f"{ROLE}.reserves" in inputs.tables else name)
    return pd.DataFrame(columns=RANGE_KEY) if found is None else found


def months_between(start: pd.Series, end: pd.Series | pd.Timestamp) -> pd.Series:
    return (((end - start).dt.days + 1) / (365.25 / 12)).round()


def two_moment_source(
    name: str, horizon: str, mean: float, sd: float, skewed: bool = True
) -> Source:
    if sd <= 1e-9 * abs(mean):
        return Table(name, horizon, Scenarios.equally_likely((name,), np.array([[mean]])))
    if mean > 0:
        return Fitted(name, horizon, TwoMoment("lognormal" if skewed else "normal", mean, sd))
    normal = fitted_quantiles(np.array([mean]), np.array([sd]), np.array([False]))
    return Quantiles(name, horizon, LEVELS, normal[0])


def payout_of(read: Reader, segment: str, ages: Floats, unpaid: Floats) -> Floats | None:
    def paid_rows(name: str) -> pd.DataFrame:
        return (rows := read(name))[(rows["segment"] == segment) & (rows["measure"] == "paid")]

    weights = read("selection_weights")
    blend = ((weights["segment"] == segment) & (weights["method"] == "blend")).any()
    rows = paid_rows("blend_factors" if blend else "factors")
    if len(timing := paid_rows("tail_timing")):
        rows = with_tails(rows, timing_of(timing, blend))
    rows = rows[rows["to_ultimate"] > 0].sort_values("age")
    if rows.empty or not unpaid.size:
        return None
    return yearly_payout(rows["age"].to_numpy(), 1 / rows["to_ultimate"].to_numpy(), ages, unpaid)
