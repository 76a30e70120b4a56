"""Whether simulated paths scale as the history does."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import market_scaling as tables

_MEANINGS = {
    "horizon_exponent": ("Horizon exponent", "The square-root-of-time rule gives 0.5."),
    "curvature": ("Curvature", "Above 0, large moves scale unlike small ones."),
}


def answer(run: Stored) -> Answer:
    rows, figures = run[tables.MARKET_TESTS], []
    for one in rows.query("against != 'shuffled_history'")[::-1].itertuples():
        label, meaning = _MEANINGS[one.measure]
        verdict = f"{'Like' if one.inside else 'Unlike'} the {one.against.replace('_', ' ')}."
        figures.append(Figure(label, f"{one.history:.3f}", f"{verdict} {meaning}"))
    columns = [Col("measure", "Measure", "name"), Col("against", "Against", "name")]
    columns += [Col("history", "History", "factor"), Col("band_low", "95% band from", "factor")]
    columns += [Col("band_high", "To", "factor"), Col("inside", "Inside", "flag")]
    caption = "Inside the shuffled history's band, fat tails alone explain a figure"
    return Answer(figures, Rows(rows, columns, caption))


def curve(run: Stored) -> Section:
    order, zeta = charts.number("q", "Order of the moment, q"), charts.number("zeta", "zeta(q)")
    low, high = zeta | {"field": "band_low"}, {"field": "band_high"}
    spec = charts.layers(
        charts.layer({"type": "area", "opacity": 0.2}, x=order, y=low, y2=high),
        charts.layer({"type": "line", "point": True}, x=order, y=zeta),
    )
    fit = [Col(name, name.title(), "factor") for name in ("h", "c1", "alpha", "beta")]
    blocks = [
        Chart(
            run[tables.MARKET_STRUCTURE], spec, "The history (line), and 95% of the paths (band)"
        ),
        Rows(run[tables.MARKET_CASCADE], fit, "The universal curve through the history"),
    ]
    note = "A straight line means that one exponent serves moves of all sizes."
    return Section(
        "curve", "How moves grow with the horizon", blocks, note, False, ("market_scaling.",)
    )


LAYOUT = Layout("Market scaling", answer, (curve,))
