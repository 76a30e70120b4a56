"""Overview: the segments in their order of need, and a mark on those that have been reviewed."""

import pandas as pd

from lossrun.reinsurance.tables import CEDED
from lossrun.reserving.close.review import CAUSE_WORDS
from lossrun.reserving.close.tables import ACTUAL_EXPECTED, CAUSES, REVIEWS, TOTAL_MOVEMENTS
from lossrun.reserving.ranges.tables import RESERVE_RANGES, TOTAL_RESERVE_RANGE
from lossrun.reserving.tables import RESERVES, SEGMENT_RESERVES, ULTIMATES
from lossrun.store.tables.gate import FINDINGS
from lossrun.workbench.bench import Bench
from lossrun.workbench.changes import Change, Edit
from lossrun.workbench.figures import Figures
from lossrun.workbench.screens.base import Asked, Query, Screen, View, action

_CENT = 0.01


def view(bench: Bench, query: Query) -> View:
    figures = bench.figures("reserve").having(SEGMENT_RESERVES)
    rows = figures.rows(SEGMENT_RESERVES).set_index("segment")
    prior = figures.rows(SEGMENT_RESERVES, of="previous").set_index("segment")
    marks = {
        segment: {
            "author": mark.author,
            "stands": abs(mark.reserve - figures.amounts[segment]) < _CENT,
        }
        for segment, mark in bench.book.reserving.reviewed.items()
        if mark.as_of == figures.draft.as_of and segment in rows.index
    }
    rows = rows.assign(
        reserve=figures.amounts,
        saved=bench.drafts.amounts("reserve", bench.saved),
        prior_reserve=prior["unpaid"].fillna(prior["ibnr"]),
        gap=_gap_between_methods(figures),
        mark=[marks.get(segment) for segment in rows.index],
    )
    by_origin = (
        figures.rows(RESERVES).groupby("origin")[["case", "ibnr", "unpaid"]].sum(min_count=1)
    )
    previous = [run.as_of for run in figures.context.relied_on if run.role == "previous"]
    return {
        "segments": rows.reset_index(),
        "origins": by_origin.reset_index(),
        "previous": previous[0] if previous else None,
    }


def _gap_between_methods(figures: Figures) -> pd.Series:
    """Paid chain ladder less reported, over the origins that have both."""
    rows = figures.rows(ULTIMATES).query("method == 'chain_ladder'")
    rows = rows.pivot(index=["segment", "origin"], columns="measure", values="earned_ultimate")
    rows = rows.reindex(columns=["paid", "reported"])
    return (rows["paid"] - rows["reported"]).groupby("segment").sum(min_count=1)


def ranges(figures: Figures) -> View:
    figures = figures.having(TOTAL_RESERVE_RANGE, RESERVE_RANGES)
    return {
        "total": figures.rows(TOTAL_RESERVE_RANGE)[["p05", "p95"]],
        "segments": figures.rows(RESERVE_RANGES)[["segment", "p05", "p95"]],
    }


def bases(figures: Figures) -> View:
    """Gross, ceded and net, which wait for the treaties to be applied."""
    figures = figures.having(CEDED, TOTAL_RESERVE_RANGE.on("net"))
    ceded = figures.rows(CEDED).groupby("segment")[["unpaid", "ibnr"]].sum(min_count=1)
    rows = figures.amounts.to_frame("gross")
    rows["ceded"] = ceded["unpaid"].fillna(ceded["ibnr"]).reindex(rows.index, fill_value=0)
    return {
        "segments": rows.eval("net = gross - ceded").reset_index(),
        "range": figures.rows(TOTAL_RESERVE_RANGE.on("net"))[["p05", "p95"]],
    }


def attention(figures: Figures) -> View:
    """All that takes a whole run: the findings, and what moved since the previous valuation."""
    figures = figures.having()
    findings = figures.rows(FINDINGS)
    findings = findings[(findings["severity"] != "info") | findings["folded"]]
    moved = figures.rows(ACTUAL_EXPECTED).groupby(["segment", "measure"])[["actual", "expected"]]
    moved = moved.sum().reset_index().drop_duplicates("segment", keep="last")  # reported, if any
    reviews = figures.rows(REVIEWS)
    totals = figures.rows(TOTAL_MOVEMENTS)
    words = CAUSE_WORDS | {"exposure": "new exposure"}
    return {
        "findings": findings.sort_values("amount", ascending=False, kind="stable"),
        "moved": moved,
        "reviews": reviews.assign(cause=reviews["cause"].map(CAUSE_WORDS)),
        "causes": [
            {"cause": words[cause.name].capitalize(), "amount": totals[cause.name].sum()}
            for cause in CAUSES
            if totals[cause.name].abs().sum() > _CENT
        ],
    }


@action("reserve", spreads=True)
def mark(asked: Asked, reviewed: bool) -> Change:
    figures, edits = asked.bench.figures("reserve"), []
    for segment in asked.targets:
        entry = {
            "as_of": str(figures.draft.as_of),
            "reserve": round(float(figures.amounts[segment]), 2),
        }
        path = ("reserving", "reviewed", segment)
        signed = Edit(verb="set", path=path, value=entry, signs="value")
        edits.append(signed if reviewed else Edit(verb="set", path=path))
    return Change(label="Reviewed" if reviewed else "Not reviewed", subject="mark", edits=edits)


SCREEN = Screen(
    "reserve", view, (mark,), {"ranges": ranges, "bases": bases, "attention": attention}
)
