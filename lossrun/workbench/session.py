"""Make, undo and save changes. All that must last is in the book or on the store's shelf."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from lossrun.book.load import load_book
from lossrun.book.yaml_text import MAX_BYTES
from lossrun.errors import LossrunError
from lossrun.store.tables.gate import FINDINGS
from lossrun.workbench.bench import Bench
from lossrun.workbench.changes import Change, Settings, found_at, remarks_of
from lossrun.workbench.figures import Drafts
from lossrun.workbench.guard import sha256_of
from lossrun.workbench.round_trip.saving import (
    ChangedOnDiskError,
    replace_book,
    rewritten,
    settings_of,
)
from lossrun.workbench.screens import ACTIONS
from lossrun.workbench.screens.base import Action, Asked
from lossrun.workbench.unsaved import Shelf, Unsaved

_MOST_UNDONE = 200


class Session:
    def __init__(self, book: Path, as_of: date | None) -> None:
        file = load_book(book, "triangles")
        if file.is_bare or file.replays:
            raise LossrunError(
                f"{book} is not a book, so no choice could be saved. Make one with "
                f"`lossrun init DIR --from {book}`, and review that."
            )
        self.path, self.as_of = file.path, as_of
        self.drafts, self.shelf = Drafts(file, as_of), Shelf(file.runs_dir(), file.tag)
        self.port, self.secret = 0, ""  # those of the page that is being served
        self.past: list[list[Change]] = []
        self.future: list[list[Change]] = []
        self._lock, self._on_disk = threading.Lock(), b""
        self._good: tuple[bytes, Settings] = b"", {}
        self.fault = ""  # why the file on disk cannot be used
        self.bench = self._opened(None)

    @contextmanager
    def turn(self, secret: str) -> Iterator[None]:
        """One request at a time, each on the book, the data and the shelf as they are now."""
        with self._lock:
            self.secret, self.bench = secret, self._opened(self.bench)
            self.drafts.refresh(self.bench.book)
            yield

    def _opened(self, last: Bench | None) -> Bench:
        try:
            with self.path.open("rb") as file:
                self._on_disk = file.read(MAX_BYTES + 1)
            if self._on_disk != self._good[0]:
                self._good = self._on_disk, settings_of(self._on_disk, self.path.name)
                self.past, self.future = [], []
            self.fault = ""
        except OSError as error:
            self.fault = f"{self.path} cannot be read: {error.strerror}. Restore it."
        except LossrunError as error:
            self.fault = str(error)
        unsaved = self.shelf.read()
        content = unsaved.content if unsaved.changes else self._good[0]
        if last and last.content == content:
            return last if last.changes == unsaved.changes else last.with_changes(unsaved.changes)
        saved = self._good[1] if content == self._good[0] else settings_of(content, self.path.name)
        return Bench(self.path, content, saved, unsaved.changes, self.drafts)

    @property
    def clashes(self) -> list[str] | None:
        """If the file has changed under the changes: those of them that touch what changed."""
        if self.bench.content == self._good[0]:
            return None
        old, new = self.bench.saved, self._good[1]
        return [
            change.label
            for change in self.bench.changes
            if any(found_at(old, edit.path) != found_at(new, edit.path) for edit in change.edits)
        ]

    def _keep(self, bench: Bench) -> None:
        secret = sha256_of(self.secret)
        self.shelf.write(
            Unsaved(
                content=bench.content, changes=bench.changes, port=self.port, secret_sha256=secret
            )
        )
        self.bench = bench

    def _move_to(self, bench: Bench) -> None:
        before = self.bench.changes
        bench.book  # noqa: B018 (a book that does not hold together is refused here)
        self._keep(bench)
        if before != bench.changes:
            self.past, self.future = [*self.past[-_MOST_UNDONE:], before], []

    def act(self, request: dict[str, Any], to: list[str] | None, author: str, reason: str) -> None:
        """Nothing is kept of a change that the book or the figures refuse."""
        action, bench = ACTIONS[request["action"]], self.bench
        segment = request["segment"]
        asked = Asked(bench, segment, to or [segment])
        if segment and (strays := {segment, *asked.targets} - {*bench.segments(action.flow)}):
            raise LossrunError(f"The data no longer has {min(strays)}. Reload the page.")
        change = action.make(asked, **request["arguments"])
        if not change.edits:
            return
        targets = asked.targets if segment else []
        subject = repr((request["action"], targets, change.subject))
        earlier = next((made for made in bench.changes if made.subject == subject), None)
        others = bench.with_changes([made for made in bench.changes if made is not earlier])
        update = {
            "subject": subject,
            "edits": [*(earlier.edits if earlier else ()), *change.edits],
            "flow": action.flow or request["flow"],
            "segments": targets,
            "author": author.strip(),
            "reason": reason.strip() or (earlier.reason if earlier else ""),
            "request": request if action.spreads and not to else None,
        }
        trial = bench.with_changes([*others.changes, change := change.model_copy(update=update)])
        if trial.settings == others.settings:
            trial = others
        self._vet(trial, change.flow, action)
        self._move_to(trial)

    def _vet(self, trial: Bench, flow: str, action: Action | None = None) -> None:
        trial.book  # noqa: B018
        try:
            before = self.bench.drafted(flow)
        except LossrunError:
            return  # one answer may only bring the next question
        after = trial.drafted(flow)
        if action and action.needs:
            before, after = before.having(*action.needs), after.having(*action.needs)
        if action and action.refuses and len(found := after.rows(FINDINGS)):
            found = found[found["check"].isin(action.refuses) & (found["severity"] != "info")]
            old = before.rows(FINDINGS) if len(found) else found
            known = set(zip(old["segment"].fillna(""), old["message"], strict=True))
            for segment, message in zip(found["segment"].fillna(""), found["message"], strict=True):
                if (segment, message) not in known:
                    raise LossrunError(f"{segment}: " * (segment not in ("", "all")) + message)

    def _named(self, change_id: str) -> Change:
        for change in self.bench.changes:
            if change.id == change_id:
                return change
        raise LossrunError("That change has been saved or undone in another window.")

    def explain(self, change_id: str, reason: str, author: str) -> None:
        old = self._named(change_id)
        new = old.model_copy(update={"reason": reason.strip(), "author": author.strip()})
        trial = self.bench.with_changes(
            [new if change is old else change for change in self.bench.changes]
        )
        self._vet(trial, new.flow, ACTIONS["tail"])  # a diverging tail stands on its reason
        self._move_to(trial)

    def withdraw(self, change_id: str) -> None:
        old = self._named(change_id)
        self._move_to(self.bench.with_changes([c for c in self.bench.changes if c is not old]))

    def discard(self) -> None:
        self._move_to(self.bench.with_changes([]))

    def undo(self) -> None:
        now = self.bench.changes
        if self.past or now:
            self._keep(self.bench.with_changes(self.past.pop() if self.past else now[:-1]))
            self.future.append(now)

    def redo(self) -> None:
        if self.future:
            self.past.append(self.bench.changes)
            self._keep(self.bench.with_changes(self.future.pop()))

    def rebase(self) -> None:
        """Put the changes on the file as it is now."""
        if self.fault:
            raise LossrunError(self.fault)
        bench = Bench(self.path, *self._good, self.bench.changes, self.drafts)
        bench.book  # noqa: B018
        self._keep(bench)

    def save(self) -> None:
        bench = self.bench
        if not bench.changes:
            return
        if self._on_disk != bench.content:
            raise ChangedOnDiskError(self.path)
        content = rewritten(
            bench.content, self.path.name, bench.settings, remarks_of(bench.changes)
        )
        replace_book(self.path, bench.content, content)
        self.shelf.write(Unsaved())
        self.bench = self._opened(None)
