"""The share of losses above each retention, under each law."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Matrix, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import excess_workers_comp as tables

_RETENTION = Col("retention", "Retention")


def answer(run: Stored) -> Answer:
    rows = run[tables.COMP_FACTORS]
    by_law = {law: own.set_index("retention") for law, own in rows.groupby("law")}
    table = pd.DataFrame({law: own["excess_factor"] for law, own in by_law.items()})
    table["layer_share"] = by_law["current"]["layer_share"]
    at = by_law["current"].index[(len(by_law["current"]) - 1) // 2]
    note = "Of all losses, under the current law. Undiscounted, before expenses and risk load."
    figures = [Figure(f"Above {run.headline(at)}", f"{table.loc[at, 'current']:.1%}", note)]
    if "proposed" in by_law:
        table["change"] = by_law["proposed"]["change"]
        note = f"The money above that retention moves by {table.loc[at, 'change']:+.1%}."
        figures.append(Figure("Under the proposed law", f"{table.loc[at, 'proposed']:.1%}", note))
    columns = [_RETENTION, Col("current", "Excess factor", "percent")]
    columns += [
        Col("layer_share", "Layer to the next", "percent"),
        Col("proposed", "Proposed", "percent"),
    ]
    columns += [Col("change", "Change in excess losses", "change")]
    columns += [Col("published", "Published", "percent")]
    spec = charts.lines(
        charts.number("retention", "Retention", "~s", zero=True),
        charts.number("excess_factor", "Share of all losses", charts.PERCENT, zero=True),
        charts.category("law"),
    )
    return Answer(
        figures, Rows(table.reset_index(), columns), [Chart(rows, spec, "Excess factors")]
    )


def injuries(run: Stored) -> Section:
    ratios, bands = run[tables.COMP_RATIOS], run[tables.COMP_BANDS].query("law == 'current'")
    ratios = ratios.assign(what=ratios["injury"] + ", " + ratios["law"]).sort_values("what")
    bands = bands.assign(tail=bands[::-1].groupby("injury")["probability"].cumsum())
    tail = charts.layer(
        "line",
        x=charts.number("bottom", "Cost of a claim", "~s"),
        y=charts.number("tail", "Chance of at least this", charts.PERCENT),
        color=charts.category("injury"),
    )
    columns = [Col("injury", "Injury", "text"), Col("law", "Law", "name")]
    columns += [Col("weight", "Share of losses", "percent"), Col("indemnity", "Mean indemnity")]
    excess = Col("excess_ratio", "Excess ratio", "percent")
    blocks = [
        Chart(
            bands.query("tail > 0.005"), charts.layers(tail), "Claim costs under the current law"
        ),
        Rows(run[tables.COMP_INJURIES], [*columns, Col("medical", "Mean medical")]),
        Matrix(
            ratios, Col("what", "Injury", "text"), _RETENTION, excess, "Excess ratios by retention"
        ),
    ]
    return Section("injuries", "By type of injury", blocks)


LAYOUT = Layout("Excess workers compensation", answer, (injuries,))
