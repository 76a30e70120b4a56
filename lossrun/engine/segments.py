"""A key for each segment of a step's work, so that editing one segment recomputes no other."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from lossrun.book.base import Settings
from lossrun.book.overrides import matches
from lossrun.engine.parts import Part
from lossrun.engine.stores import key_of

Inputs = Mapping[str, Sequence[Part]]
Size = tuple[tuple[int, ...], int]  # a segment's kind, and its number of rows


class SegmentIndex:
    """It looks through each part once, however many steps and drafts read it."""

    def __init__(self) -> None:
        self._digests: dict[Any, dict[str, int] | None] = {}
        self._sizes: dict[Any, dict[str, Size]] = {}

    def keys(self, settings: Any, inputs: Inputs, segments: Sequence[str]) -> dict[str, str]:
        """Each covers the segment's own rows and settings, and all that has no segment."""
        by_table: list[dict[str, int]] = []
        shared: list[Any] = list(inputs)
        for parts in inputs.values():
            sums: dict[str, int] = {}
            by_table.append(sums)
            for part in parts:
                if (digests := self._digests_of(part)) is None:
                    shared.append((part.table, part.digest, part.view))
                    continue
                for name in digests if part.segments is None else part.segments:
                    sums[name] = sums.get(name, 0) + digests.get(name, 0)
        common, settings_of = key_of(shared), _settings_keys(settings)
        described = (
            (
                name,
                repr((common, name, settings_of(name), [sums.get(name, 0) for sums in by_table])),
            )
            for name in segments
        )
        return {name: hashlib.sha256(text.encode()).hexdigest()[:32] for name, text in described}

    def sizes(self, parts: Sequence[Part], kinds: tuple[str, ...]) -> dict[str, Size]:
        """For each segment of a table, its values of the columns `kinds`, and its number of rows."""
        found: dict[str, Size] = {}
        for part in parts:
            if (key := (part.digest, part.view, kinds)) not in self._sizes:
                counts = part.whole().group_by(["segment", *kinds]).aggregate([([], "count_all")])
                self._sizes[key] = {
                    row["segment"]: (tuple(row[name] for name in kinds), row["count_all"])
                    for row in counts.to_pylist()
                }
            by_segment = self._sizes[key]
            found |= {
                name: by_segment[name] for name in part.segments or by_segment if name in by_segment
            }
        return dict(sorted(found.items()))

    def holding(self, parts: Sequence[Part], segments: Mapping[str, object]) -> list[Part]:
        """Without the parts of other batches, so that a worker need not read them."""
        batched = [part for part in parts if part.segments and self._digests_of(part) is not None]
        others = [part for part in batched if segments.keys().isdisjoint(part.segments or ())]
        # One always stays, for the table's columns.
        left_out = {*map(id, others[len(others) == len(batched) :])}
        return [part for part in parts if id(part) not in left_out]

    def _digests_of(self, part: Part) -> dict[str, int] | None:
        """The sum of each segment's row hashes, which no division among parts can change."""
        if (key := (part.digest, part.view)) not in self._digests:
            rows = part.whole()
            if "segment" not in rows.column_names:
                self._digests[key] = None
            elif not rows.num_rows:
                self._digests[key] = {}
            else:
                self._digests[key] = _summed_hashes(rows)
        return self._digests[key]


def _summed_hashes(rows: pa.Table) -> dict[str, int]:
    hashes = np.full(rows.num_rows, int(key_of(rows.column_names)[:16], 16), np.uint64)
    for column in rows.columns:
        hashes = pd.util.hash_array(hashes + _bits(column))  # mixed, so that order counts
    segments = _coded(rows["segment"])
    sums = np.zeros(len(segments.dictionary), np.uint64)
    np.add.at(sums, segments.indices.to_numpy(), hashes)
    return dict(zip(segments.dictionary.to_pylist(), sums.tolist(), strict=True))


def _bits(column: pa.ChunkedArray) -> NDArray[np.uint64]:
    """A number for each value, whatever the other values are."""
    if column.type == pa.float64():
        return np.asarray(column.to_numpy().view(np.uint64))
    coded = _coded(column)
    texts = np.array([repr(value) for value in coded.dictionary.to_pylist()], dtype=object)
    return np.asarray(pd.util.hash_array(texts, categorize=False)[coded.indices.to_numpy()])


def _coded(column: pa.ChunkedArray) -> pa.DictionaryArray:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    return column.combine_chunks().dictionary_encode(null_encoding="encode")


def _settings_keys(settings: Any) -> Callable[[str], list[str]]:
    """A segment sees the book's settings and its own overrides, but no other segment's."""
    overrides = vars(settings).get("segments") if isinstance(settings, Settings) else None
    if not isinstance(overrides, dict):
        whole = [key_of(settings)]
        return lambda segment: whole
    shared = key_of(settings.model_dump(mode="json", exclude_unset=True, exclude={"segments"}))
    by_segment = {
        label: (place, override.model_dump_json(exclude_unset=True))
        for place, (label, override) in enumerate(overrides.items())
    }
    patterns = [label for label in by_segment if "*" in label]

    def keys_of(segment: str) -> list[str]:
        labels = {
            label
            for label in (segment, *patterns)
            if label in by_segment and matches(label, segment)
        }
        return [shared, *(key for _, key in sorted(by_segment[label] for label in labels))]

    return keys_of


def batches(sizes: Mapping[str, Size], most: int) -> Iterator[list[str]]:
    """Segments of one kind, in runs of about `most` rows."""
    rows: Counter[tuple[int, ...]] = Counter()
    found: dict[Any, list[str]] = {}
    for segment, (kind, count) in sizes.items():
        found.setdefault((kind, rows[kind] // most), []).append(segment)
        rows[kind] += count
    yield from found.values()
