"""The rate change for the whole book: how much, why, and on what basis."""

import numpy as np
import pandas as pd

from lossrun.pricing.tables import ASSUMPTIONS, INDICATIONS, MOVEMENT, TOTAL_INDICATIONS, WATERFALL
from lossrun.pricing.trend.tables import PICKS
from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows, prose
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Answer, Figure, Section
from lossrun.reserving.selection.choices import choice_rows
from lossrun.reserving.tables import JUDGEMENTS, RESERVES
from lossrun.store.schema import Table
from lossrun.wording import counted, listed

SEGMENT = Col("segment", "Segment", "text")
_NAMES = {
    "unadjusted": "Unadjusted experience",
    "previous": "Previous review",
    "re_estimation": "Re-estimated losses",
}
_UPSTREAM = {"reserve": "reserving", "capital": "capital"}
_ROLES = {
    "reserve": "Development comes from",
    "previous": "The previous review is",
    "approved": "Drift is measured from",
}
_PLAIN = ("term_months", "in_effect_months", "fixed_per_exposure", "current_rate")


def _named(cause: str) -> str:
    return _NAMES.get(cause) or readable(cause)


def waterfall(steps: pd.DataFrame, caption: str, wide: bool = False) -> Chart:
    """From rows of `indication_waterfall` or `indication_movement`. Idle causes are left out."""
    steps = steps.sort_values(["segment", "place"])
    first = steps["place"] == 1
    bars = steps.assign(
        start=steps["level"] - steps["effect"],
        cause=steps["cause"].map(_named),
        kind=np.select([first, steps["effect"] > 0], ["Level", "Up"], "Down"),
    )[first | (steps["effect"].abs() >= 5e-5)]
    ends = steps.drop_duplicates("segment", keep="last")
    ends = ends.assign(start=0.0, effect=ends["level"], cause="Selected change", kind="Level")
    rows = pd.concat([bars, ends])
    rows["edge"] = rows[["start", "level"]].max(axis=1)
    cause = charts.category("cause")
    scale = {"domain": ["Level", "Up", "Down"], "range": ["#1f5c99", "#d9822b", "#2e8b6a"]}
    axis = charts.number("start", "Rate change", "+.0%", True)
    axis["scale"] |= {"padding": 45}
    spec = charts.layers(
        charts.layer(
            "bar",
            y=cause,
            x=axis,
            x2={"field": "level"},
            color=charts.category("kind") | {"scale": scale, "legend": None},
        ),
        charts.layer(
            {"type": "text", "align": "left", "dx": 4, "color": "#1c2733"},
            y=cause,
            x=axis | {"field": "edge"},
            text={"field": "effect", "type": "quantitative", "format": "+.1%"},
        ),
        height={"step": 24},
    )
    return Chart(rows, spec, caption, wide)


def _carried(run: ReportData) -> pd.DataFrame:
    return run[INDICATIONS].query("carried").sort_values("premium", ascending=False, kind="stable")


def _whole(run: ReportData, table: Table) -> pd.DataFrame:
    """The segments' walks as one, weighted by today's premium."""
    rows = run[table].merge(_carried(run)[["segment", "premium"]])
    share = rows["premium"] / rows.drop_duplicates("segment")["premium"].sum()
    causes = rows.assign(effect=rows["effect"] * share).groupby("cause", as_index=False)
    sums = causes.agg(place=("place", "max"), effect=("effect", "sum")).sort_values("place")
    return sums.assign(level=sums["effect"].cumsum(), segment="")


def answer(run: ReportData) -> Answer:
    if not run.has(INDICATIONS):
        return _trend_study(run)
    rows, totals = _carried(run), run[TOTAL_INDICATIONS]
    total, days = totals.iloc[0], listed(sorted(set(rows["effective_date"].dt.date)), 3)
    if pd.isna(total["weighted"]):
        figures = [Figure("Indicated change", "None", "The findings say what is missing.")]
    else:
        note = (
            f"Effective {days}, on {run.headline(total['premium'])} of premium, after credibility."
        )
        if total["segments_left_out"]:
            note += f" Leaves out {counted(int(total['segments_left_out']), 'segment')}."
        profit = (
            run[ASSUMPTIONS].query("assumption == 'profit'").merge(rows[["segment", "premium"]])
        )
        if profit["premium"].sum() > 0:
            load = (profit["value"] * profit["premium"]).sum() / profit["premium"].sum()
            note += f" It includes {load:z.1%} for profit."
        drafts = {linked.role for linked in run.manifest.relied_on if not linked.approved}
        if kinds := [word for role, word in _UPSTREAM.items() if role in drafts]:
            note += f" It is based on a draft {' and a draft '.join(kinds)} run."
        figures = [Figure("Indicated change", f"{total['weighted']:+.1%}", note), *_others(run)]
    columns = [SEGMENT, Col("premium", "Premium"), Col("required_rate", "Required rate", "number")]
    columns += [Col("indicated", "Own experience", "change")]
    columns += [
        Col("credibility", "Credibility", "percent"),
        Col("weighted", "Indicated", "change"),
    ]
    columns += [Col("low", "With low trend", "change"), Col("high", "With high trend", "change")]
    columns += [Col("selected", "Selected", "change")]
    table = Rows(rows, columns, "Rate change by segment", totals if len(rows) > 1 else None)
    caption = "From unadjusted experience to the rate change"
    return Answer(figures, table, [waterfall(_whole(run, WATERFALL), caption, wide=True)])


