"""The cost and the tail of a D&O book and of its layers."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import clustered_lawsuits as tables

_POINTS = {"mean": "Mean", "p90": "1 in 10", "p99": "1 in 100"}


def answer(run: Stored) -> Answer:
    rows, suits = run[tables.LAWSUIT_LAYERS], run[tables.LAWSUIT_COMPANIES]["chance"].sum()
    mean, capital = (
        run.headline(rows.query("layer == 'gross'")[x].max()) for x in ("mean", "capital")
    )
    figures = [
        Figure(
            "Expected gross loss",
            mean,
            f"From {suits:.2f} suits a year: check that against experience.",
        ),
        Figure("Gross capital", capital, "The 1-in-100 year, less the mean."),
    ]
    columns = [
        Col("layer", "Layer", "text"),
        *map(Col, _POINTS, _POINTS.values()),
        Col("sd", "Deviation"),
    ]
    columns += [Col("claim_count", "Claims", "number"), Col("error", "Error of mean")]
    columns += [Col("exact_mean", "Exact mean, no annual terms")]
    return Answer(figures, Rows(rows, columns))


def tail(run: Stored) -> Section:
    long = run[tables.LAWSUIT_LAYERS].rename(columns=_POINTS).melt("layer", list(_POINTS.values()))
    loss = charts.number("value", "A year's loss", charts.MONEY)
    spec = charts.bars(charts.category("layer"), loss, charts.category("variable"), False)
    rows = run[tables.LAWSUIT_COMPANIES].sort_values("expected_loss", ascending=False)
    columns = [Col(name, name.title(), "text") for name in ("company", "rating", "adjusted_rating")]
    columns += [Col("chance", "Chance of a suit", "percent"), Col("expected_loss", "Expected loss")]
    blocks = [Chart(long, spec, "Average years and bad ones"), Rows(rows, columns, most=50)]
    return Section("lawsuits", "Layers and companies", blocks)


LAYOUT = Layout("Clustered lawsuits", answer, (tail,))
