"""The shape of every flow: read, gate, steps, publish, notify."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import gettempdir
from typing import Any

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.runtime import deployment, flow_run
from prefect.states import Cancelled, Completed, Failed
from prefect.utilities.annotations import quote

from lossrun.book.book import Book
from lossrun.book.flows import open_book
from lossrun.book.load import BookFile
from lossrun.engine.plan import Plan
from lossrun.engine.runner import Runner
from lossrun.engine.sweep import cache_of, sweep
from lossrun.errors import BlockedError, LossrunError, StoreError, StoreRefusedError
from lossrun.objects.url import Place
from lossrun.pipeline import stages
from lossrun.pipeline.context import RunContext
from lossrun.processes import Overran, time_limit, undone_if_interrupted
from lossrun.store.in_use import in_use
from lossrun.store.linked_runs import Link
from lossrun.store.run import Run
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.tasks.alerts import send_alert
from lossrun.tasks.cluster import dask_cluster
from lossrun.tasks.dues import find_dues
from lossrun.tasks.executor import PrefectExecutor, retrying
from lossrun.tasks.local_workers import LocalWorkers, cores
from lossrun.tasks.notify import notify
from lossrun.tasks.publish import publish
from lossrun.unattended.arrivals import stamps
from lossrun.unattended.heartbeat import beat
from lossrun.unattended.trouble import explain, failure, overran, recovery
from lossrun.unattended.waiting import one_at_a_time, settle
from lossrun.wording import progress

# The names of a run's states in Prefect.
BLOCKED, TIMED_OUT, NOTHING_OWED = "Blocked", "TimedOut", "Skipped"
REFUSED = "Refused"  # the book or its data is at fault, so another try would end the same way
_REFUSALS = (LossrunError, StoreRefusedError)
_WORTH_WORKERS = 10_000  # cells of triangles


def run_name() -> str:
    parameters = flow_run.parameters
    path = Path(parameters["book"]).absolute()
    name = path.parent.name if path.name == "book.yaml" else path.stem
    return f"{name} at {parameters['as_of']}" if parameters.get("as_of") else name


def carry_out(
    plan: Plan,
    book: str | BookFile,
    as_of: date | None,
    out: str | None,
    scheduled: bool,
    upstream: str | None = None,
) -> Any:
    """The run's folder; or for a blocked run, a failed state that Prefect does not retry."""
    file = book if isinstance(book, BookFile) else open_book(book, plan.flow)
    with (
        get_client(sync_client=True) as client,
        undone_if_interrupted(partial(_cancel, client, flow_run.id)),
    ):
        _check_store_lasts(client, file, out)
        if scheduled:
            return _unattended(
                replace(plan, links=lambda book, _: plan.links(book, upstream)), file, as_of, out
            )
        dated = (as_of, "argument") if as_of else (file.settings.as_of, "book")
        with ExitStack() as stack:
            with _writing_to(runs_dir := file.runs_dir(out)):
                stack.enter_context(in_use(runs_dir))
            return _outcome(_publish(plan, file, runs_dir, *dated, upstream))


def _check_store_lasts(client: SyncPrefectClient, file: BookFile, out: str | None) -> None:
    """A book that a deployment pulls into the run's folder goes when the run ends."""
    runs_dir, is_relative = file.runs_dir(out), not Path(flow_run.parameters["book"]).is_absolute()
    is_inside = isinstance(runs_dir, Path) and runs_dir.is_relative_to(Path.cwd().resolve())
    if not (is_relative and is_inside and deployment.id):
        return
    steps = client.read_deployment(deployment.id).pull_steps or ()
    if any(re.search(r"\.(git_clone|pull_\w+)$", name) for step in steps for name in step):
        raise LossrunError(
            f"{file.settings.name} was pulled to the worker, so its runs would be lost with that "
            "copy. Set `store` in the book to a URL, or to a folder that stays."
        )


def _unattended(plan: Plan, file: BookFile, as_of: date | None, out: str | None) -> Any:
    """Run what is owed, in order. A failure raises an alert, since nobody is there to see it."""
    runs_dir, book = file.runs_dir(out), file.settings
    try:
        with (
            time_limit(book.execution.time_limit_hours * 3600),
            _writing_to(runs_dir),
            one_at_a_time(runs_dir),
            in_use(runs_dir),
        ):
            runs = _on_settled_files(file, partial(_run_dues, plan, file, as_of, out))
    except Overran:
        send_alert(book, runs_dir, failure(book, plan.flow, "hung", overran(book)))
        return Failed(name=TIMED_OUT, message=overran(book))
    except Exception as error:
        send_alert(book, runs_dir, failure(book, plan.flow, "failed", explain(error)))
        if type(error) in _REFUSALS and not isinstance(error.__cause__, OSError):
            return Failed(name=REFUSED, message=str(error), data=error)
        raise
    blocked = bool(runs) and runs[-1].verdict == "block"
    send_alert(book, runs_dir, recovery(book, plan.flow, told=not blocked))
    if fault := beat(book):
        progress.warning("%s", fault)
    if not runs:
        return Completed(name=NOTHING_OWED, message="Nothing is owed, or it is held for its data.")
    if blocked:
        return _outcome(runs[-1])
    last = runs[-1]
    return Completed(message=f"Verdict {last.verdict}: see {last.report}", data=_outcome(last))


