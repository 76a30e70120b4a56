"""Rank segments by their need of review, and find the claims that moved them."""

from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import MONTHS_IN, day_numbers, months_of
from lossrun.book.base import MEASURES
from lossrun.book.book import Book
from lossrun.book.shaping import LargeClaims, Shaping
from lossrun.engine.step import Inputs, Result, always, step
from lossrun.intake.movements import AMOUNTS, booked_by, movements_of
from lossrun.intake.shaping import ORIGIN_DATES
from lossrun.pieces.regrouping import by_claim, sharing
from lossrun.reserving.close.tables import CAUSES, CLAIM_MOVEMENTS, MOVEMENTS, REVIEWS
from lossrun.reserving.tables import SEGMENT_RESERVES
from lossrun.wording import amount

_MOST_CLAIMS = 20
_CLAIM = ["segment", "claim_id"]
_UNPLANNED = [cause.name for cause in CAUSES if cause.name != "exposure"]
_NOTABLE = 0.1  # of a segment's reserve; and for a claim, of the segment's change
_NOTHING = 1e-6  # rounding error
CAUSE_WORDS = {
    "release": "a new release of lossrun",
    "exchange": "exchange rates",
    "events": "a named event",
    "restated": "restated data",
    "experience": "actual losses differing from expected",
    "assumptions": "changed assumptions",
    "judgement": "changed judgement",
    "coverage": "origins added or lost",
}


def _claim_records(book: Book) -> tuple[str, Shaping] | None:
    return None if book.data.losses == "triangles" else (book.data.losses, book.shaping)


@step(
    needs=(MOVEMENTS, "previous.total_reserves"),
    wants=("data.transactions", "data.claims"),
    settings=_claim_records,
    together=True,
    makes=(CLAIM_MOVEMENTS,),
)
def trace_claims(inputs: Inputs, settings: tuple[str, Shaping]) -> Result:
    (dataset, shaping), out = settings, Result()
    rows, origin = inputs.pieces(f"data.{dataset}"), ORIGIN_DATES[shaping.origin]
    if "claim_id" not in rows or origin not in rows:
        return out
    since = inputs["previous.total_reserves"]["as_of"].iloc[0]
    booked = booked_by(dataset)
    rows = rows.select(*_CLAIM, origin, booked, *AMOUNTS)
    active = rows.where(lambda piece: piece[booked] > since, booked).select("claim_id")
    rows = movements_of(dataset, by_claim(sharing(rows, active)))
    moved = _largest(rows.gather(partial(_moved, origin, since, shaping.large_claims)))
    calendar, grain = inputs.facts.calendar, MONTHS_IN[shaping.origin_grain]
    starts = calendar.start_of(months_of(moved[origin].to_numpy()), grain)
    out.add(
        CLAIM_MOVEMENTS,
        moved.assign(origin=[calendar.label(start, grain) for start in starts.tolist()]),
    )
    return out


def _moved(
    origin: str, since: pd.Timestamp, large: LargeClaims | None, rows: pd.DataFrame
) -> pd.DataFrame:
    rows = rows.dropna(subset="claim_id").sort_values("booked", kind="stable")
    amounts = [name for name in MEASURES if name in rows]
    now = rows.groupby(_CLAIM)[amounts].sum()
    then = rows[rows["booked"] <= since].groupby(_CLAIM)[amounts].sum()
    then = then.reindex(now.index, fill_value=0)
    moved = (now - then).join(rows.groupby(_CLAIM)[origin].last())
    if large:
        moved = _split(moved, rows, then, now, _thresholds(moved[origin], large), large.treatment)
    moved = moved.round(dict.fromkeys(amounts, 6)).reset_index()
    moved = moved.reindex(columns=[*_CLAIM, origin, *MEASURES])
    moved = moved.assign(change=_change(moved))
    return _largest(moved[moved["change"] != 0])


def _largest(moved: pd.DataFrame) -> pd.DataFrame:
    return _largest_first(moved.sort_values(_CLAIM), "change").groupby("segment").head(_MOST_CLAIMS)


