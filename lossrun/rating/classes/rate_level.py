"""The overall change that the new rate table must meet, and the rates that it is a change from."""

import numpy as np
import pandas as pd

from lossrun.actuarial.pricing.on_level import since_written
from lossrun.engine.step import Inputs
from lossrun.pricing.segments import by_segment, rate_history, table_against_charged
from lossrun.pricing.settings import Review
from lossrun.pricing.tables import INDICATIONS, RATE_CHANGES, RERATED_WRITTEN
from lossrun.rating.records import Notes

FROM_INDICATION = (INDICATIONS, RATE_CHANGES, RERATED_WRITTEN)


def overall_change(inputs: Inputs, review: Review, notes: Notes) -> float:
    rows = by_segment(inputs, INDICATIONS).get(notes.segment)
    change = np.nan if rows is None else float(rows.loc[rows["carried"], "selected"].mean())
    if np.isnan(change) and review.selected:
        return review.selected.change
    if np.isnan(change):
        message = (
            "There is no overall change to balance to, so the new rates keep total premium as it "
            "is. Add `experience` with premium, or set `pricing.selected.change`."
        )
        notes.tell("no_overall_change", message)
    return change


def at_current_rates(
    inputs: Inputs, policies: pd.DataFrame, notes: Notes
) -> tuple[pd.DataFrame, float]:
    """The policies with their premium on level, and the factor that brings the rate table there.

    The indication is a change from the rates after every change on record, so the balance must be.
    """
    changes, lack = rate_history(by_segment(inputs, RATE_CHANGES).get(notes.segment)), 1.0
    if "term_start" in policies:
        on_level = since_written(changes, policies["term_start"].to_numpy())
        policies = policies.assign(premium=policies["premium"] * on_level)
    written = by_segment(inputs, RERATED_WRITTEN).get(notes.segment)
    if written is not None and len(written := written.query("rates == 'current'")):
        assert inputs.facts.as_of is not None  # policies are dated
        lack, _ = table_against_charged(written, changes, inputs.facts.as_of)
    if lack != 1:
        message = (
            f"`rate_table` lacks the change of {lack - 1:+.1%} that `rate_changes` has after the "
            "valuation. Current premiums include it, and the overall change is on top of it."
        )
        notes.tell("later_change", message)
    return policies, lack
