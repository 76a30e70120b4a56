"""Against a real S3 server on loopback. One file, so that they share it. All data is synthetic."""

import itertools
import json
import os
import shutil
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import Context
from datetime import UTC, date, datetime
from pathlib import Path
from types import SimpleNamespace
from uuid import uuid4

import httpx
import pandas as pd
import pytest
from prefect.client.orchestration import get_client
from typer.testing import CliRunner

import lossrun
from lossrun import signoff
from lossrun.book.data import Source
from lossrun.book.load import load_book
from lossrun.cli import app
from lossrun.deployments.catalogue import flow_of
from lossrun.deployments.local_server import HeldError, hold
from lossrun.deployments.pull import pull_book
from lossrun.deployments.temporary_server import prefect_server, warm_up
from lossrun.engine import bucket_store
from lossrun.engine.bucket_store import BucketStore
from lossrun.engine.parts import in_pieces
from lossrun.engine.runner import Executor
from lossrun.engine.step import Result
from lossrun.engine.sweep import cache_of, sweep
from lossrun.errors import StoreAwayError, StoreError, StoreRefusedError
from lossrun.flows import shape
from lossrun.intake.sources import fetch, files_of
from lossrun.objects import client, leases
from lossrun.objects.bucket import Bucket
from lossrun.objects.url import Url
from lossrun.pieces.files import collected
from lossrun.store import places, staging
from lossrun.store.catalogue import INDEX
from lossrun.store.in_use import in_use
from lossrun.store.listing import list_store, published_runs, sound_run
from lossrun.store.places import files_in, name_within, write
from lossrun.store.publishing import Labels, publish
from lossrun.store.tables.gate import FINDINGS
from lossrun.store.verification import damage
from lossrun.tasks import alerts
from lossrun.tasks.executor import PrefectExecutor
from lossrun.unattended.agenda import Agenda
from lossrun.unattended.outlook import outlook
from lossrun.unattended.trouble import failure
from lossrun.unattended.waiting import one_at_a_time
from tests.books import Books
from tests.direct import run_directly
from tests.operations.rig import assert_same_tables, edit, only_reserves, triangles, webhook
from tests.seaweed import BUCKET, KEY, READER, SECRET, Relay, Seaweed
from tests.workbench.desk import Serving

CHAIN_LADDER = {"selection": "standard-1"}
EARLIER = "2019-12-31"


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """The server, and a local store that is made while it starts."""
    with Seaweed() as server, Relay(server.port) as relay, pytest.MonkeyPatch.context() as patch:
        warm_up()
        books = Books(tmp_path_factory.mktemp("local"))
        book = books.write({"triangles": triangles(2020)}, reserving=CHAIN_LADDER)
        with only_reserves():
            runs = [run_directly("reserve", book, EARLIER)]  # which the next supersedes
        runs += [run_directly("reserve", book, day) for day in (EARLIER, None)]
        runs.append(run_directly("accounts", book, report=True))
        signoff.approve(runs[2], "An Actuary", None)
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in (server.env | {"AWS_ENDPOINT_URL": relay.endpoint}).items():
            patch.setenv(name, value)
        patch.setitem(client.RETRIES, "max_retries", 0)
        flow_of("reserve")
        server.wait()
        yield SimpleNamespace(server=server, relay=relay, book=book, runs=runs)


@pytest.fixture
def relay(world):
    world.relay.seen.clear()
    yield world.relay
    world.relay.judge = None


@pytest.fixture
def store(world):
    return Url(f"s3://{BUCKET}/{uuid4().hex}/runs")


@pytest.fixture
def short_leases(monkeypatch):
    monkeypatch.setattr(leases, "LAPSE", 0.4)
    monkeypatch.setattr(leases, "RENEWAL", 0.1)


@pytest.fixture
def publish_small(world):
    def publish_small(store):
        run_id = f"check-undated-20200101T000000-{uuid4().hex[:6]}"
        alone = {"run_id": run_id, "inputs": [], "relied_on": []}
        return publish(
            store,
            world.runs[0].manifest.model_copy(update=alone),
            [(FINDINGS, FINDINGS.schema.empty_table())],
            Labels(run_id, None, {}, None, None),
            lambda run: run.report.write_text("A report"),
        )

    return publish_small


