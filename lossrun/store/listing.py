"""What a store holds. A damaged run is named and passed over, so that it halts nothing else."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache
from pathlib import Path

from lossrun.errors import LossrunError, StoreError
from lossrun.objects.url import Place, Url
from lossrun.store.approvals import APPROVALS, Approval, last_approval, read_record
from lossrun.store.atomic import STAGING
from lossrun.store.catalogue import catalogue
from lossrun.store.manifest import MANIFEST, is_sealed
from lossrun.store.places import files_in, name_within, revision
from lossrun.store.run import Run, open_run, parse_manifest
from lossrun.wording import progress

_RUN_ID = re.compile(r"([a-z]+)-(?:undated|(\d{4}-\d\d-\d\d))-(\d{8}T\d{6})-\w+")
_EVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Damaged:
    """A run whose manifest or approval cannot be read, as far as its folder's name tells."""

    run_id: str
    cause: str
    flow: str = ""
    as_of: date | None = None
    precedence: tuple[date, bool, datetime] = (date.min, False, _EVER)  # the most that it can be


def list_store(runs_dir: Place) -> tuple[list[Run], list[Damaged]]:
    found = list(_in_bucket(runs_dir) if isinstance(runs_dir, Url) else _in_folder(runs_dir))
    damaged = [run for run in found if isinstance(run, Damaged)]
    for broken in damaged:
        _name_once(broken)
    return [run for run in found if isinstance(run, Run)], damaged


def _in_folder(runs_dir: Path) -> Iterator[Run | Damaged]:
    approvals = _by_run((runs_dir / APPROVALS).glob("*.json"))
    for folder in sorted(runs_dir.iterdir()) if runs_dir.is_dir() else ():
        try:
            if not folder.name.startswith("_") and is_sealed(folder):
                for path in approvals.get(folder.name, ()):
                    read_record(Approval, path)
                yield open_run(folder)
        except (LossrunError, OSError) as error:
            if folder.is_dir():  # else it has just been pruned
                yield _describe(folder, error, folder.name in approvals)


def _in_bucket(runs_dir: Url) -> Iterator[Run | Damaged]:
    sealed, files = catalogue(runs_dir, APPROVALS)
    records = (name for name in files if name.startswith(APPROVALS) and name.endswith(".json"))
    approvals = _by_run(runs_dir / name for name in records)
    for run_id in sealed:
        folder, manifest = runs_dir / run_id, files.get(f"{run_id}/{MANIFEST}")
        if manifest is None and not is_sealed(folder):
            continue  # it has just been pruned
        listed = {url: files[name_within(url, runs_dir)] for url in approvals.get(run_id, ())}
        try:
            for url, content in listed.items():
                read_record(Approval, url, content)
            yield Run(folder, parse_manifest(manifest or b"", folder), listed)
        except LossrunError as error:
            yield _describe(folder, error, bool(listed))


def _by_run(records: Iterable[Place]) -> dict[str, list[Place]]:
    found: dict[str, list[Place]] = {}
    for record in records:
        found.setdefault(record.name.partition(".")[0], []).append(record)
    return found


def store_revision(runs_dir: Place) -> tuple[object, ...]:
    """It changes when a run is published, approved or pruned, and opens none."""
    # In a bucket, a run's prefix shows before its seal, but its marker goes only afterwards.
    return revision(runs_dir), revision(runs_dir / APPROVALS)


def store_contents(runs_dir: Place) -> tuple[object, ...]:
    """As `store_revision`, but a folder's takes a listing, and no other record moves it."""
    if isinstance(runs_dir, Url):
        objects, prefixes = runs_dir.bucket.children(runs_dir)
        markers = [entry.place for entry in objects if entry.place.name.startswith(STAGING)]
        runs: object = markers, [prefix for prefix in prefixes if prefix.name[0] != "_"]
    else:
        runs = sorted((folder, revision(folder)) for folder in runs_dir.glob("[!_]*"))
    return runs, files_in(runs_dir / APPROVALS)


def published_runs(runs_dir: Place) -> list[Run]:
    return list_store(runs_dir)[0]


def sound_run(folder: Place) -> Run | None:
    """None if it is pruned or damaged."""
    try:
        last_approval(run := open_run(folder))
    except StoreError:
        raise
    except (LossrunError, OSError):
        return None
    return run


def _describe(folder: Place, error: Exception, approved: bool) -> Damaged:
    cause = str(error)
    if isinstance(error, OSError):
        cause = f"{error.filename or folder} cannot be read: {error.strerror}. Restore it."
    if (named := _RUN_ID.fullmatch(folder.name)) is None:
        return Damaged(folder.name, cause)
    as_of = date.fromisoformat(named[2]) if named[2] else None
    made = datetime.fromisoformat(f"{named[3]}.999999+00:00")
    rank = (as_of or date.min, approved, _EVER if approved else made)
    return Damaged(folder.name, cause, named[1], as_of, rank)


@cache
def _name_once(damaged: Damaged) -> None:
    progress.warning("%s is left out: %s", damaged.run_id, damaged.cause)
