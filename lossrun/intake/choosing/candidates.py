"""Columns that may hold amounts, with a look at their values before they are typed."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lossrun.actuarial.arrays import Floats
from lossrun.intake.choosing.meaning import LOSS, Meaning, meaning_of
from lossrun.intake.datasets import Dataset
from lossrun.intake.numbers import parse_numbers
from lossrun.intake.raw import Raw, fold, quote, spellings

View = tuple[str | None, str]  # basis and component
LOSS_MEASURES = ("paid", "reported", "case")
COUNTS = {"reported": "reported_count", "closed": "closed_count", "open": "open_count"}
DECIDED = (*LOSS_MEASURES, "bulk", "premium", *COUNTS.values())
SAMPLE_ROWS = 5_000


@dataclass(frozen=True, eq=False)
class Candidate:
    at: int
    header: str
    meaning: Meaning
    values: Floats  # a sample
    standing: int  # 2 for the standard name, 1 for one of its aliases, else 0

    def says(self, *forms: str) -> bool:
        return not self.meaning.forms.isdisjoint(forms)


@dataclass
class Choice:
    columns: dict[str, int] = field(default_factory=dict)  # standard name: position
    view: View = (None, LOSS)
    others: dict[View, dict[str, str]] = field(default_factory=dict)  # their standard name: header
    doubts: dict[int, str] = field(default_factory=dict)  # position: what to ask
    of_premium: bool = False  # the losses are ratios to it

    def leave(self, candidate: Candidate, why: str = "") -> None:
        measure = candidate.meaning.measure
        self.doubts[candidate.at] = (
            f"{quote(candidate.header)} looks like {measure} amounts, but is not read{why}. To read it, "
            f"set `columns: {{{measure}: ...}}`. If it is not wanted, list it under `ignore`."
        )


def candidates(raw: Raw, dataset: Dataset, taken: Collection[int]) -> list[Candidate]:
    """A standard name stands even over values that cannot be read, so that its rows are rejected."""
    found = []
    for at, header in enumerate(raw.headers):
        meaning, standing = meaning_of(header[:200]), 0
        for column in (c for c in dataset.columns if c.name in DECIDED):
            if spellings(header) & set(map(fold, (column.name, *column.aliases))):
                standing = 1 + (fold(column.name) in spellings(header))
                measure = column.name.removesuffix("_count")
                meaning = replace(meaning, measure=measure, unknown=frozenset())
        if at not in taken and (standing or (meaning.measure and "other" not in meaning.forms)):
            candidate = Candidate(at, header, meaning, amounts(raw, at), standing)
            found += [candidate] if standing or np.isfinite(candidate.values).any() else []
    return found


def sample(raw: Raw, at: int) -> pa.Array:
    """The same rows of every column, from all through the table."""
    column = raw.cells.column(at)
    if len(column) > SAMPLE_ROWS:
        column = column.take(np.linspace(0, len(column) - 1, SAMPLE_ROWS).astype(np.int64))
    return column.combine_chunks()


def amounts(raw: Raw, at: int) -> Floats:
    """NaN where blank or unreadable, and throughout unless the column is mostly numbers."""
    cells = sample(raw, at)
    readings = [parse_numbers(cells, ".", percent=True)]
    if pa.types.is_string(cells.type) and pc.any(pc.match_substring_regex(cells, "[.,]")).as_py():
        readings.insert(raw.separator != ";", parse_numbers(cells, ",", percent=True))
    values, bad = min(readings, key=lambda reading: int(reading[1].sum()))
    return values if np.isfinite(values).sum() > bad.sum() else np.full(len(cells), np.nan)


def are_counts(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool((known >= 0).all() and (known % 1 == 0).all())


def size_beside(values: Floats, other: Floats) -> float:
    """The ratio of their sums, over the rows that have both."""
    both = np.isfinite(values) & np.isfinite(other)
    whole = np.abs(other[both]).sum()
    return float(np.abs(values[both]).sum() / whole) if whole else np.nan


def agree(values: Floats, other: Floats) -> bool:
    """Equal but for rounding, in nearly every row that has both."""
    both = np.isfinite(values) & np.isfinite(other) & ((values != 0) | (other != 0))
    rounding = 2 if are_counts(np.abs(values)) else 0.02
    near = np.abs(values - other)[both] <= rounding + 1e-4 * np.abs(values[both])
    return bool(both.any() and near.mean() >= 0.95)
