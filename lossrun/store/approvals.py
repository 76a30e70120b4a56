"""Approvals and signatures: records beside the runs, each with the hash of the manifest it is for."""

import hashlib
from datetime import UTC, datetime
from typing import Any, Literal, TypeVar

from pydantic import Field, ValidationError

from lossrun.errors import LossrunError
from lossrun.objects.url import Place
from lossrun.store.manifest import MANIFEST, Record, sha256_of
from lossrun.store.places import named_in, write
from lossrun.store.run import Run

APPROVALS, SIGNATURES = "_approvals", "_signatures"
# A `finding` is a warning that is or may be material. A `reserve` is the run that accounts book.
Kind = Literal["preparer", "reserve", "segment", "disclosure", "finding", "warning"]


class OpenItem(Record):
    kind: Kind
    id: str
    text: str


class Signed(Record):
    run_id: str
    manifest_sha256: str
    by: str
    at: datetime
    note: str | None = None


class Signature(Signed):
    """A step on the way to approval. It does not make a run count."""

    prepared: bool = False
    segments: list[str] = Field(default_factory=list)
    answers: dict[str, str] = Field(default_factory=dict)  # by the id of an open item


class Approval(Signed):
    open: list[OpenItem] | None = None  # None where an earlier release did not record it
    signatures: list[Signature] = Field(default_factory=list)  # as they stood


S = TypeVar("S", bound=Signed)


def record(kind: type[S], run: Run, by: str, **more: Any) -> S:
    seal = sha256_of(run.run_dir / MANIFEST)
    signed = kind(run_id=run.run_id, manifest_sha256=seal, by=by, at=datetime.now(UTC), **more)
    content = signed.model_dump_json(indent=1).encode()
    write(_folder(kind, run) / f"{run.run_id}.{_name(content)}.json", content)
    return signed


def record_files(kind: type[Signed], run: Run) -> list[Place]:
    return named_in(_folder(kind, run), f"{run.run_id}.", ".json")


def read_record(kind: type[S], path: Place, content: bytes | None = None) -> S:
    """A record is named by its own hash, so that an edit shows."""
    content = path.read_bytes() if content is None else content
    try:
        if path.name.endswith(f".{_name(content)}.json"):
            return kind.model_validate_json(content)
    except ValidationError:
        pass
    raise LossrunError(f"{path} has been changed. Restore it from a backup, or remove it.")


def records(kind: type[S], run: Run) -> list[S]:
    """Oldest first."""
    listed = run.listed_approvals if kind is Approval else None
    files = dict.fromkeys(record_files(kind, run)) if listed is None else listed
    found = (read_record(kind, path, content) for path, content in files.items())
    return sorted(found, key=lambda signature: signature.at)


def last_approval(run: Run) -> Approval | None:
    return next(reversed(records(Approval, run)), None)


def _folder(kind: type[Signed], run: Run) -> Place:
    return run.run_dir.parent / (APPROVALS if kind is Approval else SIGNATURES)


def _name(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
