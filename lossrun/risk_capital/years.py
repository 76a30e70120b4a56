"""A table of scenarios as whole years: events summed, and years with no row at no loss."""

import numpy as np
import pandas as pd

from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.capital.sources import Occurrences, Table
from lossrun.book.data import ScenarioSource
from lossrun.engine.step import Result
from lossrun.errors import LossrunError
from lossrun.intake.datasets import DATASETS

SCENARIOS = "data.scenarios"
_NOT_UNITS = ("segment", *DATASETS["scenarios"].own_names, "file", "row")
_BY_CHANCE = 1e-3  # the least likely run of quiet years that may end the table
_SMALL = 0.25  # of the median loss: a table that reaches down to this may well go on to nil
_FEW_GAPS = 0.01


def years_of(rows: pd.DataFrame, source: ScenarioSource | None, horizon: str, out: Result) -> Table:
    units = tuple(name for name in rows if name not in _NOT_UNITS)
    losses, events = rows[list(units)].to_numpy(np.float64), None
    listed, by_event = rows, "event_id" in rows
    if by_event or "unit" in rows:
        if "unit" in rows:
            units, losses = _by_unit(rows, units, losses)
        year, _ = pd.factorize(rows["scenario"])
        if by_event:
            events = Occurrences(year, losses)
        listed, losses = rows.drop_duplicates("scenario"), pd.DataFrame(losses).groupby(year).sum()
        losses = losses.to_numpy()
    if "probability" in rows:
        chances = listed["probability"].to_numpy(np.float64)
        return Table("scenarios", horizon, Scenarios(units, losses, chances), events)
    count = (source and source.years) or _count_years(listed, losses.sum(axis=1), by_event, out)
    if count < len(losses):
        raise LossrunError(
            f"`data.scenarios.years` is {count:,}, but {rows['file'].iloc[0]} has {len(losses):,} "
            "different years. Give the number that were simulated."
        )
    if count > len(losses):
        losses = np.pad(losses, ((0, count - len(losses)), (0, 0)))
    return Table("scenarios", horizon, Scenarios.equally_likely(units, losses), events)


def _by_unit(
    rows: pd.DataFrame, columns: tuple[str, ...], losses: np.ndarray
) -> tuple[tuple[str, ...], np.ndarray]:
    """A column for each unit that the rows name."""
    place, names = pd.factorize(rows["unit"].fillna("(blank)"), sort=True)
    spread = np.zeros((len(rows), len(names), len(columns)))
    spread[np.arange(len(rows)), place] = losses
    units = [
        name if len(columns) == 1 else f"{name} / {column}" for name in names for column in columns
    ]
    return tuple(units), spread.reshape(len(rows), -1)


def _count_years(rows: pd.DataFrame, totals: np.ndarray, by_event: bool, out: Result) -> int:
    """Catastrophe models number their years, and list only those that have a loss."""
    size, file, fix = len(rows), rows["file"].iloc[0], "`years` under `data.scenarios`"
    numbers = np.full(1, np.nan)
    if "scenario" in rows:
        numbers = np.sort(pd.to_numeric(rows["scenario"], errors="coerce").to_numpy(np.float64))
    if not (np.isfinite(numbers).all() and (numbers % 1 == 0).all()):
        if by_event:
            message = (
                f"{file} does not number its years, so no year is assumed to be free of loss. Set "
                f"{fix}."
            )
            out.find("scenarios.quiet_years", "warn", message, dataset="scenarios")
        return size
    steps = np.diff(numbers)
    if not size > 2 or np.ptp(steps) == 0:
        return size
    span = numbers[-1] - numbers[0] + 1
    longest = np.log(_BY_CHANCE) / np.log1p(-min(size / span, 1 - 1e-9))
    if 1 < numbers[0] <= 1 + longest:
        span = numbers[-1]
    rounded = (int(np.ceil(span / 10**power)) * 10**power for power in range(9, -1, -1))
    count: int = next(years for years in rounded if years - span <= longest)
    gaps = f"{file} lists {size:,} years, with numbers from {numbers[0]:,.0f} to {numbers[-1]:,.0f}"
    sparse = by_event or 0 < totals.min() < _SMALL * np.median(totals)
    if sparse and size > 1e-4 * count:
        message = (
            f"{gaps}. They are taken to be from {count:,} simulated years, the rest having no "
            f"loss. Set {fix}."
        )
    elif totals.min() <= 0 or size > (1 - _FEW_GAPS) * span:
        count, message = size, f"{gaps}. The gaps are ignored. If they had no loss, set {fix}."
    else:
        raise LossrunError(
            f"{gaps}. Set {fix}: to the number simulated if the others had no loss, or to {size} "
            "if these are a sample."
        )
    out.find("scenarios.quiet_years", "warn", message, dataset="scenarios")
    return count
