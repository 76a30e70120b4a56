"""The book's `reinsurance` and the capital section's `programmes`, as covers on the company's units."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from lossrun.actuarial.capital import covers
from lossrun.actuarial.capital.sources import Line, has_claims, units_of
from lossrun.actuarial.layers import Layer
from lossrun.engine.step import Inputs, Result
from lossrun.reinsurance.settings import BY_CLAIM, Treaty
from lossrun.reinsurance.tables import SIMULATED
from lossrun.reserving.group.groups import parents_of
from lossrun.risk_capital.reserving_run import reserving_table
from lossrun.risk_capital.settings import Capital
from lossrun.risk_capital.unit_settings import Cover
from lossrun.risk_capital.units import Member, assume
from lossrun.wording import listed

_KEY = ["segment", "origin"]


@dataclass(frozen=True)
class Bought:
    """A contract's covers, and its price. With no price it costs what it is expected to recover."""

    covers: list[covers.Cover]
    premium: float | None = None
    loss_ratio: float | None = None
    pro_rata: bool = False  # with no price, it takes its share of the units' profit too
    treaty: str | None = None  # its name, if it is the book's


def as_bought(terms: Cover) -> Bought:
    units, layer = tuple(terms.units), Layer.of(terms)
    cover: covers.Cover = covers.QuotaShare(units, layer.share)
    if terms.type == "stop_loss":
        cover = covers.StopLoss(units, layer.attachment, layer.limit, layer.share)
    elif terms.type in BY_CLAIM:
        cover = covers.Excess(units[0], *terms.numbers)
    return Bought([cover], terms.premium, terms.loss_ratio)


def on_reserves(inputs: Inputs, members: list[Member], out: Result) -> list[Bought]:
    """Past treaties, which are paid for and stay whatever is bought next."""
    held = [member for member in members if member.kind == "reserves"]
    gross, ceded = (_outcomes(inputs, basis) for basis in ("gross", "ceded"))
    if held and gross.empty:
        message = (
            "The reserving run is from before the book had `reinsurance`, so reserve risk is gross. "
            "Run `lossrun reserve`, then this again."
        )
        out.find("capital.gross_reserves", "warn", message)
    if not held or gross.empty:
        return []
    apart = [member.segment for member in held if not member.is_pool]
    found: list[covers.Cover] = []
    for member in held:
        segments = ~gross.index.isin(apart) if member.is_pool else gross.index == member.segment
        outcomes = (rows[segments].sum().to_numpy() for rows in (gross, ceded))
        found.append(covers.PastTreaties((member.source.name,), *outcomes))
    words = (
        "Under every programme, each gross outcome of a reserve is paired with the net amount at "
        "the same percentile in the reserving run. Those treaties are already paid for, so they "
        "cost nothing more."
    )
    assume(out, "Treaties on reserves", words)
    return [Bought(found)]


def _outcomes(inputs: Inputs, basis: str) -> pd.DataFrame:
    """(segment, draw). A linked run's own basis is the gross."""
    rows = reserving_table(inputs, f"{basis}.draws")
    rows = reserving_table(inputs, "draws") if rows.empty and basis == "gross" else rows
    rows = rows[rows["method"] == SIMULATED]
    return rows if rows.empty else rows.pivot(index="segment", columns="draw", values="value")


