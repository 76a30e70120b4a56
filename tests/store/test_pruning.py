"""Pruning, and a store with a damaged run. All data is synthetic."""

import json
import shutil

import pandas as pd
import pytest
from typer.testing import CliRunner

from lossrun.cli import app
from lossrun.errors import LossrunError
from lossrun.signoff import approve
from lossrun.store.history import HISTORY
from lossrun.store.in_use import in_use
from lossrun.store.verification import damage
from tests.books import Books
from tests.direct import run_directly
from tests.operations.rig import edit, only_reserves, runs, triangles

EARLIER = "2019-12-31"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Each run read a file of its own, which differs in its newest cell."""
    chain_ladder = {"selection": "standard-1"}
    book = Books(tmp_path_factory.mktemp("store")).write({"triangles": ""}, reserving=chain_ladder)
    found = {}

    def run(name, flow, as_of=None):
        cells = triangles(2020)
        cells.loc[0, "paid"] += len(found)
        cells.to_csv(book / "triangles.csv", index=False)
        with only_reserves():
            found[name] = run_directly(flow, book, as_of)

    run("old check", "check", "2018-12-31")
    run("superseded", "reserve", EARLIER)
    run("relied on", "reserve", EARLIER)
    run("first draft", "reserve")
    run("compared with", "reserve")
    run("approved", "reserve")
    approve(found["approved"], "An Actuary", None)
    run("current", "reserve", EARLIER)
    run("newest draft", "reserve")
    return book, found


@pytest.fixture
def store(made, tmp_path):
    book, found = made
    return shutil.copytree(book, tmp_path / "book"), {k: run.run_id for k, run in found.items()}


def ask(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_prune_lists_first_and_then_deletes_only_what_nothing_needs(store):
    book, ids = store
    go = {ids["superseded"], ids["first draft"]}
    stay = set(ids.values()) - go
    before = sorted(book.rglob("*"))
    listed = ask("prune", book).stdout
    assert {one for one in ids.values() if one in listed} == go
    assert listed.count("superseded draft") >= len(go)
    assert "--yes" in listed and sorted(book.rglob("*")) == before

    done = json.loads(ask("prune", book, "--yes", "--json").stdout)
    assert (set(done["runs"]), len(done["inputs"])) == (go, len(go))
    assert {run.run_id for run in runs(book)} == stay
    assert len(list((book / "runs" / "_inputs").iterdir())) == len(stay)
    assert [fault for run in runs(book) for fault in damage(run.run_dir)] == []
    assert set(pd.read_parquet(book / "runs" / HISTORY)["run_id"]) == stay - {ids["old check"]}
    assert "nothing to prune" in ask("prune", book, "--yes").stdout
    with pytest.raises(LossrunError, match="has been pruned"):
        ask("verify", book / "runs" / ids["compared with"], "--replay")


def test_prune_spares_a_run_that_the_book_names_and_another_books_runs(store):
    book, ids = store
    edit(book, gate={"parallel_run": ids["first draft"]})
    assert ids["first draft"] not in ask("prune", book).stdout
    edit(book, name="another", gate={"parallel_run": None})
    assert "nothing to prune" in ask("prune", book).stdout


def test_prune_deletes_nothing_beside_a_run_under_way_or_a_damaged_one(store):
    book, ids = store
    with in_use(book / "runs"), pytest.raises(LossrunError, match="A run is using"):
        ask("prune", book, "--yes")
    (book / "runs" / ids["approved"] / "manifest.sha256").unlink()
    with pytest.raises(LossrunError, match=ids["approved"]):
        ask("prune", book, "--yes")
    assert len(list((book / "runs" / "_inputs").iterdir())) == len(ids)


def test_a_damaged_run_is_named_and_stops_only_what_relies_on_it(store):
    book, ids = store
    for name in ("old check", "superseded"):
        (book / "runs" / ids[name] / "manifest.json").write_text("{")
    (approval,) = (book / "runs" / "_approvals").iterdir()
    approval.write_text("{")
    listing = ask("runs", book)
    lost = [ids[name] for name in ("old check", "superseded", "approved")]
    assert {one for one in ids.values() if one not in listing.stdout} == set(lost)
    assert all(one in listing.stderr for one in lost)
    for as_of in (EARLIER, None):
        with only_reserves():
            assert run_directly("reserve", book, as_of).verdict != "block"
    with pytest.raises(LossrunError, match=f"relies on {ids['approved']}"):
        run_directly("capital", book)
