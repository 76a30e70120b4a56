"""Keep a check's failing rows few, however many there are, without losing their count or money."""

from collections.abc import Sequence

import pandas as pd

from lossrun.pieces.table import plain

MORE = "_more"  # on a row: how many others it stands for. `_more_NAME` is their sum of NAME
_NAMED = 20  # rows of a segment that fail the same checks, beside the worst
_SUMMED = ("at_stake", "effect")


def more_of(name: str | None) -> str:
    return f"{MORE}_{name}"


def folded(suspects: pd.DataFrame, flags: Sequence[str]) -> pd.DataFrame:
    """The worst row stands for all but the first few. Folding in stages gives the same result."""
    if len(suspects) <= _NAMED:
        return plain(suspects).sort_index()
    rows = suspects.sort_index()
    alike = rows.groupby([name for name in ("segment", *flags) if name in rows]).ngroup()
    worst = rows["at_stake"].abs().fillna(-1).groupby(alike).idxmax()
    is_worst = rows.index.isin(worst)
    kept = is_worst | (rows["row"].groupby(alike).rank(method="first") <= _NAMED)
    if kept.all():
        return plain(rows)
    sizes = {more_of(name): rows[name].abs() for name in _SUMMED if name in rows}
    sums = pd.DataFrame({MORE: 1.0} | sizes).mask(kept, 0, axis=0).fillna(0)
    sums += rows.reindex(columns=sums.columns).fillna(0)
    sums = sums.groupby(alike).sum().set_axis(worst)
    return plain(rows[kept]).assign(**sums.reindex(rows.index[kept], fill_value=0))
