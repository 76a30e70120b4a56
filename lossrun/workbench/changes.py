"""A change as the user made it: a few edits to the book's settings, with a reason and an author."""

from collections.abc import Iterable
from secrets import token_hex
from typing import Any, Literal

from pydantic import BaseModel, Field

from lossrun.book.yaml_text import Place

Settings = dict[str, Any]
_SWITCHES = ("classes",)  # sections that mean something even when empty


class Edit(BaseModel, frozen=True):
    """It says what to do, not what was there, so that it holds when an earlier change is undone.

    `set` puts a value, or with None removes one. `seed` puts it only where there is none. `add`
    appends to a list. `drop` takes out the items that have the keys of `value`.
    """

    verb: Literal["set", "seed", "add", "drop"]
    path: Place
    value: Any = None
    # Where the book keeps the reason: in the value, in the section around it, or as a comment.
    signs: Literal["value", "section"] | None = None


class Change(BaseModel, frozen=True):
    label: str
    subject: str  # a later change to the same subject merges with this one
    edits: list[Edit]
    id: str = Field(default_factory=lambda: token_hex(6))
    flow: str = "reserve"  # whose figure it moves
    segments: list[str] = []
    reason: str = ""
    author: str = ""
    request: dict[str, Any] | None = None  # what makes it again, if other segments can take it


def found_at(settings: Any, path: Place) -> Any:
    for key in path:
        if not isinstance(settings, dict | list):
            return None
        if isinstance(settings, list):
            settings = dict(enumerate(settings))
        settings = settings.get(key)
    return settings


def applied(settings: Settings, changes: Iterable[Change]) -> Settings:
    """A copy, which shares what the changes leave alone."""
    for change in changes:
        signature = {"reason": change.reason, "author": change.author}
        signature = {key: words for key, words in signature.items() if words}
        before = settings
        for edit in change.edits:
            value = edit.value | signature if edit.signs == "value" else edit.value
            settings = _put(settings, edit.path, _after(edit, found_at(settings, edit.path), value))
        for path in {edit.path[:-1] for edit in change.edits if edit.signs == "section"}:
            if (section := found_at(settings, path)) and section != found_at(before, path):
                settings = _put(settings, path, _countersigned(section, signature))
    return settings


def remarks_of(changes: Iterable[Change]) -> dict[Place, str]:
    """The reasons for which the book has no key."""
    remarks: dict[Place, str] = {}
    for change in changes:
        if change.reason and not change.edits[-1].signs:
            path, by = change.edits[-1].path, f" ({change.author})" if change.author else ""
            remarks[path] = f"{remarks.get(path, '')} {change.label}: {change.reason}{by}".strip()
    return remarks


def _after(edit: Edit, old: Any, value: Any) -> Any:
    if edit.verb == "set":
        return value
    if edit.verb == "seed":
        return value if old is None else old
    kept = [rest for item in old or () if (rest := _without(item, edit.value)) is not None]
    return [*kept, value] if edit.verb == "add" else kept or None


def _without(item: Any, match: Any) -> Any:
    """A list's item, less what `match` names. An entry for several origins keeps the others."""
    if not isinstance(match, dict):
        return None if item == match else item
    if match.get("origins") and item.get("origins"):
        rest = [origin for origin in item["origins"] if origin not in match["origins"]]
        return item | {"origins": rest} if rest else None
    unsigned = ("reason", "author", "paid", "reported", "ultimate")
    naming = ({k: v for k, v in entry.items() if k not in unsigned} for entry in (item, match))
    return None if next(naming) == next(naming) else item


def _put(settings: Any, path: Place, value: Any) -> Any:
    """Sections that a removal empties go too."""
    if not path:
        return value
    key = path[0]
    if isinstance(key, int):
        return [
            _put(item, path[1:], value) if at == key else item for at, item in enumerate(settings)
        ]
    section = settings or {}
    if value is None and found_at(section, path) is None:
        return settings
    inner = _put(section.get(key), path[1:], value)
    if inner is None or (value is None and inner == {} and key not in _SWITCHES):
        return {name: entry for name, entry in section.items() if name != key}
    return section | {key: inner}


def _countersigned(section: Settings, signature: dict[str, str]) -> Settings:
    """Several choices share this section's reason, so none displaces another's."""
    for key, words in signature.items():
        old, joint = section.get(key) or "", "; " if key == "reason" else ", "
        if words not in old.split(joint):
            section = section | {key: f"{old}{joint}{words}" if old else words}
    return section
