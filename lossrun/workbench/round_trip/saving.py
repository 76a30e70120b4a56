"""A book's text with new settings in it, and the write that puts it in place."""

import codecs
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lossrun.book.load import book_from, parse_book
from lossrun.book.yaml_text import Place, parse
from lossrun.errors import LossrunError
from lossrun.store.atomic import write_file
from lossrun.wording import one_line
from lossrun.workbench.round_trip.splicing import spliced

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_PASSES = 3  # a change under an anchor reaches its aliases, which the next pass puts back


def settings_of(content: bytes, name: str) -> dict[str, Any]:
    return parse_book(content, name).model_dump(mode="json", exclude_unset=True)


def _encoding(content: bytes) -> tuple[bytes, str]:
    return next((pair for pair in _MARKS.items() if content.startswith(pair[0])), (b"", "utf-8"))


def text_of(content: bytes) -> str:
    mark, encoding = _encoding(content)
    return content.removeprefix(mark).decode(encoding)


def rewritten(
    content: bytes, name: str, settings: dict[str, Any], remarks: Mapping[Place, str]
) -> bytes:
    """`remarks` become comments above their settings. The result is read back before it is given."""
    (mark, encoding), text = _encoding(content), text_of(content)
    wanted = book_from(settings).model_dump(mode="json", exclude_unset=True)
    for _ in range(_PASSES + 1):
        try:
            if (written := settings_of(text.encode(), name)) == wanted:
                remarked = _with_remarks(text, name, remarks)
                if remarked == text or settings_of(remarked.encode(), name) == wanted:
                    return mark + remarked.encode(encoding)
        except LossrunError:
            break
        text = spliced(text, written, wanted)
    raise LossrunError(
        f"These changes would alter other settings in {name} too, so nothing was saved. If they "
        "remove a setting that has an anchor (`&`), write its aliases out in full, and save again."
    )


def _with_remarks(text: str, name: str, remarks: Mapping[Place, str]) -> str:
    numbers = parse(text.encode(), name).lines if remarks else {}
    lines = text.split("\n")
    above: dict[int, str] = {}
    for place, remark in remarks.items():
        # A setting that was removed leaves its remark above the section that held it.
        at = next(numbers[place[:n]] for n in range(len(place), -1, -1) if place[:n] in numbers) - 1
        indent = " " * (len(lines[at]) - len(lines[at].lstrip(" ")))
        ending = "\r\n" if "\r\n" in text else "\n"
        above[at] = f"{above.get(at, '')}{indent}# {one_line(remark)}{ending}"
    return "\n".join(above.get(at, "") + line for at, line in enumerate(lines))


class ChangedOnDiskError(LossrunError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path.name} was changed by something else, so nothing was saved. Your changes are "
            "kept. Apply them to the new file, and save again."
        )


def replace_book(path: Path, expected: bytes, content: bytes) -> None:
    """Whole or not at all, through any link, and only while the file is still `expected`."""
    target = path.resolve()

    def take_its_place(staged: Path) -> None:
        shutil.copymode(target, staged)
        if target.read_bytes() != expected:
            raise ChangedOnDiskError(path)

    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "It is read-only")
        write_file(target, content, take_its_place)
    except OSError as error:
        raise LossrunError(
            f"Cannot write {path}: {error.strerror}. Your changes are kept. Check the file's "
            "permissions and the free disk space, and save again."
        ) from None
