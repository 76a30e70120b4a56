"""The unearned premium that is required, against what is carried."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import warranty_reserve as tables
from lossrun.wording import counted

_TESTS = {
    "refunds": "Test 1: refunds",
    "proportional": "Test 2: share of losses",
    "discounted": "Test 3: discounted losses",
}


def answer(run: Stored) -> Answer:
    totals, rows = run[tables.TOTAL_UNEARNED], run[tables.UNEARNED_SEGMENTS]
    total = totals.iloc[0]
    note = f"Set by the largest of the three. {_TESTS[total['binding']]}."
    if total["segments_left_out"]:
        note += f" Leaves out {counted(total['segments_left_out'], 'segment')}."
    gap = total["required"] - total["carried"]
    figures = [
        Figure("Required unearned premium", run.headline(total["required"]), note),
        Figure(
            "Shortfall" if gap > 0 else "Margin",
            run.headline(abs(gap)),
            f"The carried curve holds {run.headline(total['carried'])}. Up to "
            f"{rows['tail_share'].max():.1%} of the indicated curve is tail, past the data.",
        ),
    ]
    columns = [Col("segment", "Segment", "text"), Col("carried", "Carried")]
    columns += [Col(name, label) for name, label in _TESTS.items()]
    columns += [Col("future_refunds", "Future refunds"), Col("tail_share", "Tail", "percent")]
    columns += [Col("adequacy", "Adequacy at level sales", "percent")]
    is_total = len(rows) > 1 or total["refunds"] != rows["refunds"].sum()
    return Answer(figures, Rows(rows, columns, total=totals if is_total else None))


def curves(run: Stored) -> Section:
    axes = {
        "x": charts.number("months", "Months since issue"),
        "y": charts.number("unearned", "Unearned", charts.PERCENT),
        "color": charts.category("curve"),
    }
    spec = charts.layers(charts.layer("line", **axes), charts.layer("point", "datum.tail", **axes))
    names = {"apparent_loss_ratio": "carried", "restated_loss_ratio": "indicated"}
    cohorts = run[tables.UNEARNED_COHORTS].drop(columns="carried").rename(columns=names)
    # The newest cohorts have earned so little that their ratios would flatten the rest.
    cohorts = cohorts[cohorts["proportional"] <= 0.9 * cohorts["in_force"]]
    ratios = cohorts.melt(["segment", "issue_month"], ["carried", "indicated"], "curve")
    issued = {"field": "issue_month", "type": "temporal", "title": "Month of issue"}
    issued_axis = issued | {"axis": {"format": "%Y-%m"}}
    value = charts.number("value", "Loss ratio", charts.PERCENT, zero=True)
    drivers = [Col("miles", "Miles a year", "count"), Col("share", "Drivers", "percent")]
    blocks = [
        Chart(run[tables.UNEARNED_CURVES], spec, "Premium unearned; circles mark the tail"),
        Chart(
            ratios.dropna(),
            charts.lines(issued_axis, value, charts.category("curve")),
            "Loss ratios on each curve, for cohorts that are a tenth earned",
        ),
        Rows(
            run[tables.MILEAGE_RELATIVITIES],
            [*drivers, Col("relativity", "Relative cost", "factor")],
            "The mileage model",
        ),
    ]
    note = "A carried curve below the indicated one earns too soon, and flatters young cohorts."
    return Section("curves", "Earning curves", blocks, note, True, ("warranty_reserve.",))


LAYOUT = Layout("Warranty reserve", answer, (curves,))