def ask(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def names_in(folder):
    return [name_within(entry.place, folder) for entry in files_in(folder, deep=True)]


def test_a_close_in_a_bucket_has_the_tables_of_a_local_one(world, store, tmp_path, monkeypatch):
    """Through Prefect, from a source in the bucket, and linked to the close before."""
    monkeypatch.setattr(PrefectExecutor, "submit", Executor.submit)
    source = store.parent / "triangles.csv"
    write(source, (world.book / "triangles.csv").read_bytes())
    book = Books(tmp_path).write(reserving=CHAIN_LADDER, store=store)
    edit(book, data={"triangles": source})
    run_directly("reserve", book, EARLIER)
    close = lossrun.reserve(book)
    assert close.run_dir == f"{store}/{close.run_id}" and close.report.read_text().count("Unpaid")
    assert [path.name for path in book.iterdir()] == ["book.yaml"]
    signoff.approve(close, "An Actuary", None)
    accounts = run_directly("accounts", book)
    for ours, local in (
        (lossrun.open_run(str(close.run_dir)), world.runs[2]),
        (accounts, world.runs[3]),
    ):
        assert_same_tables(
            ours, local, renamed={source: "triangles.csv", close.run_id: world.runs[2].run_id}
        )
    monkeypatch.setattr("lossrun.tasks.publish.draw", id)
    assert "the replay agrees" in ask("verify", close.run_dir, "--replay")
    listed = json.loads(ask("runs", book, "--json"))["runs"]
    assert [run["approved_by"] for run in listed] == [None, "An Actuary", None]
    for entry in files_in(store, deep=True):
        if not entry.place.name.endswith(".parquet"):
            content = entry.place.read_bytes()
            assert not any(word.encode() in content for word in (KEY, SECRET, world.relay.endpoint))


def test_a_store_that_is_copied_to_a_bucket_verifies_and_prunes(world, store, short_leases):
    world.server.upload(world.book / "runs", store.key)
    superseded, earlier, close, accounts = (store / run.run_id for run in world.runs)
    assert [damage(folder) for folder in (close, accounts)] == [[], []]
    assert "approved by An Actuary" in ask("show", close)
    assert json.loads(ask("diff", earlier, close, "--json"))["after"] == close.name
    with in_use(store), pytest.raises(lossrun.LossrunError, match="A run is using"):
        ask("prune", world.book, "--out", store, "--yes")
    pruned = json.loads(ask("prune", world.book, "--out", store, "--yes", "--json"))
    assert (pruned["runs"], names_in(superseded), damage(earlier)) == ([superseded.name], [], [])
    write(close / "tables/reserves.parquet", b"other")
    write(close / "note.txt", b"")
    assert damage(close) == [
        "tables/reserves.parquet has changed",
        "note.txt is not part of the run",
    ]
    places._held.clear()  # as in a new process
    with pytest.raises(lossrun.LossrunError, match="has changed"):
        lossrun.open_run(close).table("reserves")
    (earlier / "manifest.sha256").unlink()
    with pytest.raises(lossrun.LossrunError, match="is damaged or renamed"):
        ask("prune", world.book, "--out", store)


def test_a_store_of_format_1_opens_in_a_bucket(world, store, tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "compatibility/format-1/runs.zip") as archive:
        archive.extractall(tmp_path)
    world.server.upload(next(tmp_path.rglob("_inputs")).parent, store.key)
    runs = published_runs(store)
    assert runs and [fault for run in runs for fault in damage(run.run_dir)] == []


def test_listing_fetches_no_manifest_twice_and_still_sees_damage(store, relay, publish_small):
    runs = [publish_small(store) for _ in range(5)]
    signoff.approve(runs[0], "An Actuary", None)
    relay.seen.clear()
    listed = json.loads(ask("runs", Path(__file__), "--out", store, "--json"))["runs"]
    assert sorted(bool(run["approved_by"]) for run in listed) == [False] * 4 + [True]
    assert len(relay.seen) <= 5 and not any(".json" in path[-5:] for _, path in relay.seen)
    write(runs[1].run_dir / "manifest.json", b"{")
    for _ in range(2):
        sound, damaged = list_store(store)
        assert (len(sound), [one.run_id for one in damaged]) == (4, [runs[1].run_id])
        write(store / INDEX, b"damaged too")


def test_a_run_that_is_cut_off_at_any_write_is_whole_or_absent(
    store, relay, publish_small, monkeypatch
):
    monkeypatch.setattr(leases, "LAPSE", 0.05)
    monkeypatch.setattr(leases, "RENEWAL", 0.1)
    outcomes = []
    for doomed, verdict in itertools.product(range(6), (Relay.CUT, Relay.UNANSWERED)):
        writes, before = itertools.count(), len(published_runs(store))

        def judge(method, path, writes=writes, doomed=doomed, verdict=verdict):
            if method not in ("GET", "HEAD") and next(writes) == doomed:
                relay.judge = lambda *_: Relay.CUT
                return verdict
            return None

        relay.judge = judge
        with suppress(StoreError):
            publish_small(store)
        relay.judge = None
        outcomes.append(len(published_runs(store)) - before)
    # The marker, three files, the seal, and the marker's removal.
    assert outcomes == [0] * 9 + [1] * 3
    monkeypatch.setattr(staging, "DAY", -1)
    sweep(store, cache_days=30)
    runs = published_runs(store)
    assert [damage(run.run_dir) for run in runs] == [[]] * 3
    left = {name for name in names_in(store) if not name.endswith((".sha256", INDEX))}
    assert {name.partition("/")[0] for name in left} == {run.run_id for run in runs}


def test_a_seal_whose_answer_is_lost_is_published_once(store, relay, publish_small, short_leases):
    answers = iter([Relay.UNANSWERED])
    relay.judge = lambda method, path: path.endswith(".sha256") and next(answers, None)
    assert [publish_small(store).run_id] == [run.run_id for run in published_runs(store)]


def test_workers_that_race_for_a_close_publish_it_once(store, publish_small):
    def close(_):
        with one_at_a_time(store), in_use(store):
            return published_runs(store) or publish_small(store)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(close, range(2)))
    assert len(published_runs(store)) == 1


