"""Typed policies, up to the valuation date, to premium and exposure by origin."""

from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Ints, ratio
from lossrun.actuarial.earning import earn, earned_part
from lossrun.actuarial.periods import Calendar, day_numbers, first_days, last_days, months_of
from lossrun.book.shaping import Shaping
from lossrun.intake.regroup import origin_months
from lossrun.pieces.table import Pieces


def earn_policies(
    rows: pd.DataFrame, settings: Shaping, starts: Ints, grain: int, as_of: date, calendar: Calendar
) -> pd.DataFrame:
    """As the reader gives `exposures`, for the origins that begin in the months `starts`.

    Policy periods also get `earned_share`: the earned part of what is written, times the part of
    the period in which writing is over. It is NaN where nothing was written.
    """
    bases = [name for name in ("premium", "exposure") if name in rows]
    rows = rows.sort_values(["effective_date", "expiry_date", *bases])  # one order of summing
    segment, names = pd.factorize(rows["segment"], sort=True)
    begin, today = day_numbers(rows["effective_date"]), int(day_numbers(as_of))
    end = np.maximum(day_numbers(rows["expiry_date"]) + settings.expiry_covered, begin + 1)
    opens, closes = day_numbers(first_days(starts)), day_numbers(first_days(starts + grain))
    edges = np.append(opens, min(closes[-1], today + 1))
    amounts = {name: rows[name].to_numpy(float) for name in bases}
    if settings.origin == "policy":
        part = earned_part(begin, end, today)
        # Earned all on its first day, an amount falls in the period in which it was written.
        began = _term_starts(rows, begin, end)
        written = earn(began, began + 1, amounts[bases[0]], segment, len(names), edges)
        columns = {
            name: earn(began, began + 1, value * part, segment, len(names), edges)
            for name, value in amounts.items()
        }
        share = ratio(columns[bases[0]], written) * earned_part(opens, closes, today)
        columns["earned_share"] = np.where(share > 0, np.minimum(share, 1), np.nan)
    else:
        columns = {
            name: earn(begin, end, value, segment, len(names), edges)
            for name, value in amounts.items()
        }
    origins = pd.DataFrame(
        {
            "origin": [calendar.label(start, grain) for start in starts.tolist()],
            "origin_start": first_days(starts).astype("datetime64[s]"),
            "origin_end": last_days(starts + grain - 1).astype("datetime64[s]"),
        }
    )
    table = pd.DataFrame({"segment": names}).merge(origins, how="cross")
    return table.assign(**{name: value.ravel() for name, value in columns.items()})


def dated_by_policy(claims: Pieces, settings: Shaping, policies: pd.DataFrame | None) -> Pieces:
    """`with_policy_dates`, if origins are policy periods and both sides name their policies."""
    linked = policies is not None and "policy_id" in policies and "policy_id" in claims
    if settings.origin == "policy" and policies is not None and linked:
        return claims.changed(partial(with_policy_dates, policies=policies), "policy_date")
    return claims


def with_policy_dates(claims: pd.DataFrame, policies: pd.DataFrame) -> pd.DataFrame:
    """Fill each blank `policy_date` from the term of its policy that last began before the loss."""
    policies = policies[policies["policy_id"].notna()]
    begin, end = (day_numbers(policies[name]) for name in ("effective_date", "expiry_date"))
    key = ["segment", "policy_id"]
    terms = policies[key].assign(day=_term_starts(policies, begin, end)).sort_values("day")
    losses = claims[key].assign(day=day_numbers(claims["loss_date"])).sort_values("day")
    found = pd.merge_asof(losses, terms.assign(began=terms["day"]), on="day", by=key)
    dates = pd.to_datetime(found["began"], unit="D").astype("datetime64[s]").set_axis(losses.index)
    stated = claims.get("policy_date")
    return claims.assign(policy_date=dates if stated is None else stated.fillna(dates))


def origin_starts(cells: pd.DataFrame, as_of: date) -> tuple[Ints, int]:
    """The first month of each origin from the triangles' oldest to the valuation, and the grain."""
    start, grain = int(months_of(cells["origin_start"].min())), origin_months(cells)
    return np.arange(start, int(months_of(as_of)) + 1, grain), grain


def _term_starts(rows: pd.DataFrame, begin: Ints, end: Ints) -> Ints:
    """An endorsement or cancellation belongs to the term whose policy and expiry it shares."""
    if "policy_id" not in rows:
        return begin
    terms = rows[["segment", "policy_id"]].assign(begin=begin, end=end)
    first = terms.groupby(["segment", "policy_id", "end"])["begin"].transform("min")
    return np.asarray(first.fillna(terms["begin"]), np.int64)
