"""The quarterly close. Its valuation date is the last quarter end before the scheduled time."""

from pathlib import Path

from prefect.deployments.runner import EntrypointType, RunnerDeployment
from prefect.schedules import Cron, Schedule

from lossrun.book.book import Book
from lossrun.book.flows import open_book
from lossrun.flows.reserving import reserving


def quarterly_schedule(book: Book) -> Schedule:
    when = book.schedule
    months = ",".join(str(month) for month in range(book.fiscal_year_end % 3 + 1, 13, 3))
    cron = f"{when.at.minute} {when.at.hour} {when.days_after} {months} *"
    return Cron(cron, timezone=when.timezone)


def quarterly_close(book: str | Path) -> RunnerDeployment:
    """A deployment for `prefect.serve`."""
    file = open_book(book, "reserve")
    return RunnerDeployment.from_flow(
        reserving,
        name=f"{file.settings.name} quarterly close".replace("/", "-"),
        schedule=quarterly_schedule(file.settings),
        parameters={"book": str(file.path), "scheduled": True},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
