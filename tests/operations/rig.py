"""Real parts on loopback, for the drills here and in scripts/soak.py. All data is synthetic."""

import json
import multiprocessing
import os
import re
import resource
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from unittest.mock import patch

import httpx
import numpy as np
import pandas as pd
import psutil
import pytest
from prefect import settings
from websockets.exceptions import ConnectionClosedError
from websockets.sync.client import connect

from lossrun.deployments.temporary_server import prefect_server
from lossrun.pipeline import stages
from lossrun.report.layout import Summary
from lossrun.store.atomic import write_file
from lossrun.store.listing import published_runs

# Last month's end, which these books make a fiscal year end, so that a close can fall due today.
QUARTER = datetime.now(UTC).date().replace(day=1) - timedelta(1)
PLANTED = "Invented Person"  # in a column that no book declares
# The second change is still to come, so it bears on pricing and not on the close.
RATES = (
    "effective_date,change,signatory\n"
    f"{QUARTER.year - 2}-01-01,3%,{PLANTED}\n{QUARTER.year + 1}-01-01,{{}}%,{PLANTED}\n"
)


def wait_for(condition, seconds=400, explain=str, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Waited in vain. {explain()}"
        time.sleep(pause)
    return found


def triangles(last=QUARTER.year, segments=1, size=5):
    rng, rows = np.random.default_rng(1), []
    for segment in range(segments):
        for back in range(size):
            paid = np.cumsum(rng.uniform(300, 360, back + 1) * 0.5 ** np.arange(back + 1))
            cell = {"segment": f"line {segment}", "origin": last - back, "premium": 1000}
            rows += [cell | {"age": 12 * (age + 1), "paid": round(x)} for age, x in enumerate(paid)]
    return pd.DataFrame(rows)


def edit(book, **sections):
    settings = json.loads((book / "book.yaml").read_text())
    for name, value in sections.items():
        settings[name] = settings.get(name, {}) | value if isinstance(value, dict) else value
    write_file(book / "book.yaml", json.dumps(settings, default=str).encode())


def close_in(book, seconds):
    slot = (datetime.now(UTC) + timedelta(seconds=seconds)).replace(microsecond=0)
    edit(book, schedule={"days_after": (slot.date() - QUARTER).days, "at": f"{slot:%H:%M:%S}"})
    return slot


def runs(book, flow=None):
    found = [run for run in published_runs(book / "runs") if flow in (None, run.flow)]
    return sorted(found, key=lambda run: run.manifest.created)


@contextmanager
def only_reserves():
    """Reserving runs stop at the selected reserve, for tests of when they run and what is kept."""

    def estimate(context, whole=stages.estimate):
        whole(context, ["segment_reserves"] if context.plan.flow == "reserve" else None)

    no_summary = Summary("", "", (), None, (), (), 0)
    with (
        patch.object(stages, "estimate", estimate),
        patch("lossrun.tasks.notify.summarise", return_value=no_summary),
    ):
        yield


def figures(run):
    return {name: run.table(name).drop(columns="run_id") for name in run.tables}


def assert_same_tables(one, other, renamed=None):
    """`renamed` maps names of files or runs in the first to those in the second."""
    ours, theirs = figures(one), figures(other)
    if renamed:
        ours = {name: rows.replace(renamed, regex=True) for name, rows in ours.items()}
    assert set(ours) == set(theirs)
    for name in ours:
        pd.testing.assert_frame_equal(ours[name], theirs[name], rtol=1e-12, obj=name)


class _Patient(httpx.HTTPTransport):
    """Prefect answers 503 when its database is busy, and expects to be asked again."""

    def handle_request(self, request):
        for _ in range(60):
            if (response := super().handle_request(request)).status_code != 503:
                break
            response.close()
            time.sleep(0.5)
        return response


def client_of(api, password):
    login = tuple(password.split(":"))
    return httpx.Client(base_url=api, auth=login, timeout=120, transport=_Patient())


def assert_locked(api, password):
    """Without its password, the server answers nothing but that it is up."""
    with client_of(api, password) as owner, client_of(api, "lossrun:wrong") as stranger:
        paths = owner.get("/openapi.json").json()["paths"]
        routes = [(method, path) for path in paths for method in paths[path]]
        routes += [("get", "/openapi.json"), ("get", "/docs")]
        answered = {
            path
            for method, path in routes
            if stranger.request(method, re.sub("{.*?}", "x", path), auth=None).status_code != 401
        }
        assert len(routes) > 100 and answered == {"/health", "/ready"}
        assert (stranger.get("/hello").status_code, owner.get("/hello").status_code) == (401, 200)
    for stream in ("/events/in", "/events/out", "/logs/out"):
        address = api.replace("http", "ws", 1) + stream
        with connect(address, subprotocols=["prefect"], proxy=None, open_timeout=120) as link:
            link.send(json.dumps({"type": "auth"}))
            with pytest.raises(ConnectionClosedError, match="no token"):
                link.recv(120)


def text_of(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path).to_csv()
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as parts:
            return "".join(parts.read(name).decode(errors="ignore") for name in parts.namelist())
    return path.read_text(encoding="utf-8", errors="ignore")


def titles(alerts):
    return [one["title"] for one in alerts]


@contextmanager
def webhook(visits=None):
    """An Apprise URL, and the messages that it has been sent. `visits` gets the path of each GET."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

        def do_GET(self):
            visits.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"json://127.0.0.1:{server.server_port}/", received
        server.shutdown()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def addresses(processes):
    """All that these processes listen on or are connected to."""
    links = [link for one in processes for link in one.net_connections("inet")]
    return {end.ip for link in links for end in (link.laddr, link.raddr) if end}


class Command(subprocess.Popen):
    """In a process group of its own, as a terminal's job is. Its output goes to `log`."""

    def __init__(self, log, *arguments, module="lossrun", **env):
        self.log = log
        with log.open("w") as file:
            super().__init__(
                [sys.executable, "-m", module, *map(str, arguments)],
                stdout=file,
                stderr=file,
                env=os.environ | env,
                start_new_session=True,
            )

    def __exit__(self, *error):
        self.kill()
        self.wait()

    def said(self):
        return self.log.read_text()

    def until(self, condition, pause=0.5):
        """The pause is long, since a condition may be costly for a server to answer."""

        def met():
            ended = self.poll() is not None
            found = condition()
            assert found or not ended, self.said()
            return found

        return wait_for(met, explain=self.said, pause=pause)

    def says(self, words, times=1):
        self.until(lambda: self.said().count(words) >= times, pause=0.1)

    def family(self):
        return psutil.Process(self.pid).children(recursive=True)


def forked(log, api, *arguments, most_bytes=None):
    """The command line, forked from a process that has already imported everything."""
    context = multiprocessing.get_context("forkserver")
    heavy = ["lossrun.flows.reserving", "lossrun.flows.data_quality", "lossrun.cli", "vl_convert"]
    heavy += ["lossrun.reserving.report", "lossrun.gate.review.report"]
    context.set_forkserver_preload([*heavy, "great_expectations", __name__])
    log.write_text("")
    process = context.Process(target=_command, args=(log, api, arguments, most_bytes))
    process.start()
    return process


def _command(log, api, arguments, most_bytes):
    from lossrun.cli import main

    for stream in (1, 2):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream)
    if most_bytes:
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    os.environ["PREFECT_API_URL"], password = api
    sys.argv[1:] = map(str, arguments)
    with settings.temporary_settings({settings.PREFECT_API_AUTH_STRING: password}):
        main()


def temporary_server():
    """The address and password of this process's temporary server."""
    with prefect_server():
        return settings.PREFECT_API_URL.value(), settings.PREFECT_API_AUTH_STRING.value()
