"""Segment labels from key columns."""

import unicodedata
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lossrun.errors import LossrunError
from lossrun.findings import Finding
from lossrun.intake import limits
from lossrun.intake.raw import Raw, listing, quote
from lossrun.pieces.table import is_categorical


def label_segments(rows: pd.DataFrame, keys: tuple[str, ...], notes: list[Finding]) -> pd.DataFrame:
    return with_labels(rows, keys, notes)[0]


def with_labels(
    rows: pd.DataFrame, keys: tuple[str, ...], notes: list[Finding]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """And the first row with each key, as it was. Keys that are coded stay so."""
    is_coded = is_categorical(rows["file"])
    if not keys or rows.empty:
        whole = _labels(["all"], np.zeros(len(rows), np.int8), is_coded)
        return rows.assign(segment=whole), rows.iloc[:1]
    codes = pd.factorize(rows[keys[0]], use_na_sentinel=False)[0]
    for key in keys[1:]:
        key_codes, names = pd.factorize(rows[key], use_na_sentinel=False)
        codes = pd.factorize(codes * len(names) + key_codes)[0]
    fix = "Check that `segments` does not name a column of claim or policy numbers"
    limits.enforce(rows.file.iloc[0], codes.max() + 1, limits.SEGMENTS, "segments", fix)
    firsts = rows.iloc[np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))]
    values = [tuple(map(_tidy, key)) for key in firsts[list(keys)].itertuples(index=False)]
    labels = [" / ".join(value) for value in values]

    seen: dict[str, tuple[str, ...]] = {}
    spelt: dict[str, str] = {}
    for label, value, file, row in zip(labels, values, firsts.file, firsts.row, strict=True):
        if label.casefold() == "total":
            _refuse_total(f"{file}, row {row}", label)
        if seen.setdefault(label, value) != value:
            raise LossrunError(
                f"{file}, row {row}: the segments ({listing(value)}) and ({listing(seen[label])}) "
                f"would both be labelled {quote(label)}. Take the ' / ' out of one."
            )
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if (other := spelt.setdefault(plain, label)) != label:
            message = (
                f"{file}, row {row}: {quote(label)} and {quote(other)} are spelt almost the same, "
                "but are treated as separate segments. If they are one segment, spell them the "
                "same way."
            )
            notes.append(Finding("intake.segment_case", "warn", message, None, file, row, label))
    columns = {key: [value[i] for value in values] for i, key in enumerate(keys)}
    columns["segment"] = labels
    changed = {k: v for k, v in columns.items() if k not in firsts or firsts[k].tolist() != v}
    return rows.assign(**{k: _labels(v, codes, is_coded) for k, v in changed.items()}), firsts


def _labels(values: list[str], codes: NDArray[np.integer], is_coded: bool) -> object:
    labels = pd.array(values, dtype="str")
    return (pd.Categorical(labels) if is_coded else labels).take(codes)


def check_sheet(rows: pd.DataFrame, keys: tuple[str, ...], raw: Raw) -> None:
    """While it is still known which sheet the rows came from."""
    if raw.sheet is not None and len(keys) == 1:
        for label, row in rows.loc[rows[keys[0]].str.lower() == "total", [*keys, "row"]].to_numpy():
            _refuse_total(raw.at(row), label)


def _refuse_total(place: str, label: str) -> NoReturn:
    raise LossrunError(
        f"{place}: a segment is named {quote(label)}, which is reserved for the sum of all "
        "segments. If those rows are sums, leave them out with `range` or `sheet`. Otherwise, "
        "rename the segment."
    )


def _tidy(value: str) -> str:
    """Spellings that look the same are the same: runs of spaces, and composed accents."""
    return " ".join(unicodedata.normalize("NFC", value).split())
