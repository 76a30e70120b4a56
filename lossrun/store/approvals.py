"""Approvals: records beside the runs, each holding the hash of the manifest that was approved."""

import hashlib
from datetime import UTC, datetime
from pathlib import Path

from pydantic import ValidationError

from lossrun.errors import LossrunError
from lossrun.store.atomic import write_file
from lossrun.store.manifest import MANIFEST, Record, sha256_of
from lossrun.store.run import Run

APPROVALS = "_approvals"


class Approval(Record):
    run_id: str
    manifest_sha256: str
    by: str
    at: datetime
    note: str | None = None


def record_approval(run: Run, by: str, note: str | None) -> Approval:
    seal = sha256_of(run.run_dir / MANIFEST)
    approval = Approval(
        run_id=run.run_id, manifest_sha256=seal, by=by, at=datetime.now(UTC), note=note
    )
    content = approval.model_dump_json(indent=1).encode()
    write_file(run.run_dir.parent / APPROVALS / f"{run.run_id}.{_name(content)}.json", content)
    return approval


def approval_files(run: Run) -> list[Path]:
    return sorted((run.run_dir.parent / APPROVALS).glob(f"{run.run_id}.*.json"))


def read_approval(path: Path) -> Approval:
    """A record is named by its own hash, so that an edit shows."""
    content = path.read_bytes()
    try:
        if path.name.endswith(f".{_name(content)}.json"):
            return Approval.model_validate_json(content)
    except ValidationError:
        pass
    raise LossrunError(f"{path} has been changed. Restore it from a backup, or remove it.")


def last_approval(run: Run) -> Approval | None:
    return max(map(read_approval, approval_files(run)), key=lambda one: one.at, default=None)


def _name(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
