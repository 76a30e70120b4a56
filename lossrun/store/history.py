"""One long table of every run's headline figures, for BI tools. It can always be made again."""

from collections.abc import Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lossrun.objects.url import Place
from lossrun.store.approvals import last_approval
from lossrun.store.linked_runs import standing
from lossrun.store.listing import published_runs
from lossrun.store.locks import locked
from lossrun.store.places import write
from lossrun.store.run import Run
from lossrun.store.tables import declared_tables

HISTORY = "_history/history.parquet"
_SOURCES = (
    "segment_reserves",
    "reserve_ranges",
    "booked_reserves",
    "reviews",
    "indications",
    "risk",
    "incurred_claims",
    "claims_provisions",
)
_TEXT = ("run_id", "table", "basis", "component", "item", "figure")
_FIGURES = pa.schema([*((name, pa.string()) for name in _TEXT), ("value", pa.float64())])


def update_history(runs_dir: Place) -> None:
    path = runs_dir / HISTORY
    with locked(path.parent / "_lock"):
        runs = published_runs(runs_dir)
        try:
            known = pq.read_table(pa.BufferReader(path.read_bytes()), columns=_FIGURES.names)
        except (OSError, pa.ArrowInvalid):
            known = _FIGURES.empty_table()
        seen = set(known["run_id"].unique().to_pylist())
        fresh = [part for run in runs if run.run_id not in seen for part in _figures(run)]
        rows = pa.concat_tables([known, *fresh]).join(_status(runs), "run_id", join_type="inner")
        order = [(name, "ascending") for name in ("created", *_TEXT)]
        written = pa.BufferOutputStream()
        pq.write_table(rows.sort_by(order), written)
        write(path, written.getvalue().to_pybytes())


def _figures(run: Run) -> list[pa.Table]:
    parts, tables = [], declared_tables()
    for name in filter(run.has, _SOURCES):
        declared, rows = tables[name], run.table(name)
        key = [field.name for field in declared.key if field.name not in ("basis", "component")]
        items = [" / ".join(map(str, filter(pd.notna, row))) for row in rows[key].to_numpy()]
        labels = rows.reindex(columns=["run_id", "basis", "component"])
        for field in declared.columns:
            if field.kind in ("money", "number") and field.name in rows:
                long = labels.assign(table=name, item=items, figure=field.name)
                long = long.astype("str").assign(value=rows[field.name])
                part = pa.Table.from_pandas(long, _FIGURES, preserve_index=False)
                parts.append(part.replace_schema_metadata())
    return parts


def _status(runs: Sequence[Run]) -> pa.Table:
    approvals = [last_approval(run) for run in runs]
    current = standing(runs)
    columns = {
        "run_id": ([run.run_id for run in runs], pa.string()),
        "book": ([run.manifest.book for run in runs], pa.string()),
        "flow": ([run.flow for run in runs], pa.string()),
        "as_of": ([run.as_of for run in runs], pa.date32()),
        "created": ([run.manifest.created for run in runs], pa.timestamp("us", "UTC")),
        "verdict": ([run.verdict for run in runs], pa.string()),
        "approved_by": ([approval and approval.by for approval in approvals], pa.string()),
        "current": ([run.run_id in current for run in runs], pa.bool_()),
    }
    return pa.table({name: pa.array(*column) for name, column in columns.items()})
