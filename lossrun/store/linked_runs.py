"""Choose the run that counts, and the one that a new run relies on."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from lossrun.errors import LossrunError
from lossrun.objects.url import Place
from lossrun.store.approvals import last_approval
from lossrun.store.listing import Damaged, list_store
from lossrun.store.manifest import MANIFEST, Reliance, sha256_of
from lossrun.store.run import Run, open_run

EARLIER = "earlier."  # begins the role of a run that the gate only holds a dataset against


@dataclass(frozen=True)
class Link:
    """A run that steps read as `ROLE.TABLE`."""

    role: str
    flow: str | None  # None is any flow that read `dataset`
    run_id: str | None = None  # default: the latest that suits
    earlier: bool = False  # valued strictly before us, as a predecessor is
    dataset: str | None = None  # one that the run must have read
    study: str | None = None  # one that the run must have made
    valued: Literal["same", "later"] | None = None  # against our date. Default: no later
    approved: bool = False  # only an approved run will do
    whole: bool = False  # steps read all of its views, and its book as `ROLE.book`


def _precedence(run: Run) -> tuple[date, bool, datetime]:
    approval = last_approval(run)
    return run.as_of or date.min, bool(approval), approval.at if approval else run.manifest.created


def standing(runs: Iterable[Run]) -> set[str]:
    """The id of the run that counts for each book, flow and date: the last approved, or the newest."""
    ordered = sorted((run for run in runs if run.verdict != "block"), key=_precedence)
    return set({(run.manifest.book, run.flow, run.as_of): run.run_id for run in ordered}.values())


def choose(runs_dir: Place, book: str, link: Link, as_of: date | None) -> Run | None:
    """The named run; else of the latest valuation, the last approved, or else the newest."""
    if link.run_id is not None:
        return _named(runs_dir, link, link.run_id, as_of)
    runs, damaged = list_store(runs_dir)
    suitable = [
        run
        for run in runs
        if run.manifest.book == book
        and link.flow in (None, run.flow)
        and link.dataset in (None, *(file.dataset for file in run.manifest.inputs))
        and link.study in (None, *run.manifest.settings.get("studies", ()))
        and run.verdict != "block"
        and _in_time(run, link, as_of)
        and not (link.approved and last_approval(run) is None)
    ]
    best = max(suitable, key=_precedence, default=None)
    # A link to any flow is only for comparison, so the next best run serves.
    for lost in (
        broken for broken in damaged if broken.flow == link.flow and _in_time(broken, link, as_of)
    ):
        suits = lost.precedence[1] or not link.approved
        if suits and (best is None or lost.precedence > _precedence(best)):
            raise LossrunError(f"This run relies on {lost.run_id}, but {lost.cause}")
    return best and open_run(best.run_dir)  # itself, where a listing had only a copy


def reliance(link: Link, run: Run) -> Reliance:
    return Reliance(
        role=link.role,
        run_id=run.run_id,
        as_of=run.as_of,
        manifest_sha256=sha256_of(run.run_dir / MANIFEST),
        approved=last_approval(run) is not None,
    )


def _in_time(run: Run | Damaged, link: Link, as_of: date | None) -> bool:
    if as_of is None or run.as_of is None:
        return True
    if link.valued:
        return run.as_of == as_of if link.valued == "same" else run.as_of > as_of
    return run.as_of < as_of if link.earlier else run.as_of <= as_of


def _named(runs_dir: Place, link: Link, run_id: str, as_of: date | None) -> Run:
    run = open_run(runs_dir / run_id)
    if link.flow not in (None, run.flow):
        raise LossrunError(f"{run_id} is a {run.flow} run. Name a {link.flow} run.")
    if run.verdict == "block":
        raise LossrunError(f"{run_id} was blocked, and has no estimates. Name another run.")
    if not _in_time(run, link, as_of):
        fault = "and cannot serve" if link.valued else "too late for"
        raise LossrunError(f"{run_id} is valued at {run.as_of}, {fault} a run at {as_of}.")
    return run


def input_hashes(run: Run, dataset: str | None) -> list[str]:
    return [file.sha256 for file in run.manifest.inputs if file.dataset == dataset]
