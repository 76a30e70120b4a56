"""DataFrames as sources. Each becomes a Parquet extract, which is read as any file is."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

import pandas as pd

from lossrun.intake.sources import Extract


def without_frames(value: Any, found: dict[str, Extract], place: tuple[str, ...] = ()) -> Any:
    """Settings with a path in place of each DataFrame. `found` gets the extracts by those paths."""
    if isinstance(value, pd.DataFrame):
        is_path = place[-1] == "path"
        name = f"the DataFrame {'.'.join(place[: -1 if is_path else None])}"
        found[name] = Extract(name, _plain(value).to_parquet())
        return name if is_path else {"path": name, "sql": None, "url_env": None}
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Mapping):
        return {key: without_frames(part, found, (*place, str(key))) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [without_frames(part, found, (*place, str(at))) for at, part in enumerate(value, 1)]
    return value


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    """Parquet would store a period as a bare count, and refuses a column of mixed types."""
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index()
    frame = frame.rename(columns=str).rename_axis(columns=None).infer_objects()
    odd = [
        n
        for n, kind in frame.dtypes.items()
        if kind == "object" or isinstance(kind, pd.PeriodDtype)
    ]
    return frame.astype(dict.fromkeys(odd, "str"))
