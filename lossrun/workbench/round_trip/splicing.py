"""The smallest cuts and insertions that turn a YAML text's old values into new ones."""

import json
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from typing import Any

from lossrun.workbench.round_trip.tree import Node, tree_of
from lossrun.workbench.round_trip.writing import (
    block_lines,
    entries,
    entry_lines,
    fits_a_line,
    inline,
    key_text,
)

_ABSENT = object()


def spliced(text: str, old: dict[str, Any], new: dict[str, Any]) -> str:
    """`old` is what the text means, with its shorthands written out."""
    newline = "\r\n" if "\r\n" in text else "\n"
    lacking = "" if text.endswith("\n") else newline
    splicer = _Splicer(text + lacking, newline)
    splicer.change(splicer.root, old, new, None, in_flow=not splicer.root.is_block)
    return splicer.result().removesuffix(lacking)


class _Splicer:
    def __init__(self, text: str, newline: str) -> None:
        self.text, self.newline, self.root = text, newline, tree_of(text)
        self.splices: list[tuple[int, int, str]] = []
        nested = (child.keys[0] for child in self.root.values if child.is_block and child.keys)
        self.step = next(map(self.column, nested), 2) or 2

    def result(self) -> str:
        parts, done = [], 0
        for start, end, words in sorted(self.splices, key=lambda splice: splice[:2]):
            parts += [self.text[done:start], words]
            done = max(done, end)
        return "".join([*parts, self.text[done:]])

    def line_start(self, at: int) -> int:
        return self.text.rfind("\n", 0, at) + 1

    def next_line(self, at: int) -> int:
        return self.text.index("\n", at) + 1

    def column(self, node: Node) -> int:
        return node.start - self.line_start(node.start)

    def add_lines(self, at: int, lines: Iterable[str]) -> None:
        self.splices.append((at, at, "".join(line + self.newline for line in lines)))

    def remove_lines(self, start: int, end: int) -> None:
        """Comments that have lines of their own stay."""
        start, end = self.line_start(start), self.next_line(end)
        lines = self.text[start:end].split("\n")
        kept = "".join(f"{line}\n" for line in lines if line.lstrip().startswith("#"))
        self.splices.append((start, end, kept))

    def change(self, node: Node, old: Any, new: Any, key: Node | None, in_flow: bool) -> None:
        """`key` is the node's own, and None for the root and for an item of a list."""
        if old == new:
            return None
        if node.kind == "mapping" and isinstance(old, dict) and isinstance(new, dict):
            written = {written.text for written in node.keys}
            stays = written & new.keys() or "<<" in written or (node.is_block and key and new)
            if stays and old.keys() - new.keys() <= written:
                return self.mapping(node, old, new)
        if node.kind == "list" and isinstance(old, list) and isinstance(new, list) and new:
            pairs = _pairs(old, new)
            if pairs or node.is_block:
                return self.sequence(node, old, new, pairs, key.text if key else "")
        return self.replace(node, new, key, in_flow)

    def replace(self, node: Node, new: Any, key: Node | None, in_flow: bool) -> None:
        name = key.text if key else ""
        if in_flow or key is None:
            gap = " " * (node.start == node.end)
            self.splices.append((node.start, node.end, gap + inline(new, name)))
            return
        fits = fits_a_line(name, new, self.column(key))
        if node.is_block:
            colon = self.text.index(":", key.end) + 1
            anchor = self.text[colon : self.next_line(colon)].partition("#")[0].rstrip()
            at = colon + len(anchor)
            self.splices.append((at, at, f" {inline(new, name)}" * fits))
            self.remove_lines(self.next_line(colon), node.end)
        else:
            start = len(self.text[: node.start].rstrip(" "))
            gap = self.text[start : node.start] or " "
            self.splices.append((start, node.end, (gap + inline(new, name)) * fits))
        if not fits:
            lines = block_lines(name, new, self.column(key) + self.step, self.step)
            self.add_lines(self.next_line(node.end), lines)

    def mapping(self, node: Node, old: dict[str, Any], new: dict[str, Any]) -> None:
        names = [key.text for key in node.keys]
        gone = [name in old and name not in new for name in names]
        for key, value in zip(node.keys, node.values, strict=True):
            if key.text in new:
                was = old.get(key.text, _ABSENT)
                self.change(value, was, new[key.text], key, in_flow=not node.is_block)
        added = [(k, v) for k, v in entries(new) if k not in names and old.get(k, _ABSENT) != v]
        spans = [(key.start, value.end) for key, value in zip(node.keys, node.values, strict=True)]
        if not node.is_block:
            words = [f"{key_text(name)}: {inline(value, name)}" for name, value in added]
            return self.flow(spans, gone, {len(spans): words})
        # The first key of a list's item shares its line with the dash, which must stay.
        shares_line = bool(self.text[self.line_start(spans[0][0]) : spans[0][0]].strip())
        first = gone.index(False) if shares_line else 0
        self.splices.append((spans[0][0], spans[first][0], ""))
        for (start, end), is_gone in list(zip(spans, gone, strict=True))[first:]:
            if is_gone:
                self.remove_lines(start, end)
        for name, value in added:
            lines = entry_lines(name, value, self.column(node.keys[0]), self.step)
            apart = [""] * (node is self.root and self.newline * 2 in self.text)
            self.add_lines(self.next_line(node.end), [*apart, *lines])
        return None

    def sequence(
        self, node: Node, old: Sequence[Any], new: Sequence[Any], pairs: dict[int, int], name: str
    ) -> None:
        added: dict[int, Sequence[Any]] = {}  # by the old item before which they go
        done = 0
        for at, to in (*pairs.items(), (len(old), len(new))):
            added[at], done = new[done:to], to + 1
        for at, to in pairs.items():
            self.change(node.values[at], old[at], new[to], None, in_flow=not node.is_block)
        gone = [at not in pairs for at in range(len(old))]
        if not node.is_block:
            words = {at: [inline(item, name) for item in items] for at, items in added.items()}
            return self.flow([(item.start, item.end) for item in node.values], gone, words)
        dashes = [self.dash_before(item) for item in node.values]
        column = dashes[0] - self.line_start(dashes[0])
        for at, items in added.items():
            after = self.next_line(node.values[at - 1].end) if at else self.line_start(dashes[0])
            self.add_lines(after, block_lines(name, items, column, self.step))
        for dash, item, is_gone in zip(dashes, node.values, gone, strict=True):
            if is_gone:
                self.remove_lines(dash, item.end)
        return None

    def dash_before(self, item: Node) -> int:
        start = self.line_start(item.start)
        while not self.text[start : item.start].lstrip(" ").startswith("-") and start:
            start = self.line_start(start - 1)
        return self.text.index("-", start)

    def flow(
        self, spans: Sequence[tuple[int, int]], gone: Sequence[bool], added: dict[int, Any]
    ) -> None:
        """Between brackets, where some entry stays. `added` go before the entry of that number."""
        kept = [at for at, is_gone in enumerate(gone) if not is_gone]
        for at in (at for at, is_gone in enumerate(gone) if is_gone):
            ends = (spans[at][0], spans[at + 1][0]) if at < kept[-1] else None
            self.splices.append((*(ends or (spans[at - 1][1], spans[at][1])), ""))
        start, end = spans[kept[-1]]
        indent = self.text[self.line_start(start) : start]
        comma = ", " if indent.strip() or not self.line_start(start) else f",{self.newline}{indent}"
        for at, words in added.items():
            if at < len(spans):
                self.splices += [(spans[at][0], spans[at][0], word + comma) for word in words]
            else:
                self.splices += [(end, end, comma + word) for word in words]


def _pairs(old: Sequence[Any], new: Sequence[Any]) -> dict[int, int]:
    """The new place of each old item that stays, as it is or with one key changed."""
    before, after = ([json.dumps(item, sort_keys=True) for item in items] for items in (old, new))
    pairs: dict[int, int] = {}
    for verb, a, b, c, d in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        for at, to in zip(range(a, b), range(c, d), strict=False):
            if verb == "equal" or _is_edited(old[at], new[to]):
                pairs[at] = to
    return pairs


def _is_edited(old: Any, new: Any) -> bool:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return False
    differing = [key for key in old.keys() | new.keys() if old.get(key) != new.get(key)]
    return len(differing) == 1 and len(old.keys() & new.keys()) > 1 and "origin" not in differing