@pytest.mark.parametrize("stalls_at", ["report.html", "manifest.sha256"])
def test_a_worker_that_wakes_after_another_took_over_publishes_nothing(
    store, relay, publish_small, monkeypatch, stalls_at
):
    monkeypatch.setattr(leases, "LAPSE", 0.2)  # it is not renewed in that time
    winners = []

    def take_over():
        with one_at_a_time(store):
            assert published_runs(store) == []
            winners.append(publish_small(store).run_id)

    def stall(method, path):
        if method == "PUT" and path.endswith(stalls_at):
            relay.judge = None
            Context().run(take_over)

    with one_at_a_time(store), pytest.raises(StoreError, match="another took its place"):
        relay.judge = stall
        publish_small(store)
    assert [run.run_id for run in published_runs(store)] == winners != []
    assert "nothing to prune" in ask("prune", Path(__file__), "--out", store)


def test_a_lease_is_kept_while_its_holder_lives(store, short_leases):
    with hold(store / "_serve/book.lock", ""):
        time.sleep(0.5)
        with pytest.raises(HeldError):
            hold(store / "_serve/book.lock", "")
    hold(store / "_serve/book.lock", "").close()


def test_a_server_that_ignores_conditions_is_refused(store, monkeypatch):
    monkeypatch.setattr(store.bucket, "is_proven", False)
    monkeypatch.setattr(Bucket, "swap", lambda bucket, url, body, _: bucket.write(url, body) or "1")
    with pytest.raises(StoreRefusedError, match="ignores conditional writes"), in_use(store):
        pass


@pytest.mark.parametrize(
    ("env", "bucket", "words"),
    [
        ({"AWS_SECRET_ACCESS_KEY": "hunter2"}, BUCKET, "were refused .SignatureDoesNotMatch"),
        ({"AWS_ACCESS_KEY_ID": "hunter2"}, BUCKET, "were refused .InvalidAccessKeyId"),
        ({"AWS_ACCESS_KEY_ID": READER}, BUCKET, "may not write"),
        ({"AWS_ACCESS_KEY_ID": ""}, BUCKET, "no credentials"),
        ({}, "absent", "bucket s3://absent does not exist"),
    ],
)
def test_a_wrong_key_or_bucket_is_said_plainly_and_not_retried(
    world, relay, monkeypatch, env, bucket, words
):
    monkeypatch.setitem(client.RETRIES, "max_retries", 3)
    for name, value in env.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(StoreRefusedError, match=words) as caught:
        lossrun.check(world.book, out=f"s3://{bucket}/runs")
    assert "hunter2" not in str(caught.value) and caught.value.__cause__ is None
    assert len(set(relay.seen)) == len(relay.seen) <= 3
    assert world.server.request("HEAD", "absent").status_code == 404


