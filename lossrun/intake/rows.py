"""Sort a table's rows into data, rejected rows, and the rest, such as totals and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lossrun.errors import LossrunError
from lossrun.intake.cells import complaint, type_column
from lossrun.intake.numbers import LARGEST, Mask, as_text, flags
from lossrun.intake.raw import quote
from lossrun.intake.survey import Style
from lossrun.intake.table_plan import Plan
from lossrun.intake.totals_rows import check_totals, gap_from_sum
from lossrun.intake.unit_words import without_unit
from lossrun.pieces.totals import ROWS

BATCH_ROWS = 500_000
_UNLABELLED_GAP = 1e-4  # any looser, and a record that lost its fields could pass for a total
_WIDE = 10  # columns of amounts
REJECTED = {"file": "str", "row": "int64", "column": "str", "value": "str"}
REJECTED |= {"cause": "str", "fix": "str", "amount": "float64", "dated": "datetime64[s]"}
_TOTAL = r"(?i)^(?:(?:grand|sub)[ -]?)?(?:totals?|sum|summe|gesamt|totaal|totale)\b|\stotals?:?$"
_ONLY_TOTAL = r"(?i)^(?:grand )?totals?:?$"
_FOOTNOTE = re.compile(r"[^\W\d].*[ :].*|[*#(`-].+", re.DOTALL)


def rejections(**columns: object) -> pd.DataFrame:
    return pd.DataFrame(columns, columns=list(REJECTED)).astype(REJECTED)


def type_batch(
    batch: pa.RecordBatch, plan: Plan, style: Style, one_of: Sequence[Sequence[str]] = ()
) -> pa.Table:
    """The typed columns, with `_fault`: the position of the row's first bad field, or -1."""
    values: dict[str, pa.Array] = {}
    fault = np.full(batch.num_rows, -1, np.int32)
    unread = np.zeros(batch.num_rows, bool)
    blank: dict[str, Mask] = {}
    for place, column in sorted(plan.fields.items(), reverse=True):
        typed = type_column(batch.column(place), column, style)
        values = typed.values | values
        blank[column.name] = typed.blank
        fault[typed.bad | (typed.blank & column.required)] = place
        unread |= typed.bad & (column.name in plan.money)
    for group in one_of:
        if there := [name for name in group if name in blank]:
            none = np.logical_and.reduce([blank[name] for name in there])
            fault[none & (fault < 0)] = plan.position(there[0])
    empty = np.logical_and.reduce([*blank.values(), np.ones(batch.num_rows, bool)])
    return pa.table(values | {"_fault": fault, "_unread": unread, "_empty": empty})


def typed_frame(plan: Plan, style: Style, one_of: Sequence[Sequence[str]]) -> pd.DataFrame:
    """The clean amounts of a wide table are used where they lie: a copy could fill memory."""
    cells = plan.raw.cells
    amounts = [place for place, c in plan.fields.items() if c.required and c.kind == "money"]
    clean = {place for place in amounts if len(amounts) >= _WIDE and _is_clean(cells[place])}
    rest = replace(plan, fields={at: c for at, c in plan.fields.items() if at not in clean})
    slices = [cells.slice(at, BATCH_ROWS) for at in range(0, cells.num_rows or 1, BATCH_ROWS)]
    batches = (
        pa.record_batch(
            [
                pa.nulls(len(s)) if at in clean else c.combine_chunks()
                for at, c in enumerate(s.columns)
            ],
            s.column_names,
        )
        for s in slices
    )
    frame = pa.concat_tables(type_batch(b, rest, style, one_of) for b in batches)
    frame = frame.to_pandas(split_blocks=plan.raw.is_piece, use_threads=not plan.raw.is_piece)
    if not clean:
        return frame
    ready = {plan.fields[place].name: cells[place].to_numpy() for place in sorted(clean)}
    columns = dict(frame.assign(_empty=False)) | ready
    order = dict.fromkeys([*(column.name for _, column in sorted(plan.fields.items())), *columns])
    return pd.DataFrame({name: columns[name] for name in order}, copy=False)


def _is_clean(column: pa.ChunkedArray) -> bool:
    is_double = column.type == pa.float64() and not column.null_count
    return is_double and bool((np.abs(column.to_numpy()) <= LARGEST).all())


