"""The book's claims one by one, with what each had paid and reserved at any date."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.periods import day_numbers, months_of
from lossrun.engine.step import Inputs
from lossrun.errors import LossrunError
from lossrun.intake.events import event_codes, rows_of
from lossrun.intake.policies import with_policy_dates
from lossrun.intake.shaping import ORIGIN_DATES, claim_codes
from lossrun.pieces.regrouping import by_claim
from lossrun.reinsurance.portfolio import Portfolio
from lossrun.reinsurance.settings import follows_claims
from lossrun.wording import listed

_NAMED = "named event"
CLAIM_INPUTS = ("data.transactions", "data.claims", "data.policies")


@dataclass(frozen=True, eq=False)
class Claims:
    rows: pd.DataFrame  # a portfolio's rows, one a claim, with the day it was `known`
    claim: Ints  # (movement,)
    day: Ints  # (movement,)
    moves: Floats  # (movement, 2): in paid, and in reported
    has_case: bool
    seen: Ints | None  # the days of the loss runs; transactions show every day

    def at(self, day: int, weights: Floats | float = 1.0) -> Floats:
        """(claim, 2): paid and reported to that day, to a millionth so that closed claims are nil."""
        taken = weights * (self.day <= day)
        sums = [np.bincount(self.claim, moves * taken, len(self.rows)) for moves in self.moves.T]
        return np.column_stack(sums).astype(np.float64).round(6)

    def earlier_days(self, valued: int) -> Ints:
        """Dates at which the claims can be seen, about a year apart."""
        days = valued - (365.25 * np.arange(1, (valued - self.day.min()) // 365 + 1)).round()
        if self.seen is None:
            return days.astype(np.int64)
        nearest = np.abs(self.seen[:, None] - np.append(days, self.seen[0])).argmin(axis=0)
        return np.setdiff1d(self.seen[nearest], self.seen[-1:])


def read_claims(inputs: Inputs, portfolio: Portfolio) -> Claims | None:
    """None where the treaties have no use for claims, or can do without."""
    layers = [treaty.name for treaty in portfolio.treaties if treaty.by_claim]
    listing = next((name for name in CLAIM_INPUTS[:2] if name in inputs.tables), None)
    if listing is None or not (rows := inputs.pieces(listing)).has_any("claim_id"):
        if layers:
            raise LossrunError(
                f"`reinsurance`: a layer ({listed(layers)}) needs each claim, because its "
                "recoveries cannot be calculated from totals. Add `transactions` or `claims` "
                "with a `claim_id` under `data`; beside triangles, the large claims are enough. "
                "Or give the treaty selected ratios, such as `net_to_gross: "
                f"{{2024: 0.85, default: 0.9}}`."
            )
        return None
    if not follows_claims(portfolio.treaties):
        return None
    is_runs = listing == "data.claims"
    dated = "valuation" if is_runs else "transaction_date"

    def is_known(piece: pd.DataFrame) -> pd.Series:
        return piece["claim_id"].notna() & (day_numbers(piece[dated]) <= portfolio.valued)

    rows = rows.without("transaction_id").where(is_known, "claim_id", dated)
    has_case = rows.has_any("case") or (is_runs and rows.has_any("reported"))
    follow = partial(_follow, dated, inputs.get("data.policies"), portfolio)
    described, numbers, days, movements = zip(*by_claim(rows).map(follow), strict=True)
    # In the order of their first rows, however they were shared among the pieces.
    newest = pd.concat(described, ignore_index=True).sort_values(["opened", "place"])
    claims = _describe(newest.reset_index(drop=True), is_runs, portfolio)
    if layers and len(claims) and not (claims["cell"] >= 0).any():
        raise LossrunError(
            f"{rows.first()['file'].item()}: no claim is in a segment and origin of the triangles, so "
            f"{listed(layers)} would recover nothing. Its segments are "
            f"{listed(newest['segment'].unique())}: give it the same `segments` as the triangles."
        )
    inside = (claims["cell"] >= 0).to_numpy()
    if not inside.any():
        return None
    number = np.empty(len(claims), np.int64)
    number[newest.index] = np.where(inside, inside.cumsum() - 1, -1)
    starts = np.cumsum([0, *map(len, described)])
    claim = np.concatenate(
        [number[start + within] for start, within in zip(starts, numbers, strict=False)]
    )
    day, moves = np.concatenate(days), np.concatenate(movements)
    kept = slice(None) if inside.all() else claim >= 0
    history = claim[kept], day[kept], moves[kept]
    seen = np.unique(day) if is_runs else None
    return Claims(claims[inside].reset_index(drop=True), *history, has_case, seen)


def _follow(
    dated: str, policies: pd.DataFrame | None, portfolio: Portfolio, rows: pd.DataFrame
) -> tuple[pd.DataFrame, Ints, Ints, Floats]:
    """Of some whole claims: a row for each, and each movement's claim, day and amounts."""
    rows = _in_their_events(rows, portfolio)
    rows = _with_dates(rows.sort_values(dated, kind="stable"), policies, portfolio)
    day, origin = (
        day_numbers(rows[dated]),
        day_numbers(rows[ORIGIN_DATES[portfolio.settings.origin]]),
    )
    months = months_of(np.minimum(origin, day).astype("datetime64[D]"))
    rows = rows.assign(start=portfolio.facts.calendar.start_of(months, portfolio.grain))
    money = rows.reindex(columns=["paid", "case", "reported"]).astype(float)
    if dated == "valuation":
        claim = claim_codes(rows)
        paid = money["paid"].fillna(money["reported"] - money["case"]).fillna(0)
        balances = pd.concat(
            [paid, money["reported"].fillna(paid + money["case"].fillna(0))], axis=1
        )
        moves = balances - balances.groupby(claim).shift(fill_value=0)
    else:
        claim = rows.groupby(["claim_id", "segment", "start"], sort=False).ngroup().to_numpy()
        moves = money[["paid", "case"]].fillna(0).cumsum(axis=1)
    # A claim's newest row describes it.
    columns = rows.reindex(columns=["segment", "start", "loss_date", "policy_date", "report_date"])
    newest = columns.assign(event=_events(rows, portfolio)).groupby(claim).last()
    first = np.unique(claim, return_index=True)[1]
    newest = newest.assign(opened=day[first], place=rows.index[first])
    return newest, claim, day, moves.to_numpy()


