"""How a segment's settings override the book's, and how a step is shown only those that it reads."""

import re
from collections.abc import Collection
from typing import Any, TypeVar

from lossrun.book.base import Judgement, Settings

S = TypeVar("S", bound=Settings)
_NARROWED: dict[object, Settings] = {}
_MOST_REMEMBERED = 10_000


def matches(key: str, segment: str) -> bool:
    if "*" not in key:
        return key == segment
    return re.fullmatch(".*".join(map(re.escape, re.split(r"\*+", key))), segment) is not None


def overlay(layers: list[S], adding: bool = True) -> S:
    """Later layers replace the keys that they set. With `adding`, lists and mappings add up.

    A key that may be left unset, such as a pattern, is one whole choice and is always replaced.
    """
    merged = layers[0]
    for layer in layers[1:]:
        update = {name: getattr(layer, name) for name in layer.model_fields_set}
        for name, value in update.items() if adding else ():
            if type(layer).model_fields[name].default is None:
                continue
            if isinstance(value, list):
                update[name] = getattr(merged, name) + value
            elif isinstance(value, dict):
                update[name] = getattr(merged, name) | value
        merged = merged.model_copy(update=update) if update else merged
    return merged


def narrowed(settings: S, keys: Collection[str] | None = None) -> S:
    """A copy with no reasons or authors and, given `keys`, nothing else: to read more raises.

    A key may name a part, as `selection.recipe` does. Segments are narrowed to the same keys.
    """
    part = settings.model_copy()
    values, written = vars(part), part.model_fields_set
    within: dict[str, list[str]] = {"segments": list(keys or ())}
    for name, _, inner in (key.partition(".") for key in keys or ()):
        within.setdefault(name, []).extend([inner] if inner else [])
    for name in [name for name in values if keys and name not in within]:
        del values[name]
        written.discard(name)
    for name in list(written):
        value = values[name] = _narrowed_within(values[name], within.get(name))
        if name == "segments" and isinstance(value, dict):
            values[name] = {
                label: override for label, override in value.items() if override.model_fields_set
            }
        # A section that held only a reason is as good as absent, unless it switches something on.
        is_empty = isinstance(value, Settings) and not value.model_fields_set
        if (is_empty and type(part).model_fields[name].default_factory) or (
            name == "segments" and values[name] == {}
        ):
            written.discard(name)
    if isinstance(settings, Judgement):
        stated = "stated" if settings.reason and settings.needs_reason else None
        values.update(reason=stated, author=None)
        written -= {"author"} if stated else {"reason", "author"}
    return part


def _narrowed_within(value: Any, keys: Collection[str] | None) -> Any:
    if isinstance(value, list):
        return [_narrowed_within(item, keys) for item in value]
    if isinstance(value, dict):
        return {label: _remembered(item, keys) for label, item in value.items()}
    return narrowed(value, keys) if isinstance(value, Settings) else value


def _remembered(value: Any, keys: Collection[str] | None) -> Any:
    """From one draft to the next, all but one of hundreds of segments' overrides are the same."""
    if not isinstance(value, Settings):
        return _narrowed_within(value, keys)
    written = value.model_dump_json(exclude_unset=True)
    key = type(value), len(vars(value)), written, tuple(keys or ())
    if (found := _NARROWED.get(key)) is None:
        if len(_NARROWED) > _MOST_REMEMBERED:
            _NARROWED.clear()
        found = _NARROWED[key] = narrowed(value, keys)
    return found
