"""The share of losses above each retention, under each law."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Matrix, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.studies.excess_workers_comp import tables
from lossrun.studies.report_parts import settings_of

_RETENTION = Col("retention", "Retention")


def answer(run: ReportData) -> Answer:
    rows = run[tables.COMP_FACTORS]
    by_law = {law: part.set_index("retention") for law, part in rows.groupby("law")}
    table = pd.DataFrame({law: part["excess_factor"] for law, part in by_law.items()})
    table["layer_share"] = by_law["current"]["layer_share"]
    at = by_law["current"].index[(len(by_law["current"]) - 1) // 2]
    note = "Of all losses, under the current law. Undiscounted and unloaded."
    note += " It rests on your distributions, and has no range."
    figures = [
        Figure(f"Losses above {run.headline(at)} a claim", f"{table.loc[at, 'current']:.1%}", note)
    ]
    if "proposed" in by_law:
        table["change"] = by_law["proposed"]["change"]
        note = f"The money above that retention moves by {table.loc[at, 'change']:+.1%}."
        figures.append(Figure("Under the proposed law", f"{table.loc[at, 'proposed']:.1%}", note))
    columns = [_RETENTION, Col("current", "Excess factor", "percent")]
    columns += [
        Col("layer_share", "Layer up to the next retention", "percent"),
        Col("proposed", "Excess factor, proposed law", "percent"),
    ]
    columns += [Col("change", "Change in excess losses", "change")]
    columns += [Col("published", "Published", "percent")]
    spec = charts.lines(
        charts.number("retention", "Retention", charts.MONEY, zero=True),
        charts.number("excess_factor", "Share of all losses", charts.PERCENT, zero=True),
        charts.category("law"),
    )
    laws = rows.assign(law=rows["law"].map(readable))
    blocks = [Chart(laws, spec, "Excess factors"), _costs(run)]
    caption = "The share of all losses above each retention"
    return Answer(figures, Rows(table.reset_index(), columns, caption), blocks)


def _costs(run: ReportData) -> Chart:
    bands = run[tables.COMP_BANDS].query("law == 'current'")
    bands = bands.assign(
        tail=bands[::-1].groupby("injury")["probability"].cumsum(),
        injury=bands["injury"].map(readable),
    )
    tail = charts.layer(
        "line",
        x=charts.number("bottom", "Cost of a claim", charts.MONEY, zero=True),
        y=charts.number("tail", "Chance of at least this", charts.PERCENT),
        color=charts.category("injury"),
    )
    caption = "Claim costs under the current law"
    return Chart(bands.query("tail > 0.005"), charts.layers(tail), caption)


def injuries(run: ReportData) -> Section:
    ratios = run[tables.COMP_RATIOS].sort_values(["injury", "law", "retention"])
    terms = settings_of(run, "excess_workers_comp")["injuries"]
    changed = [name for name, injury in terms.items() if injury["proposed"] is not None]
    ratios = ratios[(ratios["law"] == "current") | ratios["injury"].isin(changed)]
    ratios = ratios.assign(
        what=ratios["injury"].map(readable).astype("str") + ", " + ratios["law"] + " law"
    )
    means = run[tables.COMP_INJURIES].sort_values(["injury", "law"])
    columns = [Col("injury", "Injury", "name"), Col("law", "Law", "name")]
    columns += [Col("weight", "Share of losses", "percent"), Col("indemnity", "Mean indemnity")]
    excess = Col("excess_ratio", "Excess ratio", "percent")
    caption = "The share of each injury's own losses above each retention"
    blocks = [
        Rows(means, [*columns, Col("medical", "Mean medical")], "The cost of a claim"),
        Matrix(ratios, Col("what", "Injury", "text"), _RETENTION, excess, caption),
    ]
    return Section("injuries", "By type of injury", blocks)


LAYOUT = Layout("Excess workers compensation", answer, (injuries,))
