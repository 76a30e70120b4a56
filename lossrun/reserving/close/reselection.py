"""Select again in memory, to tell new judgement and a new release from what the data did."""

from collections.abc import Mapping

import pandas as pd

from lossrun.book.book import Book
from lossrun.book.overrides import narrowed
from lossrun.book.views import view_of
from lossrun.engine.runner import run_on_frames
from lossrun.engine.step import Facts
from lossrun.errors import LossrunError
from lossrun.gate.labels import PARENTS, SEGMENT_LABELS
from lossrun.gate.tables import EXCHANGE_RATES
from lossrun.reserving.development.imported import PATTERNS
from lossrun.reserving.estimating import selecting_steps
from lossrun.reserving.large_losses.tables import EVENT_SEGMENTS, LARGE_CLAIM_TRIANGLES
from lossrun.reserving.settings import Assumptions, Reserving
from lossrun.reserving.tables import PREMIUM_LEVELS, RESERVES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

Frames = Mapping[str, pd.DataFrame]
# What a selection is made from. Those `BESIDE` the triangles are today's, for the earlier run too.
BESIDE = (PATTERNS, PARENTS, SEGMENT_LABELS, EXCHANGE_RATES.name)
DATA: tuple[str, ...] = (TRIANGLES.name, ORIGINS.name, PREMIUM_LEVELS.name, *BESIDE)
DATA += (LARGE_CLAIM_TRIANGLES.name, EVENT_SEGMENTS.name)


def as_viewed(book: Book, view: tuple[str, str] | None) -> Book:
    return next(
        (book.as_view(declared) for declared in book.views if view_of(declared.data) == view), book
    )


def ultimates_of(reserves: pd.DataFrame) -> pd.Series:
    return reserves.set_index(["segment", "origin"])["ultimate"]


def select_again(tables: Frames, book: Book, facts: Facts) -> Frames:
    """What this release makes of the `DATA` among `tables`: nothing where the book cannot apply."""
    data = {name: tables[name] for name in DATA if name in tables}
    try:
        return run_on_frames(selecting_steps(book), data, facts, book)
    except LossrunError:  # such as an imported pattern that is gone
        return {}


def reselect(
    tables: Frames, then: Book, now: Reserving, facts: Facts, known: pd.Series
) -> pd.Series:
    """Today's ultimates under an earlier book's choices, absent where those no longer apply.

    `known` are the origins that the earlier run had.
    """
    if narrowed(then.reserving).model_dump(exclude_unset=True) == now.model_dump(
        exclude_unset=True
    ):
        return ultimates_of(tables[RESERVES.name])
    ages = tables[TRIANGLES.name].groupby("origin")["age"].max()
    fresh = {
        origin: ages.get(origin, 0) for origin in set(tables[ORIGINS.name]["origin"]) - set(known)
    }
    segments = {
        key: _extended(overrides, now.segments.get(key, overrides), fresh)
        for key, overrides in then.reserving.segments.items()
    }
    extended = _extended(then.reserving, now, fresh).model_copy(update={"segments": segments})
    found = select_again(tables, then.model_copy(update={"reserving": extended}), facts)
    return ultimates_of(found.get(RESERVES.name, tables[RESERVES.name][:0]))


def _extended(then: Assumptions, now: Assumptions, fresh: Mapping[str, int]) -> Assumptions:
    """To give a new origin the weights that the book already had is no new judgement."""
    newest = list(enumerate(sorted(fresh, reverse=True)))
    named = dict.fromkeys(("youngest", "from_age", "to_age"))
    more = [
        entry.model_copy(update=named | {"origins": new})
        for entry in now.selection.weights
        if (new := [origin for at, origin in newest if entry.covers(origin, at, fresh[origin])])
        and not entry.is_general
        and any(old.methods == entry.methods for old in then.selection.weights)
    ]
    if not more:
        return then
    selection = then.selection.model_copy(update={"weights": [*then.selection.weights, *more]})
    return then.model_copy(update={"selection": selection})
