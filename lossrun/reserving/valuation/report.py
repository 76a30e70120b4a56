"""When the reserve will be paid, and what it is worth."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows, total_row
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Section
from lossrun.reserving.selection.overview import SEGMENT
from lossrun.reserving.valuation.tables import (
    CASH_FLOWS,
    FAIR_VALUES,
    RISK_MARGINS,
    ROLL_FORWARDS,
    TOTAL_FAIR_VALUE,
)
from lossrun.wording import counted

_MOST = 50
_METHOD = Col("method", "Method", "name")
_PAYMENTS = [Col("period_end", "Period to", "date"), Col("payment", "Payments")]


def value(run: ReportData) -> Section:
    rows, total = run[FAIR_VALUES].sort_values("nominal", ascending=False), run[TOTAL_FAIR_VALUE]
    columns = [SEGMENT, Col("nominal", "Unpaid"), Col("present_value", "Present value")]
    columns += [Col("duration", "Duration", "number")]
    if (rows["method"] != "none").any():
        columns += [Col("method", "Margin method", "name"), Col("margin", "Margin")]
        columns += [Col("fair_value", "Fair value")]
    if rows["own_credit"].any():
        columns += [Col("own_credit", "Own credit risk, not deducted")]
    credit = total["diversification"].sum()
    is_diversified = credit > 1e-9 * abs(total["margin"].sum())
    if is_diversified:  # as a row of its own, so that the total is the book's one fair value
        less = {"segment": ["Less diversification"], "margin": -credit, "fair_value": -credit}
        rows = pd.concat([rows[: _MOST - 1], pd.DataFrame(less), rows[_MOST - 1 :]])
        total = total.assign(margin=total["margin"] - credit, fair_value=total["diversified"])
    flows = run[CASH_FLOWS].groupby("period_end", as_index=False)["payment"].sum()
    bars = charts.layer(
        "bar", x=charts.category("date"), y=charts.number("payment", "Payments", charts.MONEY, True)
    )
    rolled, changes = run[ROLL_FORWARDS], [field.name for field in ROLL_FORWARDS.columns]
    walk = [SEGMENT, *(Col(name, readable(name)) for name in changes)]
    since = "Since the previous run" + ", before diversification" * bool(is_diversified)
    blocks = [
        Rows(rows, columns, "", total if len(rows) > 1 else None, _MOST),
        Rows(rolled, walk, since, total_row(rolled, *changes), _MOST),
        Chart(
            flows.assign(date=flows["period_end"].dt.strftime("%Y-%m")),
            charts.layers(bars, height=180),
            "Expected payments, by the period's end",
            wide=True,
        ),
    ]
    notes = []
    for row in total.itertuples():
        if is_diversified:
            notes.append(
                f"Diversification between segments takes {run.headline(row.diversification)} "
                f"off the margin and leaves a fair value of {run.headline(row.diversified)}."
            )
        if row.segments_left_out:
            notes.append(f"The total leaves out {counted(row.segments_left_out, 'segment')}.")
    return Section("value", "Cash flows and value", blocks, " ".join(notes))


def payments(run: ReportData) -> Section:
    flows = run[CASH_FLOWS].groupby(["segment", "period_end"], as_index=False)["payment"].sum()
    margins = [_METHOD, Col("margin", "Margin"), Col("load", "Load", "percent")]
    margins += [
        Col("adjustment", "Reduction in the discount rate", "rare"),
        Col("level", "Percentile", "percent"),
    ]
    blocks = [
        Rows(run[RISK_MARGINS], margins, "Risk margins, side by side"),
        Rows(flows, _PAYMENTS, "", flows.groupby("segment", as_index=False)["payment"].sum()),
    ]
    checks = ("cash_flows.", "fair_value.")
    return Section("payments", "Future payments and margins", blocks, "", True, checks)