def _others(run: ReportData) -> list[Figure]:
    total, rows = run[TOTAL_INDICATIONS].iloc[0], _carried(run).dropna(subset="weighted")
    figures = []
    if abs(total["selected"] - total["weighted"]) > 1e-12:
        figures.append(
            Figure("Selected change", f"{total['selected']:+.1%}", "Selected in the book.")
        )
    if rows["low"].notna().any():
        low, high = (
            np.average(rows[end].fillna(rows["weighted"]), weights=rows["premium"])
            for end in ("low", "high")
        )
        note = (
            "With every fitted loss trend at the ends of its 95% interval. Other uncertainties "
            "would widen it."
        )
        figures.append(Figure("Range from trend", f"{low:+.1%} to {high:+.1%}", note))
    return [*figures, _movement(run)] if run.has(MOVEMENT) else figures


def _movement(run: ReportData) -> Figure:
    """Of the indication, since a change that the book selects may hide it."""
    moves = _whole(run, MOVEMENT).set_index("cause")["effect"].drop(["previous", "selection"])
    rows = _carried(run)[lambda rows: rows["segment"].isin(run[MOVEMENT]["segment"])]
    now, cause = np.average(rows["weighted"], weights=rows["premium"]), str(moves.abs().idxmax())
    note = f"The indication was {now - moves.sum():+.1%}."
    if abs(moves[cause]) >= 5e-4:
        note += (
            f" The largest cause is {_named(cause).lower()}, at {100 * moves[cause]:+.1f} points."
        )
    return Figure("Since the last review", f"{100 * moves.sum():+z.1f} points", note)


def _trend_study(run: ReportData) -> Answer:
    picks = run[PICKS].dropna(subset="trend")
    figures = [Figure("Indicated change", "None", "With no premium, this is a trend study.")]
    if picks["segment"].nunique() == 1:
        figures = [
            Figure(
                f"{readable(pick['measure'])} trend",
                f"{pick['trend']:+.1%}",
                f"Per year, with a 95% interval of {pick['low']:+.1%} to {pick['high']:+.1%}."
                if pd.notna(pick["low"])
                else "Per year.",
            )
            for pick in picks.to_dict("records")
        ]
    wide = picks.pivot(index="segment", columns="measure", values="trend").reset_index()
    columns = [Col(name, readable(name), "change") for name in ("frequency", "severity")]
    columns += [Col("pure_premium", "Pure premium", "change")]
    table = Rows(wide, [SEGMENT, *columns], "Yearly trends. Add premium for an indication")
    return Answer(figures, table)


def shown_assumptions(run: ReportData) -> pd.DataFrame:
    rows = run[ASSUMPTIONS].sort_values(["segment", "place"])
    pairs = zip(rows["assumption"], rows["value"], strict=True)
    shown = [f"{value:,g}" if name in _PLAIN else f"{value:z.2%}" for name, value in pairs]
    return rows.assign(shown=shown)


def basis(run: ReportData) -> Section:
    linked = run.manifest.relied_on
    explained = {other.run_id for other in linked if other.role in _ROLES}
    words = [
        f"{_ROLES.get(other.role, 'This run also reads')} {other.run_id} "
        f"({'approved' if other.approved else 'only a draft'})."
        for other in linked
        if other.role in _ROLES or other.run_id not in explained
    ]
    if run.has(RESERVES):
        words.append("Losses are developed here, by the book's reserving settings.")
    defaults = shown_assumptions(run).query("source == 'default'")
    counts = defaults.groupby(["assumption", "shown"], sort=False).size().rename("segments")
    listing = [Col("assumption", "Assumption", "name"), Col("shown", "Default", "text")]
    blocks = [
        prose(" ".join(words)),
        Rows(
            counts.reset_index(),
            [*listing, Col("segments", "Segments", "count")],
            "Defaults used because the book does not set them",
        ),
        choice_rows(run, run[JUDGEMENTS], "Choices made in the book", "pricing"),
    ]
    checks = ("judgement.", "reserve.", "indication.defaults")
    return Section("basis", "Basis", blocks, evidence_for=checks)
