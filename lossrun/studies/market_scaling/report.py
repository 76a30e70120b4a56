"""Whether simulated paths scale as the history does."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows, prose
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.studies.market_scaling import tables
from lossrun.studies.report_parts import intervals

_MEANINGS = {
    "horizon_exponent": ("Horizon exponent", "The square-root-of-time rule gives 0.5."),
    "curvature": (
        "Curvature",
        "A value above 0 means that large moves scale differently from small ones.",
    ),
}


def answer(run: ReportData) -> Answer:
    rows = run[tables.MARKET_TESTS].sort_values("measure", ascending=False, kind="stable")
    tests = rows.query("against != 'shuffled_history'")
    rival = "your paths" if tests["against"].iloc[0] == "paths" else "random walks"
    figures = [
        Figure(
            f"Scales like {rival}",
            "Yes" if tests["inside"].all() else "No",
            f"The history is inside their 95% band on {tests['inside'].sum()} of {len(tests)} measures.",
        )
    ]
    blocks = []
    for test in tests.itertuples():
        label, meaning = _MEANINGS[test.measure]
        band = f"{rival.capitalize()} give {test.band_low:.3f} to {test.band_high:.3f}."
        figures.append(Figure(label, f"{test.history:.3f}", f"{band} {meaning}"))
        bands = rows[rows["measure"] == test.measure]
        value = charts.number("history", label)
        spec = intervals(charts.category("against"), value, "band_low", "band_high")
        bands = bands.assign(against=bands["against"].map(readable))
        blocks.append(Chart(bands, spec, f"{label}: the history (dot), and 95% bands"))
    columns = [Col("measure", "Measure", "name"), Col("against", "Against", "name")]
    columns += [Col("history", "History", "factor"), Col("band_low", "95% band from", "factor")]
    columns += [Col("band_high", "To", "factor"), Col("inside", "Inside the band", "flag")]
    why = prose(
        "Where a measure is inside the shuffled history's band, fat tails alone explain it."
    )
    return Answer(figures, Rows(rows, columns, "The tests"), [why, *blocks])


def curve(run: ReportData) -> Section:
    order, zeta = (
        charts.number("q", "Order of the moment, q"),
        charts.number("zeta", "Scaling exponent, zeta(q)"),
    )
    low, high = zeta | {"field": "band_low"}, {"field": "band_high"}
    spec = charts.layers(
        charts.layer({"type": "area", "opacity": 0.2}, x=order, y=low, y2=high),
        charts.layer({"type": "line", "point": True}, x=order, y=zeta),
    )
    fit = [Col("h", "Exponent of the mean move, H", "factor"), Col("c1", "Bend, C1", "factor")]
    fit += [
        Col("alpha", "Shape of the bend, alpha", "factor"),
        Col("beta", "Spectral exponent, beta", "factor"),
    ]
    blocks = [
        Chart(
            run[tables.MARKET_STRUCTURE],
            spec,
            "The history (line), and 95% of the simulations (band)",
        ),
        Rows(
            run[tables.MARKET_CASCADE],
            fit,
            "The universal multifractal curve fitted to the history",
            wide=False,
        ),
    ]
    note = "A straight line means that one exponent serves moves of all sizes."
    return Section(
        "curve", "How moves grow with the horizon", blocks, note, False, ("market_scaling.",)
    )


LAYOUT = Layout("Market scaling", answer, (curve,))