def sort_rows(
    plan: Plan, style: Style, one_of: Sequence[Sequence[str]], dated_by: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that parsed, and those that did not."""
    raw = plan.raw
    frame = typed_frame(plan, style, one_of)
    if raw.merged is not None:
        sums = raw.merged.reindex(raw.rows).reset_index(drop=True)
        frame = frame.assign(**sums.fillna(frame.assign(**{ROWS: 1})))
    fault, unread, empty = (frame.pop(name).to_numpy() for name in ("_fault", "_unread", "_empty"))
    faulty = (fault >= 0) | np.isin(raw.rows, list(raw.overlong)) | bool(plan.missing)
    suspect = faulty | empty | _named_total(plan, frame)
    at = np.flatnonzero(suspect)
    suspects = raw.cells.take(at) if len(at) else raw.cells.slice(0, 0)
    cells = [as_text(column.combine_chunks()) for column in suspects.columns]
    skipped = np.zeros(len(frame), bool)
    skipped[at] = _not_data(plan, frame, at, cells, suspect)

    lost = (faulty & ~skipped)[at]
    amount = frame[plan.money].iloc[at[lost]].sum(axis=1, min_count=1).mask(unread[at[lost]])
    rejected = rejections(file=raw.file, row=raw.rows[at[lost]], amount=amount.to_numpy(float))
    # A period counts from its first day, and no cell is valued before its origin begins.
    if dated := [name for name in (f"{dated_by}_start", dated_by, "origin_start") if name in frame]:
        rejected["dated"] = frame[dated[0]].to_numpy()[at[lost]]
    shifted = _may_be_shifted(plan, cells)[lost]
    for place in np.unique(fault[at[lost]]):
        if place >= 0:
            these = fault[at[lost]] == place
            written = cells[place].filter(lost).filter(these).to_pandas()
            written = written.mask(shifted[these] & (written != ""))
            _explain(rejected, these, plan, int(place), written, style)
    if (overlong := rejected.row.isin(raw.overlong)).any():
        rejected.loc[overlong, ["column", "value", "amount"]] = np.nan  # fields may have shifted
        rejected.loc[overlong, "dated"] = pd.NaT
        rejected.loc[overlong, "cause"] = "the row has more fields than the header"
        rejected.loc[overlong, "fix"] = (
            f"Put quotation marks around any value that contains {raw.separator!r}"
        )
    if plan.missing:
        rejected = rejected.assign(cause="a column is missing", fix="Add it, or set `columns`")
    if raw.sheet is not None:
        rejected["cause"] += f" (sheet {raw.sheet})"
    frame = frame.assign(file=pd.array(pa.repeat(raw.file, len(frame)), dtype="str"), row=raw.rows)
    return (frame[~(faulty | skipped)] if len(at) else frame), rejected


def _has_undeclared_columns(plan: Plan) -> bool:
    """Such a column may hold a claimant's name, so no message quotes it."""
    declared = [column for column in plan.fields.values() if column.doc or column.required]
    return len(declared) < len(plan.raw.headers)


def _may_be_shifted(plan: Plan, cells: list[pa.Array]) -> Mask:
    """In a row that ends early, a field may hold the value of an undeclared column."""
    ragged = bool(plan.raw.short_rows)
    return flags(pc.equal(cells[-1], "")) & (ragged and _has_undeclared_columns(plan))


def _explain(
    rejected: pd.DataFrame, these: Mask, plan: Plan, place: int, written: pd.Series, style: Style
) -> None:
    column = plan.fields[place]
    name = (
        f"the amount at {plan.across[column.name]}" if column.name in plan.across else column.name
    )
    cause, fix = complaint(column, style)
    blank = (written == "").to_numpy()
    quoted = f"{name} '" + written.str.slice(0, 60) + f"' {cause}"
    causes = quoted.fillna(f"{name} {cause}, in a row that may have lost a field").to_numpy()
    rejected.loc[these, "column"] = plan.across.get(column.name, column.name)
    rejected.loc[these, "value"] = written.to_numpy()
    rejected.loc[these, "cause"] = np.where(blank, f"{name} is blank", causes)
    rejected.loc[these, "fix"] = np.where(blank, "Fill it in, or remove the row", fix)
    unsaved = written.str.match(r"=|#[A-Z]", na=False).to_numpy(bool)
    if unsaved.any() and plan.raw.sheet is not None:
        broken, cell = rejected.index[these][unsaved], plan.raw.column_letters(place)
        rejected.loc[broken, "fix"] = [
            f"The cell {cell}{row} is an error, or a formula that was never calculated: open the "
            "workbook, correct it and save it"
            for row in rejected.loc[broken, "row"]
        ]


def _named_total(plan: Plan, frame: pd.DataFrame) -> Mask:
    """Where no date is required, as in scenarios or a ledger, nothing fails on a totals row."""
    found = np.zeros(len(frame), bool)
    if any(c.required and c.kind in ("date", "period") for c in plan.fields.values()):
        return found
    periods = [c.name for c in plan.fields.values() if c.kind in ("period", "period_end")]
    undated = frame[periods].isna().all(axis=1).to_numpy()
    if not undated.all():
        if any(c.kind == "period" for c in plan.fields.values()):
            return np.asarray(undated)
        found |= undated
    for place, column in enumerate(plan.raw.cells.columns):
        field = plan.fields.get(place)
        if (field.kind == "text" and (field.required or not place)) if field else not place:
            found |= flags(pc.match_substring_regex(as_text(column.combine_chunks()), _ONLY_TOTAL))
    return found


def _not_data(
    plan: Plan, frame: pd.DataFrame, at: np.ndarray, cells: list[pa.Array], suspect: Mask
) -> Mask:
    """Which of the suspect rows `at` are not data at all. Each is noted."""
    raw, rows = plan.raw, plan.raw.rows[at]
    filled = np.array([flags(pc.not_equal(column, "")) for column in cells])
    blank = ~filled.any(axis=0) & ~np.isin(rows, list(raw.overlong))
    repeat = ~blank
    for column, header in zip(cells, raw.headers, strict=True):
        repeat &= flags(pc.equal(column, header))
    if plan.across and repeat.any():
        raise LossrunError(
            f"{raw.at(rows[repeat][0])}: a second table starts here. Choose one with `range`, "
            "or give each a sheet of its own."
        )
    last_good = np.flatnonzero(~suspect).max(initial=-1)
    # Blank rows at the end are not worth a word.
    blanks = np.union1d(rows[blank], raw.blank_rows)
    last_row = raw.rows[last_good] if last_good >= 0 else 0
    raw.note_skipped("blank_rows", "is blank", blanks[blanks < last_row])
    raw.note_skipped("repeated_header", "repeats the header", rows[repeat])

    # A row with a good date is a record, even if it says "total loss".
    dated = [c.name for c in plan.fields.values() if c.kind == "date"]
    undated = frame[dated].iloc[at].isna().all(axis=1).to_numpy()
    first = filled.argmax(axis=0)
    total = np.zeros(len(at), bool)
    for place, column in enumerate(cells):
        labels = (first == place) | (place in plan.fields and plan.fields[place].kind == "period")
        total |= labels & flags(pc.match_substring_regex(column, _TOTAL))
    total &= undated & ~repeat
    skipped = blank | repeat | total

    numeric = [i for i, c in plan.fields.items() if c.kind in ("money", "number", "count")]
    wordless = np.asarray(~np.delete(filled, numeric, axis=0).any(axis=0))
    if len(at) and at[0] == 0 and not skipped[0]:
        text = " ".join(filter(None, (column[0].as_py() for column in cells)))
        has_digits = re.search(r"\d", without_unit(text).replace("000", ""))
        if filled[numeric, 0].any() and not has_digits and last_good > 0:
            shown = quote(" ".join(filter(None, (cells[i][0].as_py() for i in numeric))))
            raw.note("units_row", f"{shown} is skipped, as part of the header.", int(rows[0]))
            money = [i for i in numeric if plan.fields[i].kind == "money"]
            raw.remarks += [cells[i][0].as_py() for i in money]
            skipped[0] = True
    ending = np.flatnonzero((at > last_good) & ~skipped & (last_good >= 0))[-20:]
    for i in ending:
        text = cells[first[i]][int(i)].as_py()
        if (
            filled[:, i].sum() == 1
            and _FOOTNOTE.fullmatch(text)
            and not _has_money(plan, frame, at[i])
        ):
            shown = "a line of text" if _has_undeclared_columns(plan) else quote(text)
            raw.note(
                "footnote",
                f"{shown} is below the table, and is skipped as a footnote.",
                int(rows[i]),
            )
            raw.remarks.append(text)
            skipped[i] = True
    data = np.ones(len(frame), bool)
    data[at[skipped]] = False
    for i in ending[wordless[ending] & ~skipped[ending]][-1:]:
        # With no label, only its sum tells a totals row from a record that lost its fields.
        if (
            at[i] > 1
            and _has_money(plan, frame, at[i])
            and not gap_from_sum(plan, frame, data, slice(at[i]), at[i], _UNLABELLED_GAP)[0]
        ):
            total[i] = skipped[i] = True
            data[at[i]] = False
    check_totals(plan, frame, data, at[total])
    return np.asarray(skipped, bool)


def _has_money(plan: Plan, frame: pd.DataFrame, at: int) -> bool:
    return bool(frame[plan.money].iloc[at].notna().any())
