"""Follow each claim through more rows than memory holds.

Rows wait on disk in buckets, by the hash of their claim. A bucket then has whole claims, and is
checked and counted by the code that does so for a small file.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa

from lossrun.actuarial.arrays import Ints
from lossrun.actuarial.periods import Calendar, day_numbers
from lossrun.book.shaping import Shaping
from lossrun.intake.claim_faults import record_faults, screen_faults
from lossrun.intake.movements import SOURCE_SEGMENT, largest_amount
from lossrun.intake.shaping import ORIGIN_DATES, shape_transactions
from lossrun.intake.streaming.repeats import text_hashes
from lossrun.intake.streaming.yardsticks import Yardsticks

# Working tables, by SOURCE_SEGMENT.
SUSPECTS = "streamed.suspects"  # rows with `at_stake`, and the `fault` that each has
COUNTS = "streamed.counts"  # cells with reported_count and closed_count
BUCKET_ROWS = 500_000
_MOST_NAMED = 2_000  # rows for one fault in a bucket, beside the worst of each segment
_DATES = ("loss_date", "transaction_date", "report_date")
_SHOWN = ["segment", "claim_id", "status", "paid", "file", "row"]
_CELL = ["segment", "origin_start", "age"]
_PACKED = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)


class Claims:
    def __init__(self, shaping: Shaping, as_of: date, scratch: IO[bytes], rows: int) -> None:
        self._shaping, self._as_of, self._file = shaping, as_of, scratch
        self._buckets = min(rows // BUCKET_ROWS + 1, 2**15)
        self._places: dict[int, list[tuple[int, int]]] = defaultdict(list)  # offset and size
        self._yardsticks = Yardsticks()

    def add(self, rows: pd.DataFrame, segment: Ints) -> None:
        timely = (rows["transaction_date"] <= pd.Timestamp(self._as_of)).to_numpy()
        if not timely.any():
            return
        wanted = {*_SHOWN, *_DATES, ORIGIN_DATES[self._shaping.origin], "case"}
        rows = rows[[name for name in rows if name in wanted]].assign(segment=segment)
        if not timely.all():
            rows, segment = rows[timely], segment[timely]
        paid = rows["paid"].to_numpy()
        largest = self._yardsticks.add(segment, paid, day_numbers(rows["transaction_date"]))
        if "claim_id" not in rows:
            # With no claims to follow, only a segment's largest payment can be outsized.
            rows = rows.drop(columns="status", errors="ignore")[paid == largest[segment]]
            self._put(
                0, pa.Table.from_pandas(rows.drop_duplicates("segment"), preserve_index=False)
            )
            return
        hashes = text_hashes(np.zeros(len(rows), np.uint64), rows["claim_id"]) % self._buckets
        anywhere = np.arange(len(rows)) % self._buckets
        bucket = np.where(rows["claim_id"].isna(), anywhere, hashes).astype(np.int16)
        table = pa.Table.from_pandas(rows, preserve_index=False)
        table = table.take(np.argsort(bucket, kind="stable"))
        sizes = np.bincount(bucket)
        for number, (size, end) in enumerate(zip(sizes, sizes.cumsum(), strict=True)):
            self._put(number, table.slice(end - size, size))

    def follow(self, names: list[str], calendar: Calendar) -> dict[str, pd.DataFrame]:
        """SUSPECTS, and COUNTS where there are claims. `names` are the segments, as numbered."""
        suspects, counts, yardsticks = [], None, self._yardsticks.table()
        for rows in self._whole_claims():
            shown = rows.reindex(columns=_SHOWN).astype({"claim_id": "str", "status": "str"})
            shown["at_stake"] = largest_amount(rows)
            if "claim_id" in rows:
                codes = pd.factorize(rows["claim_id"])[0]  # numbers group faster than text
                rows["claim_id"] = np.where(codes < 0, np.nan, codes)
                counts = _added(counts, self._count(rows, calendar))
            for fault, flags in (record_faults(rows) | screen_faults(rows, yardsticks)).items():
                suspects.append(_worst(shown[flags]).assign(fault=fault))
        tables = {SUSPECTS: pd.concat(suspects, ignore_index=True)} if suspects else {}
        tables |= {} if counts is None else {COUNTS: counts}
        labels = pd.array(names, dtype="str")
        return {
            name: one.assign(**{SOURCE_SEGMENT: labels.take(one.pop("segment").to_numpy(int))})
            for name, one in tables.items()
        }

    def _count(self, rows: pd.DataFrame, calendar: Calendar) -> pd.DataFrame | None:
        """A row with no origin, or too old a one, is left for the gate to block."""
        origin = rows.get(ORIGIN_DATES[self._shaping.origin], pd.Series(pd.NaT, rows.index))
        oldest = pd.Timestamp(self._as_of) - pd.DateOffset(years=self._shaping.history_years)
        booked = rows["transaction_date"] >= oldest
        rows = rows[(origin >= oldest) & booked & rows["claim_id"].notna()]
        if rows.empty:
            return None
        cells = shape_transactions(rows, self._shaping, self._as_of, calendar).cells
        return cells[[*_CELL, *(name for name in cells if name.endswith("_count"))]]

    def _put(self, bucket: int, table: pa.Table) -> None:
        if not len(table):
            return
        start = self._file.tell()
        with pa.ipc.new_stream(self._file, table.schema, options=_PACKED) as stream:
            stream.write_table(table)
        self._places[bucket].append((start, self._file.tell() - start))

    def _whole_claims(self) -> Iterator[pd.DataFrame]:
        for places in self._places.values():
            tables = []
            for start, size in places:
                self._file.seek(start)
                tables.append(pa.ipc.open_stream(self._file.read(size)).read_all())
            yield pa.concat_tables(tables, promote_options="permissive").to_pandas()


def with_counts(cells: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """A cell from before a segment's first claim has none. One unknown makes a sum unknown."""
    counts = counts.drop(columns=SOURCE_SEGMENT).groupby(_CELL).sum(skipna=False)
    own = counts.reindex(pd.MultiIndex.from_frame(cells[_CELL]), fill_value=0)
    return cells.join(own.set_index(cells.index))


def _added(counts: pd.DataFrame | None, more: pd.DataFrame | None) -> pd.DataFrame | None:
    if counts is None or more is None:
        return more if counts is None else counts
    return pd.concat([counts, more]).groupby(_CELL, as_index=False).sum(skipna=False)


def _worst(rows: pd.DataFrame) -> pd.DataFrame:
    """Each segment's worst row also carries the money of those that are too many to name."""
    rows = rows.sort_values("at_stake", ascending=False, kind="stable")
    first = ~rows["segment"].duplicated()
    named = first | (np.arange(len(rows)) < _MOST_NAMED)
    rest = rows["at_stake"].mask(named, 0).groupby(rows["segment"]).transform("sum")
    return rows.assign(at_stake=rows["at_stake"] + rest.where(first, 0))[named]
