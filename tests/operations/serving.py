"""Drills on a full Prefect server. Each asserts what must hold, and returns what it saw."""

import json
import os
import re
import signal
import socket
import stat
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
from prefect import settings, suspend_flow_run

from lossrun.deployments.passwords import PASSWORD
from lossrun.processes import Child
from lossrun.unattended.waiting import one_at_a_time
from tests.direct import run_directly
from tests.operations.rig import (
    PLANTED,
    QUARTER,
    RATES,
    Command,
    addresses,
    assert_locked,
    client_of,
    close_in,
    is_alive,
    runs,
    text_of,
    titles,
    triangles,
    wait_for,
    webhook,
)
from tests.postgres import Postgres

_SCHEDULER_PAUSE = "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS"


def _book(books, name, flows, **more):
    data = {"triangles": triangles().assign(adjuster=PLANTED), "rate_changes": RATES.format(3)}
    schedule = {"days_after": 85, "settle_seconds": 1, "flows": flows, "watch_hours": 8760}
    more |= {"name": name, "fiscal_year_end": QUARTER.month, "schedule": schedule}
    return books.write(data, **more)


class Office:
    """One `lossrun serve` with its own server, two sound books and one that is not."""

    def __init__(self, books, stack, thorough):
        self.thorough, self._stack, self.home = thorough, stack, books.root / "server"
        self.flows = ["reserve", "capital", "price"] if thorough else ["reserve", "price"]
        told = {"url_env": "HOOK", "level": "block", "heartbeat_env": "MONITOR"}
        self.book = _book(books, "acme", self.flows, alerts=told)
        self.other = _book(books, "other", ["reserve"])
        self.bad = _book(books, "bad", [], curency="USD")
        for flow, book in (("check", self.book), ("price", self.book), ("check", self.other)):
            assert run_directly(flow, book).verdict != "block"
        self.visits = []
        hook, self.alerts = stack.enter_context(webhook(self.visits))
        self.site = hook.replace("json", "http")
        self._env = {"HOOK": hook, "MONITOR": f"{self.site}beat", _SCHEDULER_PAUSE: "1"}
        self.home.mkdir(0o755)  # as systemd makes a service's folder
        self.start()

    def start(self, password=None, books=None):
        books = books or (self.book, self.bad, self.other)
        arguments = (*books, "--port", 0, "--home", self.home, "--poll", 1)
        env = self._env | ({PASSWORD: password} if password else {})
        self.serve = self._stack.enter_context(
            Command(self.home.parent / "log", "serve", *arguments, **env)
        )
        self.serve.says("other: serving")
        self.api = re.search(r"at (\S+)\. Stop", self.serve.said())[1] + "/api"
        self.password = password or (self.home / "password").read_text().strip()
        self.client = self._stack.enter_context(client_of(self.api, self.password))

    @property
    def settings(self):
        return {settings.PREFECT_API_URL: self.api, settings.PREFECT_API_AUTH_STRING: self.password}

    def flow_runs(self):
        return self.client.post("/flow_runs/filter", json={}).json()

    def deployment(self, flow, name):
        return self.client.get(f"/deployments/name/lossrun-{flow}/{name}").json()["id"]

    def is_idle(self):
        now = datetime.now(UTC)
        return all(
            run["state_type"] not in ("SCHEDULED", "PENDING", "RUNNING")
            or datetime.fromisoformat(run["expected_start_time"]) > now
            for run in self.flow_runs()
        )

    def schedule_close(self, book):
        """Moves the close to some seconds ahead, until Prefect has put it in its queue in time."""
        for lead in (8, 30, 90):
            slot = close_in(book, lead)
            while datetime.now(UTC) < slot - timedelta(seconds=2):
                times = [run["expected_start_time"] for run in self.flow_runs()]
                if slot in map(datetime.fromisoformat, times):
                    return slot
                time.sleep(0.5)
        raise AssertionError(f"Prefect scheduled no close. {self.serve.said()}")

    def told_of(self, name):
        return [title for title in titles(self.alerts) if name in title]


@contextmanager
def office(books, thorough):
    """`thorough` adds capital, a crash, an outage and a mended file. It ends with a Ctrl-C."""
    with ExitStack() as stack:
        yield (opened := Office(books, stack, thorough))
        serve, family = opened.serve, opened.serve.family()
        os.killpg(serve.pid, signal.SIGINT)
        assert serve.wait(60) == 130
        assert not any(map(is_alive, family))
        assert "Traceback" not in serve.said()


def who_gets_in(office):
    assert addresses(office.serve.family()) == {"127.0.0.1"}
    assert "<html" in httpx.get(office.api[:-4], follow_redirects=True, trust_env=False).text
    assert_locked(office.api, office.password)
    assert "log in with" in office.serve.said() and office.password not in office.serve.said()
    _assert_private(office.home)

    queue = f"/deployments/{office.deployment('check', 'acme data watch')}/create_flow_run"
    for parameters in ({"book": str(office.other)}, {"out": str(office.home / "elsewhere")}):
        queued = office.client.post(queue, json={"parameters": parameters})
        assert queued.is_success, queued.text
        run = queued.json()["id"]
        office.serve.until(
            lambda run=run: office.client.get(f"/flow_runs/{run}").json()["state_name"] == "Refused"
        )
    assert not (office.home / "elsewhere").exists()
    return {"runs of other files refused": 2}


