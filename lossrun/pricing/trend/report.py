"""The trend study."""

from lossrun.pricing.indication.overview import SEGMENT
from lossrun.pricing.trend.tables import (
    CALENDAR_TRENDS,
    ECONOMIC_FITS,
    ECONOMIC_TERMS,
    PICKS,
    POINTS,
    TRENDS,
)
from lossrun.report import charts
from lossrun.report.blocks import Block, Chart, Col, Matrix, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Section

_MEASURE, _FORM = Col("measure", "Measure", "name"), Col("form", "Form", "name")
_FIT = (Col("method", "Method", "name"), Col("years", "Years", "count"))
_INTERVAL = (Col("low", "95% from", "change"), Col("high", "to", "change"))
_TREND = (Col("trend", "Trend", "change"), *_INTERVAL)
_CHARTED = {
    "frequency": "Frequency: claims for each unit of exposure",
    "severity": "Severity: loss for each claim",
    "pure_premium": "Pure premium: loss for each unit of exposure",
    "premium": "Premium at current rates for each unit of exposure",
    "loss_ratio": "Loss ratio at current rates",
}
_MOST_SEGMENTS = 6  # in the book's own chart


def picks(run: ReportData) -> Section:
    rows = run[PICKS]
    drawn = rows[rows["segment"].isin(rows["segment"].unique()[:_MOST_SEGMENTS])]
    drawn = drawn.dropna(subset="trend")
    names = [
        f"{pick.segment}: {readable(str(pick.measure)).lower()}" for pick in drawn.itertuples()
    ]
    label, axis = charts.category("name"), charts.number("trend", "Yearly trend", "+.0%", True)
    span = {"type": "bar", "size": 8, "color": "#a5c8e8"}
    spec = charts.layers(
        charts.layer(span, y=label, x=axis | {"field": "low"}, x2={"field": "high"}),
        charts.layer({"type": "point", "filled": True, "size": 60, "opacity": 1}, y=label, x=axis),
        height={"step": 20},
    )
    blocks = [
        Chart(drawn.assign(name=names), spec, "Selected trends and their 95% intervals", wide=True),
        Rows(rows, [SEGMENT, _MEASURE, *_FIT, *_TREND], most=60),
    ]
    return Section("trends", "Trends", blocks)


def fits(run: ReportData) -> Section:
    time = charts.category("period") | {"axis": {"labelSeparation": 8}}
    scale = {"domain": ["used", "shock", "left_out"], "range": ["#1f5c99", "#c0392b", "#aab3bd"]}
    spec = charts.layers(
        charts.layer(
            {"type": "area", "color": "#d6e6f5"},
            x=time,
            y=charts.number("low", None),
            y2={"field": "high"},
        ),
        charts.layer("line", x=time, y=charts.number("fitted", None)),
        charts.layer(
            {"type": "point", "filled": True, "opacity": 1},
            x=time,
            y=charts.number("actual", None),
            color=charts.category("status") | {"scale": scale, "legend": None},
        ),
        height=180,
    )
    points = run[POINTS].sort_values("period_start", kind="stable")
    blocks: list[Block] = [
        Chart(points[points["measure"] == measure], spec, words)
        for measure, words in _CHARTED.items()
    ]
    tests = [
        Col("seasonality", "Seasonality", "percent"),
        Col("durbin_watson_p", "Durbin-Watson p", "p"),
    ]
    blocks.append(Rows(run[PICKS], [_MEASURE, *_TREND, *tests, Col("reason", "Reason", "text")]))
    note = (
        "Each fit with its 95% band. A red point is a possible outlier, and a grey one is excluded."
    )
    return Section("fits", "Trend fits", blocks, note, True, ("trend.", "indication.trend"))


def grid(run: ReportData) -> Section:
    rows = run[TRENDS].dropna(subset="trend")
    rows = rows.assign(
        fit=rows["measure"].map(readable).astype(str) + ", " + rows["method"].astype(str)
    )
    down, across = Col("fit", "Window in years", "text"), Col("years", "Years", "count")
    growth = [
        _MEASURE,
        Col("ordinary", "Uncorrected", "change"),
        Col("trend", "Corrected", "change"),
    ]
    forms = [_FORM, Col("trend", "Trend with the economic forecast", "change")]
    forms += [
        Col("time_trend", "Trend with the economy unchanged", "change"),
        Col("rho", "Autocorrelation", "number"),
    ]
    forms += [Col("sbc", "SBC", "number"), Col("covariates_p", "p-value of the covariates", "p")]
    terms = [_FORM, Col("term", "Term", "text"), Col("coefficient", "Coefficient", "factor")]
    blocks = [
        Matrix(rows, down, across, _TREND[0], "Every method and window"),
        Rows(
            run[CALENDAR_TRENDS],
            [*growth, *_INTERVAL, Col("lags", "Lags", "count")],
            "Payments by calendar period, corrected for growth in exposure",
        ),
        Rows(
            run[ECONOMIC_FITS], [*forms, Col("best", "Best", "flag")], "Frequency and the economy"
        ),
        Rows(
            run[ECONOMIC_TERMS],
            [*terms, Col("se", "Standard error", "factor")],
            "Coefficients of the economic fits",
        ),
    ]
    return Section("grid", "Other trend fits", blocks, by_segment=True, evidence_for=("economic.",))
