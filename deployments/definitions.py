"""A book's deployments. Each schedule and trigger only wakes a flow, which works out what is owed."""

import re
from datetime import UTC, date, datetime, timedelta
from importlib import import_module
from typing import Any
from zoneinfo import ZoneInfo

from prefect.deployments.runner import EntrypointType, RunnerDeployment
from prefect.events import DeploymentEventTrigger
from prefect.schedules import Interval, RRule, Schedule

from lossrun.book.book import Book
from lossrun.book.flows import FLOWS
from lossrun.book.load import BookFile
from lossrun.tasks.events import DATA_CHANGED
from lossrun.tasks.unattended import closes
from lossrun.tasks.unattended.agenda import served_flows

TITLES = {
    "check": "data watch",
    "reserve": "quarterly close",
    "capital": "capital",
    "price": "pricing refresh",
}
_FOLLOWS = {"capital": ["reserve"], "price": ["reserve", "check"]}


def flow_of(name: str) -> Any:
    module = FLOWS[name].module
    return getattr(import_module(f"lossrun.flows.{module}"), module)


def quarterly_schedule(book: Book) -> Schedule:
    """By days of the year, as cron cannot count past a month's end."""
    days = []
    for quarter in closes.quarters(book, date(2021, 1, 1), date(2021, 12, 31)):
        due = closes.slot(book, quarter).date()
        # Count from whichever end of the year has no leap day between it and the quarter's end.
        backward = quarter.month > 1 and due.year == quarter.year
        days.append((due - date(2022, 1, 1)).days if backward else due.timetuple().tm_yday)
    at = book.schedule.at
    clock = f"BYHOUR={at.hour};BYMINUTE={at.minute};BYSECOND={at.second}"
    rule = f"FREQ=YEARLY;BYYEARDAY={','.join(map(str, days))};{clock}"
    return RRule(rule, timezone=book.schedule.timezone)


def _schedule(book: Book, flow: str) -> Schedule | None:
    when = book.schedule
    if flow == "check":
        anchor = datetime.combine(datetime.now(UTC).replace(month=1, day=1), when.at)
        anchor = anchor.replace(tzinfo=ZoneInfo(when.timezone))
        return Interval(timedelta(hours=when.watch_hours), anchor, when.timezone)
    return quarterly_schedule(book) if flow == "reserve" else None


def _triggers(book: Book, flow: str) -> list[Any]:
    ours = {"lossrun.book": book.name}
    if flow == "check":
        return [DeploymentEventTrigger(expect={DATA_CHANGED}, match=ours)]
    events = {"lossrun.run.published", "lossrun.run.approved"}
    if flow in _FOLLOWS:
        return [
            DeploymentEventTrigger(expect=events, match=ours | {"lossrun.flow": _FOLLOWS[flow]})
        ]
    return []


def deployments(file: BookFile) -> dict[str, RunnerDeployment]:
    book = file.settings
    name = re.sub(r"[/%&><]", "-", book.name)  # which Prefect refuses
    return {
        flow: RunnerDeployment.from_flow(
            flow_of(flow),
            name=f"{name} {TITLES[flow]}",
            schedule=_schedule(book, flow),
            triggers=_triggers(book, flow),
            parameters={"book": str(file.path), "scheduled": True},
            tags=["lossrun", name],
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for flow in served_flows(book)
    }
