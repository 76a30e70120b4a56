"""Develop each claim, and pick out the catastrophes and the large claims."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.periods import day_numbers, months_of
from lossrun.actuarial.pricing.reporting import reported_shares
from lossrun.book.book import Book
from lossrun.book.flows import prices_from_claims
from lossrun.book.overrides import narrowed
from lossrun.engine.step import Inputs, Result, step
from lossrun.intake.events import event_codes, rows_of
from lossrun.pricing.claims.history import History
from lossrun.pricing.claims.tables import CLAIM_DEVELOPMENT, CLAIMS, EVENTS, LARGE_CLAIMS
from lossrun.pricing.claims.valuing import YES, require, valued
from lossrun.pricing.experience.sources import count_positions
from lossrun.pricing.segments import by_segment, reserving_table
from lossrun.pricing.settings import Catastrophes, Pricing, Review
from lossrun.reserving.large_losses.settings import Event
from lossrun.reserving.tables import RESERVES
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.wording import amount

_RESERVING = (RESERVES, TRIANGLES)
_FLAGS, _EVENT_IDS = ("catastrophe", "cat_code", "cat_flag"), ("event", "event_id")
_CASE_FACTORS = (0.5, 3)  # the least and most that a reserving run may multiply a case reserve by
_MUCH_OPEN = 0.02  # of losses, in case reserves


@dataclass(frozen=True)
class Asked:
    pricing: Pricing
    every_claim: bool  # else claims matter only if some are from catastrophes
    has_experience: bool
    has_large_losses: bool
    events: tuple[Event, ...]  # that reserving names, other than single claims


def _asked(book: Book) -> Asked:
    pricing = narrowed(book.pricing, ("catastrophes", "large_losses", "development", "losses"))
    files = (book.data.experience, book.data.large_losses)
    events = tuple(narrowed(event) for event in book.reserving.events if event.code or event.start)
    return Asked(pricing, prices_from_claims(book), bool(files[0]), bool(files[1]), events)


@step(
    wants=(
        *(f"data.{name}" for name in ("transactions", "claims", "past_catastrophes")),
        *_RESERVING,
        *(f"reserve.{table.name}" for table in _RESERVING),
    ),
    settings=_asked,
    together=True,
    makes=(CLAIMS, LARGE_CLAIMS, EVENTS, CLAIM_DEVELOPMENT),
)
def develop_claims(inputs: Inputs, asked: Asked) -> Result:
    out, listed_events = Result(), by_segment(inputs, "data.past_catastrophes")
    sources = by_segment(inputs, "data.transactions") or by_segment(inputs, "data.claims")
    struck = []
    for name, records in sources.items():
        review = asked.pricing.review_for(name)
        column = _event_column(records, review.catastrophes)
        if "claim_id" not in records or records["claim_id"].isna().all():
            continue
        if not (asked.every_claim or ((column or asked.events) and not listed_events)):
            continue
        claims = _developed(inputs, name, records, out)
        claims["part_of"] = _events(claims, column, listed_events.get(name), review.catastrophes)
        for event in asked.events:
            claims.loc[rows_of(event, claims), "part_of"] = event.name
        out.add(CLAIMS, claims)
        out.add(CLAIM_DEVELOPMENT, _by_year(inputs, claims))
        if review.large_losses.cap and not asked.has_large_losses:
            out.add(LARGE_CLAIMS, _large(claims, review, asked))
        # An `experience` table may have left them out already, so there the book must speak.
        if not listed_events and (review.catastrophes.model_fields_set or not asked.has_experience):
            events = claims.groupby(["segment", "part_of"]).agg(
                loss_date=("loss_date", "min"),
                loss=("ultimate", "sum"),
                claim_count=("loss", "size"),
            )
            struck.append(events.reset_index())
    if struck:
        out.add(EVENTS, _as_reserved(pd.concat(struck, ignore_index=True), asked))
    return out


def _as_reserved(events: pd.DataFrame, asked: Asked) -> pd.DataFrame:
    """An event that is reserved by itself is in the experience at the book's own ultimate."""
    typed = {} if asked.has_experience else {event.name: event.ultimate for event in asked.events}
    shares = events["loss"] / events.groupby("part_of")["loss"].transform("sum")
    return events.assign(
        loss=(events["part_of"].map(typed).astype(float) * shares).fillna(events["loss"])
    )