def test_credentials_and_the_endpoint_may_come_from_a_profile(world, store, tmp_path, monkeypatch):
    lines = [f"aws_access_key_id={KEY}", f"aws_secret_access_key={SECRET}"]
    lines += [f"endpoint_url={world.relay.endpoint}"]
    (tmp_path / "config").write_text("\n".join(["[profile team]", *lines]))
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
    monkeypatch.setenv("AWS_PROFILE", "team")
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_ENDPOINT_URL"):
        monkeypatch.delenv(name)
    assert client._of_aws(store)["endpoint"] == world.relay.endpoint  # before any request is made
    write(store / "a", b"1")
    assert world.server.request("GET", f"{BUCKET}/{store.key}/a").content == b"1"


def test_a_login_that_has_expired_is_refused(world, store, monkeypatch):
    def expired(_):
        raise RuntimeError("hunter2")

    monkeypatch.setenv("AWS_SESSION_TOKEN", "hunter2")
    monkeypatch.setattr("botocore.credentials.Credentials.get_frozen_credentials", expired)
    with pytest.raises(StoreRefusedError, match=r"were refused \(RuntimeError"):
        published_runs(store)


def test_a_large_object_goes_in_parts(store, relay, tmp_path, monkeypatch):
    monkeypatch.setattr("lossrun.objects.bucket._CHUNK", 5 * 2**20)
    (tmp_path / "a.csv").write_bytes(content := os.urandom(6 * 2**20))
    (extract,) = fetch(Source(path="a.csv"), tmp_path, store)
    assert (store / extract.sha256).read_bytes() == content
    assert sum("partNumber" in path for _, path in relay.seen) == 2


def test_an_outage_is_not_taken_for_damage_or_for_missing_data(
    world, store, relay, publish_small, books, monkeypatch
):
    run, book = publish_small(store), books.write(alerts={"url_env": "HOOK"})
    edit(book, data={"triangles": store.parent / "triangles.csv"})
    file = load_book(book)
    relay.judge = lambda *_: Relay.CUT
    for look in (lambda: sound_run(run.run_dir), lambda: Agenda(file, None, datetime.now(UTC))):
        with pytest.raises(StoreAwayError, match="does not answer"):
            look()
    with webhook() as (url, told):
        monkeypatch.setenv("HOOK", url)
        for judge in (relay.judge, relay.judge, None, None):
            relay.judge = judge
            alerts.send_alert(file.settings, store, failure(file.settings, "check", "failed", "!"))
    assert len(told) == 1 and any(name.endswith(".json") for name in names_in(store / "_alerts"))


@pytest.mark.parametrize(
    "pattern", ["tx", "tx/*.csv", "tx/**/*.csv", "tx/**", "*/year=202?/*", "tx/a [1].csv"]
)
def test_a_source_in_a_bucket_has_the_files_of_one_in_a_folder(world, store, tmp_path, pattern):
    for name in ("a [1].csv", ".b.csv", "~$c.csv", "_SUCCESS", "year=2020/d.csv", "_tmp/e.csv"):
        write(tmp_path / "tx" / name, name.encode())
    world.server.upload(tmp_path, store.key)
    local = [name_within(path, tmp_path) for path in files_of(Source(path=pattern), tmp_path)]
    extracts = fetch(Source(path=store / pattern), tmp_path, store / "_inputs")
    assert [one.name for one in extracts] == [store / name for name in local] != []
    copies = [one.kept for one in extracts]
    assert [f"tx/{copy.read_text()}" for copy in copies] == local
    del extracts
    assert not any(copy.exists() for copy in copies)
    with pytest.raises(lossrun.LossrunError, match="Correct `path`"):
        fetch(Source(path=store / f"absent/{pattern}"), tmp_path)


def test_the_cache_remakes_what_is_damaged_and_clears_what_is_unused(store, monkeypatch):
    cache = cache_of(store)
    (part,), _ = cache.get_or_compute("a" * 32, Result, ["segment key"])
    places._held.clear()  # as on another worker
    assert cache.get_or_compute("a" * 32, Result) == ([part], True)
    assert cache.segment_keys("a" * 16) == {"a" * 32: ["segment key"]}
    write(part.source, b"damaged")
    places._held.clear()
    assert cache.get_or_compute("a" * 32, Result) == ([part], False)
    cache.get_or_compute("b" * 32, Result)
    time.sleep(1.1)  # the server's times are in whole seconds
    monkeypatch.setattr(bucket_store, "_STALE", 0)
    began = int(time.time())
    cache.recall("a" * 32)
    monkeypatch.setattr(bucket_store, "time", SimpleNamespace(time=lambda: began + 100))
    cache.clear_unused(100.5)
    assert [name[0] for name in names_in(store / "_cache")] == ["a", "a"]