def _in_their_events(rows: pd.DataFrame, portfolio: Portfolio) -> pd.DataFrame:
    """A named event's claims are in its segments, and are one event whatever their codes."""
    named = pd.Series(None, rows.index, dtype="str")
    for event in portfolio.settings.events:
        named = named.mask(rows_of(event, rows), event.name)
    segment = (rows["segment"] + " / " + named).fillna(rows["segment"])
    return rows.assign(segment=segment, **{_NAMED: named})


def _with_dates(
    rows: pd.DataFrame, policies: pd.DataFrame | None, portfolio: Portfolio
) -> pd.DataFrame:
    attaching = [treaty.name for treaty in portfolio.treaties if portfolio.follows_policies(treaty)]
    if not attaching and portfolio.settings.origin != "policy":
        return rows.assign(policy_date=rows["loss_date"])
    if policies is not None and "policy_id" in policies and "policy_id" in rows:
        rows = with_policy_dates(rows, policies)
    dates = rows.get("policy_date", pd.Series(pd.NaT, rows.index))
    if (dates := dates.fillna(dates.groupby(rows["claim_id"]).transform("last"))).hasnans:
        first = rows[dates.isna()].iloc[0]
        raise LossrunError(
            f"{first['file']}, row {first['row']}: claim {first['claim_id']} has no policy_date, "
            f"which {listed(attaching) or 'its origin'} needs since risks attach by it. Fill it "
            "in, or give `policy_id` here and in `policies`."
        )
    return rows.assign(policy_date=dates)


def _describe(newest: pd.DataFrame, is_runs: bool, portfolio: Portfolio) -> pd.DataFrame:
    day = day_numbers(newest["loss_date"])
    known = day if is_runs else newest["opened"].to_numpy()
    if (stated := newest["report_date"].notna()).any():
        known = np.where(stated, day_numbers(newest["report_date"]), known)
    event = pd.factorize(newest["event"])[0]
    first = pd.Series(day).groupby(event).transform("min")
    return pd.DataFrame(
        {
            "cell": portfolio.place(newest, ["segment", "start"]),
            "day": day,
            "policy_day": day_numbers(newest["policy_date"]),
            "event": event,
            "event_day": np.where(event >= 0, first, day),
            "is_claim": True,
            "known": np.maximum(known, day),
        }
    )


def _events(rows: pd.DataFrame, portfolio: Portfolio) -> pd.Series | None:
    treaties = [
        treaty for treaty in portfolio.treaties if treaty.by_claim and treaty.type == "catastrophe"
    ]
    if not treaties:
        return None
    named = {treaty.event for treaty in treaties if treaty.event}
    if len(named) > 1:
        raise LossrunError(f"`reinsurance`: `event` is {listed(sorted(named))}. Name one column.")
    if (codes := event_codes(rows, next(iter(named), None))) is None:
        if portfolio.settings.events and not named:
            return rows[_NAMED]
        raise LossrunError(
            f"{rows['file'].iloc[0]} has no column {''.join(named) or 'event'}, which "
            f"{treaties[0].name} needs to add up each event's claims. Add it, or name its header "
            "with `event` in the treaty."
        )
    return rows[_NAMED].fillna(codes)