def _assert_private(home):
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in home.glob("p*")}
    assert {"password", "prefect.db"} <= set(modes) and set(modes.values()) == {0o600}, modes


def a_web_page(office, browser):
    """A page of another origin posts a body with no type, which needs no leave from CORS."""
    queue = f"/deployments/{office.deployment('check', 'acme data watch')}/create_flow_run"
    post = "url => fetch(url, {method: 'POST', mode: 'no-cors', body: new Blob([BODY])})"
    with browser.page() as page:
        page.goto(office.site)
        body = json.dumps(json.dumps({"name": "from a page"}))
        with page.expect_response(office.api + queue, timeout=120_000) as answer:
            page.evaluate(post.replace("BODY", body) + ".then(() => null)", office.api + queue)
        assert answer.value.status == 401
    assert "from a page" not in [run["name"] for run in office.flow_runs()]


def a_bad_book(office):
    serve = office.serve
    serve.until(lambda: office.told_of(office.bad.name) and "/beat" in office.visits)
    assert "unknown key `curency`" in serve.said() and "curency" in str(office.alerts)
    settings = (office.bad / "book.yaml").read_text().replace("curency", "currency")
    (office.bad / "draft.yaml").write_text(settings)
    run_directly("check", office.bad / "draft.yaml")  # so that it is owed nothing
    (office.bad / "draft.yaml").replace(office.bad / "book.yaml")
    serve.says("bad: serving")
    assert office.told_of(office.bad.name) == [
        f"lossrun serve: {office.bad} is {what}" for what in ("not served", "mended")
    ]
    return {"alerts": 2}


def a_quarter(office):
    book, serve, thorough = office.book, office.serve, office.thorough
    rates = book / "rate_changes.csv"

    def published():
        return [run.flow for run in runs(book)[2:]]

    def write(*changes):
        for change in changes:
            rates.write_text(RATES.format(change))

    slot = office.schedule_close(book)
    serve.says("pricing refresh: Completed")
    serve.says("capital: Completed", int(thorough))
    so_far = published()  # capital and pricing may come in either order
    assert (so_far[0], sorted(so_far)) == ("reserve", sorted(office.flows)), serve.said()
    close, refresh = runs(book, "reserve")[0], runs(book, "price")[-1]
    assert (close.as_of, close.manifest.as_of_source) == (QUARTER, "schedule")
    assert close.manifest.created >= slot
    assert close.run_id in [one.run_id for one in refresh.manifest.relied_on]
    (fired,) = [run for run in office.flow_runs() if run["name"] == f"acme reserve at {QUARTER}"]
    assert fired["auto_scheduled"], serve.said()

    if thorough:
        write(4, 5, 6)
        serve.says("pricing refresh: Completed", 2)
        assert published() == (so_far := [*so_far, "check", "price"]), serve.said()
        write(7)
        serve.says("data watch started", 2)
        _child(serve, "run_process").kill()
        serve.until(lambda: office.told_of("acme") == ["lossrun check: acme crashed"])
        serve.says("data watch: Crashed")
        _child(serve, "server_process").kill()  # the rest needs it to be started again

    told = len(office.told_of("acme"))
    with one_at_a_time(book / "runs"):  # which keeps the next run waiting until it is suspended
        write(8, 9, "lots")  # a burst
        (run,) = serve.until(lambda: _running(office))
        with settings.temporary_settings(office.settings):
            suspend_flow_run(flow_run_id=run)
    serve.says("data watch: Suspended")
    assert published() == so_far, serve.said()
    office.client.post(f"/flow_runs/{run}/resume").raise_for_status()
    serve.says("data watch: Blocked")
    serve.says("until the data passes its checks")
    serve.until(office.is_idle)
    assert published() == [*so_far, "check"], serve.said()
    assert office.told_of("acme")[told:] == [f"lossrun check: acme at {QUARTER} is blocked"]
    makers = Counter((run["created_by"] or {}).get("type") for run in office.flow_runs())
    assert makers["AUTOMATION"]

    if thorough:
        write(6)
        serve.until(lambda: len(office.told_of("acme")) > told + 1 and office.is_idle())
        assert published() == [*so_far, "check", "check"], serve.said()
        assert office.told_of("acme")[told + 1 :] == [f"lossrun check: acme at {QUARTER} is mended"]
    return {"published": published(), "flow runs woken by events": makers["AUTOMATION"]}


