"""The pieces of a section. Each holds rows for all segments, and writes one segment's HTML.

Values are formatted once for the whole frame, so that 800 segments cost little more than one.
All text is escaped here: no section writes HTML.
"""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lossrun.actuarial.arrays import Ints
from lossrun.report.formats import (
    NULL,
    TEXTUAL,
    WORDED,
    Format,
    formatted,
    formatted_numbers,
    numbers_of,
)

_HEAT = 4  # shades on each side of none
_CLASSES = [
    (f"h{step}" if step else "") + out for out in ("", " out") for step in range(-_HEAT, _HEAT + 1)
]
_OPENINGS = np.array([f'<td class="{css}">' if css else "<td>" for css in _CLASSES], dtype=object)


@dataclass(frozen=True)
class Col:
    name: str
    label: str
    form: Format = "money"

    @property
    def is_text(self) -> bool:
        return self.form in TEXTUAL


@dataclass
class Block(ABC):
    frame: pd.DataFrame

    def html(self, segment: str | None) -> str:
        """For one segment, or for the whole frame. With no rows it is empty."""
        return self._write(rows, segment) if (rows := self._rows_of(segment)) else ""

    def _rows_of(self, segment: str | None) -> Sequence[int]:
        if segment is None:
            return range(len(self.frame))
        return self._places.get(segment, [])

    @property
    def segments(self) -> Collection[str]:
        return self._places.keys()

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        if not len(self.frame):
            return {}
        codes, names = pd.factorize(self.frame["segment"].values)
        order = codes.argsort(kind="stable")
        edges = pairwise(codes[order].searchsorted(np.arange(len(names) + 1)).tolist())
        return {name: order[i:j].tolist() for name, (i, j) in zip(names, edges, strict=True)}

    @abstractmethod
    def _write(self, rows: Sequence[int], segment: str | None) -> str: ...


@dataclass
class Prose(Block):
    """A paragraph for each row of the column `text`."""

    def _write(self, rows: Sequence[int], segment: str | None) -> str:
        return "".join(self._paragraphs[row] for row in rows)

    @cached_property
    def _paragraphs(self) -> list[str]:
        return [f"<p>{escape(text)}</p>" for text in self.frame["text"]]


def prose(*paragraphs: str) -> Prose:
    return Prose(pd.DataFrame({"text": [text for text in paragraphs if text]}))


@dataclass
class Rows(Block):
    """A table. `total` has the closing row: one in all, or one for each segment."""

    columns: Sequence[Col]
    caption: str = ""
    total: pd.DataFrame | None = None
    most: int | None = None  # rows shown; the rest are counted
    wide: bool | None = None  # across the page. Default: unless it is a label and a figure or two

    def __post_init__(self) -> None:
        # A column with nothing in it says nothing.
        self.columns = [
            column
            for column in (self.columns if len(self.frame) else ())
            if column.name in self.frame and not pd.isna(self.frame[column.name].values).all()
        ]

    def cells(self) -> list[tuple[str, ...]]:
        return self._cells[: len(self.frame)]

    def total_cells(self) -> tuple[str, ...] | None:
        return self._cells[-1] if len(self._cells) > len(self.frame) else None

    @cached_property
    def _cells(self) -> list[tuple[str, ...]]:
        return list(zip(*self._texts, strict=True))

    @cached_property
    def _texts(self) -> list[list[str]]:
        """Each column's, with its totals last."""
        columns, total = [], self.total
        for place, column in enumerate(self.columns):
            values, form = self.frame[column.name], column.form
            if total is None or not place or column.name not in total:
                closing = [] if total is None else ["" if place else "Total"] * len(total)
                columns.append(formatted(values, form) + closing)
            elif form in WORDED:
                columns.append(formatted(pd.concat([values, total[column.name]]), form))
            else:
                numbers = np.append(numbers_of(values), numbers_of(total[column.name]))
                columns.append(formatted_numbers(numbers, form))
        return columns

    @cached_property
    def _lines(self) -> list[str]:
        line = "".join(f"{_opening(column)}%s" for column in self.columns)
        columns = map(_escaped, self._texts, self.columns)
        lines = [line % cells for cells in zip(*columns, strict=True)]
        if "severity" not in self.frame:
            return [f"<tr>{line}" for line in lines]
        marks = [escape(str(mark)) for mark in self.frame["severity"]]
        marks += [""] * (len(lines) - len(marks))
        return [f'<tr class="{mark}">{line}' for mark, line in zip(marks, lines, strict=True)]

    @cached_property
    def _totals(self) -> dict[str | None, str]:
        if self.total is None:
            return {}
        keys = self.total.get("segment", [None])
        return dict(zip(keys, self._lines[len(self.frame) :], strict=False))

    @cached_property
    def _head(self) -> str:
        return "".join(
            f"<th{' class=t' * column.is_text}>{escape(column.label)}" for column in self.columns
        )

    @cached_property
    def _is_wide(self) -> bool:
        slim = len(self.columns) <= 3 and not any(column.is_text for column in self.columns[1:])
        return not slim if self.wide is None else self.wide

    def _write(self, rows: Sequence[int], segment: str | None) -> str:
        body = "".join([self._lines[row] for row in rows[: self.most]])
        if (hidden := len(rows) - (self.most or len(rows))) > 0:
            more = f"and {hidden:,} more in the run's tables"
            body += f"<tr><td class=t colspan={len(self.columns)}>{more}"
        foot = f"<tfoot>{self._totals[segment]}" if segment in self._totals else ""
        return _table(self.caption, f"<thead><tr>{self._head}<tbody>{body}{foot}", self._is_wide)


