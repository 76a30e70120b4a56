"""Delete superseded drafts, and the kept inputs that no remaining run read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lossrun.book.book import Book
from lossrun.errors import LossrunError
from lossrun.objects.url import Place
from lossrun.store.approvals import Approval, Signature, record_files
from lossrun.store.history import update_history
from lossrun.store.in_use import alone
from lossrun.store.inputs import INPUTS
from lossrun.store.linked_runs import EARLIER, standing
from lossrun.store.listing import list_store
from lossrun.store.manifest import SEAL, seal_of
from lossrun.store.places import files_in, folders_in, is_unmade, named_in, write
from lossrun.store.run import Run
from lossrun.store.staging import is_unfinished, remove_run
from lossrun.store.verification import PRUNED


@dataclass(frozen=True)
class Item:
    path: Place
    size: int
    what: str


@dataclass(frozen=True)
class Surplus:
    runs: list[Item]  # oldest first
    inputs: list[Item]


def surplus(runs_dir: Place, book: Book) -> Surplus:
    """What pruning would delete."""
    runs = _whole_store(runs_dir)
    needed = _needed(runs, book)
    read = {file.sha256 for run in runs if run.run_id in needed for file in run.manifest.inputs}
    names = {file.sha256: file.name for run in runs for file in run.manifest.inputs}
    return Surplus(
        [_item(run) for run in runs if run.run_id not in needed],
        [
            Item(kept.place, kept.size, names.get(kept.place.name, "read by no run"))
            for kept in files_in(runs_dir / INPUTS)
            if re.fullmatch("[0-9a-f]{64}", kept.place.name) and kept.place.name not in read
        ],
    )


def prune(runs_dir: Place, book: Book) -> Surplus:
    """Newest first and inputs last, so that wherever it is stopped, each run left is whole."""
    if is_unmade(runs_dir):
        return Surplus([], [])
    try:
        with alone(runs_dir):
            found = surplus(runs_dir, book)
            _record(runs_dir, {item.path.name for item in found.runs})
            for run in reversed(found.runs):
                remove_run(run.path)
            for kept in found.inputs:
                kept.path.unlink()
        if found.runs:
            update_history(runs_dir)
    except OSError as error:
        raise LossrunError(f"Cannot prune {runs_dir}: {error.strerror}.") from None
    return found


def _record(runs_dir: Place, doomed: set[str]) -> None:
    """So that `lossrun verify` can tell a pruned run from a lost one."""
    staying = (run for run in list_store(runs_dir)[0] if run.run_id not in doomed)
    for run_id in doomed & {link.run_id for run in staying for link in run.manifest.relied_on}:
        write(runs_dir / PRUNED / run_id, b"")


def _whole_store(runs_dir: Place) -> list[Run]:
    """Nobody can tell what a damaged run relies on, so nothing is pruned beside one."""
    runs, damaged = list_store(runs_dir)
    sound = {
        run.run_id for run in runs if (run.run_dir / SEAL).read_bytes() == seal_of(run.run_dir)
    }
    others = {folder.name for folder in folders_in(runs_dir) if folder.name[0] != "_"} - sound
    folders = {name for name in others if named_in(runs_dir / name, "manifest.")}
    folders = {name for name in folders if not is_unfinished(runs_dir / name)}
    if unsound := sorted(folders | {run.run_id for run in damaged}):
        raise LossrunError(
            f"{runs_dir / unsound[0]} is damaged or renamed, so what it relies on is unknown. "
            "Restore it from a backup, or move it out of the store, and prune again."
        )
    return sorted(runs, key=lambda run: run.manifest.created)


def _needed(runs: Sequence[Run], book: Book) -> set[str]:
    """`runs` are oldest first."""
    needed, written = standing(runs), book.model_dump_json()
    for study in {name for run in runs for name in _studies(run)}:
        needed |= standing(run for run in runs if study in _studies(run))
    # The newest may be a block that still holds, or a draft made since the approval.
    needed |= {*{(run.manifest.book, run.flow, run.as_of): run.run_id for run in runs}.values()}
    needed |= {
        run.run_id
        for run in runs
        if any(record_files(kind, run) for kind in (Approval, Signature))
        or run.manifest.book != book.name
        or run.run_id in written
    }
    relied = {run.run_id: run.manifest.relied_on for run in runs}
    more = {link.run_id for run_id in needed for link in relied[run_id]}
    while more := more - needed:
        needed |= more
        # Each run's data is compared with the one before, so that chain would keep them all.
        links = (link for run_id in more for link in relied.get(run_id, ()))
        more = {link.run_id for link in links if not link.role.startswith(EARLIER)}
    return needed


def _studies(run: Run) -> list[str]:
    return list(run.manifest.settings.get("studies", ())) if run.flow == "study" else []


def _item(run: Run) -> Item:
    size = sum(entry.size for entry in files_in(run.run_dir, deep=True))
    return Item(run.run_dir, size, "blocked" if run.verdict == "block" else "superseded draft")
