"""Refuse treaties that cannot be what was meant, and say what the ceded estimate rests on."""

import numpy as np
import pandas as pd

from lossrun.actuarial.open_claims import FEWEST_PRECEDENTS
from lossrun.actuarial.periods import day_numbers
from lossrun.book.overrides import matches
from lossrun.engine.step import Inputs, Result, step
from lossrun.errors import LossrunError
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.reinsurance.ceding import Ceding, ceding
from lossrun.reinsurance.conflicts import check_programme
from lossrun.reinsurance.mathematics.programme import summed
from lossrun.reinsurance.portfolio import Portfolio
from lossrun.reinsurance.settings import Treaty
from lossrun.reinsurance.simulation import Gross
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.wording import amount, counted, listed

_NOTABLE = 0.01


@step(needs=(TRIANGLES, ORIGIN_LABELS), settings=ceding, together=True, vets=True)
def check_treaties(inputs: Inputs, settings: Ceding) -> Result:
    cells, out = inputs[TRIANGLES], Result()
    segments = list(cells["segment"].unique())
    starts = inputs[ORIGIN_LABELS].drop_duplicates("origin").set_index("origin")["origin_start"]
    for treaty in settings.treaties:
        for key in treaty.segments or ():
            if not any(matches(key, segment) for segment in segments):
                raise LossrunError(
                    f"`reinsurance`: {treaty.name} covers `{key}`, which matches no segment. "
                    f"Correct it, or choose from {listed(segments, 12)}."
                )
        covered = cells[cells["segment"].isin([name for name in segments if treaty.covers(name)])]
        _check_period(
            treaty, starts[covered["origin"].unique()].min(), cells["valuation"].max(), out
        )
    try:
        check_programme(settings.treaties, segments)
    except ValueError as fault:
        raise LossrunError(f"`reinsurance`: {fault}.") from None
    return out


def _check_period(treaty: Treaty, first: pd.Timestamp, valued: pd.Timestamp, out: Result) -> None:
    start, end = treaty.period.days
    # Policies written in the year before the first origin have losses in it.
    reach = pd.DateOffset(years=int(treaty.period.basis == "risks_attaching"))
    if end < (first - reach).date():
        raise LossrunError(
            f"`reinsurance`: {treaty.name} ends on {end}, and the losses of its segments begin on "
            f"{first.date()}, so it matches nothing. Correct its `period`, or remove it."
        )
    if start > valued.date():
        message = (
            f"{treaty.name} starts on {start}, after the valuation, so it matches no loss yet. If "
            "it should, correct its `period`."
        )
        soon = start <= (valued + pd.DateOffset(years=1)).date()
        out.find("reinsurance.later", "info" if soon else "warn", message)


def require_premium(portfolio: Portfolio) -> None:
    for treaty in (
        treaty for treaty in portfolio.treaties if treaty.as_loss_ratio and not treaty.net_to_gross
    ):
        covered = portfolio.cells.iloc[
            portfolio.spread["cell"][portfolio.terms(treaty, portfolio.spread) >= 0].unique()
        ]
        if len(lacking := covered[covered["premium"].isna()]):
            raise LossrunError(
                f"`reinsurance`: {treaty.name} is set as a loss ratio, and "
                f"{lacking['segment'].iloc[0]} has no premium for "
                f"{listed(lacking['origin'].unique())}. Add `exposures` or `policies` under "
                "`data`, or set its terms in money."
            )


def note_estimates(portfolio: Portfolio, gross: Gross, ceded: pd.DataFrame, out: Result) -> None:
    ibnr = ceded["ibnr"].fillna(ceded["unpaid"]).groupby(portfolio.cells["line"]).sum().abs()
    for line, count in gross.precedents.items():
        words = None
        if gross.claims and not gross.claims.has_case:
            words = "The claims have no case reserves, so nothing shows which will reach a layer"
        elif count < FEWEST_PRECEDENTS:
            words = (
                f"The data shows how only {counted(count, 'open claim')} developed, so each case "
                "reserve is taken to be right on average, with typical variability"
            )
        if words:
            message = (
                f"{words}. The layers' IBNR is rough. Give transactions or earlier loss runs with "
                "case reserves, or select `net_to_gross`."
            )
            matters = ibnr[line] > _NOTABLE * np.abs(portfolio.unpaid).sum()
            where = {"segment": line, "amount": ibnr[line]}
            out.find("reinsurance.few_claims", "warn" if matters else "info", message, **where)
    _note_unlisted(portfolio, gross, out)
    for treaty in portfolio.treaties:
        _note_terms(portfolio, treaty, gross, out)


def _note_unlisted(portfolio: Portfolio, gross: Gross, out: Result) -> None:
    if not (gross.claims and gross.precedents):
        return
    cell = gross.claims.rows["cell"].to_numpy()
    listed_ = summed(gross.claims.at(portfolio.valued), cell, len(portfolio.cells))[:, 1]
    sums = pd.DataFrame({"listed": listed_, "whole": portfolio.to_date[:, 1]})
    for line, (in_claims, whole) in sums.groupby(portfolio.cells["line"]).sum().iterrows():
        if line in gross.precedents and abs(in_claims - whole) > _NOTABLE * abs(whole):
            message = (
                f"The claims come to {amount(in_claims)} and the triangles to {amount(whole)}. The "
                "rest, with its share of the IBNR, is assumed not to reach any layer."
            )
            sound = 0 < in_claims < whole or (
                in_claims > whole and portfolio.cells["reported"].hasnans
            )
            if not sound:
                message += " Check the claims' `segments` and `scale`."
            out.find("reinsurance.unlisted", "info" if sound else "warn", message, segment=line)


def _note_terms(portfolio: Portfolio, treaty: Treaty, gross: Gross, out: Result) -> None:
    inside = portfolio.spread[portfolio.terms(treaty, portfolio.spread) >= 0]
    typical = portfolio.cells["ultimate"].iloc[inside["cell"]].median()
    in_money = treaty.type == "stop_loss" and not treaty.as_loss_ratio
    if in_money and 0 < (treaty.attachment or 0) < min(3, typical / 100):
        raise LossrunError(
            f"`reinsurance`: {treaty.name} attaches at {treaty.attachment:g}, where an origin's "
            f"losses are about {amount(typical)}. If that is a loss ratio, add `as_loss_ratio: true`."
        )
    priced = treaty.premium or treaty.premium_rate
    if treaty.by_claim and any(treaty.numbers[-1]) and not priced:
        message = f"{treaty.name} has no `premium`, so what its reinstatements cost is unknown."
        out.find("reinsurance.no_premium", "info", message)
    cuts = (
        portfolio.spread["cell"][portfolio.spread_weights(portfolio.valued) > 0].duplicated().any()
    )
    started = day_numbers(treaty.period.days[0]) <= portfolio.valued
    if cuts and started and not gross.claims and treaty.period.model_fields_set:
        message = (
            f"Where a term of {treaty.name} covers part of an origin, that origin's losses are "
            "taken to have occurred evenly. Give claim-level data to use the actual dates."
        )
        out.find("reinsurance.even_spread", "info", message)
