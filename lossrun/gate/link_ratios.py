"""Raise an alarm for each link ratio that is both unusual and worth money."""

import numpy as np
import pandas as pd

from lossrun.book.book import Book
from lossrun.engine.batch import Batch
from lossrun.engine.step import Inputs, Result, step
from lossrun.expectations.link_ratios import link_suite
from lossrun.gate.accounting import upholds
from lossrun.gate.labels import RESERVE_SIZES
from lossrun.gate.leverage import bounded
from lossrun.gate.mathematics.link_alarms import link_alarms
from lossrun.gate.tables import LINK_ALARMS
from lossrun.gate.weighing import OF_BOOK
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.store.tables.triangles import TRIANGLES

# Shares of the reserve. A ratio that is several times out is more often a slip than a large claim.
_OF_SEGMENT, _OF_SEGMENT_IF_WILD, _WILD = 0.3, 0.1, 5
Thresholds = tuple[float, float | None]


def _thresholds(book: Book) -> Thresholds:
    return book.gate.link_score, book.gate.materiality


@step(
    needs=(TRIANGLES, RESERVE_SIZES),
    settings=_thresholds,
    together=True,
    makes=(LINK_ALARMS, VALIDATIONS),
)
def check_link_ratios(inputs: Inputs, settings: Thresholds) -> Result:
    (score, materiality), out = settings, Result()
    alarms = []
    for _, cells in inputs[TRIANGLES].groupby(list(TRIANGLES.batch_by)):
        batch = Batch(Inputs(inputs.facts, {TRIANGLES.name: cells}))
        alarms += [_alarms(batch, measure, score) for measure in batch.triangles]
    rows, unpaid = (
        pd.concat(alarms, ignore_index=True),
        inputs[RESERVE_SIZES].set_index("segment")["reserve"],
    )
    wild = ~(rows["link_ratio"] / rows["expected"]).between(1 / _WILD, _WILD)
    limits = np.where(wild, _OF_SEGMENT_IF_WILD, _OF_SEGMENT) * unpaid[rows["segment"]].to_numpy()
    limits = np.maximum(limits, OF_BOOK * unpaid.sum())
    rows["materiality"] = limits if materiality is None else materiality
    out.add(LINK_ALARMS, rows)
    upholds("triangles", out, link_suite(rows))
    out.findings = bounded(out.findings, inputs[RESERVE_SIZES])
    return out


def _alarms(batch: Batch, measure: str, score: float) -> pd.DataFrame:
    triangle = batch.triangles[measure]
    found = link_alarms(triangle.values, threshold=score)
    rows = batch.rows(
        "segment origin age",
        found.flagged,
        measure=measure,
        link_ratio=found.links,
        expected=found.expected,
        score=found.score,
        reserve_effect=found.reserve_effect,
    )
    return rows.assign(next_age=rows["age"] + triangle.step)
