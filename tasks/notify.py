"""Tell Prefect that a run is published, and people what is wrong with its data."""

import hashlib
import json
import re

import pandas as pd
from prefect import task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from lossrun.book.book import Book
from lossrun.errors import LossrunError
from lossrun.report.documents import summarise
from lossrun.report.markdown import as_markdown
from lossrun.report.stored import Stored
from lossrun.store.history import update_history
from lossrun.store.run import Run
from lossrun.store.tables.gate import FINDINGS
from lossrun.tasks.alerts import Alert, Problem, send_alert
from lossrun.tasks.events import announce
from lossrun.tasks.work import progress


@task(name="notify", cache_policy=NO_CACHE, persist_result=False)
def notify(run: Run, book: Book) -> None:
    announce(run, "blocked" if run.verdict == "block" else "published")
    try:
        update_history(run.run_dir.parent)
    except (OSError, LossrunError) as error:  # the next run makes it good
        progress.warning("The history table was not updated: %s", error)
    stored = Stored(run)
    failures = send_alert(book, run.run_dir.parent, _alert(stored, book))
    key = "-".join(re.findall("[a-z0-9]+", f"lossrun {run.flow} {book.name}".lower()))
    markdown = as_markdown(summarise(stored), [*failures, f"Report: {run.report}"])
    try:
        create_markdown_artifact(markdown, key)
    except Exception as error:  # the run is published, whatever has become of the server
        progress.warning("Prefect did not take the run's summary (%s).", type(error).__name__)


def worth_alerting(findings: pd.DataFrame, level: str) -> pd.DataFrame:
    warned = findings["severity"] == "warn"
    wanted = {"block": False, "data": warned & findings["dataset"].notna(), "all": warned}[level]
    return findings[(findings["severity"] == "block") | wanted]


def _alert(run: Stored, book: Book) -> Alert:
    manifest, problems = run.manifest, []
    for one in worth_alerting(run[FINDINGS], book.alerts.level).itertuples():
        # Not all inputs: flows read different ones, and a second flow must not repeat the first.
        data = [file.sha256 for file in manifest.inputs if file.dataset == one.dataset]
        data = data or [file.sha256 for file in manifest.inputs if file.dataset == book.data.losses]
        what = [book.name, manifest.as_of, data, one.check, one.severity, one.segment, one.message]
        place = ", ".join(p for p in (one.dataset, one.segment) if pd.notna(p) and p != "all")
        size = f", {run.headline(one.amount)} at stake" if one.amount > 0 else ""
        problems.append(
            Problem(
                hashlib.sha256(json.dumps(what, default=str).encode()).hexdigest()[:24],
                f"{one.severity.upper()} {one.check} ({place or 'the book'}{size}): {one.message}",
            )
        )
    blocked = manifest.verdict == "block"
    dated = f" at {manifest.as_of}" if manifest.as_of else ""
    action = (
        "No estimates were published. Mend the data and rerun, or waive the check in the book."
        if blocked
        else "The run was published. Review these before you rely on it."
    )
    return Alert(
        f"lossrun {manifest.flow}: {book.name}{dated} {'is blocked' if blocked else 'has warnings'}",
        problems,
        (action, f"Report: {run.run.report}"),
        blocked,
    )
