"""The cost and the tail of a D&O book and of its layers."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.studies.clustered_lawsuits import tables
from lossrun.studies.report_parts import in_order, settings_of
from lossrun.studies.tables import STUDY_LOSSES

_POINTS = {"mean": "Mean", "p90": "1 in 10", "p99": "1 in 100"}
_RETURN_PERIODS = [2, 5, 10, 20, 50, 100, 200]


def _layers(run: ReportData) -> pd.DataFrame:
    order = ["gross", *settings_of(run, "clustered_lawsuits")["layers"]]
    rows = in_order(run[tables.LAWSUIT_LAYERS], "layer", order)
    return rows.assign(name=rows["layer"].map(readable))


def answer(run: ReportData) -> Answer:
    rows, suits = _layers(run), run[tables.LAWSUIT_COMPANIES]["chance"].sum()
    gross, years = rows.iloc[0], settings_of(run, "clustered_lawsuits")["years"]
    figures = [
        Figure(
            "Expected gross loss",
            run.headline(gross["mean"]),
            f"From {suits:.2f} suits a year, of which {gross['claim_count']:.2f} reach your "
            "policies. Check both against experience.",
        ),
        Figure(
            "Gross capital",
            run.headline(gross["capital"]),
            f"The 1-in-100 year, {run.headline(gross['p99'])}, less the mean.",
        ),
    ]
    columns = [Col("name", "Layer", "text"), *map(Col, _POINTS, _POINTS.values())]
    columns += [Col("sd", "Standard deviation"), Col("claim_count", "Claims a year", "number")]
    columns += [Col("relative", "Sampling error of the mean", "percent")]
    columns += [Col("exact_mean", "Exact mean, before annual terms")]
    rows = rows.assign(relative=rows["error"] / rows["mean"].where(rows["mean"] > 0))
    return Answer(figures, Rows(rows, columns, f"A year's loss, from {years:,} simulated years"))


def _return_periods(run: ReportData) -> pd.DataFrame:
    losses, parts = run[STUDY_LOSSES].query("study == 'clustered_lawsuits'"), []
    for layer in _layers(run).itertuples():
        outcomes = losses[losses["item"] == layer.layer].sort_values("loss")
        at = (
            outcomes["probability"]
            .cumsum()
            .searchsorted([1 - 1 / n - 1e-9 for n in _RETURN_PERIODS])
        )
        loss = outcomes["loss"].to_numpy()[at]
        parts.append(pd.DataFrame({"Layer": layer.name, "years": _RETURN_PERIODS, "loss": loss}))
    return pd.concat(parts)


def tail(run: ReportData) -> Section:
    period = charts.number("years", "Return period, years")
    period |= {
        "scale": {"type": "log", "nice": False},
        "axis": {"values": _RETURN_PERIODS, "tickCount": 20, "labelOverlap": False},
    }
    loss = charts.number("loss", "A year's loss", charts.MONEY, zero=True)
    rows = run[tables.LAWSUIT_COMPANIES].sort_values("expected_loss", ascending=False)
    expected = charts.number("expected_loss", "Expected gross loss", charts.MONEY)
    columns = [Col("company", "Company", "text"), Col("rating", "Rating", "text")]
    columns += [Col("adjusted_rating", "Adjusted rating", "text")]
    columns += [Col("chance", "Yearly chance of a suit", "percent")]
    blocks = [
        Chart(
            _return_periods(run),
            charts.lines(period, loss, charts.category("Layer")),
            "How bad a year can be",
        ),
        Chart(
            rows.head(10),
            charts.bars(charts.category("company"), expected),
            "The costliest companies",
        ),
        Rows(rows, [*columns, Col("expected_loss", "Expected gross loss")], "Companies", most=50),
    ]
    return Section("lawsuits", "Layers and companies", blocks)


LAYOUT = Layout("Clustered lawsuits", answer, (tail,))
