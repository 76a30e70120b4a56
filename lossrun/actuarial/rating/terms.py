"""Claims and premium joined to the policy terms in force.

Bukhbinder, Krumenaker and Phillips (2005), "Insurance industry decision support", CAS Forum.
A row of history covers effective_date <= day < end_date. Date columns are datetimes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable

UNMATCHED, UNCOVERED = "UNMATCHED", "UNCOVERED"
START, END = "effective_date", "end_date"


def _in_order(history: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    rows = history.sort_values([*keys, START])
    if rows[list(keys)].isna().any(axis=None):
        raise Unsuitable(f"Every row of policy history needs its {' and '.join(keys)}")
    faults = {
        "does not end after it starts": ~(rows[END] > rows[START]),
        "overlaps the one before": rows[START] < rows.groupby(list(keys))[END].shift(),
    }
    for cause, marks in faults.items():
        if marks.any():
            first = rows[marks].iloc[0]
            name = " / ".join(str(first[key]) for key in keys)
            raise Unsuitable(f"The term of {name} from {first[START]} {cause}: correct its dates")
    return rows.reset_index(drop=True)


def attach_terms(
    records: pd.DataFrame,
    day: str,
    history: pd.DataFrame,
    keys: Sequence[str],
    fields: Sequence[str],
) -> pd.DataFrame:
    """Add the rating fields in force on each record's `day`, keeping the records' order.

    `term` numbers the history's rows in order of key and date. Where none is in force it is −1,
    and every field is UNMATCHED.
    """
    terms = _in_order(history, keys)
    both = pd.concat([terms[list(keys)], records[list(keys)]], ignore_index=True)
    risk = both.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()
    days = records[day].to_numpy("datetime64[D]")
    if terms.empty or np.isnat(days).any():
        raise Unsuitable(f"Terms can be attached only with a history and every record's {day}")
    starts, ends = (terms[name].to_numpy("datetime64[D]") for name in (START, END))
    held, asked = risk[: len(terms)], risk[len(terms) :]
    places = (held << 32) + starts.astype(np.int64)
    term = np.searchsorted(places, (asked << 32) + days.astype(np.int64), side="right") - 1
    term = np.where((term >= 0) & (held[term] == asked) & (days < ends[term]), term, -1)
    found = {name: np.append(terms[name].to_numpy(object), [UNMATCHED])[term] for name in fields}
    return records.assign(**found, term=term)


@dataclass(frozen=True, eq=False)
class Banded:
    labels: pd.Series
    uncovered: pd.Series  # how often each value met no rule; these are labelled UNCOVERED


def band(
    table: pd.DataFrame,
    field: str,
    rules: pd.DataFrame,
    by: Sequence[str] = (),
    *,
    touching: bool = False,
) -> Banded:
    """Label a field from rules with `label` and either `code` or `low` and `high` (both included).

    Rules may differ by the columns `by`, such as state. A blank end is open. UNMATCHED stays so.
    With `touching`, a band may start where another ends, and that value is in the higher.
    """
    values = table[field]
    labels = np.full(len(table), UNCOVERED, dtype=object)
    coded = "code" in rules
    scope = [*by, "code"] if coded else list(by)
    for in_scope in [part for _, part in rules.groupby(scope)] if scope else [rules]:
        applies = np.ones(len(table), dtype=bool)
        for name in by:
            applies &= (table[name] == in_scope[name].iloc[0]).to_numpy()
        if coded:
            if len(in_scope) > 1:
                raise Unsuitable(f"The code {in_scope['code'].iloc[0]} of {field} has two rules")
            labels[applies & (values == in_scope["code"].iloc[0]).to_numpy()] = in_scope[
                "label"
            ].iloc[0]
            continue
        in_scope = in_scope.sort_values("low", na_position="first")
        low, high = (
            in_scope["low"].astype(float).fillna(-np.inf),
            in_scope["high"].astype(float).fillna(np.inf),
        )
        if (
            clash := (low > high) | (low < high.shift() if touching else low <= high.shift())
        ).any():
            label = in_scope["label"][clash].iloc[0]
            raise Unsuitable(f"The band {label} of {field} overlaps another or runs backwards")
        numbers = pd.to_numeric(values[applies], errors="coerce").to_numpy(float)
        place = np.searchsorted(low, numbers, side="right") - 1
        inside = (place >= 0) & (numbers <= high.to_numpy()[place])
        labels[applies] = np.where(inside, in_scope["label"].to_numpy(object)[place], UNCOVERED)
    labels[values.isin([UNMATCHED]).to_numpy()] = UNMATCHED
    uncovered = values[labels == UNCOVERED].value_counts(dropna=False)
    return Banded(pd.Series(labels, index=table.index), uncovered)