def _developed(inputs: Inputs, name: str, records: pd.DataFrame, out: Result) -> pd.DataFrame:
    claims = valued(records)
    history = History.of(records, claims)
    known, apart = history.first_days(), history.months_apart
    if history.runs is not None and "report_date" in claims:
        stated = claims["report_date"].notna().to_numpy()
        if stated.mean() > 0.9:
            known, apart = np.where(stated, day_numbers(claims["report_date"]), known), 1
    known = np.maximum(known, day_numbers(claims["loss_date"]))
    paid, case = history.at(int(history.day.max()))
    claims = claims.assign(
        paid=paid,
        case=case,
        known_date=known.astype("datetime64[D]").astype("datetime64[s]"),
        months_apart=apart,
    )
    source, found = "history", history.outcomes(known, inputs.facts.rng("open claims", name))
    if found is None and (added := _from_reserving(inputs, name, claims)) is not None:
        source, found = "reserving", (added, added)
    if found is None:
        source, found = "none", (np.zeros(len(claims)),) * 2
        if case.sum() > _MUCH_OPEN * claims["loss"].sum():
            message = (
                f"Open claims are left at their case reserves of {amount(case.sum())}, because "
                "the data does not show how such claims develop. Add earlier loss runs, "
                "transactions, or triangles with the same segments."
            )
            out.find("claims.undeveloped", "warn", message, segment=name, amount=case.sum())
    loss = claims["loss"]
    ultimate = (loss + found[0]).clip(lower=np.minimum(loss, loss / 100))
    return claims.assign(ultimate=ultimate, outcome=loss + found[1], developed_by=source)


def _from_reserving(inputs: Inputs, name: str, claims: pd.DataFrame) -> Floats | None:
    """Case reserves take the part of each origin's IBNR that late reports do not explain."""
    reserves, cells = (reserving_table(inputs, table) for table in _RESERVING)
    if reserves is None or cells is None or inputs.facts.as_of is None:
        return None
    cells = cells[cells["segment"] == name]
    if cells["valuation"].nunique() < 2:
        return None
    calendar, grain = inputs.facts.calendar, int(cells["origin_months"].iloc[0])
    months = months_of(claims["loss_date"].to_numpy())
    origin = pd.Series(calendar.start_of(months, grain), claims.index)
    origin = origin.map({start: calendar.label(start, grain) for start in origin.unique()})
    age = int(months_of(inputs.facts.as_of)) - months
    shares = reported_shares(months_of(claims["known_date"].to_numpy()) - months, age)
    rows = reserves[reserves["segment"] == name].set_index("origin")
    late = count_positions(inputs, cells).set_index("origin")["to_ultimate"].reindex(rows.index)
    late = (late * rows["earned_share"]).fillna(
        pd.Series(1 / shares[age], claims.index).groupby(origin).mean()
    )
    factors = ratio(rows["ultimate"] / late - rows["paid"], rows["case"]).clip(*_CASE_FACTORS)
    by_claim = origin.map(pd.Series(factors, rows.index))
    return (
        None
        if by_claim.isna().all()
        else ((by_claim.fillna(1) - 1) * claims["case"]).to_numpy(float)
    )


def _event_column(records: pd.DataFrame, choice: Catastrophes) -> str | None:
    if choice.column:
        require(records, [choice.column], "`pricing.catastrophes.column`")
        return choice.column
    for name in (*_FLAGS, *_EVENT_IDS):
        share = 0 if (codes := event_codes(records, name)) is None else codes.notna().mean()
        if share and (name in _FLAGS or share < 0.5):  # an id that most have names mere accidents
            return name
    return None


def _events(
    claims: pd.DataFrame, column: str | None, listed: pd.DataFrame | None, choice: Catastrophes
) -> pd.Series:
    if column and (codes := event_codes(claims, column)) is not None:
        month = claims["loss_date"].dt.to_period("M").astype("str")
        return codes.mask(codes.isin(YES), month)
    names = pd.Series(None, claims.index, "str")
    for day in () if listed is None else listed["loss_date"]:
        since = (claims["loss_date"] - day).dt.days
        names = names.mask(since.between(0, choice.days, "left"), str(day.date()))
    return names


def _large(claims: pd.DataFrame, review: Review, asked: Asked) -> pd.DataFrame:
    """On the footing of the experience that they are to be taken from."""
    column = "loss"
    if asked.has_experience and asked.pricing.losses != "immature":
        column = "ultimate"
    elif asked.has_experience and review.development.measure == "paid":
        column = "paid"
    rows = claims[claims["part_of"].isna()]
    rows = rows[["segment", "loss_date"]].assign(loss=rows[column], to_date=column != "ultimate")
    # The cap falls as it goes back in time, but not so far.
    return rows[rows["loss"] >= min((review.large_losses.cap or 0) / 20, rows["loss"].max())]


def _by_year(inputs: Inputs, claims: pd.DataFrame) -> pd.DataFrame:
    calendar, claims = inputs.facts.calendar, claims[claims["loss"] > 0]
    figures = claims[["loss", "ultimate"]].assign(
        claims=1,
        open=~claims["closed"],
        catastrophes=claims["ultimate"] * claims["part_of"].notna(),
    )
    starts = calendar.start_of(months_of(claims["loss_date"].to_numpy()), 12)
    keys = [claims["segment"], claims["developed_by"].rename("source"), starts]
    rows = figures.groupby(keys).sum()
    labels = [calendar.label(start, 12) for start in rows.index.get_level_values(2)]
    return rows.reset_index().assign(period=labels)
