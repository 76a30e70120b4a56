"""A table's totals rows, against the sums of the rows that they stand for."""

import numpy as np
import pandas as pd

from lossrun.intake.numbers import Mask
from lossrun.intake.raw import quote
from lossrun.intake.rounding import last_digit, rounding_error
from lossrun.intake.table_plan import Plan
from lossrun.pieces.totals import ROWS

_MOST_SUBTOTALS = 50  # under one total


def gap_from_sum(
    plan: Plan, frame: pd.DataFrame, data: Mask, span: slice, at: int, most: float = 1
) -> tuple[float, str]:
    """By how much the totals row `at` misses the sum of the data in `span`, at worst.

    The rows' own rounding is allowed for, up to `most` as a share of the total.
    """
    worst = 0.0, ""
    for place, column in plan.fields.items():
        if column.kind == "money" and not np.isnan(stated := frame[column.name].iloc[at]):
            parts = frame[column.name].to_numpy()[span][data[span]]
            summed, rounding = float(np.nansum(parts)), 0.5 if stated == round(stated) else 0.01
            if abs(stated - summed) > rounding:
                digit = last_digit(np.append(parts, stated))
                counts = frame[ROWS].to_numpy()[span][data[span]] if ROWS in frame else 1
                count = (np.isfinite(parts) * counts).sum()
                error = rounding_error(digit, count) + last_digit([stated]) / 2
                rounding = max(rounding, min(error, most * abs(stated)))
            if abs(stated - summed) > max(rounding + 1e-12 * abs(stated), worst[0]):
                words = f"{stated:,.2f} under {quote(plan.raw.headers[place])}, "
                worst = abs(stated - summed), words + f"but the rows add up to {summed:,.2f}"
    return worst


def _sums_latest(plan: Plan, frame: pd.DataFrame, data: Mask, span: slice, at: int) -> bool:
    """Under a list of cumulative cells, the total that means something is the latest diagonal's."""
    by = next((name for name in ("age", "valuation") if name in frame), None)
    if by is None or "origin" not in frame:
        return False
    keys = [c.name for c in plan.fields.values() if c.kind in ("text", "period")]
    newest = frame[data].groupby(keys, dropna=False)[by].transform("max").reindex(frame.index)
    latest = data & (frame[by] == newest).to_numpy()
    return any(not gap_from_sum(plan, frame, latest, rows, at)[0] for rows in (span, slice(None)))


def check_totals(plan: Plan, frame: pd.DataFrame, data: Mask, totals: np.ndarray) -> None:
    """A total may sum the rows since an earlier one, those up to a later one, or the whole table."""
    agreed: list[int] = []
    bounds = [0, *totals, len(frame)]
    for place, at in enumerate(totals, 1):
        above = [slice(start, at) for start in bounds[:place][::-1][:_MOST_SUBTOTALS]]
        below = [slice(at, end) for end in bounds[place + 1 :][:_MOST_SUBTOTALS]]
        misses = []
        for span in (above[0], slice(None), *above[1:], *below):
            misses.append(gap_from_sum(plan, frame, data, span, at))
            if not misses[-1][0] or (len(misses) > 1 and len(agreed) + _MOST_SUBTOTALS < place):
                break
        if min(misses)[0] and not _sums_latest(plan, frame, data, above[0], at):
            gap, words = min(misses[:2])
            message = f"the totals row has {words}. Check that no row is missing or mistyped."
            plan.raw.note("totals_differ", message, int(plan.raw.rows[at]), "block", gap)
        else:
            agreed.append(plan.raw.rows[at])
    plan.raw.note_skipped("totals_row", "is a total that agrees with the sum", np.array(agreed))
