"""Say where a book does other than its owner may think: losses unused, or a date left behind."""

from functools import partial

import numpy as np
import pandas as pd

from lossrun.book.book import Book
from lossrun.book.data import LOSSES
from lossrun.engine.step import Inputs, Result, Step, always
from lossrun.expectations.records import Suite
from lossrun.gate.accounting import upholds
from lossrun.gate.labels import DATED_BY_BOOK
from lossrun.intake.movements import HISTORIES, booked_by
from lossrun.store.tables.gate import VALIDATIONS

# An extract is often taken some weeks after its close, and a few dates are always mistyped.
_GRACE, _MONTH, _FEWEST = pd.Timedelta(days=45), pd.Timedelta(days=31), 3


def intent_steps(losses: str) -> list[Step]:
    def unused(book: Book) -> list[str] | None:
        return [name for name in LOSSES if name != losses and name in book.data.present] or None

    dated = (DATED_BY_BOOK, f"read.{losses}")
    return [
        Step(
            "note_unused_losses",
            partial(_unused, losses),
            needs=(f"missing.{losses}",),
            wants=(),
            settings=unused,
            together=True,
        ),
        Step(
            "check_the_valuation_date",
            partial(_outdated, losses),
            needs=dated,
            wants=(),
            settings=always,
            together=True,
            makes=(VALIDATIONS,),
        ),
    ]


def _unused(losses: str, inputs: Inputs, names: list[str]) -> Result:
    out = Result()
    for name in names:
        message = (
            f"The triangles come from `data.{losses}`, and `data.{name}` is not used for them. To "
            f"make them from {name}, remove `data.{losses}`."
        )
        out.find(f"{name}.unused", "info", message, dataset=name)
    return out


def _outdated(losses: str, inputs: Inputs, settings: tuple[()]) -> Result:
    """Next quarter's extract, under last quarter's `as_of`, would close the old date again."""
    rows, as_of, out = inputs.pieces(f"read.{losses}"), pd.Timestamp(inputs.facts.as_of), Result()
    if booked_by(losses) not in rows:
        return out  # the gate blocks, and says why
    grace = pd.Timedelta(0) if losses in HISTORIES else _GRACE  # a valuation is no stray booking

    def counts(piece: pd.DataFrame) -> tuple[int, int]:
        days = piece[booked_by(losses)]
        return (days > as_of + grace).sum(), days.between(as_of - _MONTH, as_of, "right").sum()

    beyond, usual = np.sum(list(rows.select(booked_by(losses)).map(counts)), axis=0)
    facts = pd.DataFrame([{"as_of": as_of, "beyond": beyond, "edge": as_of + grace}])
    suite = Suite(losses, facts)
    suite.refuse(
        "past_book_date",
        "warn",
        facts["beyond"] >= max(usual / 2, _FEWEST),
        "This run is valued at the book's `as_of`, {as_of:%Y-%m-%d}, but {beyond:,} rows are "
        "dated after {edge:%Y-%m-%d}. For a new close, change `as_of`. To value at this date on "
        "purpose, give `--as-of {as_of:%Y-%m-%d}`.",
    )
    upholds(losses, out, suite)
    return out
