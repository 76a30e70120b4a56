"""What brings each period to today's rates and benefits, other than the parallelogram."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.periods import months_of
from lossrun.actuarial.pricing.on_level import RateChange
from lossrun.engine.step import Result
from lossrun.pricing.segments import table_against_charged
from lossrun.pricing.settings import Review
from lossrun.wording import listed

_COVERED = 0.05  # how far a period's re-rated policies may fall short of its premium, or pass it
_AGREES = 0.02


def with_levels(
    rows: pd.DataFrame,
    review: Review,
    rerated: tuple[pd.DataFrame | None, pd.DataFrame | None],
    changes: Sequence[RateChange],
    as_of: date,
    out: Result,
) -> pd.DataFrame:
    """One segment's experience. `rerated` is its policies, as earned and as written."""
    choice, name = review.on_level, rows["segment"].iloc[0]
    typed = _typed(rows, choice.factors, "on_level", out)
    factors, (earned, written) = np.full(len(rows), np.nan), rerated
    if choice.method != "parallelogram" and typed.hasnans and (rows["premium"] > 0).any():
        if earned is not None and written is not None:
            factors = _rerated(rows, earned)
            if np.isfinite(factors).any():
                factors *= _to_current(written, changes, as_of, choice.method is None, name, out)
        if choice.method == "rerate" and len(
            left := rows["period"][np.isnan(factors) & typed.isna()]
        ):
            message = (
                f"The parallelogram method is used instead of re-rating in {listed(left)}. "
                "Re-rating needs a `rate_table` with a base rate and every level, and `policies` "
                "with the period's exposure and premium."
            )
            out.find("on_level.not_rerated", "warn", message, segment=name)
    sources = np.select([typed.notna(), np.isfinite(factors)], ["book", "rerated"], "parallelogram")
    return rows.assign(
        on_level=typed.where(typed.notna(), factors),
        on_level_source=sources,
        benefit_level=_typed(rows, review.benefit_levels.factors, "benefit_levels", out),
    )


def _typed(rows: pd.DataFrame, factors: Mapping[str, float], key: str, out: Result) -> pd.Series:
    if idle := sorted(factors.keys() - set(rows["period"])):
        message = (
            f"`pricing.{key}.factors` has no effect for {listed(idle)}: there is no such period. "
            f"Write it like {rows['period'].iloc[0]}."
        )
        out.find("judgement.unmatched", "warn", message, segment=rows["segment"].iloc[0])
    return rows["period"].map(dict(factors)).astype(float)


def _rerated(rows: pd.DataFrame, earned: pd.DataFrame) -> Floats:
    starts = months_of(rows["period_start"].to_numpy())
    since = earned["month"].to_numpy() - starts[:, None]
    inside = (since >= 0) & (since < rows["months"].to_numpy()[:, None])
    charged, rerated = (inside @ earned[["charged", "rerated"]].to_numpy()).T
    covered = np.abs(ratio(charged, rows["premium"]) - 1) <= _COVERED
    return np.where(covered, ratio(rerated, charged), np.nan)


def _to_current(
    written: pd.DataFrame,
    changes: Sequence[RateChange],
    as_of: date,
    checks: bool,
    name: str,
    out: Result,
) -> float:
    """What the table lacks of changes after the valuation; or NaN if it is not what is charged."""
    lack, gap = table_against_charged(written, changes, as_of)
    if checks and not abs(gap) <= _AGREES:
        message = (
            "The premium that `rate_table` gives the newest policies differs by "
            f"{gap:+.1%} from what they were charged, after any change on record, so "
            "premium is not re-rated. If a discount or a factor is missing from the table, add "
            "it. If rates have changed, add that to `rate_changes`, or set "
            "`pricing.on_level.method: rerate`."
        )
        out.find("on_level.table_differs", "warn", message, segment=name)
        return np.nan
    return lack
