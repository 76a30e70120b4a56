"""The losses against the ledger, against their own triangles, and against other runs."""

import numpy as np
import pandas as pd

from lossrun.expectations.records import Suite

_SIDES = "{measure} for {label} is {extract:money} in the losses and {control:money} in the ledger"


def ledger_suite(rows: pd.DataFrame) -> Suite:
    """On the tie-out, a row for each segment and period, showing its worst measure."""
    suite = Suite("controls", rows, rows["difference"].abs())
    times = rows["extract"] / rows["control"].where(rows["control"] != 0)

    def near(*ratios: float) -> pd.Series:
        return pd.Series(
            np.isclose(times.to_numpy()[:, None], ratios, rtol=0.01).any(axis=1), rows.index
        )

    causes = {
        "unknown_segment": (
            ~rows["in_ledger"],
            "The ledger has no such segment. Check for a changed code, and map it.",
        ),
        "missing_period": (
            rows["records"] == 0,
            "The loss data has nothing for that period. Load it.",
        ),
        "doubled_period": (near(2), "The period seems to be loaded twice. Remove one copy."),
        "scale": (
            near(100, 1e3, 1e6, 0.01, 1e-3, 1e-6),
            "Set `scale` on the source that is in other units.",
        ),
        "sign": (near(-1), "The signs are flipped. Give payments as positive in both."),
        "missing_rows": (
            rows["extract_rows"] < rows["control_rows"],
            "The losses have {extract_rows:,.0f} rows of {control_rows:,.0f}. Load the rest.",
        ),
        "extra_rows": (
            rows["extract_rows"] > rows["control_rows"],
            "The losses have {extract_rows:,.0f} rows, and the ledger {control_rows:,.0f}. Look "
            "for repeats, or rows in the wrong period.",
        ),
        "differs": (True, "Find the difference, or allow for rounding with `gate.tolerance`."),
    }
    unexplained = ~rows["agrees"]
    for name, (fits, fix) in causes.items():
        suite.refuse(name, "block", unexplained & fits, f"{_SIDES}. {fix}")
        unexplained = unexplained & ~(unexplained & fits)
    return suite


def reach_suite(reach: pd.DataFrame) -> Suite:
    """On one row: the money booked `before` and `after` the periods that were `compared`."""
    suite = Suite("controls", reach, reach["after"].where(reach["after"] > 0, reach["before"]))
    none = reach["compared"] == 0
    suite.refuse(
        "not_comparable",
        "block",
        none,
        "the ledger and the losses share no whole period, or no amount, so nothing was tied out. "
        "Give totals of the same amounts, for periods that end on the losses' valuation dates.",
    )
    suite.refuse(
        "stop_short",
        "warn",
        ~none & (reach["after"] > 0) & ~reach["under_way"],
        "the ledger ends before the losses do, so {after:money} is not tied out. Add its later periods.",
    )
    suite.refuse(
        "partial",
        "info",
        ~none & ((reach["before"] > 0) | (reach["after"] > 0) & reach["under_way"]),
        "{before:money} was booked before the ledger's first period, and {after:money} since its "
        "last whole one. Neither is tied out.",
    )
    return suite


def view_suite(rows: pd.DataFrame) -> Suite:
    """On each segment's paid by valuation: as booked, and as the triangle's diagonals have it."""
    suite = Suite("cross_view", rows, rows["cents_difference"] / 100)
    message = (
        "the triangle's diagonal at {booked:%Y-%m-%d} differs by {at_stake:money} from the "
        "payments booked for it. Check the dates that decide origins; if they are sound, report "
        "this as a fault of lossrun."
    )
    suite.refuse("differs", "block", rows["broken"], message)
    return suite


def parallel_suite(cells: pd.DataFrame, tolerance: float) -> Suite:
    """On each cell of either run, with its worst measure as `ours` and `theirs`."""
    gap = cells["ours"].fillna(0) - cells["theirs"].fillna(0)
    suite = Suite("parallel", cells, gap)
    suite.refuse(
        "differs",
        "block",
        (gap.abs().round(6) > tolerance) & cells["ours"].notna() & cells["theirs"].notna(),
        "{measure} for origin {origin} at age {age} is {ours:money}, and {theirs:money} in the "
        "parallel run. Explain the difference before you adopt the change.",
    )
    suite.refuse(
        "unmatched",
        "block",
        cells["ours"].isna() != cells["theirs"].isna(),
        "only one of this run and the parallel run has {measure} for origin {origin} at age "
        "{age}. Give both the same segments, grains and history.",
    )
    return suite


def history_suite(bridges: pd.DataFrame, tolerance: float) -> Suite:
    """On the bridge, a row for each segment, showing its most restated measure."""
    suite = Suite("history", bridges, bridges["restated"])
    suite.refuse(
        "restated",
        "warn",
        bridges["restated"].round(6) > tolerance,
        "{measure} up to {cutoff} has been restated by {restated:money} since the last accepted "
        "run: {removed:money} removed, {back_dated:money} back-dated, {changed:money} changed, "
        "and {moved:,.0f} records redated. Confirm those in `restated_records`, or restore them.",
    )
    return suite


def gone_suite(lost: pd.DataFrame) -> Suite:
    """On a row for each segment that an earlier run had more of, with the `kind` of its loss."""
    suite = Suite("history", lost, lost["money"].astype(float))
    suite.refuse(
        "segment_gone",
        "block",
        lost["kind"] == "segment",
        "`data.{source}` has no rows for this segment, and had in {run}. Restore them. If it has "
        "a new name, join the two with `gate.mappings`.",
    )
    suite.refuse(
        "newest_gone",
        "block",
        lost["kind"] == "newest",
        "by {what}, `data.{source}` ends at {ends:%Y-%m-%d}, and went on to {was:%Y-%m-%d} in "
        "{run}. The extract may be cut short: restore its newest rows.",
    )
    suite.refuse(
        "segment_moved",
        "warn",
        lost["kind"] == "moved",
        "`data.{source}` had this segment in {run}, and its amounts are now under other names. "
        "Check that the book's settings and its other datasets use the new names.",
    )
    return suite


def profile_suite(changes: pd.DataFrame) -> Suite:
    """On `profile_changes`."""
    suite = Suite("profile", changes)
    kind, fell = changes["statistic"], changes["current"] < changes["prior"]
    gone, blanker = (kind == "exists") & fell, (kind == "missing_share") & ~fell
    since = "the last accepted run. Check the extract's query."
    suite.refuse("field_gone", "warn", gone, f"the column {{field}} has gone since {since}")
    message = f"{{field}} is blank on {{current:.0%}} of rows, up from {{prior:.0%}} in {since}"
    suite.refuse("more_blanks", "warn", blanker, message)
    message = "{field} has changed since the last accepted run ({statistic}: {prior:,.4g} to {current:,.4g})."
    suite.refuse("changed", "info", ~gone & ~blanker, message)
    return suite
