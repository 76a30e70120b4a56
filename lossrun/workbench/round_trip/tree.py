"""Where each value stands in a YAML text. An alias stays an alias, with a place of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from ruamel.yaml import YAML, events


@dataclass
class Node:
    kind: Literal["scalar", "alias", "mapping", "list"]
    start: int  # in characters, after any anchor
    end: int
    is_block: bool = False
    text: str = ""
    keys: list["Node"] = field(default_factory=list)
    values: list["Node"] = field(default_factory=list)


def tree_of(text: str) -> Node:
    stream: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
    return _node(
        next(event for event in stream if isinstance(event, events.NodeEvent)), stream, text
    )


def _node(event: Any, stream: Iterator[Any], text: str) -> Node:
    start, end = event.start_mark.index, event.end_mark.index
    if isinstance(event, events.AliasEvent):
        return Node("alias", start, end)
    if event.anchor and text.startswith(f"&{event.anchor}", start):
        start += 1 + len(event.anchor)
        start += len(text[start:end]) - len(text[start:end].lstrip(" "))
    if isinstance(event, events.ScalarEvent):
        end = start + len(text[start:end].rstrip())  # a folded text takes the blank lines after it
        return Node("scalar", start, end, text=event.value)
    is_mapping = isinstance(event, events.MappingStartEvent)
    node = Node("mapping" if is_mapping else "list", start, end, is_block=not event.flow_style)
    while not isinstance(inner := next(stream), events.CollectionEndEvent):
        child = _node(inner, stream, text)
        if is_mapping and len(node.keys) == len(node.values):
            node.keys.append(child)
            continue
        if is_mapping and child.start == child.end:  # the parser puts nothing at the next token
            key = node.keys[-1]
            rest = text[key.end :].lstrip(" ")
            child.start = child.end = len(text) - len(rest) + rest.startswith(":")
        node.values.append(child)
    node.end = node.values[-1].end if node.is_block else inner.end_mark.index
    return node
