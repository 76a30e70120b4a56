"""What the book declares of its losses: when they are due, how far back they go, what they hold."""

from datetime import datetime, time, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import pandas as pd

from lossrun.actuarial.periods import MONTHS_IN, months_of
from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step
from lossrun.expectations.records import Suite
from lossrun.gate.accounting import upholds
from lossrun.gate.labels import ARRIVAL, DAYS
from lossrun.gate.mathematics.balancing import missing_groups
from lossrun.gate.settings import Gate
from lossrun.intake.movements import HISTORIES, booked_by
from lossrun.pieces.totals import earliest
from lossrun.store.tables.gate import VALIDATIONS

Declared = tuple[Gate, str]  # and the book's time zone


def coverage_step(dataset: str) -> Step:
    def settings(book: Book) -> Declared | None:
        gate = book.gate
        asked = gate.history_from or gate.expected_segments or gate.expected_every
        return (gate, book.schedule.timezone) if asked or gate.due_days is not None else None

    run = partial(_check, dataset)
    return Step(
        "check_coverage",
        run,
        needs=(f"data.{dataset}",),
        wants=(ARRIVAL, DAYS),
        settings=settings,
        together=True,
        makes=(VALIDATIONS,),
    )


def _check(dataset: str, inputs: Inputs, settings: Declared) -> Result:
    (gate, zone), out = settings, Result()
    rows = inputs[DAYS if dataset == "transactions" else f"data.{dataset}"]
    suites = []
    if gate.due_days is not None:
        suites.append(_on_time(dataset, inputs, gate.due_days, ZoneInfo(zone)))
    if gate.history_from:
        origin = "origin_start" if dataset == "triangles" else "loss_date"
        first = earliest(inputs.pieces(f"data.{dataset}"), origin).date()
        month_over = (pd.Timestamp(gate.history_from) + pd.offsets.MonthEnd(0)).date()
        suite = Suite("retention", pd.DataFrame([{"first": first, "wanted": gate.history_from}]))
        message = (
            "the losses begin on {first}, but `gate.history_from` is {wanted}. Restore the older "
            "history."
        )
        suite.refuse("short", "block", pd.Series([first > month_over]), message)
        suites.append(suite)
    if gate.expected_segments:
        suite = Suite("completeness", pd.DataFrame({"segment": gate.expected_segments}))
        absent = ~pd.Series(gate.expected_segments).isin(rows["segment"])
        message = "the losses have no rows for this segment. Load it, or check its spelling."
        suite.refuse("missing_segment", "block", absent, message)
        suites.append(suite)
    if gate.expected_every:
        suites.append(
            _every_period(rows, booked_by(dataset), MONTHS_IN[gate.expected_every], inputs)
        )
    upholds(dataset, out, *suites)
    return out


def _on_time(dataset: str, inputs: Inputs, due_days: int, zone: ZoneInfo) -> Suite:
    """The time of saving is an input, and the clock is not, so a cached verdict is never stale."""
    as_of = inputs.facts.as_of
    assert as_of is not None  # losses are dated
    due = datetime.combine(as_of + timedelta(due_days), time.max, zone)
    stamp = inputs.get(ARRIVAL)  # a query has no time of arrival
    saved = due if stamp is None else stamp["saved"].iloc[0].to_pydatetime().astimezone(zone)
    covers = saved.date()
    if dataset in HISTORIES:
        covers = min(covers, inputs[f"data.{dataset}"]["valuation"].max().date())
    suite = Suite(
        "timeliness", pd.DataFrame([{"saved": saved.date(), "due": due.date(), "covers": covers}])
    )
    suite.refuse(
        "late",
        "block",
        pd.Series([saved > due]),
        "the losses were saved on {saved}, and were due by {due}. Confirm that they are the "
        "right extract, and waive this check.",
    )
    message = (
        "the losses go no further than {covers}, which is before the valuation date. Extract "
        "them again."
    )
    suite.refuse("short", "block", pd.Series([covers < as_of]), message)
    return suite


def _every_period(rows: pd.DataFrame, booked: str, grain: int, inputs: Inputs) -> Suite:
    calendar, as_of = inputs.facts.calendar, inputs.facts.as_of
    assert as_of is not None
    seen = rows[["segment"]].assign(
        start=calendar.start_of(months_of(rows[booked].to_numpy()), grain)
    )
    first = seen.groupby("segment")["start"].min()
    under_way = int(calendar.start_of(months_of(as_of + timedelta(1)), grain))
    wanted = {"segment": list(first.index), "start": range(first.min(), under_way, grain)}
    gaps = missing_groups(seen, wanted)
    gaps = gaps[gaps["start"] > first[gaps["segment"]].to_numpy()]
    labels = [calendar.label(start, grain) for start in gaps["start"].tolist()]
    suite = Suite("completeness", gaps.assign(label=labels))
    message = (
        "the losses have no rows in {label}, though `gate.expected_every` asks for some. Load them."
    )
    suite.refuse("missing_period", "block", pd.Series(True, gaps.index), message)
    return suite