def what_gets_out(office):
    """After a close, a refresh and a block, with all their reports, artifacts, events and alerts."""
    store = office.book / "runs"
    files = [path for path in store.rglob("*") if path.is_file()]
    holders = {path.relative_to(store).parts[0] for path in files if PLANTED in text_of(path)}
    assert holders - {"_cache"} == {"_inputs"}
    assert {"report.html", "workbook.xlsx"} <= {path.name for path in files}
    on_the_server = "".join(map(text_of, office.home.glob("prefect.db*")))
    assert "lots" in on_the_server and "lots" in str(office.alerts)  # the faulty value beside it
    assert PLANTED not in on_the_server + office.serve.said() + str(office.alerts)
    return {"files searched": len(files)}


def _running(office):
    with suppress(httpx.TransportError):  # the server may have been killed
        return [run["id"] for run in office.flow_runs() if run["state_type"] == "RUNNING"]
    return []


def a_restart(office):
    """A close is paused, `serve` is killed, and it comes back with a password of the user's."""
    close, made = office.deployment("reserve", "other quarterly close"), office.password
    if office.thorough:  # Prefect's own run for the slot will be late, and must not be a second
        slot = office.schedule_close(office.other)
    else:
        office.client.post(f"/deployments/{close}/pause_deployment").raise_for_status()
        slot = close_in(office.other, 0)
        office.serve.says("quarterly close is owed, and waits while it is paused")
    family = office.serve.family()
    office.serve.kill()
    wait_for(lambda: not any(map(is_alive, family)) and datetime.now(UTC) > slot, 240)
    assert not runs(office.other, "reserve")

    (office.home / "prefect.db").chmod(0o644)
    office.start("me:my own", None if office.thorough else [office.other])
    _assert_private(office.home)
    assert office.client.get("/hello", auth=tuple(made.split(":"))).status_code == 401
    if not office.thorough:
        office.serve.says("quarterly close is owed, and waits while it is paused")
        office.client.post(f"/deployments/{close}/resume_deployment").raise_for_status()
        (run,) = office.serve.until(lambda: _running(office))  # which the last Ctrl-C will stop
        assert office.client.get(f"/flow_runs/{run}").json()["deployment_id"] == close
        return {}
    office.serve.until(lambda: runs(office.other, "reserve") and office.is_idle())
    assert [run.as_of for run in runs(office.other, "reserve")] == [QUARTER]
    return dict(Counter(run["state_name"] for run in office.flow_runs()))


def _child(serve, module):
    (found,) = [one for one in serve.family() if module in " ".join(one.cmdline())]
    return found


def a_work_pool(books):
    """prefect.yaml, a process worker, and a server on PostgreSQL that asks for a password."""
    book, root = _book(books, "pooled", ["reserve"]), books.root
    close_in(book, 0)
    with Postgres() as database, socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
        probe.close()
        api, login = f"http://127.0.0.1:{port}/api", ("team", database.password)
        of_server = {
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": database.url.replace("://", "+asyncpg://"),
            "PREFECT_SERVER_API_AUTH_STRING": ":".join(login),
        }
        theirs = {"PREFECT_API_URL": api, "PREFECT_API_AUTH_STRING": ":".join(login)}
        theirs |= {"PREFECT_HOME": str(root / "client"), "BOOK": str(book), "BOOK_NAME": "pooled"}
        server = Child(
            "deployments.server_process", root, "127.0.0.1", port, env=os.environ | of_server
        )

        def prefect(*arguments):
            with Command(root / "log", *arguments, module="prefect", **theirs) as command:
                assert command.wait(400) == 0, command.said()
                return command.said()

        try:
            server.announcement("Prefect's server")
            with httpx.Client(base_url=api, auth=login, timeout=120, trust_env=False) as client:
                assert client.get("/hello", auth=None).status_code == 401
                from prefect.workers.process import ProcessWorker

                template = ProcessWorker.get_default_base_job_template()
                pool = {"name": "lossrun", "type": "process", "base_job_template": template}
                client.post("/work_pools/", json=pool).raise_for_status()
                project = Path(__file__).parents[2] / "deployments" / "prefect.yaml"
                prefect("--no-prompt", "deploy", "--all", "--prefect-file", project)
                made = {one["name"]: one["id"] for one in client.post("/deployments/filter").json()}
                assert len(made) == client.post("/automations/count").json() + 1 == 5
                for one in made.values():  # so that the hour cannot strike during the drill
                    client.post(f"/deployments/{one}/pause_deployment").raise_for_status()
                began, close = time.monotonic(), made["pooled quarterly close"]
                run = client.post(f"/deployments/{close}/create_flow_run", json={}).json()
                said = prefect("worker", "start", "--pool", "lossrun", "--run-once")
                run = client.get(f"/flow_runs/{run['id']}").json()
                assert (run["state_name"], run["name"]) == (
                    "Completed",
                    f"pooled reserve at {QUARTER}",
                ), said
                (artifact,) = client.post("/artifacts/filter").json()
                assert "Unpaid" in artifact["data"]
                database.execute("select from flow_run")  # Prefect's tables are there
        finally:
            server.stop()
    assert [run.as_of for run in runs(book)] == [QUARTER]
    return {"deployments": len(made), "seconds on the worker": round(time.monotonic() - began)}
