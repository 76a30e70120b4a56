"""What a step is: typed data and its own settings in, named tables and findings out."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import Calendar
from lossrun.book.book import Book
from lossrun.book.overrides import narrowed
from lossrun.engine.pauses import may_pause
from lossrun.findings import Finding, Severity
from lossrun.pieces.files import PieceFile
from lossrun.pieces.table import Pieces
from lossrun.store.manifest import Reliance
from lossrun.store.schema import Table
from lossrun.store.tables.gate import FINDINGS

S = TypeVar("S")
Named = Table | str


def name_of(table: Named) -> str:
    return table if isinstance(table, str) else table.name


@dataclass(frozen=True)
class Facts:
    """What every step may know of its run."""

    as_of: date | None
    calendar: Calendar
    seed: int
    relied_on: tuple[Reliance, ...] = ()  # the linked runs, once they are pinned

    def seed_for(self, *key: str) -> int:
        """From the book's seed, a step's name and a segment, so that batching changes no draw."""
        digest = hashlib.sha256("\0".join([str(self.seed), *key]).encode()).digest()
        return int.from_bytes(digest[:8])

    def rng(self, *key: str) -> np.random.Generator:
        return np.random.default_rng(self.seed_for(*key))


class Frames(Mapping[str, pd.DataFrame]):
    """Tables by name. One that is in pieces is loaded whole only if a step asks for it so."""

    def __init__(self, held: Mapping[str, pd.DataFrame | Pieces]) -> None:
        self.held = held

    def __getitem__(self, name: str) -> pd.DataFrame:
        return rows.whole() if isinstance(rows := self.held[name], Pieces) else rows

    def __contains__(self, name: object) -> bool:
        return name in self.held

    def __iter__(self) -> Iterator[str]:
        return iter(self.held)

    def __len__(self) -> int:
        return len(self.held)


@dataclass(frozen=True)
class Inputs:
    """The tables that a step declared, cut to its batch of segments."""

    facts: Facts
    tables: Mapping[str, pd.DataFrame]

    def __getitem__(self, table: Named) -> pd.DataFrame:
        may_pause()
        return self.tables[name_of(table)]

    def get(self, table: Named) -> pd.DataFrame | None:
        return self.tables.get(name_of(table))

    def pieces(self, table: Named) -> Pieces:
        """The way to read transactions, which may not fit in memory. Any other table is one piece."""
        may_pause()
        held = self.tables.held if isinstance(self.tables, Frames) else self.tables
        rows = held[name_of(table)]
        return rows if isinstance(rows, Pieces) else Pieces.of(rows)


@dataclass
class Result:
    """Rows for declared tables are published. Those under a plain name serve later steps only."""

    tables: dict[Named, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    findings: list[Finding] = field(default_factory=list)
    in_pieces: dict[str, Pieces | PieceFile] = field(default_factory=dict)

    def add(self, table: Named, rows: pd.DataFrame | dict[str, Any] | list[dict[str, Any]]) -> None:
        may_pause()
        self.tables[table].append(pd.DataFrame(rows))

    def add_pieces(self, table: Named, rows: pd.DataFrame | Pieces | PieceFile) -> None:
        """All of a working table, in its order."""
        if isinstance(rows, Pieces) and rows.count == 1:
            rows = rows.whole()
        if isinstance(rows, pd.DataFrame):
            self.add(table, rows)
        else:
            self.in_pieces[name_of(table)] = rows

    def find(self, check: str, severity: Severity, message: str, **where: Any) -> None:
        """`where` takes the other fields of a Finding: segment, amount, dataset, file, row."""
        self.findings.append(Finding(check, severity, message, **where))


@dataclass(frozen=True, eq=False)
class Step:
    """It runs when all that it `needs` exists and its `settings` are not None.

    Inputs are named: a table of this run, `data.NAME` for a dataset's rows that passed the gate,
    or `ROLE.TABLE` for a table of a linked run. Several steps may add rows to one table.
    """

    name: str
    run: Callable[[Inputs, Any], Result]
    needs: tuple[Named, ...]
    wants: tuple[Named, ...]  # inputs that it can do without
    settings: Callable[[Book], Any]  # all that it may know of the book: part of its cache key
    together: bool  # else it runs on batches of the segments in its first need
    _: KW_ONLY
    makes: tuple[Named, ...] = ()  # tables that it may add to. Any step may add findings
    replaces: tuple[Named, ...] = ()  # tables that its own rows supersede, if it gives any
    unless: Named | None = None  # it does not run if this exists
    vets: bool = False  # it may refuse the book, so it runs whichever table is asked for

    @cached_property
    def reads(self) -> tuple[str, ...]:
        return tuple(map(name_of, (*self.needs, *self.wants)))

    @property
    def outputs(self) -> tuple[Named, ...]:
        return (*self.makes, *self.replaces, FINDINGS)


def step(
    *,
    needs: tuple[Named, ...] = (),
    wants: tuple[Named, ...] = (),
    settings: Callable[[Book], S | None],
    together: bool = False,
    **declared: Any,
) -> Callable[[Callable[[Inputs, S], Result]], Step]:
    """Declare a function as a step. `declared` takes the further fields of `Step`."""

    def declare(run: Callable[[Inputs, S], Result]) -> Step:
        # The step takes its function's name. This lets pickle send a worker the name, not the code.
        run.__qualname__ += ".run"
        return Step(run.__name__, run, needs, wants, settings, together, **declared)

    return declare


def always(book: Book) -> tuple[()]:
    """The settings of a step that has none."""
    return ()


def reads(section: str, *keys: str) -> Callable[[Book], Any]:
    """The settings of a step that reads these keys of a section, or all, and no reason or author."""
    return lambda book: narrowed(getattr(book, section), keys or None)
