"""Keep one book going: carry out its queued runs one at a time, and queue what was missed."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from math import inf
from typing import Any
from uuid import UUID

import httpx
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Completed, Crashed, Failed, Pending

from lossrun.alerts.delivery import unusable_destinations
from lossrun.alerts.messages import Alert, Mending
from lossrun.book.load import BookFile, load_book
from lossrun.deployments.definitions import TITLES, deployments, free_name, is_for, refusal
from lossrun.deployments.messenger import Messenger, next_try
from lossrun.deployments.temporary_server import server_name
from lossrun.errors import LossrunError
from lossrun.flows.shape import BLOCKED, NOTHING_OWED, REFUSED, TIMED_OUT
from lossrun.processes import Child
from lossrun.tasks.dues import QUERYING, dues
from lossrun.tasks.events import announce_data
from lossrun.unattended import closes
from lossrun.unattended.agenda import ORDER, Agenda, Due
from lossrun.unattended.arrivals import Settling, sources
from lossrun.unattended.outlook import Outlook, outlook
from lossrun.unattended.trouble import CRASH, delays, explain, failure, news_of, overran, recovery
from lossrun.wording import progress

_GRACE = 3  # looks for which a run is left to its schedule or trigger
_ROLL_CALL = 60  # seconds between checks that the deployments are still there, and still ours
_OUTAGE = 300  # seconds without a server before an alert


@dataclass
class PendingRuns:
    """The runs that a flow owes. New data or settings make them new ones, to be tried at once."""

    what: object
    looks: int = 0
    tries: int = 0
    not_before: float = 0
    paused: bool = False


@dataclass
class Active:
    flow: str
    run: FlowRun
    process: Child
    deadline: float
    hung: bool = False


class ServedBook:
    def __init__(self, file: BookFile, client: SyncPrefectClient) -> None:
        self.file, self.client = file, client
        self.name = file.settings.name  # as its deployments have it
        self.ids: dict[str, UUID] = {}
        self.pending: dict[str, PendingRuns] = {}
        # Flows whose last query got no answer. None was asked while nothing served the book.
        self.unanswered = {"check"}
        self.active: Active | None = None
        self.outlook: Outlook | None = None
        self.news: list[Alert | Mending] = []
        self.delays: list[str] = []
        self.messenger, self.settling = Messenger(), Settling()
        self.alert_at = self.roll_call_at = time.monotonic()
        self.trouble: str | None = None  # until the first look

    def attend(self) -> None:
        """Never raises: one book's trouble must not stop the others."""
        trouble, patience = "", 0
        try:
            self._mind_the_time()
            if self.trouble or time.monotonic() >= self.roll_call_at:
                self.roll_call_at = time.monotonic() + _ROLL_CALL
                self._call_the_roll()
            if not self._look():
                trouble = self.trouble if self.trouble and self.alert_at == inf else ""
        except ObjectNotFound:
            self.ids = {}  # they were deleted, or lost with the server's database
        except httpx.HTTPError:
            trouble = f"Prefect does not answer at {server_name()}. Runs wait until it does."
            patience = _OUTAGE
        except Exception as error:
            trouble = explain(error)
            if not isinstance(error, LossrunError) and trouble != self.trouble:
                self._say(f"{type(error).__name__}: {error}")
        self._report(trouble, patience)

    def _report(self, trouble: str, patience: int) -> None:
        file, book = self.file, self.file.settings
        if trouble != self.trouble:
            if trouble or self.trouble:
                self._say(trouble or "going again")
            if not trouble:
                self.messenger.tell(file, recovery(book, "serve"))
            self.trouble, self.alert_at = trouble, time.monotonic() + patience
        if not trouble:
            self.messenger.beat(file)
        elif time.monotonic() >= self.alert_at:
            self.alert_at = inf
            self.messenger.tell(file, failure(book, "serve", "is held up", trouble))
        if not self.active:
            self.messenger.resend(file)

    def _mind_the_time(self) -> None:
        """It needs no server, since a server that hangs may be why the run does."""
        if (active := self.active) and not active.hung and time.monotonic() > active.deadline:
            active.hung = active.process.status is None
            if active.hung:
                active.process.stop()
                book = self.file.settings
                self.messenger.tell(self.file, failure(book, active.flow, "hung", overran(book)))

    def _call_the_roll(self) -> None:
        if not all(
            is_for(self.client.read_deployment(deployment_id), self.file)
            for deployment_id in self.ids.values()
        ):
            self.ids = {}

    def _look(self) -> bool:
        """False if the files have not settled, so that nothing could be judged."""
        if self.active and not self._has_ended(self.active):
            return True
        if not self.settling.is_done(self.file):
            self._register_if_new(self.file)
            return False
        self._register_if_new(load_book(self.file.path))
        last, self.outlook = self.outlook, outlook(self.file, self.outlook)
        agenda = self.outlook.agenda
        for flow, due in self.outlook.owed.items():
            self._note(flow, due, agenda)
        if self.outlook is not last:
            self._tell_news(agenda)
        if not self._start_next(agenda):
            self._queue_missed()
        return True

    def _tell_news(self, agenda: Agenda) -> None:
        news = news_of(agenda)
        # A source may come back unchanged, so that nothing is owed and no flow says all is well.
        if "check" not in self.pending and agenda.check and agenda.check.verdict != "block":
            news += [recovery(agenda.book, flow) for flow in self.ids if flow not in self.pending]
        before, self.delays = self.delays, list(delays(agenda))
        for words in self.delays:
            if words not in before:
                self._say(words)
        if news != self.news:
            self.news = news
            self.messenger.tell(self.file, *news)

    def abandon(self) -> None:
        """Stop the run under way. What it owed is still owed at the next start."""
        if active := self.active:
            self.active = None
            active.process.stop()
            self._set(active.run, Cancelled(message="lossrun serve was stopped."))

    def _register_if_new(self, file: BookFile) -> None:
        if self.ids and file == self.file:
            return
        name = free_name(file, self.client)
        ids = {
            flow: UUID(str(deployment.apply()))
            for flow, deployment in deployments(file, name).items()
        }
        self.file, self.name = file, name
        for dropped in {*self.ids.values()} - {*ids.values()}:
            with suppress(ObjectNotFound):
                self.client.delete_deployment(dropped)
        # Only one `serve` holds a book, so these were left by one that was killed.
        states = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
        for flow, deployment_id in ids.items():
            left = FlowRunFilter.model_validate(
                {"deployment_id": {"any_": [deployment_id]}, "state": states}
            )
            for run in self.client.read_flow_runs(flow_run_filter=left):
                self._crashed(flow, run, "lossrun serve ended while this run was under way.")
        self.ids = ids
        self.pending = {flow: self.pending[flow] for flow in ids if flow in self.pending}
        book = file.settings
        self._say("serving " + ", ".join(TITLES[flow] for flow in ids))
        if name.endswith(")") and not book.name.endswith(")"):
            self._say(f"this is {file.path}, as another book on the server is named {book.name}")
        if "reserve" in ids:
            quarter = closes.next_due(book, datetime.now(UTC))
            self._say(f"the close of {quarter} is due at {closes.slot(book, quarter):%F %H:%M %Z}")
        for words in unusable_destinations(book):
            self._say(words)

    def _note(self, flow: str, due: list[Due], agenda: Agenda) -> None:
        files = {name: arrival.hashes for name, arrival in agenda.arrivals.items()}
        checked = agenda.check.run_id if agenda.check and flow != "check" else None  # for SQL
        what = (due, agenda.written, files, checked)
        if not due and not (flow in self.unanswered and self._queries(flow)):
            self.pending.pop(flow, None)
        elif flow in self.pending and self.pending[flow].what is None:
            self.pending[flow].what = what  # known only by its failure, so it keeps its wait
        elif flow not in self.pending or self.pending[flow].what != what:
            self.pending[flow] = PendingRuns(what)
            if flow == "check":
                announce_data(agenda.book)

    def _queue_missed(self) -> None:
        for flow in self.pending:
            self.pending[flow].looks += 1
        for flow in ORDER:
            pending = self.pending.get(flow)
            if pending and pending.looks > _GRACE and time.monotonic() >= pending.not_before:
                was_paused, pending.paused = pending.paused, self._is_paused(flow)
                if not pending.paused:
                    self.client.create_flow_run_from_deployment(self.ids[flow], tags=["caught up"])
                    pending.not_before = next_try(pending.tries)
                    return
                if not was_paused:
                    self._say(f"{TITLES[flow]} is owed, and waits while it is paused in Prefect")

    def _is_paused(self, flow: str) -> bool:
        deployment = self.client.read_deployment(self.ids[flow])
        active = [schedule.active for schedule in deployment.schedules]
        return deployment.paused or (bool(active) and not any(active))

    def _queries(self, flow: str) -> bool:
        """Only its run can tell what such a flow owes, or whether its source is mended."""
        return flow in QUERYING and any(
            source.sql for source in sources(self.file.settings).values()
        )

    def _start_next(self, agenda: Agenda) -> bool:
        flows, now = (
            {deployment_id: flow for flow, deployment_id in self.ids.items()},
            datetime.now(UTC),
        )
        queued = [
            (flows[run.deployment_id], self.client.read_flow_run(run.id))
            for run in self.client.get_scheduled_flow_runs_for_deployments([*flows], now)
            if run.deployment_id
        ]
        queued.sort(key=lambda queued: (ORDER.index(queued[0]), queued[1].expected_start_time))
        for place, (flow, run) in enumerate(queued):
            # After an outage, one look at the data serves for all that were missed.
            repeated = flow == "check" and any(
                (flow, run.parameters) == (other, later.parameters)
                for other, later in queued[place + 1 :]
            )
            if why := refusal(run.parameters, self.file.path):
                self._set(run, Failed(name=REFUSED, message=why))
                self._say(f"{TITLES[flow]}: {REFUSED}. {why}")
            elif repeated or self._is_needless(flow, run, agenda):
                self.client.set_flow_run_name(run.id, f"{agenda.book.name} {TITLES[flow]}")
                self._set(run, Completed(name=NOTHING_OWED))
            elif self.client.set_flow_run_state(run.id, Pending()).status.value == "ACCEPT":
                process = Child("deployments.run_process", flow, run.id, self.file.path)
                limit = self.file.settings.execution.time_limit_hours * 3600
                self.active = Active(flow, run, process, time.monotonic() + limit)
                self._say(f"{TITLES[flow]} started")
                return True
        return False

    def _is_needless(self, flow: str, run: FlowRun, agenda: Agenda) -> bool:
        """The flow would say the same, but starting its process takes seconds."""
        parameters = {name: value for name, value in run.parameters.items() if value}
        if parameters != {"book": str(self.file.path), "scheduled": True}:
            return False
        woken = run.created_by is not None and run.created_by.type == "AUTOMATION"
        woken &= not run.run_count  # else someone has resumed it, or asked for a retry
        if woken and self._is_paused(flow):
            return True  # a pause stops Prefect's schedules, but not its triggers
        if self._queries(flow):
            return False
        if woken and (pending := self.pending.get(flow)) and pending.tries:
            return True  # a late event for what has already been tried
        if flow in QUERYING and agenda.unexamined:
            return False
        return not dues(agenda, flow, None, run.expected_start_time or agenda.now)

    def _has_ended(self, active: Active) -> bool:
        status = active.process.status  # first: a state read before it could be out of date
        try:
            state = self.client.read_flow_run(active.run.id).state
        except ObjectNotFound:
            state = Cancelled(message="The run was deleted.")
        assert state is not None
        if active.hung:
            state = Failed(name=TIMED_OUT, message=overran(self.file.settings))
            with suppress(ObjectNotFound):
                self._set(active.run, state)
        elif state.is_cancelling():  # also if it has ended: the server refused its last state
            active.process.stop()
            self._set(active.run, state := Cancelled(message="Cancelled in Prefect."))
        elif status is None and not state.is_cancelled():
            return False
        elif state.is_pending() or state.is_running():  # a suspended run's process ends too
            if words := active.process.last_words().strip():
                self._say(words.rpartition("\n")[2])
            state = self._crashed(active.flow, active.run, f"Its process ended with {status}.")
        active.process.stop()
        self.active = None
        self.settling.restart()
        self.messenger.look_again()
        self._note_end(active.flow, state)
        self._say(f"{TITLES[active.flow]}: {state.name}. {state.message or ''}")
        return True

    def _note_end(self, flow: str, state: State[Any]) -> None:
        self.unanswered.discard(flow)
        faulted = state.is_crashed() or (state.is_failed() and state.name != BLOCKED)
        if faulted and self._queries(flow):
            self.unanswered.add(flow)
            self.pending.setdefault(flow, PendingRuns(None))
        if pending := self.pending.get(flow):
            pending.not_before = next_try(pending.tries)
            pending.tries += 1
            stopped = state.is_cancelled() or state.is_paused()
            if stopped or (state.name == REFUSED and not self._queries(flow)):
                pending.not_before = inf

    def _crashed(self, flow: str, run: FlowRun, message: str) -> State[Any]:
        state: State[Any] = Crashed(message=message)
        if run.parameters.get("scheduled"):
            self.messenger.tell(self.file, failure(self.file.settings, flow, "crashed", CRASH))
        self._set(run, state)
        return state

    def _set(self, run: FlowRun, state: State[Any]) -> None:
        self.client.set_flow_run_state(run.id, state, force=True)

    def _say(self, words: str) -> None:
        progress.info("%s: %s", self.name, words.strip())