def test_serve_sees_new_runs_and_data_in_a_bucket_without_opening_runs(world, store, relay, books):
    source = store.parent / "triangles.csv"
    write(source, (world.book / "triangles.csv").read_bytes())
    book = books.write(store=store, schedule={"flows": []})
    edit(book, data={"triangles": source})
    file = load_book(book)
    seen = outlook(file, None)
    assert seen.owed["check"]
    run_directly("check", book)
    seen = outlook(file, outlook(file, seen))
    relay.seen.clear()
    assert (outlook(file, seen).owed["check"], len(relay.seen) < 12) == ([], True)
    write(source, triangles(2021).to_csv(index=False).encode())
    assert outlook(file, seen).owed["check"]


def test_the_workbench_keeps_changes_and_shows_runs_in_a_bucket(world, store, tmp_path):
    world.server.upload(
        world.book / "runs" / (run_id := world.runs[3].run_id), f"{store.key}/{run_id}"
    )
    book = shutil.copytree(world.book, tmp_path / "book", ignore=shutil.ignore_patterns("runs"))
    edit(book, store=store)
    serving = Serving(book)
    try:
        origin = {"origin": "/".join(serving.address.split("/")[:3])}
        with httpx.Client(
            base_url=serving.address, headers=origin, trust_env=False, timeout=60
        ) as page:
            change = {"verb": "act", "action": "tail", "segment": "line 0"}
            change["arguments"] = {"measure": "paid", "method": "none", "fit": {}}
            answer = page.post("api/screen", json={"screen": "changes"} | change)
            assert answer.status_code == 200, answer.text
            assert [run["run_id"] for run in answer.json()["view"]["runs"]] == [run_id]
            report = page.get(f"runs/{run_id}/report.html")
    finally:
        serving.stop()
    assert report.content == world.runs[3].report.read_bytes()
    assert "sandbox" in report.headers["content-security-policy"]
    assert len(names_in(store / "_workbench")) == 1 and not (book / "runs").exists()


def test_the_books_rules_of_today_hold_in_a_bucket(world, store, publish_small):
    old = publish_small(store)
    settings = old.manifest.settings | {"signoff": {"reviewers": ["The Chief"], "preparer": False}}
    newer = {"run_id": "check-newer", "settings": settings, "created": datetime.now(UTC)}
    labels = Labels("", date.min, {}, None, None)
    publish(store, old.manifest.model_copy(update=newer), [], labels, id)
    with pytest.raises(lossrun.LossrunError, match="The Chief"):
        signoff.approve(old, "Another", None)


def test_a_worker_pulls_a_book_from_a_bucket_and_keeps_no_runs_in_its_copy(
    world, store, tmp_path, monkeypatch
):
    for name in ("book.yaml", "triangles.csv"):
        write(store.parent / name, (world.book / name).read_bytes())
    write(store / "_inputs/kept", b"1")
    monkeypatch.chdir(tmp_path)
    monkeypatch.chdir(pull_book(store.parent)["directory"])
    assert names_in(Path.cwd()) == ["book.yaml", "triangles.csv"]
    with prefect_server(), get_client(sync_client=True) as prefect:
        steps = [{"lossrun.deployments.pull.pull_book": {"url": str(store.parent)}}]
        pulling = prefect.create_deployment(
            prefect.create_flow_from_name("a"), "b", pull_steps=steps
        )
        monkeypatch.setattr(shape, "deployment", SimpleNamespace(id=pulling))
        with pytest.raises(lossrun.LossrunError, match="Set `store`"):
            flow_of("check")(".", scheduled=True)


def test_a_table_in_pieces_passes_through_the_bucket_and_is_checked(store, monkeypatch):
    monkeypatch.setattr("lossrun.pieces.table.PIECE_ROWS", 2)
    rows = pd.DataFrame({"segment": [*"abcab"], "paid": 1.5, "row": range(5)})
    cache, key = BucketStore(store), uuid4().hex
    cache.keep(key, {"read.transactions": collected([rows])})
    pieces = in_pieces(cache.recall(key))
    assert pieces.count == 3
    pd.testing.assert_frame_equal(pieces.whole(), rows)
    (part,) = cache.keep(key := uuid4().hex, {"read.transactions": collected([rows[1:]])})
    write(part.source, b"damaged")
    assert cache.recall(key) is None
