"""Scan paid and reported for a date at which development changed, and judge it across segments."""

from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import last_days
from lossrun.engine.batch import Batch
from lossrun.engine.step import Inputs, Result, step
from lossrun.reserving.shifts.mathematics.shift_scan import q_values, scan_shifts
from lossrun.reserving.shifts.settings import Shifts
from lossrun.reserving.shifts.tables import FLAGGED, SHIFT_DIAGONALS, SHIFTS
from lossrun.store.tables.triangles import TRIANGLES

SCANS = "shift_scans"  # as `shifts`, before the q-values
_FIGURES = ("statistic", "p_value", "jump", "amount", "p_error", "drift", "drift_p", "draws")
# A p-value near its floor could not survive the adjustment across many segments, so it gets more
# draws. Large triangles would take minutes over that.
_FEW, _MORE, _SMALL = 5, 10, 2_500
_MEANINGS = {
    ("reported",): "Paid did not move with it, which points to a change in case reserving.",
    ("paid",): "Reported did not move with it, which points to a change in settlement speed.",
    ("paid", "reported"): "The other measure moved too: look for inflation or a change in claims.",
}


@step(
    needs=(TRIANGLES,),
    settings=lambda book: (book.reserving.shifts.draws, book.reserving.shifts.level),
    makes=(SCANS, SHIFT_DIAGONALS),
)
def scan_for_shifts(inputs: Inputs, settings: tuple[int, float]) -> Result:
    batch, out, (draws, level) = Batch(inputs), Result(), settings
    rows: list[tuple[Any, ...]] = []
    diagonals: list[tuple[Any, ...]] = []
    for measure, triangle in batch.triangles.items():
        valuations = triangle.valuations
        for index, segment in batch.each(triangle.oldest >= 0):
            key, values = (segment, measure), triangle.values[index]
            try:
                seed = inputs.facts.seed_for("shifts", *key)
                scan = scan_shifts(values, valuations, seed=seed, draws=draws, level=level)
                if scan.p_value * draws < _FEW and np.isfinite(values).sum() <= _SMALL:
                    scan = scan_shifts(values, valuations, seed=seed, draws=draws * _MORE)
            except Unsuitable as why:
                message = f"The {measure} triangle is not tested for shifts: {why}."
                out.find("shifts.untested", "info", message, segment=segment)
                rows.append((*key, np.datetime64("NaT", "D"), *[np.nan] * len(_FIGURES)))
                continue
            jumps, days = np.expm1(scan.mean_log_jumps), last_days(scan.valuations)
            jump = jumps[scan.best]
            diagonal = np.nansum(values[:, 1:][valuations[:, 1:] == scan.valuation])
            figures = (scan.statistic, scan.p_value, jump, abs(jump * diagonal), scan.p_error)
            rows.append((*key, days[scan.best], *figures, scan.drift, scan.drift_p, scan.draws))
            by_date = (days, scan.cells, scan.statistics, jumps, scan.p_single, scan.p_family)
            diagonals.append((*(np.full(len(days), name, object) for name in key), *by_date))
    out.add(SCANS, pd.DataFrame(rows, columns=["segment", "measure", "valuation", *_FIGURES]))
    columns = map(np.concatenate, zip(*diagonals, strict=True))
    out.add(SHIFT_DIAGONALS, dict(zip(SHIFT_DIAGONALS.schema.names, columns, strict=False)))
    return out


@step(
    needs=(SCANS, SHIFT_DIAGONALS),
    settings=lambda book: book.reserving.shifts,
    together=True,
    makes=(SHIFTS, FLAGGED),
)
def judge_shifts(inputs: Inputs, settings: Shifts) -> Result:
    rows, out = inputs[SCANS].copy(), Result()
    rows["q_value"] = rows.groupby("measure")["p_value"].transform(q_values)
    rows["flagged"] = rows["q_value"] < settings.level
    out.add(SHIFTS, rows)
    if rows["flagged"].any():
        out.add(FLAGGED, rows.loc[rows["flagged"], ["segment"]])
    tested = rows.dropna(subset="p_value")
    for row in rows[rows["flagged"]].itertuples():
        measures = tested[tested["segment"] == row.segment]
        # The other measure is looked at once, on its own, so its unadjusted p-value decides.
        moved = tuple(sorted(measures.loc[measures["p_value"] < settings.level, "measure"]))
        meaning = _MEANINGS[moved] + " " if len(measures) > 1 else ""
        meaning += _rebound(inputs[SHIFT_DIAGONALS], row, settings.level)
        out.find(
            "shifts.detected",
            "warn",
            f"{row.measure.capitalize()} development ran {abs(row.jump):.1%} "
            f"{'above' if row.statistic > 0 else 'below'} its usual level at "
            f"{row.valuation:%Y-%m-%d} (q = {row.q_value:.2g}). {meaning}Ask the claims "
            "department, and consider excluding that diagonal.",
            segment=row.segment,
            amount=row.amount,
        )
    return out


def _rebound(diagonals: pd.DataFrame, shift: Any, level: float) -> str:
    """Stronger case reserves leave less to develop, so the next diagonal can rank higher still."""
    dates = diagonals[
        (diagonals["segment"] == shift.segment) & (diagonals["measure"] == shift.measure)
    ]
    for before in dates[dates["valuation"] < shift.valuation].nlargest(1, "valuation").itertuples():
        if before.p_single < level and -before.jump * shift.jump > shift.jump**2:
            return (
                f"This may be the rebound from a change at {before.valuation:%Y-%m-%d}, when it ran "
                f"{abs(before.jump):.1%} {'above' if before.jump > 0 else 'below'}. "
            )
    return ""