def _thresholds(origins: pd.Series, large: LargeClaims) -> pd.Series:
    """By claim, as its triangles have them."""
    segments = origins.index.get_level_values("segment")
    typed = segments.map({name: large.threshold_for(name) for name in segments.unique()})
    years = (day_numbers(origins) - day_numbers(large.index_from or date.min)) / 365.25
    return pd.Series(typed.to_numpy(float) * (1 + large.index) ** years, origins.index)


def _change(claims: pd.DataFrame) -> pd.Series:
    return claims["reported"].fillna(claims["paid"])


def _split(
    moved: pd.DataFrame,
    rows: pd.DataFrame,
    then: pd.DataFrame,
    now: pd.DataFrame,
    limit: pd.Series,
    treatment: str,
) -> pd.DataFrame:
    """Put each claim's movement in the segment whose triangle has it."""
    amounts = list(now)
    if treatment == "cap":
        kept = now.clip(upper=limit, axis=0) - then.clip(upper=limit, axis=0)
    else:
        balances = rows.groupby([*_CLAIM, "booked"])[amounts].sum().groupby(_CLAIM).cumsum()
        kept = moved[amounts].mask(balances.max(axis=1).groupby(_CLAIM).max() > limit, 0, axis=0)
    apart = moved.assign(**(moved[amounts] - kept))
    suffix = "excess" if treatment == "cap" else "large"
    apart = apart.rename(lambda name: f"{name} / {suffix}", level="segment")
    return pd.concat([moved.assign(**kept), apart])


def _largest_first(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.sort_values(column, key=np.abs, ascending=False, kind="stable")


def ranked(walk: pd.DataFrame, claims: pd.DataFrame | None) -> pd.DataFrame:
    """The rows of `reviews`."""
    rows = walk.assign(unplanned=walk[_UNPLANNED].sum(axis=1))
    groups = _largest_first(rows.assign(stake=rows["unplanned"].abs()), "stake").groupby("segment")
    found = groups[["unplanned", "stake"]].sum()
    found["cause"] = groups[_UNPLANNED].sum().abs().idxmax(axis=1)
    found["worst_origin"] = groups["origin"].first()
    found.loc[found["stake"] < _NOTHING, ["cause", "worst_origin"]] = None
    found[["claim_id", "claim_change"]] = np.nan
    if claims is not None:
        top = (
            _largest_first(claims.assign(change=_change(claims)), "change")
            .groupby("segment")
            .first()
        )
        found = found.assign(claim_id=top["claim_id"], claim_change=top["change"])
    return _largest_first(found, "stake").assign(rank=np.arange(1, len(found) + 1)).reset_index()


@step(
    needs=(MOVEMENTS, SEGMENT_RESERVES),
    wants=(CLAIM_MOVEMENTS,),
    settings=always,
    together=True,
    makes=(REVIEWS,),
)
def rank_for_review(inputs: Inputs, settings: tuple[()]) -> Result:
    rows, out = ranked(inputs[MOVEMENTS], inputs.get(CLAIM_MOVEMENTS)), Result()
    out.add(REVIEWS, rows)
    reserves = inputs[SEGMENT_RESERVES].set_index("segment")
    reserve = rows["segment"].map(reserves["unpaid"].fillna(reserves["ibnr"])).abs()
    for row in rows[rows["unplanned"].abs() > _NOTABLE * reserve + _NOTHING].itertuples():
        explains = row.claim_change / row.unplanned >= _NOTABLE
        claim = f" Claim {row.claim_id} moved by {amount(row.claim_change)}." if explains else ""
        out.find(
            "movement.large",
            "warn",
            f"Apart from new exposure, the ultimate {'rose' if row.unplanned > 0 else 'fell'} by "
            f"{amount(abs(row.unplanned))} since the last valuation, mostly from "
            f"{CAUSE_WORDS[row.cause]}. The largest change is in {row.worst_origin}.{claim} "
            "Review it before sign-off.",
            segment=row.segment,
            amount=abs(row.unplanned),
        )
    return out
