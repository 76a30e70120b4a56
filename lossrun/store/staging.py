"""Make a run appear, or go, all at once: by renaming its folder, or in a bucket by its seal.

In a bucket, a marker beside the run says that it is being written or deleted. Without one, a run
that has no seal is damaged, and is never cleared away.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lossrun.errors import StoreAwayError, StoreError
from lossrun.objects import leases
from lossrun.objects.bucket import side_by_side
from lossrun.objects.leases import VOID
from lossrun.objects.url import Place, Url
from lossrun.store.atomic import STAGING, discard, staged_folder
from lossrun.store.locks import LEASES
from lossrun.store.manifest import SEAL, is_sealed
from lossrun.store.places import Scratch, files_in, name_within

DAY = 24 * 3600


@contextmanager
def staged_run(target: Place) -> Iterator[Path]:
    """A local folder to write a run in, seal and all. It is published when the block ends."""
    if isinstance(target, Path):
        with staged_folder(target) as staged:
            yield staged
        return
    scratch = Scratch()
    try:
        yield scratch.path
        _upload(scratch.path, target)
    finally:
        scratch.remove()


def _upload(staged: Path, target: Url) -> None:
    bucket, marker = target.bucket, _marker(target)
    files = [path for path in staged.rglob("*") if path.is_file() and path != staged / SEAL]
    bucket.write(marker, b"")
    side_by_side(lambda path: bucket.write(target / name_within(path, staged), path), files)
    held = [lease for lease in LEASES.get() if lease.url.parent.parent == target.parent]
    for lease in held:
        lease.promise(target / SEAL)
    is_ours = _seal(target, (staged / SEAL).read_bytes())
    for lease in held:
        lease.fulfilled()
    if not is_ours:
        raise leases.lost(target.parent)
    with suppress(StoreError):  # it is whole and can be seen, so this is no time to report failure
        marker.unlink()


def _seal(target: Url, seal: bytes) -> bool:
    """A put that got no answer may have landed, so publishing afresh could publish twice."""
    deadline = time.monotonic() + leases.LAPSE
    while time.monotonic() < deadline:
        with suppress(StoreAwayError):
            return target.bucket.swap(target / SEAL, seal, None) is not None
        time.sleep(leases.RENEWAL / 10)
    raise StoreError(
        f"The store stopped answering as {target} was being sealed, so that run is either whole "
        "or absent. Once the store is up, `lossrun runs` says which."
    )


def is_unfinished(folder: Place) -> bool:
    """Whether a run is being written or deleted under its own name, or was abandoned."""
    if (folder / SEAL).is_file():
        return not is_sealed(folder)
    return (folder.parent / f"{STAGING}{folder.name}").is_file()


def remove_run(folder: Place) -> None:
    if isinstance(folder, Path):
        discard(folder)
        return
    folder.bucket.write(_marker(folder), b"")
    (folder / SEAL).unlink()
    _empty(folder)


def clear_staging(runs_dir: Place) -> None:
    """What killed runs left. It is safe beside live ones, as no write pauses for a day.

    A folder is renamed, and a seal made void, before anything is deleted. So a writer that did
    wake could only fail, and never publish a part.
    """
    now = time.time()
    if isinstance(runs_dir, Path):
        for staged in (*runs_dir.glob(f"{STAGING}*"), *runs_dir.glob(f"_*/{STAGING}*")):
            with suppress(OSError):  # it was published or cleared meanwhile
                if all(now - path.stat().st_mtime > DAY for path in (staged, *staged.rglob("*"))):
                    discard(staged) if staged.is_dir() else staged.unlink()
        return
    for entry in files_in(runs_dir):
        name = entry.place.name.removeprefix(STAGING)
        if name and name != entry.place.name and now - entry.modified > DAY:
            if runs_dir.bucket.swap(runs_dir / name / SEAL, VOID, None):  # or it is void already
                _empty(runs_dir / name)
            else:
                entry.place.unlink()


def _empty(folder: Url) -> None:
    """A void seal stays."""
    found = (Url(entry.place) for entry in folder.bucket.under(folder))
    folder.bucket.delete([url for url in found if url != folder / SEAL])
    _marker(folder).unlink()


def _marker(folder: Url) -> Url:
    return folder.parent / f"{STAGING}{folder.name}"
