"""Sign and approve published runs."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from lossrun.book.load import BOOK_FILE, load_book
from lossrun.book.overrides import matches
from lossrun.book.signoff import Signoff
from lossrun.errors import LossrunError
from lossrun.store.approvals import (
    Approval,
    Kind,
    OpenItem,
    Signature,
    last_approval,
    record,
    records,
)
from lossrun.store.history import update_history
from lossrun.store.in_use import in_use
from lossrun.store.listing import published_runs
from lossrun.store.open_items import open_items, questions_of, segments_of, tally
from lossrun.store.run import Run
from lossrun.store.verification import damage
from lossrun.wording import listed


@dataclass(frozen=True)
class Status:
    """Where a run's sign-off stands."""

    run_id: str
    signatures: list[Signature]
    required: list[OpenItem]  # before it can be approved
    optional: list[OpenItem]
    approval: Approval | None

    def as_dict(self) -> dict[str, Any]:
        lists = {"signatures": self.signatures, "required": self.required, "open": self.optional}
        return {"run_id": self.run_id} | dict(
            to_jsonable_python(lists | {"approval": self.approval})
        )


def status(run: Run) -> Status:
    rules, signatures = _rules(run), records(Signature, run)
    # A segment counts as signed off only by someone who may review it.
    counting = [
        signature.model_copy(update={"segments": []})
        if _bar(signature.by, rules, signatures)
        else signature
        for signature in signatures
    ]
    needed = {kind for rule in rules for kind, on in _kinds(rule).items() if on}
    items = open_items(run, counting) if run.verdict != "block" else []
    return Status(
        run.run_id,
        signatures,
        [item for item in items if item.kind in needed],
        [item for item in items if item.kind not in needed],
        last_approval(run),
    )


def sign(
    run: Run,
    by: str,
    prepared: bool = False,
    segments: Sequence[str] = (),
    answers: Mapping[str, str] | None = None,
    note: str | None = None,
) -> Signature:
    """Record that someone prepared a run, reviewed some of its segments, or answered what is open."""
    answers = {name: words.strip() for name, words in (answers or {}).items()}
    if not (prepared or segments or answers):
        raise LossrunError("Say what is signed, with `--prepared`, `--segment` or `--answer`.")
    with _recording(run, by, "signed"):
        questions = [item.id for item in questions_of(run)]
        for name, words in answers.items():
            if name not in questions:
                raise LossrunError(
                    f"{run.run_id} has no disclosure or warning `{name}`. `lossrun sign` with only "
                    "the run lists their ids."
                )
            if not words:
                raise LossrunError(f"The answer to `{name}` is empty. Say what you found.")
        signed = {"prepared": prepared, "segments": _matching(run, segments), "answers": answers}
        if segments and (why := _bar(by, _rules(run), records(Signature, run), prepared)):
            raise LossrunError(f"{by.strip()} cannot sign off a segment: {why}")
        return record(Signature, run, by.strip(), note=note, **signed)


def deed(signature: Signature) -> str:
    """Such as "prepared it and signed off Auto"."""
    done = ["prepared it"] * signature.prepared
    done += [f"signed off {listed(signature.segments)}"] * bool(signature.segments)
    return listed(done + [f"answered {listed(signature.answers)}"] * bool(signature.answers))


def approve(run: Run, by: str, note: str | None) -> Approval:
    with _recording(run, by, "approved"):
        found = status(run)
        if found.required:
            raise LossrunError(
                f"{run.run_id} cannot be approved yet. The book's `signoff` still needs "
                f"{tally(found.required)}. `lossrun sign` lists them, and records each."
            )
        if why := _bar(by, _rules(run), found.signatures):
            raise LossrunError(f"{by.strip()} cannot approve {run.run_id}: {why}")
        # Where nobody signs segments or as the preparer, their absence is no loose end.
        unused = {
            "preparer",
            *["segment"] * (not any(signature.segments for signature in found.signatures)),
        }
        left = [item for item in found.optional if item.kind not in unused]
        approval = record(
            Approval, run, by.strip(), note=note, open=left, signatures=found.signatures
        )
        update_history(run.run_dir.parent)
    if os.environ.get("PREFECT_API_URL"):  # with no server, `serve` finds the record by itself
        from lossrun.deployments.temporary_server import prefect_server
        from lossrun.tasks.events import announce

        with suppress(LossrunError), prefect_server():  # likewise if it does not answer
            announce(run, "approved")
    return approval


@contextmanager
def _recording(run: Run, by: str, done: str) -> Iterator[None]:
    if not by.strip():
        raise LossrunError(f"A run is {done} by a named person. Give the name with `--by`.")
    if run.verdict == "block":
        raise LossrunError(
            f"{run.run_id} was blocked, and has no estimates. Correct the data and rerun."
        )
    try:
        with in_use(run.run_dir.parent):  # so that it is not pruned meanwhile
            if found := damage(run.run_dir):
                raise LossrunError(
                    f"{run.run_id} cannot be {done}: {found[0]}. Restore it, or rerun."
                )
            yield
    except OSError as error:
        raise LossrunError(f"Cannot write to {run.run_dir.parent}: {error.strerror}.") from None


def _rules(run: Run) -> list[Signoff]:
    """Those that the run was made under and those of its book today, so that neither can be dodged."""
    found = (run.manifest.settings.get("signoff"), _rules_today(run))
    rules = (Signoff.model_validate(rule) for rule in found if rule)
    return [rule for rule in rules if run.flow in rule.flows]


def _rules_today(run: Run) -> object:
    """A store that is not beside its book knows the book by its newest run."""
    store, name = run.run_dir.parent, run.manifest.book
    beside = store.parent / BOOK_FILE
    book = load_book(beside).settings if isinstance(beside, Path) and beside.is_file() else None
    if book and book.name == name:
        return book.signoff
    manifests = (other.manifest for other in published_runs(store) if other.manifest.book == name)
    newest = max(manifests, key=lambda manifest: manifest.created, default=run.manifest)
    return newest.settings.get("signoff")


def _kinds(rule: Signoff) -> dict[Kind, bool]:
    return {
        "preparer": rule.preparer,
        "reserve": "reserve" in rule.flows,
        "segment": rule.segments,
        "disclosure": rule.disclosures,
        "finding": rule.findings,
    }


def _person(name: str) -> str:
    """So that "A. Reader" and "a reader" are one person."""
    return "".join(filter(str.isalnum, name.casefold()))


def _bar(
    by: str, rules: list[Signoff], signatures: list[Signature], prepares: bool = False
) -> str | None:
    """Why this person may not review the run."""
    prepares |= any(
        signature.prepared and _person(signature.by) == _person(by) for signature in signatures
    )
    for rule in rules:
        if rule.preparer and prepares:
            return "the book's `signoff` needs a reviewer who is not its preparer."
        if rule.reviewers and _person(by) not in map(_person, rule.reviewers):
            return f"the book's `signoff.reviewers` are {listed(rule.reviewers, 12)}."
    return None


def _matching(run: Run, labels: Sequence[str]) -> list[str]:
    known, found = segments_of(run), set[str]()
    for label in labels:
        if not (
            members := {label} & set(known)
            or {segment for segment in known if matches(label, segment)}
        ):
            raise LossrunError(
                f"{run.run_id} has no segment {label}. It has {listed(known or ['none'], 12)}."
            )
        found |= members
    return sorted(found)
