"""Regroup all history under one version of a mapping, keeping the raw codes.

Strube and Russell (2005), "Actuarial data management in a high-volume transactional processing
environment", CAS Forum. The same tables bring several systems' spellings to one code.
"""

from typing import Any

import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.gate.mathematics.balancing import repeated_ids, totals_by

UNMAPPED = "UNMAPPED"


def mapping_version(
    table: pd.DataFrame, version: Any, code: str, group: str = "group"
) -> pd.Series:
    """Groups by code, from a table with a `version` column."""
    chosen = table[table["version"] == version]
    if chosen.empty:
        known = ", ".join(map(str, table["version"].unique()))
        raise Unsuitable(f"the mapping has no version {version}; it has {known}")
    return chosen.set_index(code)[group]


def recast(codes: pd.Series, mapping: pd.Series) -> pd.Series:
    """Look each code up. Unknown codes go to UNMAPPED, so no row and no money is lost."""
    mapping = mapping[mapping.index.notna()]
    if repeats := repeated_ids(mapping.index.to_series()):
        raise Unsuitable(f"the mapping lists {', '.join(map(str, repeats))} more than once")
    return codes.map(mapping.astype("str")).astype("str").fillna(UNMAPPED)


def regrouped(codes: pd.Series, amounts: pd.Series, old: pd.Series, new: pd.Series) -> pd.DataFrame:
    """Rows and cents that a new mapping moves `before` to `after`. This is no restatement."""
    before, after = recast(codes, old), recast(codes, new)
    moves = pd.DataFrame({"before": before, "after": after, "amount": amounts})
    return totals_by(moves[before != after], ["before", "after"])
