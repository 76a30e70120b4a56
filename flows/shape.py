"""The shape of every flow: read, gate, steps, publish, notify."""

from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect.runtime import flow_run
from prefect.states import Failed
from prefect.utilities.annotations import quote

from lossrun.actuarial.periods import Calendar
from lossrun.book.book import Book
from lossrun.book.flows import open_book
from lossrun.book.load import BookFile
from lossrun.errors import BlockedError, LossrunError
from lossrun.store.run import Run
from lossrun.tasks.from_studies import take_from_studies
from lossrun.tasks.gate.baseline import prepare_gate
from lossrun.tasks.gate.steps import gate_steps
from lossrun.tasks.link import link_runs
from lossrun.tasks.notify import notify
from lossrun.tasks.publish import publish_run
from lossrun.tasks.read import date_from_data, read_datasets
from lossrun.tasks.runner import combine_views, run_steps
from lossrun.tasks.work import Plan, Work, progress


def run_name() -> str:
    given = flow_run.parameters
    path = Path(given["book"])
    name = path.parent.name if path.name == "book.yaml" else path.stem
    return f"{name} at {given['as_of']}" if given.get("as_of") else name


def carry_out(
    plan: Plan, book: str | BookFile, as_of: date | None, out: str | None, scheduled: bool
) -> Any:
    """The run's folder; or for a blocked run, a failed state that Prefect does not retry."""
    file = book if isinstance(book, BookFile) else open_book(book, plan.flow)
    work = Work(plan, file, file.runs_dir(out), *_declared_date(file.settings, as_of, scheduled))
    try:
        run = _run(work)
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError | TimeoutError):
            raise
        raise LossrunError(
            f"Cannot write to {work.runs_dir}: {error.strerror}. No run was published. "
            "Make room or grant access, or choose another folder with `--out`."
        ) from error
    if not file.replays:
        work.retrying(notify, "notify")(quote(run), quote(file.settings))
    if run.verdict == "block":
        message = f"The gate blocked this run: see {run.report}"
        return Failed(name="Blocked", message=message, data=BlockedError(str(run.run_dir)))
    return str(run.run_dir)


def _run(work: Work) -> Run:
    datasets = read_datasets(work)
    if work.as_of is None:
        work.as_of = date_from_data(work, datasets)
        work.as_of_source = "data" if work.as_of else "none"
    link_runs(work)
    prepare_gate(work)
    run_steps(work, gate_steps(datasets, work.book.settings.data.losses, work.plan.gate))
    work.open_views()
    for view in work.views:
        datasets = read_datasets(view)
        link_runs(view)
        run_steps(view, gate_steps(datasets, view.book.settings.data.losses))
    if work.verdict != "block":
        take_from_studies(work)
        for one in (work, *work.views):
            run_steps(one, work.plan.steps)
        combine_views(work)
    progress.info("Publish")
    run: Run = work.retrying(publish_run, "publish")(quote(work))
    return run


def _declared_date(book: Book, as_of: date | None, scheduled: bool) -> tuple[date | None, str]:
    if as_of is not None:
        return as_of, "argument"
    if scheduled:
        # The slot's own time, in the book's zone, so that a late run values the right quarter.
        slot = flow_run.scheduled_start_time.astimezone(ZoneInfo(book.schedule.timezone))
        return Calendar(book.fiscal_year_end).last_close(slot.date()), "schedule"
    return book.as_of, "book"
