"""Writes that a reader sees whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

STAGING = "_staging-"


def write_file(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f"{STAGING}{uuid4().hex}")
    try:
        draft.write_bytes(content)
        _flush(draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    _flush(target.parent)


@contextmanager
def staged_folder(target: Path, durable: bool = True) -> Iterator[Path]:
    """Fill a folder beside `target`, then rename it. If another writer was first, theirs stays."""
    draft = target.with_name(f"{STAGING}{uuid4().hex}")
    draft.mkdir(parents=True)
    try:
        yield draft
        for path in (*draft.rglob("*"), draft) if durable else ():
            _flush(path)
        try:
            draft.rename(target)
        except OSError:
            if not target.is_dir():
                raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    if durable:
        _flush(target.parent)


def discard(folder: Path) -> None:
    """Remove a folder so that no reader finds half of it."""
    doomed = folder.with_name(f"{STAGING}{uuid4().hex}")
    with suppress(FileNotFoundError):
        folder.rename(doomed)
    shutil.rmtree(doomed, ignore_errors=True)


def _flush(path: Path) -> None:
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open a folder, and journals renames itself
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
