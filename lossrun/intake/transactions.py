"""Type the tables of a source of transactions, which may be more rows than memory holds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.findings import Finding
from lossrun.intake import limits
from lossrun.intake.currencies import currency_columns, stated_currencies
from lossrun.intake.outlines import rejected_rows, sound_rows
from lossrun.intake.raw import Raw
from lossrun.intake.rows import sort_rows
from lossrun.intake.segments import check_sheet, label_segments, with_labels
from lossrun.intake.survey import Style
from lossrun.intake.table_plan import Plan
from lossrun.intake.transaction_types import note_reserves_as_paid, paid_by_type
from lossrun.pieces.table import in_threads, plain

_DATED_BY, _ID = "transaction_date", "transaction_id"


@dataclass(frozen=True, eq=False)
class _Piece:
    rows: pd.DataFrame
    unsorted: Raw | pd.DataFrame  # its outline, or a whole table's rejected rows
    segments: pd.DataFrame | None = None
    types: pd.DataFrame | None = None
    currencies: pd.DataFrame | None = None


@dataclass
class Transactions:
    """What `frames` finds beside the rows is here once they have all been taken."""

    source: Source
    keys: tuple[str, ...]
    finish: Callable[[pd.DataFrame], pd.DataFrame]  # gives every piece the same columns and units
    rejected: list[pd.DataFrame] = field(default_factory=list)
    currencies: list[pd.DataFrame] = field(default_factory=list)
    _segments: list[pd.DataFrame] = field(default_factory=list)

    def frames(self, plans: Sequence[Plan], styles: Sequence[Style]) -> Iterator[pd.DataFrame]:
        numbered = all(_has_numbers_for_ids(plan) for plan in plans)
        for plan, style in zip(plans, styles, strict=True):
            labels = [plan.raw.headers[at] for at in self._key_places(plan)]
            typed = partial(self._typed, style, currency_columns(plan, self.source), numbered)
            outlines, types, suspects = [], [], 0
            for piece in in_threads(typed, plan.pieces(labels), plan.raw.cut is not None):
                if isinstance(piece.unsorted, Raw):
                    outlines.append(piece.unsorted)
                    suspects += len(piece.unsorted.rows) - 2 * len(piece.unsorted.merged)
                    if suspects > limits.REJECTED_ROWS:
                        raise _unreadable(plan, rejected_rows(plan, style, outlines, _DATED_BY))
                else:
                    self.rejected.append(piece.unsorted)
                if not plan.missing:
                    types.append(piece.types)
                    self.currencies.append(piece.currencies)
                    self._segments.append(piece.segments)
                    yield piece.rows
            if outlines:
                self.rejected.append(rejected_rows(plan, style, outlines, _DATED_BY))
            if types:
                note_reserves_as_paid(pd.concat(types), plan)

    def segments(self, notes: list[Finding]) -> pd.DataFrame:
        """The first row of each. Labels from different pieces meet only here."""
        firsts = pd.concat(self._segments, ignore_index=True)
        return label_segments(firsts, self.keys, notes).drop_duplicates("segment")

    def _key_places(self, plan: Plan) -> list[int]:
        return [at for at, column in plan.fields.items() if column.name in self.keys]

    def _typed(self, style: Style, currencies: list[int], numbered: bool, piece: Plan) -> _Piece:
        raw = piece.raw
        unsorted: Raw | pd.DataFrame
        if raw.is_piece:
            rows, unsorted = self._sound_rows(piece, style, numbered)
        else:
            rows, unsorted = sort_rows(piece, style, (), _DATED_BY)
        if piece.missing:
            return _Piece(rows, unsorted)
        if piece.segment is not None:
            rows[self.keys[-1]] = pd.Series(piece.segment, rows.index, dtype="str")
        check_sheet(rows, self.keys, raw)
        types = paid_by_type(rows, piece)
        rows, firsts = with_labels(rows, self.keys, [])
        stated = stated_currencies(piece, currencies)
        return _Piece(self.finish(rows), unsorted, plain(firsts), types, stated)

    def _sound_rows(self, piece: Plan, style: Style, numbered: bool) -> tuple[pd.DataFrame, Raw]:
        """Labels stay coded, and whole numbers that are ids stay numbers: text is slow."""
        raw = piece.raw
        cells = raw.cells
        for at in self._key_places(piece):
            cells = cells.set_column(at, str(at), cells.column(at).dictionary_encode())
        fields = {at: c for at, c in piece.fields.items() if not (numbered and c.name == _ID)}
        rows, outline = sound_rows(
            replace(piece, raw=replace(raw, cells=cells), fields=fields), style
        )
        if numbered:
            ids = cells.column(piece.position(_ID)).cast(pa.int64())
            rows[_ID] = pd.arrays.ArrowExtensionArray(
                ids if len(rows) == len(ids) else ids.take(rows.index.to_numpy())
            )
        rows["file"] = pd.Categorical.from_codes(np.zeros(len(rows), np.int8), [raw.file])
        return rows, outline


def _has_numbers_for_ids(plan: Plan) -> bool:
    if plan.raw.cut is None or _ID not in plan.names:
        return False
    return bool(pa.types.is_signed_integer(plan.raw.cells.column(plan.position(_ID)).type))


def _unreadable(plan: Plan, rejected: pd.DataFrame) -> LossrunError:
    causes = [f"row {r.row}: {r.cause}. {r.fix}." for r in rejected.head(1).itertuples()]
    return LossrunError(
        f"{plan.raw.file}: over {limits.REJECTED_ROWS:,} rows cannot be read. "
        + (" ".join(plan.missing) or "".join(f"The first is {cause}" for cause in causes))
    )
