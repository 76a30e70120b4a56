"""Class relativities, and what they do to policyholders."""

from collections.abc import Iterator

import pandas as pd

from lossrun.pricing.indication.overview import SEGMENT
from lossrun.rating.classes.tables import (
    CLASS_BALANCE,
    CLASS_PENALTIES,
    CLASS_REPORTING,
    RELATIVITIES,
)
from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Matrix, Rows
from lossrun.report.data import ReportData
from lossrun.report.layout import Figure, Section

INTERVAL = (Col("low", "95% from", "factor"), Col("high", "to", "factor"))
MOST_LEVELS = 30  # of a factor that is drawn level by level


def figures(run: ReportData) -> list[Figure]:
    rows = run[RELATIVITIES].assign(move=lambda rows: rows["selected"] / rows["current"] - 1)
    if not (rows["move"].abs() > 0).any():
        return []
    largest = rows.iloc[int(rows["move"].abs().argmax())]
    where = "" if largest["segment"] == "all" else f"{largest['segment']}, "
    move = f"{largest['current']:.3f} to {largest['selected']:.3f}"
    note = f"{where}{largest['factor']} {largest['level']}: {move}."
    return [Figure("Largest move in a relativity", f"{largest['move']:+.1%}", note)]


def balance(run: ReportData) -> Rows:
    columns = [
        SEGMENT,
        Col("current_premium", "Premium"),
        Col("overall_change", "Overall change", "change"),
        Col("off_balance", "Off-balance", "factor"),
        Col("current_base", "Base rate", "number"),
        Col("selected_base", "New base rate", "number"),
        Col("policies", "Policies re-rated", "count"),
        Col("capped", "Policies capped", "count"),
        Col("forgone", "Cost of caps"),
        Col("fees", "Fees"),
        Col("at_minimum", "Policies at minimum premium", "count"),
    ]
    rows = run[CLASS_BALANCE]
    rows = rows.drop(columns=[name for name in ("fees", "at_minimum") if not rows[name].any()])
    return Rows(rows, columns, "From relativities to base rates", most=60)


def overview(run: ReportData) -> Section:
    note = "The new base rate meets the overall change after the off-balance and the caps."
    return Section("rates", "Class rates", [balance(run)], note)


def in_order(run: ReportData) -> pd.DataFrame:
    """The factors with fewest levels first, and numbers and bands by their size."""
    rows = run[RELATIVITIES]
    numbers = pd.to_numeric(rows["level"], errors="coerce")
    middles = rows[["from_value", "to_value"]].mean(axis=1)
    levels = rows.groupby(["segment", "factor"])["level"].transform("size")
    rows = rows.assign(size=middles.fillna(numbers), levels=levels)
    return rows.sort_values(["segment", "levels", "factor", "size"], kind="stable")


def detail(run: ReportData) -> Section:
    rows, penalised = in_order(run), run[CLASS_PENALTIES].query("kind == 'smooth'")
    keys = ["segment", "factor"]
    on_curve = pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(penalised[keys]))
    drawn = rows[~on_curve & (rows["levels"] <= MOST_LEVELS)].dropna(subset="indicated")
    drawn = drawn.groupby("segment").head(2 * MOST_LEVELS)
    drawn = drawn.assign(name=drawn["factor"].astype(str) + ": " + drawn["level"].astype(str))
    kinds = ["current", "indicated", "selected"]
    drawn = drawn.melt(["segment", "name", "low", "high"], kinds, "kind", "relativity")
    label, axis = charts.category("name"), charts.number("relativity", "Relativity")
    colours = {"domain": kinds, "range": ["#5b6673", "#1f5c99", "#d9822b"]}
    span = {"type": "bar", "size": 10, "color": "#d6e6f5"}
    spec = charts.layers(
        charts.layer(span, y=label, x=axis | {"field": "low"}, x2={"field": "high"}),
        charts.layer(
            {"type": "point", "filled": True, "size": 70, "opacity": 0.9},
            y=label,
            x=axis,
            color=charts.category("kind") | {"scale": colours},
            shape=charts.category("kind") | {"scale": {"domain": kinds}},
        ),
        height={"step": 24},
    )
    columns = [Col("factor", "Factor", "text"), Col("level", "Level", "text")]
    columns += [Col("exposure", "Exposure", "count"), Col("claim_count", "Claims", "count")]
    columns += [Col("current", "Current", "factor"), Col("indicated", "Indicated", "factor")]
    columns += [*INTERVAL, Col("credibility", "Credibility", "percent")]
    columns += [Col("selected", "Selected", "factor"), Col("reason", "Reason", "name")]
    penalties = [Col("factor", "Factor", "text"), Col("kind", "Kind", "name")]
    penalties += [Col("measure", "Fit", "name"), Col("penalty", "Penalty, in claims", "number")]
    penalties += [Col("source", "Chosen by", "name"), Col("levels", "Levels", "count")]
    speeds = run[CLASS_REPORTING]
    blocks = [
        Chart(drawn, spec, "Relativities, with the 95% interval of each indication", wide=True),
        *_curves(rows[on_curve], colours),
        Rows(rows, columns, most=200),
        Rows(
            run[CLASS_PENALTIES],
            [*penalties, Col("effective", "Effective levels", "number")],
            "How far curves are smoothed, and thin levels are moved towards current rates",
        ),
        Matrix(
            speeds[speeds.groupby("segment")["reported"].transform("min") < 1],
            Col("classes", "Classes", "text"),
            Col("period", "Period", "name"),
            Col("reported", "Reported", "percent"),
            "The share of each year's claims that is reported",
        ),
    ]
    note = "Each interval is relative to the factor's base level, which therefore has none."
    return Section("classes", "Class relativities", blocks, note, True, ("classes.",))


def _curves(rows: pd.DataFrame, colours: dict[str, list[str]]) -> Iterator[Chart]:
    for name, curve in rows.dropna(subset="size").groupby("factor"):
        curve = curve.melt(
            ["segment", "size", "low", "high"], colours["domain"], "kind", "relativity"
        )
        x, y = (
            charts.number("size", f"{name}, at the middle of each band"),
            charts.number("relativity", "Relativity"),
        )
        span = {"type": "area", "color": "#d6e6f5"}
        spec = charts.layers(
            charts.layer(
                span, "datum.kind == 'indicated'", x=x, y=y | {"field": "low"}, y2={"field": "high"}
            ),
            charts.layer(
                {"type": "line", "point": True},
                x=x,
                y=y,
                color=charts.category("kind") | {"scale": colours},
            ),
        )
        yield Chart(
            curve.dropna(subset="relativity"),
            spec,
            f"The curve for {name}, with its 95% interval",
            True,
        )
