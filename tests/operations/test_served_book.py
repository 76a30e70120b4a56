"""What `serve` decides, against a stand-in for Prefect's server. The drills use a real one."""

from types import SimpleNamespace
from uuid import uuid4

import pytest
from prefect.client.schemas.objects import CreatedBy, FlowRun
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelling, Completed, Failed, Running, Scheduled, Suspended

from lossrun.book.load import load_book
from lossrun.deployments import served_book
from lossrun.tasks import alerts
from lossrun.tasks.unattended.trouble import alert_failure
from tests.operations.rig import triangles, webhook

SETTINGS = {"schedule": {"settle_seconds": 0, "flows": []}, "alerts": {"url_env": "HOOK"}}


class Server:
    """One deployment, the data watch, and the processes of its runs."""

    def __init__(self, file):
        self.deployment = SimpleNamespace(id=uuid4(), paused=False, schedules=[])
        self.parameters = {"book": str(file.path), "scheduled": True}
        self.runs, self.started, self.exists = {}, [], False

    def register(self):
        self.exists = True
        return self.deployment.id

    def read_deployment(self, _):
        if not self.exists:
            raise ObjectNotFound(Exception())
        return self.deployment

    def create_flow_run_from_deployment(self, deployment_id, **more):
        given = {"deployment_id": deployment_id, "parameters": self.parameters} | more
        run = FlowRun(flow_id=uuid4(), state=Scheduled(), **given)
        self.runs[run.id] = run

    def get_scheduled_flow_runs_for_deployments(self, *_):
        return [run for run in self.runs.values() if run.state.is_scheduled()]

    def read_flow_run(self, run_id):
        return self.runs[run_id]

    def read_flow_runs(self, **_):
        return []

    def set_flow_run_name(self, *_):
        pass

    def set_flow_run_state(self, run_id, state, force=False):
        self.runs[run_id].state = state
        return SimpleNamespace(status=SimpleNamespace(value="ACCEPT"))

    def start(self, module, flow, run_id):
        process = SimpleNamespace(status=None, stop=str, last_words=str, run=self.runs[run_id])
        self.started.append(process)
        return process

    def end(self, state):
        self.started[-1].run.state, self.started[-1].status = state, 1


@pytest.fixture
def serve(monkeypatch):
    """Gives the server, and a function that lets time pass and then looks a few times."""
    clock = [0.0]
    monkeypatch.setattr(served_book, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(served_book, "mind_the_wait", str)
    monkeypatch.setattr(served_book, "announce_data", id)
    monkeypatch.setattr(alerts, "emit_event", dict)

    def start(book):
        file = load_book(book)
        server = Server(file)
        registered = {"check": SimpleNamespace(apply=server.register)}
        monkeypatch.setattr(served_book, "deployments", lambda file: registered)
        monkeypatch.setattr(served_book, "Child", server.start)
        served = served_book.ServedBook(file, server)

        def after(seconds):
            clock[0] += seconds
            for _ in range(6):
                served.attend()
                assert not served.trouble
            return len(server.started)

        return server, after

    return start


@pytest.fixture
def told(monkeypatch):
    with webhook() as (url, received):
        monkeypatch.setenv("HOOK", url)
        yield received


@pytest.mark.parametrize(
    ("state", "ends_as", "crashes"),
    [(Cancelling, "Cancelled", 0), (Suspended, "Suspended", 0), (Running, "Crashed", 1)],
)
def test_a_run_that_someone_stopped_is_no_crash(books, serve, told, state, ends_as, crashes):
    server, after = serve(books.write({"triangles": triangles()}, **SETTINGS))
    assert after(0) == 1
    server.end(state())
    after(0)
    assert (server.started[0].run.state.name, len(told)) == (ends_as, crashes)
    assert after(61) == 1 + crashes


@pytest.mark.parametrize(
    "pause", [{"paused": True}, {"schedules": [SimpleNamespace(active=False)]}]
)
def test_a_paused_deployment_runs_only_by_hand(books, serve, pause):
    server, after = serve(books.write({"triangles": triangles()}, **SETTINGS))
    vars(server.deployment).update(pause)
    trigger = CreatedBy(type="AUTOMATION")
    server.create_flow_run_from_deployment(server.deployment.id, created_by=trigger)
    assert after(0) == 0
    server.create_flow_run_from_deployment(server.deployment.id)
    assert after(0) == 1
    server.end(Failed())
    after(0)
    assert after(61) == 1
    server.deployment.paused, server.deployment.schedules = False, []
    assert after(0) == 2


@pytest.mark.parametrize("name", ["Failed", "Refused"])
def test_a_database_is_asked_at_the_start_and_until_it_answers(books, serve, monkeypatch, name):
    monkeypatch.setattr(served_book.Agenda, "owed", lambda *_: [])  # as after a good check
    book = books.write(**SETTINGS)
    source = '"data": {"triangles": {"sql": "select 1", "url_env": "DB"}}'
    (book / "book.yaml").write_text((book / "book.yaml").read_text().replace('"data": {}', source))
    server, after = serve(book)
    assert after(0) == 1
    server.end(Completed(name="Skipped"))
    assert (after(0), after(1000)) == (1, 1)
    server.create_flow_run_from_deployment(server.deployment.id)  # the daily watch
    for runs, wait in ((2, 60), (3, 120)):
        assert after(0) == runs
        server.end(Failed(name=name))
        assert (after(0), after(wait - 1), after(1)) == (runs, runs, runs + 1)
    server.end(Completed(name="Skipped"))
    assert (after(0), after(1e6)) == (4, 4)


def test_a_deleted_deployment_comes_back_though_nothing_is_owed(books, serve, monkeypatch):
    monkeypatch.setattr(served_book.Agenda, "owed", lambda *_: [])
    server, after = serve(books.write({"triangles": triangles()}, **SETTINGS))
    after(0)
    server.exists = False
    after(60)
    assert server.exists


def test_an_unsent_alert_follows_without_a_run_or_a_wait(books, serve, told, monkeypatch):
    book = books.write({"triangles": triangles()}, **SETTINGS)
    server, after = serve(book)
    server.deployment.paused = True
    with monkeypatch.context() as down:
        down.setattr("apprise.Apprise.notify", lambda *_: tries.append(1))
        tries = []
        alert_failure(load_book(book), None, "check", "failed", "Why.", patient=False)
        after(0)
    assert len(tries) == 2
    after(120)
    assert [one["title"] for one in told] == ["lossrun check: test failed"]
