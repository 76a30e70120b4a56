"""The files that a folder, a prefix or a glob in a bucket stands for."""

import glob
from collections.abc import Sequence
from fnmatch import fnmatchcase

from lossrun.errors import LossrunError
from lossrun.objects.url import Place, Url
from lossrun.store.places import files_in, name_within


def table_files(folder: Place) -> list[Place]:
    """A table in many files, less the markers and checksums that its writer leaves beside them."""
    found = {name_within(entry.place, folder): entry.place for entry in files_in(folder, deep=True)}
    if any(
        name.startswith("_delta_log/") or fnmatchcase(name, "metadata/*.metadata.json")
        for name in found
    ):
        raise LossrunError(
            f"{folder} is a Delta or Iceberg table, whose folder also holds rows that were "
            "replaced. Export it as plain Parquet, or read it with `sql`."
        )
    files = [place for name, place in found.items() if not any(map(_is_aside, name.split("/")))]
    if not files:
        fault = f"The folder {folder} holds no file"
        if isinstance(folder, Url):
            fault = f"{folder} does not exist, and no file is under it"
        raise LossrunError(f"{fault}. Correct `path` in the book.")
    return files


def _is_aside(part: str) -> bool:
    return part.startswith(("_", ".", "~$")) and "=" not in part


def objects_matching(url: Url) -> list[Place]:
    """By the rules for local paths."""
    if url.is_file():
        return [url]
    if not glob.has_magic(url.key):
        return table_files(url)
    folder = url
    while glob.has_magic(folder.key):
        folder = folder.parent
    pattern = name_within(url, folder).split("/")
    found = [
        place
        for place in (
            entry.place for entry in files_in(folder, deep=len(pattern) > 1 or "**" in url)
        )
        if _fits(name_within(place, folder).split("/"), pattern)
        and not (place.name.startswith("~$") or place.name == "_SUCCESS")
    ]
    if not found:
        raise LossrunError(f"No file matches {url}. Correct `path` in the book.")
    return found


def _fits(parts: Sequence[str], pattern: Sequence[str]) -> bool:
    if not parts or not pattern:
        return not parts and list(pattern) in ([], ["**"])
    is_hidden = parts[0].startswith(".") and not pattern[0].startswith(".")
    if pattern[0] == "**":
        return _fits(parts, pattern[1:]) or (not is_hidden and _fits(parts[1:], pattern))
    return not is_hidden and fnmatchcase(parts[0], pattern[0]) and _fits(parts[1:], pattern[1:])