@dataclass
class Matrix(Block):
    """A pivot, such as a triangle. `heat` runs from -1 to 1; `struck` cells are crossed out."""

    down: Col
    across: Col
    value: Col
    caption: str = ""
    heat: str | None = None
    struck: str | None = None

    @property
    def is_ordered(self) -> bool:
        """Numbers and periods run across in their own order; other labels in that of the rows."""
        return self.across.form not in ("text", "name") or self.across.name == "origin"

    @cached_property
    def _cells(self) -> NDArray[np.object_]:
        frame = self.frame
        looks = np.full(len(frame), _HEAT, dtype=np.int64)
        if self.heat:
            heat = np.nan_to_num(numbers_of(frame[self.heat])).clip(-1, 1)
            looks += (heat * _HEAT).round().astype(np.int64)
        if self.struck:
            looks += np.where(frame[self.struck], 2 * _HEAT + 1, 0)
        values = _escaped(formatted(frame[self.value.name], self.value.form), self.value)
        return np.asarray(_OPENINGS[looks] + np.array(values, dtype=object))

    @cached_property
    def _axes(self) -> tuple[Ints, list[str], list[str]]:
        """Each row's line and column, shaped (2, row), and the labels of both."""
        down, lines = pd.factorize(self.frame[self.down.name], use_na_sentinel=False)
        # Values that are written alike share a line.
        alike, labels = pd.factorize(np.array(formatted(pd.Series(lines), self.down.form), object))
        across, heads = pd.factorize(self.frame[self.across.name], sort=self.is_ordered)
        titles = [NULL, *formatted(pd.Series(heads), self.across.form)]
        return np.stack([alike[down], across + 1]), labels.tolist(), titles

    @cached_property
    def _forms(self) -> dict[bytes, tuple[str, Ints]]:
        """Most segments have their cells in the same places, which are laid out once."""
        return {}

    def _form(self, places: Ints) -> tuple[str, Ints]:
        """The table with `%s` for each cell, and the order in which the rows fill them."""
        _, labels, titles = self._axes
        down, lines = pd.factorize(places[0])
        columns, across = np.unique(places[1], return_inverse=True)
        grid = np.full((len(lines), len(columns)), -1)
        grid[down, across] = np.arange(len(down))

        def safe(label: str) -> str:
            return escape(label).replace("%", "%%")

        head = "".join(f"<th>{safe(titles[column])}" for column in columns)
        body = "".join(
            f"<tr><th class=t>{safe(labels[line])}" + "".join(slots)
            for line, slots in zip(lines, np.where(grid < 0, "<td>", "%s").tolist(), strict=True)
        )
        return f"<thead><tr><th class=t>{safe(self.down.label)}{head}<tbody>{body}", grid[grid >= 0]

    def _write(self, rows: Sequence[int], segment: str | None) -> str:
        row_numbers = np.asarray(rows)
        places = self._axes[0][:, row_numbers]
        if (key := places.tobytes()) not in self._forms:
            self._forms[key] = self._form(places)
        form, order = self._forms[key]
        return _table(self.caption, form % tuple(self._cells[row_numbers[order]].tolist()))


@dataclass
class Chart(Block):
    """A Vega-Lite specification with no data: see `charts`. The page draws it."""

    spec: Mapping[str, Any]
    caption: str
    wide: bool = False

    @cached_property
    def definition(self) -> str:
        """The specification and its columns as JSON, which the page holds once for all segments."""
        return json.dumps({"spec": self.spec, "columns": self._columns, "wide": self.wide})

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(self.definition.encode()).hexdigest()[:8]

    @cached_property
    def _columns(self) -> list[str]:
        described = json.dumps(self.spec)
        return [
            name for name in self.frame if f'"{name}"' in described or f"datum.{name}" in described
        ]

    @cached_property
    def _points(self) -> list[list[Any]]:
        rows = self.frame[self._columns].to_json(
            orient="values", date_format="iso", double_precision=6
        )
        points: list[list[Any]] = json.loads(rows)
        return points

    def values(self, segment: str | None) -> list[dict[str, Any]]:
        """The points of one segment, or all, as Vega-Lite takes them."""
        points = (self._points[row] for row in self._rows_of(segment))
        return [dict(zip(self._columns, point, strict=True)) for point in points]

    def _write(self, rows: Sequence[int], segment: str | None) -> str:
        points = json.dumps([self._points[row] for row in rows], separators=(",", ":"))
        points = escape(points, quote=False).replace("'", "&#39;")
        return (
            f'<figure class="chart{" wide" * self.wide}" data-chart="{self.key}" '
            f"data-rows='{points}'><figcaption>{escape(self.caption)}</figcaption></figure>"
        )


def _escaped(texts: list[str], column: Col) -> list[str]:
    """Of numbers, only a p-value can have a sign that HTML reads."""
    if column.form not in (*WORDED, "p"):
        return texts
    safe = {text: escape(text) for text in set(texts)}
    return [safe[text] for text in texts]


def _opening(column: Col) -> str:
    return "<td class=d>" if column.form == "date" else "<td class=t>" if column.is_text else "<td>"


def _table(caption: str, inside: str, wide: bool = True) -> str:
    title = f"<figcaption>{escape(caption)}</figcaption>" if caption else ""
    return f"<figure{' class=wide' * wide}>{title}<div class=scroll><table>{inside}</table></div></figure>"


def total_row(rows: pd.DataFrame, *columns: str) -> pd.DataFrame | None:
    return rows[list(columns)].sum(min_count=1).to_frame().T if len(rows) > 1 else None
