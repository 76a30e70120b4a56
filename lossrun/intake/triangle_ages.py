"""Ages in months, from months, lags or valuation dates."""

import re

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.periods import Calendar, months_of
from lossrun.book.data import TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake.raw import Raw
from lossrun.intake.regroup import origin_months

_UNITS = {"months": 1, "quarters": 3, "halves": 6, "years": 12}
_UNIT_NAMES = {months: name for name, months in _UNITS.items()}
_LAST_WORKING_DAYS = 24  # a close on or after this day of the month is that month's


def ages_from_valuations(
    cells: pd.DataFrame, raw: Raw, source: TriangleSource, calendar: Calendar
) -> Floats:
    """NaN where the valuation is blank or in mid-month."""
    day = cells.valuation.dt.day.to_numpy(float)
    month = months_of(cells.valuation.fillna(cells.origin_start).to_numpy()).astype(float)
    if (first := day == 1).any():
        reading = source.first_of_month
        if reading is None and (step := _step_if_period_starts(cells, month)):
            raw.note(
                "valuation",
                f"each valuation is the first day of a period of {step} months, and is read as the "
                "end of that period.",
            )
            month += step - 1
        elif reading is None:
            offsets = set((month[first] - calendar.year_end) % 3)
            if offsets not in ({0}, {2}) or not first[~np.isnan(day)].all():
                cell = cells[first].iloc[0]
                raise LossrunError(
                    f"{cell.file}, row {cell.row}: the valuation {cell.valuation:%Y-%m-%d} could "
                    "mean the end of that month or of the month before. Set `first_of_month` to "
                    "`same_month` or `month_before` in the book."
                )
            reading = "month_before" if offsets == {0} else "same_month"
            raw.note("valuation", f"valuations on the 1st are read as `first_of_month: {reading}`.")
        month -= first & (reading == "month_before")
    late = day >= _LAST_WORKING_DAYS
    if (late & ~cells.valuation.dt.is_month_end).any():
        raw.note("valuation", "valuations in a month's last week are read as its last day.")
    ages = month - months_of(cells.origin_start.to_numpy()) + 1
    return np.asarray(np.where(first | late, ages, np.nan), float)


def _step_if_period_starts(cells: pd.DataFrame, month: Floats) -> int | None:
    """No loss is valued on its origin's first day, so such a date names the period that it starts."""
    step = int(np.gcd.reduce(np.diff(np.unique(month)).astype(int)))
    if step not in (3, 6, 12) or (cells.valuation.dt.day != 1).any():
        return None
    has_losses = (cells.filter(["paid", "reported", "value"]).abs() > 0).any(axis=1)
    at_start = has_losses & (cells.valuation == cells.origin_start)
    return step if 2 * cells.origin[at_start].nunique() > cells.origin.nunique() else None


def ages_from_numbers(
    cells: pd.DataFrame, dated: Floats, words: str, raw: Raw, source: TriangleSource
) -> Floats:
    """`dated` are the ages that valuations give, if any; `words` are the age's headers."""
    written: Floats = cells.age.to_numpy(float)
    seen = np.unique(written[~np.isnan(written)])
    if not len(seen):
        return written
    start = months_of(cells.origin_start.to_numpy())
    grain = origin_months(cells)
    step = float(np.median(np.diff(seen))) if len(seen) > 1 else max(seen[0], 1)
    from_zero = source.first_lag == 0 or (source.first_lag is None and seen[0] == 0 and step == 1)

    def months(unit: int) -> Floats:
        return np.asarray((written + (step if unit == 1 else 1) * from_zero) * unit, float)

    if source.age_unit:
        return months(_UNITS.get(source.age_unit, grain))
    if (~np.isnan(dated) & ~np.isnan(written)).any():
        return months(max(_UNIT_NAMES, key=lambda unit: int((months(unit) == dated).sum())))
    if step > 1 or grain == 1 or re.search(r"month|\d ?m(o|os|ths?)?\b", words, re.IGNORECASE):
        if seen[0] == 0 and source.first_lag is None and step > 1 and (written == 0).sum() > 1:
            amounts = cells[written == 0].select_dtypes("float64").drop(columns="age")
            if (amounts.filter(["paid", "reported", "value"]).abs() > 0).any(axis=None):
                raise LossrunError(
                    f"{raw.place}: there are amounts at age 0, but ages count months from the "
                    f"origin's start. If 0 means {step:g} months, set `first_lag: 0` in the book."
                )
        unit = 1
    else:
        padding = cells["_wide"] & (cells.get("value") == 0)
        unit = _unit_by_diagonal(
            start, written if padding.all() else np.where(padding, np.nan, written), raw
        )
    if unit > 1 or from_zero:
        raw.note(
            "age_unit",
            f"ages are read as {_UNIT_NAMES[unit]}, counted from {int(not from_zero)}. "
            "If they are not, set `age_unit` and `first_lag`.",
        )
    return months(unit)


def _unit_by_diagonal(start: np.ndarray, written: Floats, raw: Raw) -> int:
    """The unit under which the origins' latest cells share a valuation date."""
    latest = pd.Series(written).groupby(start).max().dropna()
    on_diagonal = {
        unit: int((latest * unit + latest.index).value_counts().max()) for unit in _UNIT_NAMES
    }
    best, second = sorted(on_diagonal, key=lambda unit: -on_diagonal[unit])[:2]
    if on_diagonal[best] == on_diagonal[second]:
        ages = ", ".join(f"{age:g}" for age in np.unique(written[~np.isnan(written)])[:4])
        raise LossrunError(
            f"{raw.place}: ages such as {ages} could be months or development lags. Set `age_unit` "
            "to `years`, `quarters` or `months` in the book."
        )
    return best
