"""Test each gap, correction and change against the book's standard, and list what to disclose."""

import math
from typing import Any

import pandas as pd

from lossrun.engine.step import Inputs, Result, step
from lossrun.reserving.close.tables import BOOKED_RESERVES, MOVEMENTS
from lossrun.reserving.materiality.changes import BEFORE, changes
from lossrun.reserving.materiality.mathematics import Yardstick, triggers
from lossrun.reserving.materiality.settings import TOTALS, Materiality, Topic
from lossrun.reserving.materiality.tables import BASES, DISCLOSURES, REGISTER, STANDARD
from lossrun.reserving.ranges.tables import TOTAL_RESERVE_RANGE
from lossrun.reserving.selection.matching import warn_unmatched
from lossrun.reserving.tables import JUDGEMENTS, SEGMENT_RESERVES, WEIGHTS
from lossrun.store.tables.gate import FINDINGS
from lossrun.wording import amount, counted, listed

Row = dict[str, Any]
_EARLIER = f"previous.{REGISTER.name}"
_CARRIED = ("data", "correction", "other")
_PROMPTS: dict[Topic, str] = {
    "qualified_opinion": "Is any material part of the liability outside the estimate?",
    "adverse_deviation": "Is there a significant risk of material adverse deviation, and from what?",
    "coverage_or_external_changes": (
        "Has coverage, the law or the economy changed in a way that the data does not yet show?"
    ),
    "data_problems": "Do faults or gaps in the data limit the estimate?",
    "accounting_or_processing_changes": "Have accounting, case reserving or claim handling changed?",
    "reinsurance_collectibility": "Is any ceded reserve in doubt or in dispute?",
    "risk_transfer": "Does every contract that is treated as reinsurance transfer risk?",
    "discounting": "Are the carried reserves discounted, and on what basis?",
    "risk_margins": "Do the carried reserves hold a risk margin, and on what basis?",
}


@step(
    needs=(SEGMENT_RESERVES, TOTAL_RESERVE_RANGE, JUDGEMENTS, WEIGHTS),
    wants=(BOOKED_RESERVES, MOVEMENTS, FINDINGS, _EARLIER, *BEFORE),
    settings=lambda book: (book.materiality, book.scale),
    together=True,
    makes=(STANDARD, REGISTER, DISCLOSURES),
)
def assess_materiality(inputs: Inputs, settings: tuple[Materiality, float]) -> Result:
    (materiality, scale), out = settings, Result()
    spread = inputs[TOTAL_RESERVE_RANGE].iloc[0]
    against = _yardstick(inputs, materiality, spread["mean"])
    stated: Row = dict.fromkeys(STANDARD.schema.names) | dict(against.bases)
    if standard := materiality.standard:
        stated |= standard.model_dump(include={"purpose", "reason", "author", "chosen"})
        share = standard.share and f"{100 * standard.share:g}% of {standard.of.replace('_', ' ')}"
        stated["derivation"] = share or "a fixed amount"
    adverse = spread["p95"] - spread["mean"] if pd.notna(spread["se"]) else math.nan
    out.add(STANDARD, [stated | {"amount": against.standard, "adverse_deviation": adverse}])

    items = _items(inputs, materiality)
    rows = [_assessed(item, materiality, against, scale) for item in (*items, *_totals(items))]
    register = pd.DataFrame(rows, columns=REGISTER.schema.names)
    out.add(REGISTER, register.assign(place=range(1, len(rows) + 1)))
    idle = {decision.item for decision in materiality.decisions} - set(register["item"])
    warn_unmatched("materiality.decisions", "item", idle, out, list(register["item"]) or ["none"])
    for row in rows:
        if row["flagged"] and row["material"] is None:
            out.find(
                "materiality.undecided",
                "warn",
                f"`{row['item']}` may be material: {row['triggers']}. Record a decision, with "
                "your name and reason, under `materiality.decisions`.",
                amount=abs(row["amount"]),
            )

    evidence = _evidence(inputs, against.standard, adverse)
    for place, (topic, prompt) in enumerate(_PROMPTS.items(), 1):
        said = materiality.disclosures.get(topic)
        row = {"topic": topic, "place": place, "prompt": prompt, "evidence": evidence.get(topic)}
        out.add(
            DISCLOSURES, [row | {"answer": said and said.answer, "author": said and said.author}]
        )
    return out


def _yardstick(inputs: Inputs, materiality: Materiality, indicated: float) -> Yardstick:
    company, booked = materiality.company, inputs.get(BOOKED_RESERVES)
    whole = booked is not None and booked["booked"].count() == len(inputs[SEGMENT_RESERVES])
    carried = booked["booked"].sum() if booked is not None and whole else indicated
    bases = {"reserves": carried} | company.model_dump(include=set(BASES), exclude_none=True)
    size = math.nan
    if standard := materiality.standard:
        size = standard.amount or (standard.share or math.nan) * bases[standard.of]
    prior = math.nan if company.prior_net_income is None else company.prior_net_income
    return Yardstick(size if size > 0 else math.nan, bases, prior, company.headroom)


