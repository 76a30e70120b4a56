"""How one table of a file is to be read."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace

from lossrun.intake.choosing.candidates import Choice
from lossrun.intake.datasets import Column
from lossrun.intake.raw import Raw


@dataclass(eq=False)
class Plan:
    """How to type one raw table."""

    raw: Raw
    fields: dict[int, Column]  # by position in the table
    missing: list[str] = field(default_factory=list)
    money: list[str] = field(default_factory=list)  # their sum is a row's amount
    across: dict[str, str] = field(default_factory=dict)  # wide: a field's age, date or segment
    measure: str | None = None  # what `value` or the wide cells hold
    segment: str | None = None  # as its sheet names it
    choice: Choice = field(default_factory=Choice)
    edits: list[Callable[[Raw], None]] = field(default_factory=list)

    def edit(self, change: Callable[[Raw], None]) -> None:
        """Change the table's cells, and those of each piece when it is read."""
        change(self.raw)
        self.edits.append(change)

    def pieces(self, labels: Collection[str] = ()) -> Iterator["Plan"]:
        """Itself, unless its table is cut. The columns headed `labels` may then come coded."""
        if self.raw.cut is None:
            yield self
            return
        for raw in self.raw.cut(labels):
            for change in self.edits:
                change(raw)
            yield replace(self, raw=replace(raw, is_piece=True))

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.fields.values()]

    def reading(self) -> Iterator[tuple[str, str, str]]:
        """Each header, the name that it is read as and its kind, both empty if it is not read."""
        for at, header in enumerate(self.raw.headers):
            if (column := self.fields.get(at)) is not None:
                is_across = column.name in self.across
                yield header, (self.measure or "value") if is_across else column.name, column.kind
            elif header:
                yield header, "", ""

    def position(self, name: str) -> int:
        return list(self.fields)[self.names.index(name)]
