"""Sort the rows of a table that is read in pieces, just as if it were read whole.

Whether a row is a total, a footnote or a fault depends on all the others. So each piece gives up
its sound rows at once, and leaves an outline: the rest, with each run of sound rows between them
reduced to its first and last. The outlines together are then sorted as one small table.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lossrun.intake.delimited import SHORT_ROWS, note_short_rows
from lossrun.intake.numbers import as_text, flags
from lossrun.intake.raw import Raw
from lossrun.intake.rows import sort_rows, typed_frame
from lossrun.intake.survey import Style
from lossrun.intake.table_plan import Plan
from lossrun.pieces.totals import ROWS


def sound_rows(piece: Plan, style: Style) -> tuple[pd.DataFrame, Raw]:
    """And the outline. The dataset must require a date, so that no other row could be data."""
    raw, frame = piece.raw, typed_frame(piece, style, ())
    fault, _, _ = (frame.pop(name).to_numpy() for name in ("_fault", "_unread", "_empty"))
    is_odd = np.isin(raw.rows, list(raw.overlong)) if raw.overlong else np.zeros(len(frame), bool)
    suspect = (fault >= 0) | is_odd | bool(piece.missing)
    at, sound = np.flatnonzero(suspect), np.flatnonzero(~suspect)
    blank = ~is_odd[at] & (at > 0)  # a row of units counts only if it is the very first
    for column in raw.cells.take(at).columns:
        blank &= flags(pc.equal(as_text(column.combine_chunks()), ""))
    frame["row"] = raw.rows
    frame = frame.take(sound) if len(at) else frame

    edges = np.unique([0, *np.searchsorted(sound, at[~blank]), len(sound)])
    starts, sizes = edges[:-1], np.diff(edges)
    rest = {ROWS: sizes - 1}
    for name in (column.name for column in piece.fields.values() if column.kind == "money"):
        money = frame[name].to_numpy()
        money = np.nan_to_num(money) if frame[name].hasnans else money
        rest[name] = np.add.reduceat(money, starts) - money[starts]
    merged = pd.DataFrame(rest, raw.rows[sound[edges[1:] - 1]])[sizes > 1]
    kept = np.unique(np.concatenate([at[~blank], sound[starts], sound[edges[1:] - 1]]))
    cells = pa.table(
        [_decoded(column) for column in raw.cells.take(kept).columns], raw.cells.column_names
    )
    left_out = {"merged": merged, "blank_rows": raw.rows[at[blank]], "instants": {}}
    return frame, replace(raw, cells=cells, rows=raw.rows[kept], **left_out)


def _decoded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    is_coded = pa.types.is_dictionary(column.type)
    return column.cast(column.type.value_type) if is_coded else column


def rejected_rows(plan: Plan, style: Style, outlines: Sequence[Raw], dated_by: str) -> pd.DataFrame:
    """What is skipped is noted in the plan's own table."""
    notes = (note for raw in outlines for note in raw.notes if note.check != f"intake.{SHORT_ROWS}")
    plan.raw.notes += [note for note in dict.fromkeys(notes) if note not in plan.raw.notes]
    raw = replace(
        plan.raw,
        cells=pa.concat_tables(outline.cells for outline in outlines).combine_chunks(),
        rows=np.concatenate([outline.rows for outline in outlines]),
        overlong={row: text for outline in outlines for row, text in outline.overlong.items()},
        short_rows=[row for outline in outlines for row in outline.short_rows],
        merged=pd.concat([outline.merged for outline in outlines]),
        blank_rows=np.concatenate([outline.blank_rows for outline in outlines]),
    )
    note_short_rows(raw)
    return sort_rows(replace(plan, raw=raw), style, (), dated_by)[1]
