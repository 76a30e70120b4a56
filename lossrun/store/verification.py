"""Check a run against its hashes, and one run's figures against another's."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lossrun.errors import LossrunError
from lossrun.objects.url import Place
from lossrun.store.approvals import Approval, Signature, read_record, record_files
from lossrun.store.inputs import INPUTS
from lossrun.store.manifest import MANIFEST, SEAL, is_sealed, seal_of, sha256_of
from lossrun.store.places import files_in, name_within
from lossrun.store.run import Run, not_a_run, open_run
from lossrun.store.staging import is_unfinished

TOLERANCE = 1e-9
PRUNED = "_pruned"  # names each deleted run that a remaining one was compared with
_NOT_FIGURES = {"run_id", "result"}  # GX's own record carries ids and times


def was_pruned(runs_dir: Place, run_id: str) -> bool:
    return (runs_dir / PRUNED / run_id).is_file() and not is_sealed(runs_dir / run_id)


def damage(folder: Place) -> list[str]:
    """Every way in which a run, its inputs, its approvals or its links differ from their hashes."""
    if is_unfinished(folder):
        raise LossrunError(f"{folder} was never published. `lossrun runs` lists those that were.")
    if not (folder / MANIFEST).is_file() and not (folder / SEAL).is_file():
        raise not_a_run(folder)
    if absent := [name for name in (MANIFEST, SEAL) if not (folder / name).is_file()]:
        return [f"{absent[0]} is missing"]
    if (folder / SEAL).read_bytes() != seal_of(folder):
        return [f"{MANIFEST} or {SEAL} has changed"]
    return list(_damage(open_run(folder)))


def _damage(run: Run) -> Iterator[str]:
    folder, manifest = run.run_dir, run.manifest
    expected = [(name, folder / name, sha256) for name, sha256 in manifest.outputs.items()]
    expected += [
        (f"the kept copy of {file.name}", folder.parent / INPUTS / file.sha256, file.sha256)
        for file in manifest.inputs
    ]
    expected += [
        (
            f"the manifest of {link.run_id}",
            folder.parent / link.run_id / MANIFEST,
            link.manifest_sha256,
        )
        for link in manifest.relied_on
        if not was_pruned(folder.parent, link.run_id)
    ]
    for name, path, sha256 in expected:
        if not path.is_file():
            yield f"{name} is missing"
        elif sha256_of(path) != sha256:
            yield f"{name} has changed"
    present = {name_within(entry.place, folder) for entry in files_in(folder, deep=True)}
    for name in sorted(present - {MANIFEST, SEAL, *manifest.outputs}):
        yield f"{name} is not part of the run"
    for kind, noun in ((Approval, "approval"), (Signature, "signature")):
        for path in record_files(kind, run):
            content, manifest_sha256 = path.read_bytes(), sha256_of(folder / MANIFEST)
            try:
                if read_record(kind, path, content).manifest_sha256 != manifest_sha256:
                    yield f"the {noun} {path.name} was given to another manifest"
            except LossrunError:
                yield f"the {noun} {path.name} has changed"


def differences(stored: Run, again: Run) -> Iterator[str]:
    """Tables and columns that only the later run has are additions, and no difference."""
    for name in stored.tables:
        if name not in again.tables:
            yield f"{name} is no longer made"
            continue
        old, new = stored.arrow(name), again.arrow(name)
        if old.num_rows != new.num_rows:
            yield f"{name} had {old.num_rows:,} rows, and now has {new.num_rows:,}"
            continue
        for column in (name for name in old.column_names if name not in _NOT_FIGURES):
            if column not in new.column_names:
                yield f"{name}.{column} is no longer made"
            elif len(rows := _unequal(old[column], new[column])):
                was, now = (table[column][int(rows[0])].as_py() for table in (old, new))
                yield f"{name}.{column} differs in {len(rows):,} rows: {was!r} is now {now!r}"


def _unequal(old: pa.ChunkedArray, new: pa.ChunkedArray) -> np.ndarray:
    if not pa.types.is_floating(old.type):
        pairs = () if old.equals(new) else zip(old.to_pylist(), new.to_pylist(), strict=True)
        return np.flatnonzero([was != now for was, now in pairs])
    was, now = old.to_numpy(), new.to_numpy()
    # A figure that cancels to nearly nothing is judged by the size of its column.
    floor = 1e-3 * TOLERANCE * np.abs(was[np.isfinite(was)]).max(initial=1)
    return np.flatnonzero(~np.isclose(now, was, rtol=TOLERANCE, atol=floor, equal_nan=True))
