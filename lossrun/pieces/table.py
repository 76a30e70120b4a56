"""A table whose pieces are loaded when they are needed, and only the columns that are."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from lossrun.actuarial.arrays import Ints

S = TypeVar("S")
T = TypeVar("T")
PIECE_ROWS = 500_000
_THREADS = min(os.cpu_count() or 1, 4)  # each holds a piece, and its workings
# From a piece's number (None for no rows), the columns wanted, and whether labels may be coded.
Load = Callable[[int | None, Sequence[str], bool], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Pieces:
    """A row's index is its place in the table, and stays with it through any regrouping."""

    columns: tuple[str, ...]
    size: int  # rows, at most
    count: int
    load: Load
    is_coded: bool = False

    @staticmethod
    def of(rows: pd.DataFrame) -> "Pieces":
        def load(number: int | None, columns: Sequence[str], coded: bool) -> pd.DataFrame:
            chosen = rows if tuple(columns) == tuple(rows) else rows[list(columns)]
            return chosen.iloc[: 0 if number is None else None]

        return Pieces(tuple(rows), len(rows), 1, load)

    def __contains__(self, column: object) -> bool:
        return column in self.columns

    def select(self, *columns: str | None) -> "Pieces":
        """Those of these columns that it has."""
        return replace(self, columns=tuple(name for name in self.columns if name in columns))

    def without(self, *columns: str) -> "Pieces":
        return replace(self, columns=tuple(name for name in self.columns if name not in columns))

    def coded(self) -> "Pieces":
        """For speed: labels may come as categories, and ids as the numbers that the source had."""
        return replace(self, is_coded=True)

    def where(self, test: Callable[[pd.DataFrame], Any], *by: str | None) -> "Pieces":
        """The rows that pass a test of the columns `by`. The others are loaded only if any do."""
        tested = self.select(*by).columns

        def load(number: int | None, columns: Sequence[str], coded: bool) -> pd.DataFrame:
            if number is None:
                return self.load(None, columns, coded)
            rows = self.load(number, tested, coded)
            if not (kept := np.asarray(test(rows), bool)).any():
                return self.load(None, columns, coded)
            if rest := [name for name in columns if name not in tested]:
                rows = pd.concat([rows, self.load(number, rest, coded)], axis=1)
            return rows[list(columns)] if kept.all() else rows.loc[kept, list(columns)]

        return replace(self, load=load)

    def sifted(self, test: Callable[[pd.DataFrame], Any], *by: str) -> "Pieces":
        """As `where`, but it tests every row now and only once, and so knows its size."""
        tested = self.select(*by)

        def marked(number: int) -> Any:
            rows = tested.piece(number)
            return np.packbits(np.asarray(test(rows) if len(rows) else [], bool))

        marks = list(in_threads(marked, range(self.count), self.count > 1))
        sizes = [int(np.bitwise_count(bits).sum()) for bits in marks]

        def load(number: int | None, columns: Sequence[str], coded: bool) -> pd.DataFrame:
            if number is None or not sizes[number]:
                return self.load(None, columns, coded)
            return self.load(number, columns, coded).take(
                np.flatnonzero(np.unpackbits(marks[number]))
            )

        return replace(self, size=sum(sizes), load=load)

    def changed(self, change: Callable[[pd.DataFrame], pd.DataFrame], *added: str) -> "Pieces":
        """With each piece as `change` returns it, which must keep the index."""

        def load(number: int | None, columns: Sequence[str], coded: bool) -> pd.DataFrame:
            rows = change(self.piece(number))[list(columns)]
            return rows if coded else plain(rows)

        if self.count == 1:  # once is enough
            return Pieces.of(change(self.piece(0)))
        return replace(self, columns=tuple(dict.fromkeys([*self.columns, *added])), load=load)

    def map(self, work: Callable[[pd.DataFrame], T]) -> Iterator[T]:
        """For each piece that has rows, in order. If none has, once for no rows."""

        def on_piece(number: int) -> list[T]:
            return [work(rows)] if len(rows := self.piece(number)) else []

        is_empty = True
        for found in in_threads(on_piece, range(self.count), self.count > 1):
            is_empty &= not found
            yield from found
        if is_empty:
            yield work(self.piece(None))

    def gather(self, work: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
        """What `work` makes of the pieces, end to end."""
        return plain(joined(list(self.map(work))))

    def whole(self) -> pd.DataFrame:
        rows = replace(self, is_coded=False).gather(lambda rows: rows)
        return rows if self.count == 1 else rows.sort_index()

    def first(self) -> pd.DataFrame:
        """Its first row, or no rows."""
        return plain(next(self.map(lambda rows: rows.iloc[:1])))

    def distinct(self, column: str) -> set[str]:
        """The labels in a column that has few."""
        coded = self.select(column).coded()
        return set().union(*coded.map(lambda rows: rows[column].unique()))

    def has_any(self, column: str) -> bool:
        """Whether it has this column, with anything in it."""
        coded = self.select(column).coded()
        return column in self and any(coded.map(lambda rows: rows[column].notna().any()))

    def piece(self, number: int | None) -> pd.DataFrame:
        return self.load(number, self.columns, self.is_coded)


def in_threads(work: Callable[[S], T], items: Iterable[S], worthwhile: bool = True) -> Iterator[T]:
    """In order, and only a few ahead of the reader. Arrow and numpy work without Python's lock."""
    if not worthwhile:
        yield from map(work, items)
        return
    # Once glibc has freed so large a block, it keeps smaller ones for reuse, and each piece no
    # longer asks the system for fresh pages.
    np.empty(31 * 2**20, np.uint8)
    with ThreadPoolExecutor(_THREADS) as pool:
        waiting: deque[Future[T]] = deque()
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > _THREADS:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def is_categorical(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def plain(rows: pd.DataFrame) -> pd.DataFrame:
    """With coded labels and ids as text."""
    coded = pd.CategoricalDtype | pd.ArrowDtype
    names = [name for name, kind in rows.dtypes.items() if isinstance(kind, coded)]
    return rows.astype(dict.fromkeys(names, "str")) if names else rows


def joined(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """End to end. Labels that are coded in all stay coded."""
    if len(frames) == 1:
        return frames[0]
    coded = [
        name
        for name in frames[0]
        if all(name in rows and is_categorical(rows[name]) for rows in frames)
    ]
    rows = pd.concat([plain(rows.drop(columns=coded)) for rows in frames])
    labels = {name: union_categoricals([frame[name] for frame in frames]) for name in coded}
    return rows.assign(**labels)[list(dict.fromkeys([*frames[0], *rows]))]


def places_in(names: pd.Index, labels: pd.Series) -> Ints:
    """Where each label stands among `names`, or -1."""
    if is_categorical(labels):
        codes, distinct = labels.array.codes, labels.array.categories
    else:
        codes, distinct = pd.factorize(labels)
    return np.asarray(np.append(names.get_indexer(distinct), -1).take(codes))
