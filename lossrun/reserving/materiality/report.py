"""The materiality register, the reserve on other assumptions, and the disclosure checklist."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossrun.report.blocks import Col, Rows, prose
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Section
from lossrun.reserving.close import report as movement
from lossrun.reserving.close.tables import MOVEMENTS, TOTAL_MOVEMENTS
from lossrun.reserving.materiality.tables import BASES, DISCLOSURES, REGISTER, STANDARD
from lossrun.reserving.selection.report import named
from lossrun.reserving.tables import RESERVES, ULTIMATES
from lossrun.wording import amount, counted

_ITEM, _AMOUNT = Col("item", "Item", "text"), Col("amount", "Adds to the reserve")
_STATUS = Col("status", "Status", "text")


def _register(run: ReportData) -> pd.DataFrame:
    rows = run[REGISTER].sort_values("place")
    states = {
        "Material": rows["material"].eq(True),
        "Not material": rows["material"].eq(False),
        "Flagged, undecided": rows["flagged"].eq(True),
        "Not flagged": rows["flagged"].eq(False),
    }
    unknown = rows["amount"].isna().map({True: " Effect unknown.", False: ""}).astype(str)
    return rows.assign(
        status=np.select(list(states.values()), list(states), "Not assessed"),
        description=rows["description"].astype(str) + unknown,
    )


def brief(run: ReportData) -> list[Rows]:
    """The tables of the one-page summary."""
    rows = _register(run)
    rows = rows[rows["status"].isin(["Material", "Flagged, undecided"])]
    rows = rows.sort_values("amount", key=abs, ascending=False, kind="stable")
    material = Rows(rows, [_ITEM, _AMOUNT, _STATUS], "Items that are or may be material")
    if not (run.has(MOVEMENTS) or run.has(TOTAL_MOVEMENTS)):
        return [material]
    moved = movement.by_years(run[TOTAL_MOVEMENTS])
    return [movement.roll_forward(run), moved, movement.new_judgement(run), material]


def _standard(standard: pd.Series) -> str:
    if pd.isna(standard["purpose"]):
        return "The book sets no `materiality.standard`, so nothing is assessed."
    size = "undefined" if pd.isna(standard["amount"]) else amount(standard["amount"])
    when = "" if pd.isna(standard["chosen"]) else f" on {standard['chosen']:%Y-%m-%d}"
    return (
        f"The standard is {size}: {standard['derivation']}. Purpose: {standard['purpose']}. "
        f"Chosen by {standard['author']}{when}: {standard['reason']}"
    )


def _alternatives(run: ReportData, standard: float) -> Rows:
    """Each method in place of the selection, wherever both have an estimate."""
    selected = run[RESERVES].dropna(subset="ultimate")[["segment", "origin", "ultimate"]]
    found = named(
        run[ULTIMATES]
        .drop(columns="ultimate")
        .query("method not in ('typed', 'event', 'count_and_size')")
    ).merge(selected)
    gaps = (found["earned_ultimate"] - found["ultimate"]).groupby(found["name"])
    rows = pd.DataFrame({"change": gaps.sum(min_count=1), "lacking": len(selected) - gaps.count()})
    rows = rows.dropna().sort_values("change")
    rows["over"] = None if pd.isna(standard) else rows["change"].abs() >= standard
    columns = [Col("name", "Method", "text"), Col("change", "Change in the reserve")]
    columns += [Col("over", "Reaches the materiality standard", "flag")]
    columns += [Col("lacking", "Origins that the method cannot estimate", "count")] * bool(
        rows["lacking"].any()
    )
    caption = "The effect of using one method throughout, with a tail only if the book sets one"
    return Rows(rows.reset_index(), columns, caption)


def materiality(run: ReportData) -> Section:
    standard, rows = run[STANDARD].iloc[0], _register(run)
    ratios = [Col(f"of_{name}", f"Share of {readable(name).lower()}", "percent") for name in BASES]
    listing = [_ITEM, Col("scope", "Applies to", "text"), Col("description", "What it is", "text")]
    listing += [Col("since", "Since", "date"), _AMOUNT, *ratios]
    listing += [Col("per_share", "Per share", "number"), _STATUS]
    ruling = [_ITEM, Col("triggers", "Why it is flagged", "text"), _STATUS]
    ruling += [Col("decided_by", "Decided by", "text"), Col("reason", "Reason", "text")]
    if not any(link.role == "previous" for link in run.manifest.relied_on):
        changed = "There is no previous run to compare methods with."
    elif (rows["kind"] == "change").any():
        changed = "Changes of method or assumption since the previous run are in the register."
    else:
        changed = "No method or assumption has changed since the previous run."
    blocks = [
        prose(_standard(standard), f"{changed} Refreshed data, factors and weights do not count."),
        Rows(rows, listing, "The register"),
        Rows(
            rows.dropna(subset=["triggers", "decided_by"], how="all"), ruling, "Flags and decisions"
        ),
        _alternatives(run, standard["amount"]),
    ]
    note = "A flag is preliminary: a named person decides, and may overrule it either way."
    section = Section("materiality", "Materiality", blocks, note, evidence_for=("materiality.",))
    if pd.notna(standard["purpose"]) or rows["material"].notna().any():
        return section
    gist = "Nothing is assessed, because the book sets no standard."
    if len(rows):
        gist += f" The register has {counted(len(rows), 'item')}."
    return replace(section, folded=True, gist=gist)


def disclosures(run: ReportData) -> Section:
    rows = run[DISCLOSURES].sort_values("place").fillna({"answer": "Open"})
    columns = [Col("topic", "Topic", "name"), Col("prompt", "Question", "text")]
    columns += [Col("evidence", "What the run shows", "text"), Col("answer", "Answer", "text")]
    note = (
        "So that another actuary can appraise the work, the report gives the data under Data and "
        "Audit trail, methods and assumptions under Basis and each segment, and changes under "
        "Movement and Materiality. It supports work under actuarial standards such as ASOP 36. "
        "It is not an opinion, and only the signing actuary can say whether the work meets them."
    )
    table = Rows(rows, [*columns, Col("author", "By", "text")])
    unanswered = bool(run[DISCLOSURES]["answer"].isna().all())
    gist = f"None of the {len(rows)} questions has been answered in the book."
    return Section("disclosures", "Disclosures", [table], note, folded=unanswered, gist=gist)
