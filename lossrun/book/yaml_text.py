"""YAML to plain values, keeping the line of each, within limits that no real book reaches."""

from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from lossrun.errors import LossrunError

MAX_BYTES = 1_000_000
MAX_DEPTH = 30
MAX_VALUES = 500_000  # counted after aliases are expanded
Place = tuple[str | int, ...]


@dataclass
class Document:
    name: str
    value: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    _seen: int = 0

    def fault(self, node: Node, cause: str) -> LossrunError:
        return LossrunError(f"{self.name}, line {node.start_mark.line + 1}: {cause}")

    def plain(self, node: Node, place: Place) -> Any:
        self._seen += 1
        if len(place) > MAX_DEPTH or self._seen > MAX_VALUES:
            raise self.fault(
                node,
                f"the book is nested over {MAX_DEPTH} deep or holds over {MAX_VALUES:,} values. "
                "Look for an alias that repeats itself.",
            )
        self.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, SequenceNode):
            return [self.plain(item, (*place, index)) for index, item in enumerate(node.value)]
        if isinstance(node, MappingNode):
            return self._mapping(node, place)
        return _scalar(str(node.tag).rpartition(":")[2], node.value)

    def _mapping(self, node: MappingNode, place: Place) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        entries: dict[str, Any] = {}
        for key, value in node.value:
            # Keys stay as typed, so that a segment 007 or an origin 2023 is matched as text.
            if not isinstance(key.value, str):
                raise self.fault(key, "a key must be plain text. Put it in quotes.")
            if key.value in entries:
                raise self.fault(key, f"`{key.value}` is given twice. Remove one.")
            if key.value != "<<":
                self.lines[(*place, key.value)] = key.start_mark.line + 1
                entries[key.value] = self.plain(value, (*place, key.value))
                continue
            shared = self.plain(value, (*place, "<<"))
            for part in shared if isinstance(shared, list) else [shared]:
                if not isinstance(part, dict):
                    raise self.fault(key, "`<<` merges mappings only. Point it at one.")
                merged = part | merged
        return merged | entries


def parse(content: bytes, name: str) -> Document:
    if len(content) > MAX_BYTES:
        raise LossrunError(
            f"{name} is over {MAX_BYTES:,} bytes. Keep data in files, and name them under `data`."
        )
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
        root = YAML(typ="safe", pure=True).compose(text)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise LossrunError(
            f"{name}, line {line}: the text is not UTF-8. Save it as UTF-8."
        ) from None
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        raise LossrunError(
            f"{name}, line {mark.line + 1 if mark else 1}: not valid YAML ({error.problem}). "
            "Indent with spaces, close each bracket, and quote text that has `: ` or `*` in it."
        ) from None
    except (YAMLError, AssertionError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise LossrunError(f"{name}: not valid YAML ({cause}). Save it as plain text.") from None
    except RecursionError:
        raise LossrunError(f"{name} is nested over {MAX_DEPTH} deep. Flatten it.") from None
    document = Document(name)
    if root is not None:
        document.value = document.plain(root, ())
    return document


def _scalar(tag: str, text: str) -> Any:
    """Dates stay text for the settings to judge, and so does a code with a leading zero."""
    if tag == "null":
        return None
    if tag == "bool":
        return text.lower() == "true"
    try:
        if tag == "int" and (text == "0" or not text.startswith("0")):
            return int(text)
        return float(text) if tag == "float" else text
    except ValueError:
        return text
