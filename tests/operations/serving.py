"""Drills on a full Prefect server. Each asserts what must hold, and returns what it saw."""

import os
import re
import signal
import socket
import time
from collections import Counter
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import httpx

import lossrun
from lossrun.processes import Child
from tests.operations.rig import (
    QUARTER,
    RATES,
    Command,
    addresses,
    close_in,
    flow_runs,
    is_alive,
    runs,
    triangles,
    wait_for,
    webhook,
)
from tests.postgres import Postgres


def _book(books, name, flows, **settings):
    data = {"triangles": triangles(), "rate_changes": RATES.format(QUARTER.year - 2, 3)}
    schedule = {"days_after": 85, "settle_seconds": 2, "flows": flows, "watch_hours": 8760}
    settings |= {"name": name, "fiscal_year_end": QUARTER.month, "schedule": schedule}
    return books.write(data, **settings)


@contextmanager
def _serving(root, served, **env):
    options = ("--port", 0, "--home", root / "server", "--poll", 0.5)
    with Command(root / "log", "serve", *served, *options, **env) as serve:
        serve.says(": serving", len(served))
        yield serve, re.search(r"at (\S+)\. Stop", serve.said())[1] + "/api"


def _is_idle(api):
    now = datetime.now(UTC)
    return all(
        run["state_type"] not in ("SCHEDULED", "PENDING", "RUNNING")
        or datetime.fromisoformat(run["expected_start_time"]) > now
        for run in flow_runs(api)
    )


def a_quarter_unattended(books, thorough):
    """`thorough` adds capital, a crash and an outage, and leaves the scheduler time to fire first."""
    flows, lead = (["reserve", "capital", "price"], 40) if thorough else (["reserve", "price"], 5)
    book = _book(books, "acme", flows, alerts={"url_env": "HOOK", "level": "block"})
    other = _book(books, "other", ["reserve"])
    for done_by_hand in (lossrun.check(book), lossrun.price(book), lossrun.check(other)):
        assert done_by_hand.verdict != "block"
    rates, seen = book / "rate_changes.csv", {}

    def published():
        return [run.flow for run in runs(book)[2:]]

    with webhook() as (url, alerts):
        with _serving(books.root, [book, other], HOOK=url) as (serve, api):
            assert addresses(serve.family()) == {"127.0.0.1"}
            assert "<html" in httpx.get(api[:-4], follow_redirects=True, trust_env=False).text
            slot = close_in(book, lead)
            serve.says("pricing refresh: Completed")
            serve.says("capital: Completed", int(thorough))
            first = published()  # capital and pricing may come in either order
            assert (first[0], sorted(first)) == ("reserve", sorted(flows)), serve.said()
            close, refresh = runs(book, "reserve")[0], runs(book, "price")[-1]
            assert (close.as_of, close.manifest.as_of_source) == (QUARTER, "schedule")
            assert close.manifest.created >= slot
            assert close.run_id in [one.run_id for one in refresh.manifest.relied_on]
            (fired,) = [
                run for run in flow_runs(api) if run["name"] == f"acme reserve at {QUARTER}"
            ]
            assert fired["auto_scheduled"] or not thorough, serve.said()

            for change in (4, 5, 6):  # a burst
                rates.write_text(RATES.format(QUARTER.year - 2, change))
            serve.says("pricing refresh: Completed", 2)
            assert published() == [*first, "check", "price"], serve.said()

            if thorough:
                rates.write_text(RATES.format(QUARTER.year - 2, 7))
                serve.says("data watch started", 2)
                _child(serve, "run_process").kill()
                serve.until(lambda: alerts)
                assert alerts.pop()["title"] == "lossrun check: acme crashed"
                _child(serve, "server_process").kill()  # the rest needs it to be started again

            rates.write_text(RATES.format(QUARTER.year - 2, "lots"))
            serve.says("data watch: Blocked")
            serve.until(lambda: _is_idle(api))
            makers = Counter((run["created_by"] or {}).get("type") for run in flow_runs(api))
            assert makers["AUTOMATION"]
            seen["flow runs woken by events"] = makers["AUTOMATION"]

            slot = close_in(other, lead)
            serve.says("other: serving", 2)
            if (
                thorough
            ):  # Prefect's own run for the slot will be late, and must not be a second close
                serve.until(lambda: any(_is_for(run, slot) for run in flow_runs(api)))
            family = serve.family()
        wait_for(lambda: not any(map(is_alive, family)), 60)  # that was a SIGKILL

        wait_for(lambda: datetime.now(UTC) > slot)
        with _serving(books.root, [book, other], HOOK=url) as (serve, api):
            serve.until(lambda: runs(other, "reserve") and _is_idle(api))
            seen["states"] = dict(Counter(run["state_name"] for run in flow_runs(api)))
            family = serve.family()
            os.killpg(serve.pid, signal.SIGINT)
            assert serve.wait(60) == 130
            assert not any(map(is_alive, family))
            assert "Traceback" not in serve.said()

    assert [run.as_of for run in runs(other, "reserve")] == [QUARTER]
    assert published() == [*first, "check", "price", "check"]
    assert [alert["title"] for alert in alerts] == [f"lossrun check: acme at {QUARTER} is blocked"]
    return seen | {"published": published(), "alerts for the bad file": len(alerts)}


def _is_for(run, slot):
    return datetime.fromisoformat(run["expected_start_time"]) == slot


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
        own = {
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": database.url.replace("://", "+asyncpg://"),
            "PREFECT_SERVER_API_AUTH_STRING": ":".join(login),
        }
        theirs = {"PREFECT_API_URL": api, "PREFECT_API_AUTH_STRING": ":".join(login)}
        theirs |= {"PREFECT_HOME": str(root / "client"), "BOOK": str(book), "BOOK_NAME": "pooled"}
        server = Child("deployments.server_process", root, "127.0.0.1", port, env=os.environ | own)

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
                assert len(made) == client.post("/automations/count").json() + 1 == 4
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
