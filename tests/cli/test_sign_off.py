"""Listing, comparing, verifying and approving runs."""

import json
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

import lossrun
from lossrun.cli import app
from lossrun.replay import Verification, verify
from lossrun.store.manifest import seal_of, sha256_of
from tests import direct
from tests.books import Books, classic, column
from tests.operations.rig import only_reserves

CELLS = pd.read_csv(classic("taylor_ashe"))


def cli(*arguments):
    return CliRunner().invoke(app, [str(one) for one in arguments], catch_exceptions=False)


@pytest.fixture(scope="module")
def closes(tmp_path_factory):
    """Last year's close, then this year's twice: as it came, and with a tail."""
    book = Books(tmp_path_factory.mktemp("closes")).write(
        {"triangles": CELLS}, reserving={"tail": 1}
    )
    runs = [direct.reserve(book, "2009-12-31"), direct.reserve(book)]
    path = book / "book.yaml"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"reserving": {"tail": 1.1}}))
    return book, [*runs, lossrun.reserve(book)]


@pytest.fixture
def copied(closes, tmp_path):
    book, runs = closes
    shutil.copytree(book, tmp_path / "book", ignore=shutil.ignore_patterns("_cache"))
    return tmp_path / "book", [tmp_path / "book" / "runs" / run.run_id for run in runs]


def current(book):
    listed = json.loads(cli("runs", book, "--json").stdout)["runs"]
    return [(one["current"], one["approved_by"]) for one in listed]


def test_an_approval_outranks_a_draft_and_a_later_one_supersedes_it(copied):
    book, (_, first, second) = copied
    assert current(book) == [(True, None), (False, None), (True, None)]
    cli("approve", second, "--by", "AB")
    assert cli("approve", first, "--by", "CD").exit_code == 0
    assert current(book) == [(True, None), (True, "CD"), (False, "AB")]
    assert "approved by CD" in cli("show", first).stdout

    history = pd.read_parquet(book / "runs" / "_history" / "history.parquet")
    unpaid = history.query("current and table == 'segment_reserves' and figure == 'unpaid'")
    assert list(unpaid["approved_by"].fillna("")) == ["", "CD"]
    assert unpaid["value"].iloc[1] == pytest.approx(
        column(lossrun.open_run(first), "reserves", "unpaid").sum()
    )

    with only_reserves():
        later = direct.run_directly("reserve", book, "2011-12-31")
    (link,) = [one for one in later.manifest.relied_on if one.role == "previous"]
    assert (link.run_id, link.approved) == (first.name, True)


def test_one_changed_byte_of_any_stored_file_fails_verification(copied):
    book, (earlier, run, _) = copied
    cli("approve", run, "--by", "AB")
    assert cli("verify", run).exit_code == 0
    store = book / "runs"
    files = [
        *run.rglob("*.*"),
        *store.glob("_inputs/*"),
        *store.glob("_approvals/*"),
        earlier / "manifest.json",
    ]
    assert len(files) > 30
    for path in files:
        content = path.read_bytes()
        for at in (len(content) // 2, len(content) - 1):
            path.write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
            assert verify(run, replay=False).problems, path
        path.write_bytes(content)
    (run / "extra.txt").write_text("")
    done = cli("verify", run)
    assert (done.exit_code, done.stdout) == (3, "DIFFERS: extra.txt is not part of the run\n")
    with pytest.raises(lossrun.LossrunError, match="cannot be approved"):
        cli("approve", run, "--by", "AB")


def test_a_replay_needs_no_source_and_finds_a_forged_figure(copied):
    book, (_, _, run) = copied
    (book / "triangles.csv").unlink()
    (book / "book.yaml").unlink()
    before = sorted(book.rglob("*"))
    assert verify(run, replay=True) == Verification([], [])
    assert sorted(book.rglob("*")) == before

    path = run / "tables" / "reserves.parquet"
    table = pq.read_table(path)
    forged = [table["unpaid"].to_numpy() * (1 + 1e-7)]
    pq.write_table(table.set_column(table.column_names.index("unpaid"), "unpaid", forged), path)
    manifest = json.loads((run / "manifest.json").read_bytes())
    manifest["outputs"]["tables/reserves.parquet"] = sha256_of(path)
    manifest["versions"]["numpy"] = "1.0"
    (run / "manifest.json").write_text(json.dumps(manifest))
    (run / "manifest.sha256").write_bytes(seal_of(run))
    found = verify(run, replay=True)
    assert [one.split(" differs")[0] for one in found.problems] == ["reserves.unpaid"]
    assert [one.split(" is now")[0] for one in found.changed_versions] == ["numpy 1.0"]


def test_diff_explains_a_new_tail_as_judgement(closes):
    _, (earlier, first, second) = closes
    said = json.loads(cli("diff", first.run_dir, second.run_dir, "--json").stdout)
    assert (said["inputs"], said["settings"]) == ([], ["reserving.tail.factor: 1.0 is now 1.1"])
    totals = pd.DataFrame(said["total_movements"]).drop(columns="years").sum()
    assert totals["judgement"] == pytest.approx(0.1 * totals["prior"])
    assert totals["ultimate"] == pytest.approx(1.1 * totals["prior"])
    assert "Prior years" in cli("diff", earlier.run_dir, second.run_dir).stdout
    with pytest.raises(lossrun.LossrunError, match="earlier run first"):
        cli("diff", second.run_dir, earlier.run_dir)
