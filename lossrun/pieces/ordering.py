"""Sort eight bytes for each row of a table: enough to find repeats, and quantiles by group."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.pieces import table
from lossrun.pieces.hashes import Hashes
from lossrun.pieces.scratch import ScratchFile
from lossrun.pieces.table import Pieces, in_threads

_STRIDE = 256  # between the keys of a sorted piece that stay in memory, as its index


def in_order(rows: Pieces, keys_of: Callable[[pd.DataFrame], Hashes]) -> Iterator[Hashes]:
    """The keys of all pieces, ascending, in runs that never part two equal ones."""
    if rows.count == 1:
        yield from map(np.sort, rows.map(keys_of))
        return
    scratch = ScratchFile()

    def put(piece: pd.DataFrame) -> tuple[int, int, Hashes]:
        (keys := keys_of(piece)).sort()
        return scratch.put(keys), len(keys), keys[::_STRIDE].copy()

    stored = list(rows.map(put))
    marks = np.sort(np.concatenate([index for _, _, index in stored]))
    step = max(2 * table.PIECE_ROWS // _STRIDE, 1)

    def between(edges: tuple[np.uint64 | None, np.uint64 | None]) -> Hashes:
        (low, high), found = edges, []
        for start, size, index in stored:
            first = 0 if low is None else max(int(index.searchsorted(low)) - 1, 0) * _STRIDE
            end = size if high is None else min(int(index.searchsorted(high)) * _STRIDE, size)
            keys = np.frombuffer(scratch.get(start + 8 * first, 8 * (end - first)), np.uint64)
            keys = keys[: None if high is None else keys.searchsorted(high)]
            found.append(keys[None if low is None else keys.searchsorted(low) :])
        (keys := np.concatenate(found)).sort()
        return keys

    yield from in_threads(between, pairwise([None, *np.unique(marks[step::step]), None]))


def around_quantile(
    rows: Pieces, pick: Callable[[pd.DataFrame], tuple[Ints, Floats]], counts: Ints, share: float
) -> tuple[Floats, Floats, Floats]:
    """By group: the values either side of a quantile, and how far it lies from the first.

    `pick` gives each row's group and value, and only the positive values count. `counts` says how
    many each group has. The group takes the room of a value's last bits, so values are rounded
    up: by a part in 10**10 with 100,000 groups. A group with no values has NaN.
    """
    lost = np.uint64(max(len(counts).bit_length() - 1, 0))  # the sign's bit is free
    shift = np.uint64(63) - lost

    def keys_of(piece: pd.DataFrame) -> Hashes:
        group, values = pick(piece)
        keys = values.view(np.uint64) >> lost
        keys |= group.view(np.uint64) << shift
        return keys if (positive := values > 0).all() else keys[positive]

    place = share * (counts - 1)
    ranks = np.cumsum(counts) - counts + np.stack([np.floor(place), np.ceil(place)]).astype(int)
    found, done = np.zeros(ranks.shape, np.uint64), 0
    for keys in in_order(rows, keys_of):
        here = (ranks >= done) & (ranks < done + len(keys))
        found[here] = keys[ranks[here] - done]
        done += len(keys)
    unit = np.uint64(1)
    bits = (found & (unit << shift) - unit) << lost | (unit << lost) - unit
    low, high = np.where(counts > 0, bits.view(np.float64), np.nan)
    return low, high, np.asarray(place % 1, np.float64)
