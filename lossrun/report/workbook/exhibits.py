"""A sheet for each section of the report, with real numbers. Charts stay in the report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lossrun.report.blocks import Block, Col, Matrix, Prose, Rows
from lossrun.report.formats import WORDED, Format, formatted, has_cents
from lossrun.report.layout import Section
from lossrun.report.workbook.sheets import Sheet, Workbook

# Writing costs about 10 µs a cell. Small exhibits are whole, and large ones share what is left.
_MOST_CELLS = 30_000
_SEGMENT = Col("segment", "Segment", "text")
_NUMBER_WIDTH, _WIDEST, _PAGE = 12, 55, 130  # in characters


@dataclass
class Column:
    """Text as the report words it; numbers and dates as they are; None for a null."""

    head: Col
    cells: list[Any]
    longest: int  # of its text, in characters


@dataclass
class Exhibit:
    """A block laid flat. `looks` has those of single cells, by row and column."""

    caption: str
    columns: list[Column]
    closing: Sequence[int] = ()
    looks: dict[tuple[int, int], str] | None = None
    cut: str = ""


def write_exhibits(book: Workbook, sections: Sequence[Section]) -> None:
    every = [(block, part.by_segment) for part in sections for block in part.blocks]
    room = _fair_share([len(block.frame) * _width(block) for block, _ in every])
    for section in sections:
        parts = [
            block if isinstance(block, Prose) else laid_flat(block, section.by_segment, room)
            for block in section.blocks
            if isinstance(block, Prose | Rows | Matrix) and len(block.frame)
        ]
        if parts := [part for part in parts if isinstance(part, Prose) or part.columns]:
            twin = any(other.title == section.title and not other.by_segment for other in sections)
            title = section.title + " by segment" * (section.by_segment and twin)
            _write_section(book.sheet(title, title, "Values"), section, parts)


def _width(block: Block) -> int:
    return len(block.columns) + 1 if isinstance(block, Rows) else int(isinstance(block, Matrix))


def _fair_share(sizes: list[int]) -> int:
    left = _MOST_CELLS
    for place, size in enumerate(sorted(sizes)):
        if size > (share := left // (len(sizes) - place)):
            return share
        left -= size
    return _MOST_CELLS


def laid_flat(block: Rows | Matrix, by_segment: bool, room: int) -> Exhibit:
    """As many whole segments, or else lines, as fit in `room` cells."""
    frame, most, cut = block.frame, max(room // _width(block), 1), ""
    if by_segment and frame["segment"].hasnans:
        frame = frame.dropna(subset="segment")
    if len(frame) > most:
        sizes = frame.groupby("segment").size().cumsum() if by_segment else pd.Series()
        if len(fitting := sizes.index[sizes <= most]):
            frame = frame[frame["segment"].isin(fitting)]
            cut = f"The first {len(fitting):,} of {len(sizes):,} segments."
        elif isinstance(block, Matrix):
            lines = frame.groupby([*["segment"] * by_segment, block.down.name], sort=False).ngroup()
            frame = frame[lines <= lines.sort_values().iloc[most - 1]]
            cut = "The first lines only."
        else:
            frame, cut = frame[:most], f"The first {most:,} of {len(frame):,} rows."
    keys = [_SEGMENT] if by_segment and (frame["segment"] != "all").any() else []
    if keys and not frame["segment"].is_monotonic_increasing:
        frame = frame.sort_values("segment", kind="stable")
    found = _rows(block, frame, keys) if isinstance(block, Rows) else _matrix(block, frame, keys)
    found.cut = cut and f"{cut} The rest are in the run's tables."
    return found


def _rows(block: Rows, frame: pd.DataFrame, keys: list[Col]) -> Exhibit:
    shown = [column for column in block.columns if not keys or column.name != "segment"]
    if not shown or frame.empty:
        return Exhibit("", [])
    values, closing = (
        {column.name: frame[column.name].to_numpy(object) for column in (*keys, *shown)},
        [],
    )
    if (total := block.total) is not None:
        total = total[total["segment"].isin(set(values["segment"]))] if keys else total
        for name, above in values.items():
            below = np.full(len(total), "Total" if name == shown[0].name else None, dtype=object)
            if name in total and name != shown[0].name:
                below = total[name].to_numpy(object)
            values[name] = np.append(above, below)
        order = (
            values["segment"].argsort(kind="stable") if keys else np.arange(len(frame) + len(total))
        )
        values = {name: column[order] for name, column in values.items()}
        closing = np.flatnonzero(order >= len(frame)).tolist()
    return Exhibit(
        block.caption, [_column(column, values[column.name]) for column in (*keys, *shown)], closing
    )


def _matrix(block: Matrix, frame: pd.DataFrame, keys: list[Col]) -> Exhibit:
    if frame.empty:
        return Exhibit("", [])
    keys, down = [*keys, block.down], np.zeros(len(frame), np.int64)
    for key in keys:
        codes = pd.factorize(frame[key.name].values, use_na_sentinel=False)[0]
        down = pd.factorize(down * len(frame) + codes)[0]
    across, heads = pd.factorize(frame[block.across.name], sort=block.is_ordered)
    grid = np.full((down.max() + 1, len(heads)), None, dtype=object)
    grid[down, across] = frame[block.value.name].to_numpy(dtype=object)
    looks = np.full(len(frame), "", dtype=object)
    if block.heat:
        heat = frame[block.heat].to_numpy(dtype=float)
        looks[heat > 0.5], looks[heat < -0.5] = "high", "low"
    if block.struck:
        looks[frame[block.struck].to_numpy(dtype=bool)] = "struck"
    firsts = np.unique(down, return_index=True)[1]
    labels = [_column(column, frame[column.name].to_numpy(object)[firsts]) for column in keys]
    value, titles = block.value, formatted(pd.Series(heads), block.across.form)
    form = _number_form(grid.ravel(), value.form)
    figures = map(_column, (Col(value.name, title, form) for title in titles), grid.T)
    return Exhibit(
        block.caption,
        [*labels, *figures],
        looks={(down[at], across[at] + len(keys)): looks[at] for at in np.flatnonzero(looks)},
    )


def _number_form(values: NDArray[np.object_], form: Format) -> Format:
    if form != "money":
        return form
    return "number" if has_cents(pd.to_numeric(values, errors="coerce").astype(float)) else "count"


def _column(head: Col, values: NDArray[np.object_]) -> Column:
    null, longest = pd.isna(values), 0
    head = replace(head, form=_number_form(values, head.form))
    if head.form in WORDED:
        longest = max(map(len, map(str, values[~null])), default=0)
        if head.form != "date":
            values = np.array(formatted(pd.Series(values, dtype=object), head.form), dtype=object)
    return Column(
        head, [None if gone else value for value, gone in zip(values, null, strict=True)], longest
    )


def _write_section(sheet: Sheet, section: Section, parts: Sequence[Prose | Exhibit]) -> None:
    tables = [part for part in parts if isinstance(part, Exhibit)]
    widths = [_NUMBER_WIDTH] * max([2, *(len(table.columns) for table in tables)])
    for table in tables:
        for at, column in enumerate(table.columns):
            widths[at] = max(widths[at], min(column.longest + 3, _WIDEST))
    widths += [_NUMBER_WIDTH] * math.ceil(max(_PAGE - sum(widths), 0) / _NUMBER_WIDTH)
    for at, width in enumerate(widths):
        sheet.cells.set_column(at, at, width)
    sheet.print_across(len(widths))
    columns = max(int(np.searchsorted(np.cumsum(widths), _PAGE)) + 1, 2)
    width = sum(widths[:columns])
    if section.note:
        sheet.paragraph(section.note, columns, width, "note")
    frozen = 2
    for part in parts:
        if isinstance(part, Prose):
            sheet.row += 1
            rows = part.frame.to_dict("records")
            for row in rows:
                start = f"{row['segment']}: " if section.by_segment else ""
                sheet.paragraph(start + row["text"], columns, width)
        else:
            head = write_table(sheet, part, widths)
            if len(parts) == 1:
                frozen = head + 1
                sheet.cells.repeat_rows(head)
    sheet.cells.freeze_panes(frozen, int(bool(tables) and widths[0] < _WIDEST / 2))


def write_table(sheet: Sheet, table: Exhibit, widths: Sequence[int]) -> int:
    """Gives the row of the headings."""
    sheet.row += 1
    for text, kind in ((table.caption, "caption"), (table.cut, "note")):
        if text:
            sheet.text(sheet.row, 0, text, kind)
            sheet.row += 1
    head, style, cells = sheet.row, sheet.book.style, sheet.cells
    looks, closing, lines = table.looks or {}, set(table.closing), {head: 1}
    for at, column in enumerate(table.columns):
        label, form = column.head.label, column.head.form
        side = ("left indent" if at else "left") if column.head.is_text else "right"
        sheet.text(head, at, label, f"head {side}")
        lines[head] = max(lines[head], math.ceil(len(label) / (widths[at] - 2)))
        plain = style(side, form)
        for line, cell in enumerate(column.cells):
            row, look = head + 1 + line, "total" if line in closing else looks.get((line, at))
            cell_style = style(f"{side} {look}", form) if look else plain
            if isinstance(cell, str):
                if len(cell) > widths[at]:
                    lines[row] = max(lines.get(row, 1), math.ceil(len(cell) / widths[at]))
                sheet.text(row, at, cell, f"{side} wrap {look or ''}")
            elif cell is None:
                if look:
                    cells.write_blank(row, at, None, cell_style)
            elif form == "date":
                cells.write_datetime(row, at, pd.Timestamp(cell), cell_style)
            elif math.isfinite(cell):
                cells.write_number(row, at, cell, cell_style)
            else:
                sheet.text(row, at, str(cell), side)
    for row, count in lines.items():
        sheet.make_room(row, count)
    sheet.row = head + 1 + len(table.columns[0].cells)
    return head
