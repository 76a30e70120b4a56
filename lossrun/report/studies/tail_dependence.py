"""Whether independence holds in the worst years."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import tail_dependence as tables

_GROUP = [Col("years", "Years", "years"), Col("mean_outcome", "Mean outcome", "factor")]
_TAU = [Col("tau", "Tau", "factor"), Col("p_value", "p", "p")]


def answer(run: Stored) -> Answer:
    rows = run[tables.TAIL_TESTS].query("group == 'tail'")
    p = rows["p_adjusted"].dropna()
    value = f"{(p <= 0.05).sum()} of {len(p)} series" if len(p) else "Not testable"
    note = "At 5%, allowing for the number tested. To pass does not prove independence."
    columns = [
        Col("segment", "Series", "text"),
        *_GROUP,
        *_TAU,
        Col("p_adjusted", "p, adjusted", "p"),
    ]
    columns += [
        Col("difference", "Tau, less the body's", "factor"),
        Col("p_difference", "Its p", "p"),
    ]
    figure = Figure("Dependent in the worst years", value, note)
    return Answer([figure], Rows(rows, columns, "The worst years"))


def ranks(run: Stored) -> Section:
    points = charts.layer(
        {"type": "point", "filled": True, "size": 60},
        x=charts.number("loss_rank", "Percentile of loss", charts.PERCENT),
        y=charts.number("outcome_rank", "Percentile of outcome", charts.PERCENT),
        color=charts.category("group"),
        detail=charts.category("year"),
    )
    columns = [Col("group", "Group", "name"), *_GROUP, *_TAU]
    columns += [
        Col("tau_low", "Least without a year", "factor"),
        Col("tau_high", "Greatest", "factor"),
    ]
    columns += [Col("partial_tau", "Tau without trend", "factor"), Col("p_partial", "Its p", "p")]
    blocks = [
        Chart(run[tables.TAIL_YEARS], charts.layers(points), "Independent years scatter evenly"),
        Rows(run[tables.TAIL_TESTS], columns),
    ]
    note = (
        "The tail's tau orders the worst years among themselves. It does not say that their "
        "outcomes are bad, and it is no parameter for a copula."
    )
    return Section("ranks", "Year by year", blocks, note, True, ("tail_dependence.",))


LAYOUT = Layout("Tail dependence", answer, (ranks,))
