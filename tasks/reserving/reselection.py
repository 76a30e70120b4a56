"""Today's data under an earlier book's choices. What the reserve differs by is new judgement."""

from collections.abc import Mapping

import pandas as pd

from lossrun.book.book import Book
from lossrun.book.reserving import Reserving
from lossrun.book.views import view_of
from lossrun.errors import LossrunError
from lossrun.store.tables.reserving import RESERVES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.tasks.in_memory import run_in_memory
from lossrun.tasks.reserving.estimating import SELECTING
from lossrun.tasks.step import Facts


def as_viewed(book: Book, view: tuple[str, str] | None) -> Book:
    return next((book.as_view(one) for one in book.views if view_of(one.data) == view), book)


def reselect(
    tables: Mapping[str, pd.DataFrame], then: Book, now: Reserving, facts: Facts
) -> pd.Series:
    """Ultimates by segment and origin. They are absent where the earlier choices no longer apply."""
    found = [tables[RESERVES.name]]
    if then.reserving.model_dump(exclude_unset=True) != now.model_dump(exclude_unset=True):
        found, origins = [found[0][:0]], tables[ORIGINS.name]
        others = {name: rows for name, rows in tables.items() if name != RESERVES.name}
        for _, cells in tables[TRIANGLES.name].groupby(list(TRIANGLES.batch_by)):
            own = origins[origins["segment"].isin(cells["segment"])]
            batch = others | {TRIANGLES.name: cells, ORIGINS.name: own}
            try:
                found.append(run_in_memory(SELECTING, batch, facts, then)[RESERVES.name])
            except LossrunError:
                continue  # such as an imported pattern that is gone
    return pd.concat(found).set_index(["segment", "origin"])["ultimate"]
