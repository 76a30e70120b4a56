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
from lossrun.expectations.check import can_be_waived
from lossrun.report.documents import summarise
from lossrun.report.markdown import as_markdown
from lossrun.report.stored import Stored
from lossrun.store.history import update_history
from lossrun.store.links import input_hashes, published_runs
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


def _accepted_beside(run: Run) -> list[Run]:
    """The book's runs at the same valuation that were not blocked."""
    try:
        return [
            other
            for other in published_runs(run.run_dir.parent)
            if (other.manifest.book, other.as_of) == (run.manifest.book, run.as_of)
            and other.verdict != "block"
        ]
    except (OSError, LossrunError):  # a damaged run must not stop the alert
        return []


def _alert(run: Stored, book: Book) -> Alert:
    manifest, problems = run.manifest, []
    findings = worth_alerting(run[FINDINGS], book.alerts.level)
    blocks = findings.loc[findings["severity"] == "block", "check"]
    accepted = _accepted_beside(run.run) if len(blocks) else []
    for one in findings.itertuples():
        # Not all inputs: flows read different ones, and a second flow must not repeat the first.
        dataset = one.dataset if input_hashes(run.run, one.dataset) else book.data.losses
        data = input_hashes(run.run, dataset)
        what = [book.name, manifest.as_of, data, one.check, one.severity, one.segment, one.message]
        if one.severity == "block":  # a bad file that comes back after a good one is news
            what += [
                good.run_id for good in accepted if input_hashes(good, dataset) not in ([], data)
            ]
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
    waive = ", or waive the check in the book" if all(map(can_be_waived, blocks)) else ""
    action = (
        f"No estimates were published. Mend the data and rerun{waive}."
        if blocked
        else "The run was published. Review these before you rely on it."
    )
    return Alert(
        f"lossrun {manifest.flow}: {book.name}{dated} {'is blocked' if blocked else 'has warnings'}",
        problems,
        (action, f"Report: {run.run.report}"),
        blocked,
    )