def _items(inputs: Inputs, materiality: Materiality) -> list[Row]:
    """Those carried forward, the run's own, then the book's, which replace any of the same id."""
    earlier, since, found = inputs.get(_EARLIER), {}, []
    if earlier is not None:
        since = dict(zip(earlier["item"], earlier["since"].dt.date, strict=True))
        carried = earlier[earlier["kind"].isin(_CARRIED)].sort_values("place")
        found = carried[["item", "kind", "scope", "description", "amount"]].to_dict("records")
    found += [*changes(inputs), *_gaps(inputs)]
    found += [
        {"item": item.id, "kind": item.kind, "scope": item.segment, "description": item.description}
        | {"amount": math.nan if item.amount is None else item.amount}
        for item in materiality.items
    ]
    corrected = {item.id for item in materiality.items if item.corrected}
    return [
        row | {"since": since.get(name, inputs.facts.as_of)}
        for name, row in {row["item"]: row for row in found}.items()
        if name not in corrected
    ]


def _gaps(inputs: Inputs) -> list[Row]:
    found, as_of = [], inputs.facts.as_of
    short = inputs[SEGMENT_RESERVES].query("origins_left_out > 0")
    if len(short):
        origins = counted(int(short["origins_left_out"].sum()), "origin")
        words = f"The reserve has no estimate for {origins}."
        found.append(
            {"item": f"{as_of} missing", "kind": "missing", "scope": listed(short["segment"])}
            | {"description": words, "amount": math.nan}
        )
    if (booked := inputs.get(BOOKED_RESERVES)) is not None and booked["margin"].notna().any():
        found.append(
            {"item": f"{as_of} booked", "kind": "booked", "amount": -booked["margin"].sum()}
            | {"description": "Indicated less booked."}
        )
    return found


def _totals(items: list[Row]) -> list[Row]:
    if len(items) < 2:
        return []
    amounts = pd.Series([item["amount"] for item in items], dtype=float)
    unknown = int(amounts.isna().sum())
    note = f", leaving out {counted(unknown, 'unknown amount')}." if unknown else "."
    sums = (amounts.sum(min_count=1), amounts.abs().sum(min_count=1))
    return [
        {"item": name, "kind": "total", "description": words + note, "amount": value}
        for (name, words), value in zip(TOTALS.items(), sums, strict=True)
    ]


def _assessed(item: Row, materiality: Materiality, against: Yardstick, scale: float) -> Row:
    size, shares = item["amount"], materiality.company.shares
    met = triggers(size, against)
    if materiality.standard and math.isnan(against.standard):
        met.append("the standard is a share of a figure that is not positive")
    decision = next(
        (decision for decision in materiality.decisions if decision.item == item["item"]), None
    )
    return (
        item
        | {f"of_{name}": size / base for name, base in against.bases.items() if base > 0}
        | {
            "per_share": -size * scale / shares if shares else math.nan,
            "triggers": "; ".join(met) or None,
            "flagged": bool(met) if materiality.standard else None,
            "material": decision and decision.material,
            "decided_by": decision and decision.author,
            "reason": decision and decision.reason,
        }
    )


def _evidence(inputs: Inputs, standard: float, adverse: float) -> dict[Topic, str]:
    left_out = int(inputs[SEGMENT_RESERVES]["origins_left_out"].sum())
    findings = inputs.get(FINDINGS)
    if findings is None:
        findings = pd.DataFrame(columns=FINDINGS.schema.names)
    warnings = findings[findings["severity"] == "warn"]
    on_data = warnings.dropna(subset="dataset")
    shifted = sorted(set(warnings.loc[warnings["check"] == "shifts.detected", "segment"]))
    shift = "no shift, which does not prove that there is none"
    if shifted:
        shift = f"a shift in {listed(shifted)}"
    deviation = f"The 95th percentile is {amount(adverse)} above the reserve"
    faults = f"The data has {counted(len(on_data), 'warning')}"
    if not math.isnan(standard):
        deviation += f", which is {'over' if adverse >= standard else 'under'} the standard"
        if len(on_data):
            faults += (
                f", {(on_data['amount'] >= standard).sum():,} with the standard or more at stake"
            )
    return {
        "qualified_opinion": f"The reserve leaves out {counted(left_out, 'origin')} of the data.",
        "adverse_deviation": "There is no range." if math.isnan(adverse) else f"{deviation}.",
        "data_problems": f"{faults}.",
        "accounting_or_processing_changes": f"The test for a change in claims practice finds {shift}.",
        "discounting": "The indicated reserve is not discounted.",
        "risk_margins": "lossrun adds no margin to the selection.",
    }
