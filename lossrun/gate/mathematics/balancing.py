"""Tie an extract to control totals, and one view of the same money to another.

Strube and Russell (2005), "Actuarial data management in a high-volume transactional processing
environment", CAS Forum. They ask for these controls; the arithmetic is this project's.

Money is added as integers, so no total depends on the order of the rows.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Ints
from lossrun.actuarial.errors import Unsuitable

_PARTS = 1_000_000  # of a cent


def to_cents(amounts: ArrayLike) -> Ints:
    """Each amount to the nearest cent. Any sum or difference of two such sums fits in 64 bits."""
    values = np.asarray(amounts, dtype=np.float64)
    if unknown := np.count_nonzero(~np.isfinite(values)):
        raise Unsuitable(f"{unknown} of the amounts are blank or infinite, so they have no total")
    size = np.abs(values)
    if size.max(initial=0) > 4e16 or size.sum() > 4e16:
        raise Unsuitable("the amounts are too large to add to the cent")
    return np.rint(values * 100).astype(np.int64)


def totals_by(
    detail: pd.DataFrame, keys: Sequence[str], amount: str = "amount", rows: str | None = None
) -> pd.DataFrame:
    """The keys, `rows` and `cents`. A null key is a group. `rows` names a column of counts."""
    cents = to_cents(detail[amount])
    # Converted currencies carry fractions of a cent, which add up over a million rows.
    parts = np.rint((detail[amount].to_numpy(dtype=float) * 100 - cents) * _PARTS)
    counts = 1 if rows is None else detail[rows].astype("Int64")
    table = detail[list(keys)].assign(rows=counts, cents=cents, _parts=parts.astype(np.int64))
    groups = table.groupby(list(keys) or np.zeros(len(table)), dropna=False, observed=True)
    sums = groups[["rows", "cents", "_parts"]].sum(skipna=False)
    sums["cents"] += (sums.pop("_parts") + _PARTS // 2) // _PARTS
    return sums.reset_index(drop=not keys)


def balance(
    detail: pd.DataFrame,
    controls: pd.DataFrame,
    keys: Sequence[str],
    *,
    amount: str = "amount",
    rows: str | None = "rows",
    tolerance: float = 0.01,
    detail_rows: str | None = None,
) -> pd.DataFrame:
    """Compare detail with independent control totals; a key absent from one side is zero there.

    `rows` names the controls' count column. With `rows=None` only money is compared, which also
    serves for a parallel run of an old and a new process, or for two views of one book.
    `detail_rows` names a count column in detail that is already summed.

    The result has the keys, rows, cents, control_rows, control_cents, row_difference,
    cents_difference and broken. Differences are the detail less the control, and those of rows
    are null where the control has no count.
    """
    ours = totals_by(detail, keys, amount, detail_rows)
    theirs = totals_by(controls, keys, amount, rows)
    theirs = theirs.rename(columns={"rows": "control_rows", "cents": "control_cents"})
    # Nullable integers, or the join would turn large totals into floats.
    ours = ours.astype({"rows": "Int64", "cents": "Int64"})
    theirs = theirs.astype({"control_rows": "Int64", "control_cents": "Int64"})
    table = (
        ours.merge(theirs, on=list(keys), how="outer") if keys else ours.join(theirs, how="outer")
    )
    table.loc[table["control_cents"].isna(), "control_rows"] = 0
    if rows is None:
        table["control_rows"] = pd.Series(pd.NA, table.index, dtype="Int64")
    for name in ("rows", "cents", "control_cents"):
        table[name] = table[name].fillna(0).astype(np.int64)
    table["row_difference"] = table["rows"] - table["control_rows"]
    table["cents_difference"] = table["cents"] - table["control_cents"]
    miscounted = table["row_difference"].fillna(0).to_numpy(dtype=np.int64) != 0
    table["broken"] = miscounted | (table["cents_difference"].abs() > round(tolerance * 100, 6))
    return table


def repeated_ids(ids: pd.Series) -> list[Any]:
    """Equal amounts under different ids are not repeats, and nor are blank ids."""
    return sorted(ids[ids.duplicated()].dropna().unique())


def missing_groups(detail: pd.DataFrame, expected: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """The combinations of the expected values, such as line and month, that have no row."""
    names = list(expected)
    wanted = pd.MultiIndex.from_product(list(expected.values()), names=names)
    present = pd.MultiIndex.from_frame(detail[names].drop_duplicates())
    return wanted[~wanted.isin(present)].to_frame(index=False)
