"""A user's unsaved changes, kept in the store so that no reload or restart loses them."""

import getpass
import hashlib
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

from pydantic import BaseModel, ValidationError

from lossrun.errors import LossrunError
from lossrun.objects.url import Place
from lossrun.store.places import write
from lossrun.workbench.changes import Change

FOLDER = "_workbench"


class Unsaved(BaseModel, frozen=True, ser_json_bytes="base64", val_json_bytes="base64"):
    content: bytes = b""  # of the book on which the changes were made
    changes: list[Change] = []
    # The page that made the last change may carry on after a restart.
    port: int = 0
    secret_sha256: str = ""


def user_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return ""


@cache
def author_name(folder: Path) -> str:
    """The name under which the user commits the book, or else logs in."""
    with suppress(OSError, subprocess.SubprocessError):
        line = ["git", "config", "user.name"]
        found = subprocess.run(line, cwd=folder, capture_output=True, timeout=5, check=True)
        return found.stdout.decode(errors="replace").strip() or user_name()
    return user_name()


class Shelf:
    """One file for each user and book, which exists only while there are changes."""

    def __init__(self, runs_dir: Place, tag: str) -> None:
        name = hashlib.sha256(f"{user_name()}\0{tag}".encode()).hexdigest()[:16]
        self.path = runs_dir / FOLDER / f"unsaved-{name}.json"

    def read(self) -> Unsaved:
        try:
            return Unsaved.model_validate_json(self.path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return Unsaved()
        except (OSError, ValidationError):
            raise LossrunError(
                f"{self.path} holds unsaved changes, and cannot be read. Restore it, or remove it."
            ) from None

    def write(self, unsaved: Unsaved) -> None:
        try:
            if unsaved.changes:
                write(self.path, unsaved.model_dump_json().encode())
            else:
                with suppress(FileNotFoundError, NotADirectoryError):
                    self.path.unlink()
        except OSError as error:
            raise LossrunError(
                f"Cannot keep the change in {self.path.parent}: {error.strerror}. Check the "
                "folder's permissions and the free disk space, or review a copy of the book."
            ) from None
