"""What the board is shown of the reserving run: its range, its experience and its judgements."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lossrun.accounting.development import with_years
from lossrun.accounting.linked import RESERVE, Close, of_close, today
from lossrun.accounting.settings import Accounts
from lossrun.accounting.tables import (
    BOOK_EXPERIENCE,
    CARRIED_RANGES,
    CEDED,
    CLAIM_BALANCES,
    ITEMS,
    LARGEST_JUDGEMENTS,
    NET,
    RISK_ADJUSTMENTS,
)
from lossrun.book.base import Judgement
from lossrun.book.overrides import matches
from lossrun.engine.step import Inputs, Result, step
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.reserving.blend.tables import BLEND_ORIGINS
from lossrun.reserving.close.tables import ACTUAL_EXPECTED, BOOKED_RESERVES, MOVEMENTS
from lossrun.reserving.large_losses.tables import EVENT_SEGMENTS
from lossrun.reserving.ranges.tables import TOTAL_RESERVE_RANGE
from lossrun.reserving.selection.choices import worded_choices
from lossrun.reserving.settings import Reserving, Selection, TypedUltimate, Weights
from lossrun.reserving.tables import JUDGEMENTS, STAND_INS, WEIGHTS
from lossrun.store.tables.gate import FINDINGS
from lossrun.wording import counted

Row = dict[str, Any]
_SETTING = re.compile(
    rf"(?:segments\.(.*?)|reserving)\.({'|'.join(Reserving.model_fields)})\b.*", re.DOTALL
)
# These choose an item that is listed by its amount, or leave the reserve as it is.
_OF_ITEMS = {
    "discount": "discount",
    "fair_value": "risk_adjustment",
    "unallocated": "claim_handling",
}
_ASIDE = {*_OF_ITEMS, "cash_flows", "ranges", "bootstrap", "shifts", "odp", "from_studies"}
_ASIDE |= {"events", "subtotals", "reviewed"}
_DEFAULT = f"recipe: {Selection().recipe}"


@step(
    needs=(CLAIM_BALANCES, ORIGIN_LABELS),
    wants=(
        RISK_ADJUSTMENTS,
        *of_close(TOTAL_RESERVE_RANGE, ACTUAL_EXPECTED, MOVEMENTS, JUDGEMENTS, FINDINGS),
        *of_close(WEIGHTS, BLEND_ORIGINS, STAND_INS, BOOKED_RESERVES, EVENT_SEGMENTS),
    ),
    settings=lambda book: (book.accounts, book.scale),
    together=True,
    makes=(CARRIED_RANGES, BOOK_EXPERIENCE, LARGEST_JUDGEMENTS),
)
def review_close(inputs: Inputs, settings: tuple[Accounts, float]) -> Result:
    (accounts, scale), out = settings, Result()
    close, balances = Close(inputs, scale), inputs[CLAIM_BALANCES]
    out.add(CARRIED_RANGES, list(_ranges(close, balances)))
    moved = with_years(inputs, close.view(ACTUAL_EXPECTED).dropna(subset=["expected", "actual"]))
    moved = moved.astype({"year": "str"}).groupby(["year", "measure"], as_index=False)
    out.add(BOOK_EXPERIENCE, moved[["expected", "actual", "difference"]].sum())

    owed = balances[balances["basis"] == close.basis]
    found = [*_items(inputs, close, owed, accounts), *_defaults(close), *_events(close, owed)]
    found += _choices(inputs, close, owed)
    rows = pd.DataFrame(found).reindex(columns=LARGEST_JUDGEMENTS.schema.names)
    rows = rows.astype({"effect": float, "governs": float})
    rows = rows[rows["effect"].round(2) != 0].sort_values(
        ["effect", "governs"], key=abs, ascending=False
    )
    out.add(LARGEST_JUDGEMENTS, rows.assign(rank=range(1, len(rows) + 1)))

    if count := int((close[FINDINGS]["severity"] == "warn").sum()):
        approved = any(run.role == RESERVE and run.approved for run in inputs.facts.relied_on)
        message = f"The reserving run has {counted(count, 'warning')}, and "
        message += (
            "was approved." if approved else "is not approved. Read its report before you post."
        )
        out.find("accounts.reserve_warnings", "info" if approved else "warn", message)
    if (close[FINDINGS]["check"] == "movement.interpolated").any():
        message = (
            "The expected claims are rough, because the data does not show how they develop within "
            "a year."
        )
        out.find("accounts.rough_expected", "info", message)
    if accounts.commentary.as_of not in (None, today(inputs)):
        message = (
            f"The commentary was written for {accounts.commentary.as_of}, so the board pack leaves it "
            "out. Rewrite it, and change `accounts.commentary.as_of`."
        )
        out.find("accounts.old_commentary", "info", message)
    return out


def _ranges(close: Close, balances: pd.DataFrame) -> Iterator[Row]:
    """Other components and studies move the range along, and add no error."""
    unpaid = balances.groupby("basis")["unpaid"].sum().to_dict()
    if len(unpaid) > 1:
        unpaid[NET] = unpaid[close.basis] - unpaid[CEDED]
    for basis, total in unpaid.items():
        row = {"basis": basis, "unpaid": total, "p05": np.nan, "p95": np.nan, "unranged": total}
        for lead in close.on(TOTAL_RESERVE_RANGE, basis).dropna(subset="se").itertuples():
            beside = total - lead.mean if abs(total - lead.mean) > 1e-9 * abs(total) else 0.0
            row |= {"p05": lead.p05 + beside, "p95": lead.p95 + beside}
            row["unranged"] = beside + lead.mean_left_out
        yield row


def _items(inputs: Inputs, close: Close, owed: pd.DataFrame, accounts: Accounts) -> Iterator[Row]:
    made: dict[str, Row] = {}
    for judgement in close[JUDGEMENTS].itertuples():
        if (parts := _SETTING.fullmatch(judgement.setting)) and parts[2] in _OF_ITEMS:
            made.setdefault(
                _OF_ITEMS[parts[2]], {"reason": judgement.reason, "author": judgement.author}
            )
    for item in ("margin", "discount", "risk_adjustment"):
        chosen = getattr(accounts, item)
        if isinstance(chosen, Judgement) and chosen.model_fields_set:
            made[item] = {"reason": chosen.reason, "author": chosen.author}
    unpaid, discount, margin = owed[["unpaid", "discount", "margin"]].sum()
    levels = inputs.get(RISK_ADJUSTMENTS)
    level = (
        np.nan if levels is None else levels.loc[levels["basis"] == close.basis, "confidence"].max()
    )
    booked = close.view(BOOKED_RESERVES)["margin"].notna().any()
    choices = {
        "margin": "Booked less indicated"
        if booked
        else f"{margin / (unpaid or np.inf):.1%} of unpaid",
        "discount": f"{-discount / (unpaid or np.inf):.1%} of unpaid",
        "risk_adjustment": "A load on the present value"
        if pd.isna(level)
        else f"To {level:.0%} confidence",
        "claim_handling": "From the expenses of past years",
        "studies": "As the studies gave them",
    }
    for item, choice in choices.items():
        yield {"judgement": ITEMS[item], "choice": choice, "effect": owed[item].sum()} | made.get(
            item, {}
        )


def _defaults(close: Close) -> Iterator[Row]:
    """What the selection holds that no triangle shows."""
    key = ["segment", "origin", "measure"]
    blended = close.view(WEIGHTS).query("method == 'blend'")[[*key, "weight"]]
    tails = blended.merge(close.view(BLEND_ORIGINS)[[*key, "tail"]])
    tail, stand_ins = (tails["weight"] * tails["tail"]).sum(), close.view(STAND_INS)
    yield {
        "judgement": "Development past the oldest age",
        "choice": "The recipe's own tail",
        "effect": tail,
    }
    choice = f"For {counted(len(stand_ins), 'origin')} that could not be projected"
    yield {"judgement": "Stand-ins", "choice": choice, "effect": stand_ins["reserve"].sum()}


def _events(close: Close, owed: pd.DataFrame) -> Iterator[Row]:
    ibnr = (
        close.view(EVENT_SEGMENTS)[["segment", "event"]].merge(owed).groupby("event")["ibnr"].sum()
    )
    for event in (event for event in close.book.reserving.events if event.name in ibnr.index):
        row = {"judgement": f"Event: {event.name}", "choice": "An ultimate beyond what is reported"}
        yield row | {"reason": event.reason, "author": event.author, "effect": ibnr[event.name]}


def _choices(inputs: Inputs, close: Close, owed: pd.DataFrame) -> Iterator[Row]:
    """A new choice has a known effect if it is the only new one in its segments."""
    unpaid, rows = owed.groupby("segment")["unpaid"].sum(), []
    for judgement in close[JUDGEMENTS].itertuples():
        if (
            (parts := _SETTING.fullmatch(judgement.setting))
            and parts[2] not in _ASIDE
            and judgement.choice != _DEFAULT
        ):
            touched = {name for name in unpaid.index if parts[1] is None or matches(parts[1], name)}
            rows.append((judgement, touched, judgement.since == pd.Timestamp(today(inputs))))
    effects = close.view(MOVEMENTS).groupby("segment")["judgement"].sum()
    made = worded_choices(close.book)
    for judgement, touched, is_new in rows:
        subject, words, choice = made.get(judgement.setting) or (
            judgement.setting,
            judgement.choice,
            None,
        )
        reach = owed[owed["segment"].isin(touched)]
        row = {
            "judgement": subject,
            "choice": words or judgement.choice,
            "reason": judgement.reason,
        }
        if isinstance(choice, TypedUltimate):
            reach = reach[reach["origin"] == choice.origin]
        elif isinstance(choice, Weights) and choice.origins:
            reach = reach[reach["origin"].isin(choice.origins)]
        alone = sum(new and bool(touched & others) for _, others, new in rows) == 1
        effect = effects[effects.index.isin(touched)].sum() if is_new and alone else 0
        size = {"effect": effect} if round(effect, 2) else {"governs": reach["unpaid"].sum()}
        yield row | {"author": judgement.author} | size
