"""One segment's rows as the mathematics takes them, and figures with their sources."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints, ratio
from lossrun.actuarial.periods import month_end, months_of
from lossrun.actuarial.pricing.indication import Experience
from lossrun.actuarial.pricing.on_level import RateChange, rate_levels, since_written
from lossrun.book.base import Settings
from lossrun.engine.step import Inputs, Named, Result, name_of
from lossrun.pricing.settings import Pricing, Review
from lossrun.pricing.tables import EXPERIENCE, RATE_CHANGES

_RECENT = pd.Timedelta(days=91)
Sourced = tuple[float, str]  # a figure, and where it came from


def sourced(section: Settings, key: str) -> Sourced:
    return getattr(section, key), "book" if key in section.model_fields_set else "default"


def by_segment(inputs: Inputs, table: Named) -> dict[str, pd.DataFrame]:
    rows = inputs.get(table)
    return {} if rows is None else {str(name): part for name, part in rows.groupby("segment")}


def first_given(inputs: Inputs, tables: Sequence[Named]) -> dict[str, pd.DataFrame]:
    """By segment, the first of these tables that has any rows."""
    return next(filter(None, (by_segment(inputs, table) for table in tables)), {})


def reserving_table(inputs: Inputs, table: Named) -> pd.DataFrame | None:
    """From the linked reserving run, or else as it was worked out in this one."""
    linked = inputs.get(f"reserve.{name_of(table)}")
    return inputs.get(table) if linked is None else linked


def effective_date(review: Review, as_of: date | None) -> date:
    assert as_of is not None  # experience is dated
    return review.effective_date or month_end(int(months_of(as_of)) + 7).replace(day=1)


def rate_history(rows: pd.DataFrame | None) -> tuple[RateChange, ...]:
    if rows is None:
        return ()
    pairs = zip(rows["effective_date"], rows["change"], strict=True)
    return tuple(RateChange(day.date(), change) for day, change in pairs)


def changes_on_record(history: Mapping[str, pd.DataFrame], name: str) -> pd.DataFrame | None:
    """A segment's own rows of `data.rate_changes`, with those for the whole book, by date."""
    parts = [history[key] for key in dict.fromkeys([name, "all"]) if key in history]
    return pd.concat(parts).sort_values("effective_date", kind="stable") if parts else None


def table_against_charged(
    written: pd.DataFrame, changes: Sequence[RateChange], as_of: date
) -> tuple[float, float]:
    """The factor for any changes after the valuation that the rate table lacks; and how far the
    table, with that factor, then is from what the newest policies would be charged today."""
    recent = written[written["term_start"] > written["term_start"].max() - _RECENT]
    charged = recent["charged"] @ since_written(changes, recent["term_start"].to_numpy())
    later = float(np.prod([1 + change.change for change in changes if change.effective > as_of]))
    gaps = {
        lack: float(ratio(recent["rerated"].sum() * lack, charged)) - 1 for lack in (1.0, later)
    }
    return min(gaps.items(), key=lambda pair: abs(pair[1]))


def periods_of(events: pd.DataFrame, periods: pd.DataFrame) -> np.ndarray:
    """The place among `periods` of each event's loss date, or -1."""
    starts = periods["period_start"].to_numpy("datetime64[M]")
    months = events["loss_date"].to_numpy("datetime64[M]")
    place = np.searchsorted(starts, months, side="right") - 1
    inside = (months - starts[place]).astype(int) < periods["months"].to_numpy()[place]
    return np.where(inside, place, -1)


def levels_of(rows: pd.DataFrame) -> dict[str, Any]:
    """The assumptions that rows of `experience` hold. An older run's have none."""
    columns = {"on_level": "on_level", "benefit_levels": "benefit_level"}
    factors = rows.reindex(columns=list(columns.values()))
    factors.index = pd.Index(months_of(rows["period_start"].to_numpy()))
    return {name: factors[column].dropna().to_dict() for name, column in columns.items()}


def experience_of(rows: pd.DataFrame) -> Experience:
    """From rows of `indication_periods`."""
    figures = (
        rows[name].to_numpy(float) for name in ("premium", "exposure", "loss", "development")
    )
    return Experience(
        months_of(rows["period_start"].to_numpy()), rows["months"].to_numpy(), *figures
    )


@dataclass(frozen=True, eq=False)
class Segment:
    name: str
    review: Review
    rows: pd.DataFrame  # of `experience`, in order
    changes: tuple[RateChange, ...]
    out: Result

    def __getitem__(self, column: str) -> Floats:
        return np.asarray(self.rows[column].to_numpy(np.float64))

    @property
    def starts(self) -> Ints:
        return months_of(self.rows["period_start"].to_numpy())

    @property
    def grain(self) -> int:
        return int(self.rows["period_months"].iloc[0])

    @property
    def middles(self) -> Floats:
        """In years."""
        return np.asarray((self.starts + self["months"] / 2) / 12)

    def to_latest(self, trend: float) -> Floats:
        """What takes each period's costs to the level of the latest."""
        return np.asarray((1 + trend) ** (self.middles[-1] - self.middles) * self.benefits)

    def has(self, column: str) -> bool:
        return bool((self[column] > 0).any())

    def latest(self, years: int) -> Ints:
        """The periods that cover at least that long, so an unfinished one displaces none."""
        ends = self.starts + self["months"]
        return np.flatnonzero(ends > ends[-1] - 12 * years)

    def premium_at_current_rates(self) -> Floats:
        levels = rate_levels(self.changes, self.starts, self["months"], self.review.term_months)
        factors = np.where(np.isnan(self["on_level"]), levels.factors, self["on_level"])
        return np.where(self["premium"] > 0, self["premium"], np.nan) * factors

    @property
    def benefits(self) -> Floats:
        """What brings each period's losses to the benefits of the new rates."""
        return np.where(np.isnan(self["benefit_level"]), 1.0, self["benefit_level"])

    def warn(self, check: str, message: str) -> None:
        """The money at stake is a year's losses."""
        recent = self.latest(1)
        stake = float(
            np.nansum(self["ultimate"][recent]) * 12 / max(self["months"][recent].sum(), 12)
        )
        self.out.find(check, "warn", message, segment=self.name, amount=stake)

    def note(self, check: str, message: str) -> None:
        self.out.find(check, "info", message, segment=self.name)


def segments(inputs: Inputs, settings: Pricing, out: Result) -> Iterator[Segment]:
    changes = by_segment(inputs, RATE_CHANGES)
    for name, rows in by_segment(inputs, EXPERIENCE).items():
        history = rate_history(changes.get(name))
        ordered = rows.sort_values("period_start", ignore_index=True)
        yield Segment(name, settings.review_for(name), ordered, history, out)