def _on_settled_files(file: BookFile, work: Callable[[], list[Run]]) -> list[Run]:
    """A file that is replaced while it is being read is no fault. The time limit ends the tries."""
    while True:
        settled = settle(file)
        try:
            return work()
        except LossrunError as error:
            if isinstance(error, StoreError) or stamps(file) == settled:
                raise


def _run_dues(plan: Plan, file: BookFile, as_of: date | None, out: str | None) -> list[Run]:
    runs = []
    for due in find_dues(file, out, plan.flow, as_of):
        dated = (due.as_of, "schedule") if due.as_of else (file.settings.as_of, "book")
        runs.append(_publish(_following(plan, due.upstream), file, file.runs_dir(out), *dated))
    return runs


def _following(plan: Plan, upstream: str | None) -> Plan:
    def links(book: Book, named: str | None) -> Iterator[Link]:
        for link in plan.links(book, named):
            yield replace(link, run_id=link.run_id or upstream) if link.role == "reserve" else link

    return replace(plan, links=links)


def _outcome(run: Run) -> Any:
    if run.verdict == "block":
        message = f"The data checks blocked this run: see {run.report}"
        return Failed(name=BLOCKED, message=message, data=BlockedError(str(run.run_dir)))
    return str(run.run_dir)


def _cancel(client: SyncPrefectClient, flow_run_id: str) -> None:
    """Else the server would show an interrupted run as running for ever."""
    state: Any = Cancelled(message="It was interrupted.")
    client.set_flow_run_state(flow_run_id, state, force=True)


@contextmanager
def _writing_to(runs_dir: Place) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError | TimeoutError):
            raise
        if not isinstance(runs_dir, Path):  # a bucket's own faults are no OSError
            raise LossrunError(
                f"Cannot use {error.filename or gettempdir()}: {error.strerror}. No run was "
                "published. Restore what is missing, or make room in TMPDIR."
            ) from error
        raise LossrunError(
            f"Cannot write to {runs_dir}: {error.strerror}. No run was published. "
            "Make room or grant access, or choose another folder with `--out`."
        ) from error


def _publish(
    plan: Plan,
    file: BookFile,
    runs_dir: Place,
    as_of: date | None,
    as_of_source: str,
    upstream: str | None = None,
) -> Run:
    book = file.settings
    dask = None if file.replays else book.execution.dask
    local = LocalWorkers(0 if dask or plan.flow == "check" else cores() - 1)
    with dask_cluster(dask) as cluster, closing(local), _writing_to(runs_dir):
        sweep(runs_dir, book.execution.cache_days)
        runner = Runner(cache_of(runs_dir), PrefectExecutor(book, cluster, local))
        context = RunContext(plan, file, runs_dir, runner, as_of, as_of_source, upstream)
        stages.prepare(context)
        _rename(context)
        if _is_large(context, "read.triangles"):
            local.start()  # so that they load while the gate runs
        stages.gate(context)
        if context.verdict != "block":
            if _is_large(context, TRIANGLES.name):
                local.engage()
            stages.estimate(context)
        progress.info("Publish")
        run: Run = retrying(book, publish, "publish")(quote(context))
    if not file.replays:
        retrying(book, notify, "notify")(quote(run), quote(book))
    return run


def _is_large(context: RunContext, cells: str) -> bool:
    """Whether further processes would repay their start, with no table so bulky as to crowd them."""
    sizes = context.runner.index.sizes(context.parts.get(cells, ()), ())
    if len(sizes) < 2 or sum(rows for _, rows in sizes.values()) < _WORTH_WORKERS:
        return False
    parts = (part for parts in context.parts.values() for part in parts)
    return not any(part.is_in_pieces or part.is_bulky for part in parts)


def _rename(context: RunContext) -> None:
    """Name the flow run for its date, now that it is known."""
    name = f"{context.book.settings.name} {context.plan.flow} at {context.as_of}"
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        client.set_flow_run_name(flow_run.id, name.removesuffix(" at None"))
