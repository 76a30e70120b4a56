"""The back-test's report: which methods came close, and whose ranges held."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows, prose
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.reserving.backtest.tables import (
    BACKTEST_CASES,
    BACKTEST_SCORES,
    BACKTEST_SEGMENT_SCORES,
)
from lossrun.wording import counted

_SCORES = (
    Col("method", "Method", "name"),
    Col("measure", "Measure", "name"),
    Col("estimates", "Cases", "count"),
    Col("median_error", "Median error", "percent"),
    Col("summed_error", "Total absolute error", "percent"),
    Col("bias", "Bias", "change"),
    Col("inside_90", "Inside 90% range", "percent"),
    Col("above_995", "Above 99.5th percentile", "percent"),
    Col("median_width", "Median range width", "percent"),
)
_MOST_POINTS = 400


def _scores(run: ReportData, outcomes: str) -> pd.DataFrame:
    rows = run[BACKTEST_SCORES]
    return rows[rows["outcomes"] == outcomes].sort_values(["measure", "median_error"])


def answer(run: ReportData) -> Answer:
    rows, figures = _scores(run, "all"), []
    measure = rows["measure"].min()
    by_method = rows[rows["measure"] == measure].set_index("method")

    def beside(label: str, name: str, ours: str, other: str, note: str) -> None:
        values = by_method[name].reindex([ours, other])
        if values.notna().all():
            figures.append(Figure(label, f"{values[ours]:.0%}", note.format(values[other])))

    beside(
        "Median error of the selection",
        "median_error",
        "selected",
        "chain_ladder",
        "Chain ladder: {:.0%}.",
    )
    beside(
        "Inside the calibrated 90% range",
        "inside_90",
        "calibrated",
        "mack",
        "Inside Mack's: {:.0%}.",
    )
    cases = run[BACKTEST_CASES].drop_duplicates(["segment", "valuation"])
    note = (
        f"{counted(cases['segment'].nunique(), 'segment')} at {cases['valuation'].nunique()} dates."
    )
    figures.append(Figure("Forecasts scored", f"{len(cases):,}", note))
    return Answer(
        figures, Rows(rows, _SCORES, "Each method's forecasts, compared with what followed")
    )


def _percentile_plot(cases: pd.DataFrame, by: list[str]) -> Chart:
    rows = cases.dropna(subset="percentile").sort_values("percentile")
    rows = rows.assign(name=rows["method"].map(readable).astype("str") + ", " + rows["measure"])
    groups = rows.groupby([*by, "name"])["percentile"]
    size = groups.transform("size")
    rows = rows.assign(even=(groups.cumcount() + 0.5) / size)
    rows = rows[groups.cumcount() % (size // _MOST_POINTS + 1) == 0]
    unit = {"scale": {"domain": [0, 1]}}
    even = charts.number("even", "Percentile expected of a calibrated range", charts.PERCENT) | unit
    seen = charts.number("percentile", "Percentile of the outcome", charts.PERCENT) | unit
    ideal = {
        "mark": {"type": "line", "strokeDash": [4, 3], "color": "#5b6673"},
        "encoding": {"x": even, "y": even | {"title": seen["title"]}},
    }
    found = charts.layer(
        {"type": "line", "point": {"size": 12}}, x=even, y=seen, color=charts.category("name")
    )
    return Chart(
        rows, charts.layers(ideal, found, height=300), "Percentiles of the outcomes, in order"
    )


def calibration(run: ReportData) -> Section:
    cases = run[BACKTEST_CASES]
    points = cases[
        cases["percentile"].isna() & (cases["measure"] == cases["measure"].min())
    ].dropna(subset="estimate")
    sums = points.groupby(["valuation", "method"], as_index=False)[["estimate", "outcome"]].sum()
    sums = sums[
        sums["method"].isin(["selected", "chain_ladder", "cape_cod", "bornhuetter_ferguson"])
    ]
    sums = sums.assign(
        bias=(sums["estimate"] - sums["outcome"])
        / sums["outcome"].abs().where(sums["outcome"] != 0),
        date=sums["valuation"].dt.strftime("%Y-%m"),
        name=sums["method"].map(readable),
    )
    bias = charts.number(
        "bias", "Over-reserving, as a share of the outcome", charts.PERCENT, zero=True
    )
    blocks = [
        _percentile_plot(cases, []),
        Chart(
            sums,
            charts.lines(charts.category("date"), bias, charts.category("name")),
            "Bias by valuation",
        ),
        Rows(
            _scores(run, "complete"),
            _SCORES,
            "Only the forecasts whose origins have all reached the oldest age",
        ),
        prose(
            "Each forecast runs from a past valuation to the oldest age then known. An origin "
            "that has not reached it is scored on its development so far, with the range "
            "narrowed in proportion to Mack's standard error. Typed-in factors, exclusions, "
            "tails, and figures or weights for named origins are left out, since they were "
            "chosen with hindsight."
        ),
    ]
    note = (
        "A well calibrated range follows the dashed line. An S-shaped curve that hugs 0% and "
        "100% means that the range is too narrow."
    )
    return Section("calibration", "Calibration", blocks, note)


def by_segment(run: ReportData) -> Section:
    cases = run[BACKTEST_CASES]
    calibrated = cases[cases["method"] == "calibrated"]
    columns = [
        Col("valuation", "Valuation", "date"),
        Col("estimate", "Forecast"),
        Col("outcome", "Outcome"),
    ]
    columns += [Col("percentile", "Percentile", "percent"), Col("complete", "Complete", "flag")]
    blocks = [
        Rows(run[BACKTEST_SEGMENT_SCORES].sort_values(["measure", "median_error"]), _SCORES),
        Rows(calibrated, columns, "The selection and its calibrated range"),
        _percentile_plot(cases, ["segment"]),
    ]
    return Section("record", "Past forecasts and outcomes", blocks, "", True, ("backtest.",))


LAYOUT = Layout("Back-test", answer, (calibration, by_segment))
