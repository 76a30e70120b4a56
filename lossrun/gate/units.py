"""Compare losses with their premium, wherever the book has both."""

import pandas as pd

from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, step
from lossrun.expectations.units import scale_suites
from lossrun.gate.accounting import passes
from lossrun.gate.labels import PARENTS
from lossrun.gate.values import dataset_check
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

_KEY = ["segment", "origin"]
Sources = tuple[str, str, bool]  # of losses, of premium, and whether the losses may be slight


def _sources(book: Book) -> Sources | None:
    data, losses = book.data, book.data.loss_source
    premium = "exposures" if data.exposures else "policies" if data.policies else data.losses
    if losses is None:
        return None
    return data.losses, premium, losses.component != "loss" or losses.basis == "ceded"


@step(
    needs=(TRIANGLES, ORIGINS),
    wants=(PARENTS,),
    settings=_sources,
    together=True,
    makes=(VALIDATIONS,),
)
def check_scale(inputs: Inputs, settings: Sources) -> Result:
    losses, premium, may_be_small = settings
    cells = inputs[TRIANGLES].sort_values("age")
    cells = cells.assign(loss=cells["reported"].fillna(cells["paid"]))
    periods = inputs[ORIGINS].join(cells.groupby(_KEY)["loss"].last(), on=_KEY)
    if (parents := inputs.get(PARENTS)) is not None:  # large claims repeat their parent's premium
        periods = periods[~periods["segment"].isin(parents["part"])]
    files = " and ".join(f"`data.{name}`" for name in dict.fromkeys([losses, premium]))
    return _judge(premium, periods, files, may_be_small)


def _check_table(dataset: str, inputs: Inputs, settings: tuple[()]) -> Result:
    rows = inputs[f"data.{dataset}"].reindex(columns=["segment", "loss", "premium"])
    return _judge(dataset, rows, f"`data.{dataset}`", False)


def _judge(dataset: str, periods: pd.DataFrame, files: str, may_be_small: bool) -> Result:
    out = Result()
    if periods["premium"].notna().any():
        for suite in scale_suites(periods, files, may_be_small):
            passes(dataset, suite.frame, suite.checks, out)
    return out


SCALE_CHECKS = (
    check_scale,
    *(
        dataset_check(f"check_scale_of_{n}", _check_table, n)
        for n in ("experience", "class_experience")
    ),
)