def in_force(
    inputs: Inputs,
    treaties: list[Treaty],
    members: list[Member],
    premium: pd.Series,
    settings: Capital,
    out: Result,
) -> list[Bought]:
    """The treaties that cover the day after the valuation, on the units of new business."""
    day = inputs.facts.as_of + timedelta(days=1) if inputs.facts.as_of else date.max
    units = {
        name: member
        for member in members
        if member.kind != "reserves"
        for name in units_of(member.source)
    }
    history = _past_shares(inputs, treaties)
    kept = pd.Series(1.0, list(units))  # by quota shares, so far
    earlier: dict[str, list[Treaty]] = {name: [] for name in units}
    found, by_history = [], []
    for treaty in (treaty for treaty in treaties if units and treaty.period.holds(day)):
        names = [name for name, member in units.items() if treaty.covers(member.segment or name)]
        subject = float((premium[names] * kept[names]).sum(skipna=False))
        placed: list[covers.Cover] = []
        if treaty.type == "quota_share" and names:
            placed.append(covers.QuotaShare(tuple(names), treaty.ceded))
            kept[names] *= 1 - treaty.ceded
        elif treaty.type == "stop_loss" and names and (subject > 0 or not treaty.as_loss_ratio):
            attachment, limit = np.multiply(
                treaty.numbers[:2], subject if treaty.as_loss_ratio else 1
            )
            above = any(other.tower == treaty.tower for other in earlier[names[0]][-1:])
            placed.append(covers.StopLoss(tuple(names), attachment, limit, treaty.ceded, above))
        elif treaty.type != "stop_loss":
            seen = [n for n in names if _sees(treaty, units[n], earlier[n], settings)]
            placed += [_on_claims(treaty, kept[seen])] if seen else []
            shares = {n: history.get((treaty.name, units[n].segment), 0) for n in names}
            placed += [covers.QuotaShare((n,), share) for n, share in shares.items() if share > 0]
            by_history += [treaty.name] * any(shares.values())
            names = [n for n in names if n in seen or shares[n]]
        if not placed:
            message = (
                f"{treaty.name} applies to none of the units of new business, so capital takes no "
                "credit for it. A unit needs the name of a segment that it covers, and claims, "
                "events or premium as its terms do."
            )
            out.find("capital.treaty_unused", "warn", message)
            continue
        for name in names:
            earlier[name].append(treaty)
        price = treaty.premium or (treaty.price_on(subject) if subject > 0 else None)
        found.append(
            Bought(placed, price, treaty.loss_ratio, treaty.type == "quota_share", treaty.name)
        )
    _note(found, by_history, out)
    return found


def _sees(treaty: Treaty, member: Member, earlier: list[Treaty], settings: Capital) -> bool:
    """Whether the unit has the claims or events, as the earlier treaties leave them."""
    unit, is_line = settings.units.get(member.source.name), isinstance(member.source, Line)
    if treaty.type not in BY_CLAIM or not has_claims(member.source) or (unit and unit.aggregate):
        return False
    while earlier and earlier[-1].tower == treaty.tower:
        earlier = earlier[:-1]
    return is_line == (treaty.type == "excess") and all(
        other.type == "quota_share" for other in earlier
    )


def _on_claims(treaty: Treaty, kept: pd.Series) -> covers.SharedExcess:
    """A layer on what quota shares leave of a claim is a share of a higher layer on all of it."""
    layer = Layer.of(treaty)
    parts = (
        covers.Excess(str(name), layer.attachment / part, layer.limit / part, part)
        for name, part in kept.clip(lower=1e-9).items()
    )
    return covers.SharedExcess(tuple(parts), replace(layer, attachment=0.0))


def _past_shares(inputs: Inputs, treaties: list[Treaty]) -> dict[tuple[str, str | None], float]:
    """By treaty and segment: what it took of what the earlier ones left, in the origins it covered."""
    cessions = reserving_table(inputs, "cessions")
    found: dict[tuple[str, str | None], float] = {}
    if cessions.empty:
        return {}

    def by_line(rows: pd.DataFrame) -> pd.Series:
        return (
            rows.assign(segment=parents_of(inputs, rows["segment"]))
            .groupby(_KEY)["ultimate"]
            .sum(min_count=1)
        )

    left = by_line(reserving_table(inputs, "reserves"))
    for treaty in treaties:
        ceded = by_line(cessions[cessions["treaty"] == treaty.name])
        sums = (
            pd.DataFrame({"ceded": ceded, "left": left.reindex(ceded.index)})
            .groupby("segment")
            .sum()
        )
        shares = (sums["ceded"] / sums["left"].where(sums["left"] > 0)).clip(0, 1).dropna()
        found |= {(treaty.name, segment): share for segment, share in shares.items()}
        left = left.sub(ceded, fill_value=0)
    return found


def _note(found: list[Bought], by_history: list[str], out: Result) -> None:
    if not found:
        return
    words = f"New business is net of {listed(bought.treaty for bought in found)}."
    if by_history:
        words += (
            " New business modelled from past loss ratios has no individual claims, so for "
            f"{listed(by_history)} it cedes the share that past origins did. That understates a "
            "layer's relief: model the line under `capital.units` to apply its terms."
        )
    if unpriced := [bought.treaty for bought in found if not (bought.premium or bought.loss_ratio)]:
        words += (
            f" There is no price for {listed(unpriced)}: a quota share is taken to share the "
            "profit, and a layer to cost what it recovers."
        )
    assume(out, "Treaties in force", words)
