"""Score each method over its cases, and say where the book's own record is poor."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr

from lossrun.actuarial.reserving.scoring import Cases, score
from lossrun.engine.step import Inputs, Result, always, step
from lossrun.reserving.backtest.tables import (
    BACKTEST_CASES,
    BACKTEST_SCORES,
    BACKTEST_SEGMENT_SCORES,
)

_WHAT = ["method", "measure"]
_UNLIKELY = 0.01  # strict, since a segment's cases overlap and are not independent


def _scores(rows: pd.DataFrame, by: list[str]) -> list[dict[str, Any]]:
    every = Cases(*(rows[field.name].to_numpy(np.float64) for field in fields(Cases)))
    return [
        dict(zip(by, key, strict=True)) | vars(score(every.take(at)))
        for key, at in rows.groupby(by).indices.items()
    ]


@step(
    needs=(BACKTEST_CASES,),
    settings=always,
    together=True,
    makes=(BACKTEST_SCORES, BACKTEST_SEGMENT_SCORES),
)
def score_methods(inputs: Inputs, settings: tuple[()]) -> Result:
    rows, out = inputs[BACKTEST_CASES], Result()
    both = pd.concat(
        [rows.assign(outcomes="all"), rows[rows["complete"]].assign(outcomes="complete")]
    )
    out.add(BACKTEST_SCORES, _scores(both, [*_WHAT, "outcomes"]))
    by_segment = _scores(rows, ["segment", *_WHAT])
    out.add(BACKTEST_SEGMENT_SCORES, by_segment)
    missed = (
        (rows["estimate"] - rows["outcome"]).abs().groupby([rows["segment"], rows["method"]]).mean()
    )
    for record in by_segment:
        if record["method"] != "calibrated" or not record["ranges"]:
            continue
        held = round(record["inside_90"] * record["ranges"])
        if bdtr(held, record["ranges"], 0.9) < _UNLIKELY:
            out.find(
                "backtest.range_missed",
                "warn",
                f"The calibrated 90% range held only {held} of {record['ranges']} past outcomes, with "
                f"a bias of {record['bias']:+.0%}. Do not rely on it here; look for a change in practice.",
                segment=record["segment"],
                amount=missed[record["segment"], "calibrated"],
            )
    return out
