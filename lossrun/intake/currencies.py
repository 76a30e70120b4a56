"""The currencies that a table's amounts are said to be in."""

import re
from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lossrun.book.data import Source
from lossrun.intake.choosing.candidates import sample
from lossrun.intake.currency_names import CODES, NUMBERED, code_of, named_in
from lossrun.intake.numbers import BLANKS, CURRENCY, as_text
from lossrun.intake.raw import fold, quote
from lossrun.intake.table_plan import Plan

STATED = {"currency": "str", "file": "str", "row": "float64", "place": "str"}


def stated_currencies(plan: Plan, columns: list[int]) -> pd.DataFrame:
    """A row for each place that states one. `columns` are the table's `currency_columns`."""
    found = [(code, plan.raw.file, *rest) for code, *rest in _of(plan, columns)]
    return pd.DataFrame(found, columns=list(STATED)).astype(STATED)


def _of(plan: Plan, columns: list[int]) -> Iterator[tuple[str, int | None, str]]:
    raw = plan.raw
    money = [at for at, column in plan.fields.items() if column.kind == "money"]
    headed = {at: named_in(raw.headers[at]) for at in money}
    for at in money:
        yield from ((code, None, f"the header {quote(raw.headers[at])}") for code in headed[at])
        cells = raw.cells.column(at)
        if pa.types.is_string(cells.type) and not _is_plain(cells):
            signs = pc.struct_field(pc.extract_regex(cells, f"(?P<sign>{CURRENCY})"), "sign")
            yield from _first_rows(plan, signs, f"the amounts under {quote(raw.headers[at])}")
    if not money or all(headed.values()):  # then a column gives what they were converted from
        return
    for title in raw.titles if not any(headed.values()) else ():
        if len(codes := named_in(title)) == 1 and not re.search(
            r"(?i)exclud|convert|rate|from", title
        ):
            yield codes.pop(), None, f"the title {quote(title)}"
    for at in columns:
        cells = raw.cells.column(at)
        cells = cells.cast(pa.string()) if pa.types.is_dictionary(cells.type) else cells
        yield from _first_rows(plan, cells, f"the column {quote(raw.headers[at])}")


def _is_plain(cells: pa.ChunkedArray) -> bool:
    return not pc.any(pc.match_substring_regex(cells, r"[^\d .,()eE+\x{e000}-]")).as_py()


def currency_columns(plan: Plan, source: Source) -> list[int]:
    """The one so named, or else any whose values are all codes of currencies."""
    raw, ignored = plan.raw, set(map(fold, source.ignore))
    if named := [at for at, c in plan.fields.items() if (c.name, c.kind) == ("currency", "text")]:
        return named
    free = [
        at
        for at, header in enumerate(raw.headers)
        if fold(header) not in ignored
        and pa.types.is_string(raw.cells.column(at).type)
        and (at not in plan.fields or plan.fields[at].kind == "text")
    ]
    values = {at: set(as_text(sample(raw, at).unique()).to_pylist()) - {""} for at in free}
    return [at for at in free if values[at] and set(map(code_of, values[at])) <= CODES]


def _first_rows(plan: Plan, cells: pa.ChunkedArray, place: str) -> Iterator[tuple[str, int, str]]:
    values = cells.unique().drop_null().slice(0, 200)
    for value, text in zip(values, as_text(values).to_pylist(), strict=True):
        is_label = text in plan.raw.headers or re.search(r"(?i)total|.{25}", text)
        if text.lower() not in (*BLANKS, "-") and not is_label:
            code = NUMBERED.get(text.zfill(3)) or code_of(text)
            yield code, int(plan.raw.rows[pc.index(cells, value).as_py()]), place
