"""Write a run: its tables, its documents, its manifest, and last its seal."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from io import BytesIO
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lossrun.objects.url import Place, resolved
from lossrun.store.manifest import MANIFEST, SEAL, Manifest, seal_of, sha256_of
from lossrun.store.run import Run, StagedRun, table_file
from lossrun.store.schema import Table, key_ranks
from lossrun.store.staging import staged_run

_GROUP_ROWS = 200_000


@dataclass(frozen=True)
class Labels:
    """What publishing adds to tables, so that each can be read with no other."""

    run_id: str
    as_of: date | None
    stamps: Mapping[str, str]  # basis and component
    segments: pa.Table | None  # segment, then its key columns
    origins: pa.Table | None  # origin, origin_start, origin_end


def publish(
    runs_dir: Place,
    manifest: Manifest,
    tables: Iterable[tuple[Table, pa.Table | bytes]],
    labels: Labels,
    draw: Callable[[StagedRun], None],
) -> Run:
    """`draw` writes the report and workbook, from a run that so far has only its tables.

    A table that comes as bytes has been `encoded`.
    """
    target = runs_dir / manifest.run_id
    with staged_run(target) as staged:
        (staged / "tables").mkdir()
        # Arrow works without the interpreter's lock, so one table is written as the next is sorted.
        with ThreadPoolExecutor(1) as writer:
            writing = writer.submit(lambda: None)
            for declared, rows in tables:
                file = staged / table_file(declared.name)
                if isinstance(rows, bytes):
                    file.write_bytes(rows)
                    continue
                _check_key(declared, rows)
                writing.result()
                writing = writer.submit(_write, file, declared, rows, labels)
            writing.result()
        pa.default_memory_pool().release_unused()
        draw(StagedRun(staged, _with_outputs(manifest, staged)))
        sealed = _with_outputs(manifest, staged).model_dump_json(indent=1).encode()
        (staged / MANIFEST).write_bytes(sealed)
        (staged / SEAL).write_bytes(seal_of(staged))
    # It is not read back: a fault now would have the run published a second time.
    return Run(resolved(target), Manifest.model_validate_json(sealed))


def coded(rows: pa.Table) -> pa.Table:
    """With each text held once, which halves the work on a long table. Its file is no different."""
    columns = (
        column.dictionary_encode() if column.type == pa.string() else column
        for column in rows.columns
    )
    return pa.table([column.combine_chunks() for column in columns], rows.column_names)


def encoded(declared: Table, rows: pa.Table, labels: Labels) -> bytes:
    """The content of a table's file."""
    _check_key(declared, rows)
    _write(file := BytesIO(), declared, rows, labels)
    return file.getvalue()


def _write(target: Path | BytesIO, declared: Table, rows: pa.Table, labels: Labels) -> None:
    """A group of rows at a time, since labels can outweigh the figures several times."""
    starts = range(0, rows.num_rows or 1, _GROUP_ROWS)
    groups = (labelled(declared, rows.slice(at, _GROUP_ROWS), labels) for at in starts)
    first = next(groups)
    # Figures seldom repeat, and a dictionary of them would only be built and given up.
    repeating = [field.name for field in first.schema if field.type != pa.float64()]
    with pq.ParquetWriter(
        target, first.schema, compression="zstd", use_dictionary=repeating, store_schema=False
    ) as file:
        for group in chain([first], groups):
            file.write_table(group)


def _with_outputs(manifest: Manifest, folder: Path) -> Manifest:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    hashes = {path.relative_to(folder).as_posix(): sha256_of(path) for path in files}
    return manifest.model_copy(update={"outputs": hashes})


def _check_key(declared: Table, rows: pa.Table) -> None:
    key = [field.name for field in declared.key]
    key += [name for name in declared.stamps if key and name in rows.column_names]
    if key and not np.diff(np.sort(key_ranks(rows, key))).all():
        raise ValueError(f"{declared.name} repeats a key ({', '.join(key)})")


def labelled(declared: Table, rows: pa.Table, labels: Labels) -> pa.Table:
    constants = {
        "run_id": pa.scalar(labels.run_id),
        "as_of": pa.scalar(labels.as_of, pa.date32()),
    } | {name: pa.scalar(labels.stamps[name]) for name in declared.stamps}
    is_coded = any(map(pa.types.is_dictionary, rows.schema.types))
    columns = {name: _repeated(value, rows.num_rows, is_coded) for name, value in constants.items()}
    lookups = {"segment": labels.segments, "origin": labels.origins}
    for name in rows.column_names:
        columns[name] = rows[name]  # a view's own stamps replace the run's
        if (lookup := lookups.get(name)) is not None:
            keys = lookup[name].combine_chunks()
            if is_coded:
                held = rows[name].combine_chunks()
                found = coded(lookup).take(pc.index_in(held.dictionary, keys).take(held.indices))
            else:
                found = lookup.take(pc.index_in(rows[name], keys))
            for label in lookup.column_names[1:]:
                # A table added later must not break a book whose key has its column's name.
                columns[f"{name}_{label}" if label in rows.column_names else label] = found[label]
    return pa.table(columns)


def _repeated(value: pa.Scalar, count: int, is_coded: bool) -> pa.Array:
    if is_coded and value.type == pa.string():
        return pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), pa.repeat(value, 1))
    return pa.repeat(value, count)
