"""The gross reserves as treaties see them, and which term of a treaty covers a row of losses.

A row has the `cell` that it belongs to, its `day` of loss, its `policy_day`, its `event` (-1 for
none) with that event's first day, and whether it `is_claim`. Days are numbers.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.periods import day_numbers, first_days, months_of
from lossrun.engine.step import Inputs
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.reinsurance.ceding import Ceding
from lossrun.reinsurance.settings import Treaty
from lossrun.reserving.group.groups import parents_of
from lossrun.reserving.large_losses.tables import EVENT_SEGMENTS
from lossrun.reserving.tables import RESERVES
from lossrun.store.tables.triangles import TRIANGLES

KEY = ["segment", "origin"]
ROW = ["cell", "day", "policy_day", "event", "event_day", "is_claim"]
_MONTHS_SEEN = 1800  # on each side of a treaty's start
_MID_MONTH = 14


def filled(cells: pd.DataFrame) -> Floats:
    """(cell, 2): paid and reported. One that the data lacks is taken to be the other."""
    both = cells[["paid", "reported"]].to_numpy(np.float64)
    known = np.where(np.isnan(both), both[:, ::-1], both)
    return np.where(np.isnan(known), 0.0, known)


class Portfolio:
    """A cell is a segment's origin that has an ultimate. Its `line` is the segment that its claims
    are listed under, which for a segment of large claims is its parent."""

    def __init__(self, inputs: Inputs, settings: Ceding) -> None:
        self.settings, self.treaties, self.facts = settings, settings.treaties, inputs.facts
        self.triangles = inputs[TRIANGLES]
        self.valued = int(day_numbers(self.triangles["valuation"].max().date()))
        self.grain = int(self.triangles["origin_months"].iloc[0])
        cells = inputs[RESERVES].dropna(subset="ultimate").sort_values(KEY, ignore_index=True)
        starts = inputs[ORIGIN_LABELS].drop_duplicates("origin").set_index("origin")["origin_start"]
        cells["start"] = months_of(starts[cells["origin"]].to_numpy())
        cells["line"] = parents_of(inputs, cells["segment"])
        self.cells, self.to_date = cells, filled(cells)
        self.unpaid: Floats = cells["ultimate"].to_numpy() - self.to_date[:, 0]
        names = cells[["segment", "line"]].drop_duplicates().to_numpy()
        self._covered = {
            treaty.name: cells["segment"].isin(
                [pair[0] for pair in names if any(map(treaty.covers, pair))]
            )
            for treaty in self.treaties
        }
        # An event is covered as its parent is, but its reserve is for its own claims alone.
        events = inputs.tables.get(EVENT_SEGMENTS.name, pd.DataFrame(columns=["segment", "event"]))
        cells["line"] = cells["line"].mask(
            cells["segment"].isin(events["segment"]), cells["segment"]
        )
        self.of_events = set(events["segment"])
        by_id = [event.name for event in settings.events if event.claims]
        self.fully_listed = set(events.loc[events["event"].isin(by_id), "segment"])

    def covered(self, treaty: Treaty) -> Bools:
        """(cell,): those in its segments, whatever their dates."""
        return np.asarray(self._covered[treaty.name])

    def place(self, rows: pd.DataFrame, by: list[str] = KEY) -> Ints:
        """The cell of each row, or -1."""
        cells, wanted = (pd.MultiIndex.from_frame(frame[by]) for frame in (self.cells, rows))
        return np.asarray(cells.get_indexer(wanted))

    def follows_policies(self, treaty: Treaty) -> bool:
        default = "risks_attaching" if self.settings.origin == "policy" else "losses_occurring"
        return (treaty.period.basis or default) == "risks_attaching"

    def term_starts(self, treaty: Treaty) -> Ints:
        """The first day of each term that it could have, by the term's number."""
        period = treaty.period
        anchor = first_days(self.facts.calendar.year_start(2000))
        if period.start or period.end:
            anchor = np.asarray(np.datetime64(period.start or period.end) + (not period.start))
        month, reach = months_of(anchor), _MONTHS_SEEN // period.months
        starts = first_days(month + period.months * np.arange(-reach, reach + 1))
        return day_numbers(starts + (anchor - first_days(month)))

    def terms(self, treaty: Treaty, rows: pd.DataFrame) -> Ints:
        """The number of the term that covers each row, or -1."""
        return np.where(self.covered(treaty)[rows["cell"]], self._by_date(treaty, rows), -1)

    def _by_date(self, treaty: Treaty, rows: pd.DataFrame) -> Ints:
        occurring = "event_day" if treaty.type == "catastrophe" else "day"
        days = rows["policy_day" if self.follows_policies(treaty) else occurring].to_numpy()
        first, last = map(day_numbers, treaty.period.days)
        term = np.searchsorted(self.term_starts(treaty), days, "right") - 1
        return np.where((first <= days) & (days <= last), term, -1)

    @cached_property
    def _months(self) -> pd.DataFrame:
        """Each origin's months of loss, by the month of the policy, in `part`s covered alike."""
        by_policy = self.settings.origin == "policy"
        lags = np.zeros(1, np.int64)
        if by_policy or any(map(self.follows_policies, self.treaties)):
            lags = np.arange(max(round(self.settings.policy_months), 1) + 1)
        axes = np.meshgrid(self.cells["start"].unique(), np.arange(self.grain), lags)
        start, into, lag = (axis.ravel() for axis in axes)
        loss = start + into + lag * by_policy
        day, policy_day = (day_numbers(first_days(at)) + _MID_MONTH for at in (loss, loss - lag))
        rows = pd.DataFrame({"start": start, "month": loss, "day": day, "policy_day": policy_day})
        # A policy that starts in mid-month has half of its first month, and half of its last.
        rows = rows.assign(event_day=day, weight=np.where(np.isin(lag, lags[[0, -1]]), 0.5, 1))
        terms = np.column_stack([start, *(self._by_date(treaty, rows) for treaty in self.treaties)])
        return rows.assign(part=np.unique(terms, axis=0, return_inverse=True)[1].ravel())

    @cached_property
    def spread(self) -> pd.DataFrame:
        """Rows for the losses that no claim accounts for: a cell's parts that are covered alike."""
        parts = self._months.drop_duplicates("part").assign(event=-1, is_claim=False)
        rows = self.cells[["start"]].reset_index(names="cell").merge(parts, on="start")
        return rows[[*ROW, "part"]]

    def spread_weights(self, day: int, whole: int | None = None) -> Floats:
        """Each such row's losses to that day, if they occur evenly, as a share of its cell's to
        the same day or to the day `whole`."""
        months, rows = self._months, self.spread

        def occurred(by: int) -> Floats:
            taken = (months["day"] <= by) | (months["month"] == months["start"])
            return np.asarray(np.bincount(months["part"], months["weight"] * taken)[rows["part"]])

        totals = np.bincount(rows["cell"], occurred(day if whole is None else whole))
        return np.asarray(occurred(day) / totals[rows["cell"]])
