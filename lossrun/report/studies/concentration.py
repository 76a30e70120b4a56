"""How much value a storm of each size could cover."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import concentration as tables


def answer(run: Stored) -> Answer:
    rows, homes = run[tables.CONCENTRATION_LEVELS], run[tables.CONCENTRATION_HOMES]["homes"]
    if rows.empty:
        note = f"Of {homes.sum():,} placed."
        return Answer([Figure("Most simulated homes in a cell", f"{homes.max():,}", note)])
    finest = rows.loc[rows["level"].idxmax()]
    figure = Figure(
        f"Most value in a cell of side {finest['cell_size']:,.3g}",
        run.headline(finest["shifted_value"]),
        f"{finest['shifted_share']:.1%} of all, where an even spread would put "
        f"{0.25 ** finest['level']:.2%}. This is value exposed, not loss.",
    )
    columns = [
        Col("cell_size", "Side of cell", "number"),
        Col("largest_share", "Largest share", "percent"),
    ]
    columns += [
        Col("shifted_share", "With the grid shifted", "percent"),
        Col("shifted_value", "Value"),
    ]
    return Answer(
        [figure], Rows(rows, [*columns, Col("effective_cells", "Effective cells", "number")])
    )


def _map(run: Stored, field: str) -> charts.Spec:
    cells = list(range(2 ** run.settings["studies"]["concentration"]["levels"]))
    axis = {
        "type": "ordinal",
        "axis": {"values": cells[:: max(len(cells) // 8, 1)], "labelAngle": 0},
    }
    squares = charts.layer(
        "rect",
        x=axis | {"field": "column", "title": "Cells east", "scale": {"domain": cells}},
        y=axis | {"field": "row", "title": "Cells north", "scale": {"domain": cells[::-1]}},
        color={
            "field": field,
            "type": "quantitative",
            "title": field.title(),
            "scale": {"type": "sqrt"},
        },
    )
    return charts.layers(squares, height=380)


def clumps(run: Stored) -> Section:
    spec = charts.lines(charts.number("q", "Order of the moment, q"), charts.number("k", "K(q)"))
    fit = [Col("dimension", "Box dimension", "number"), Col("c1", "C1", "factor")]
    fit += [
        Col("alpha", "Alpha", "factor"),
        Col("repeated_share", "On repeated coordinates", "percent"),
    ]
    blocks = [
        Chart(run[tables.CONCENTRATION_CELLS], _map(run, "value"), "Insured value"),
        Chart(run[tables.CONCENTRATION_MOMENTS], spec, "An even spread would lie flat at zero"),
        Rows(run[tables.CONCENTRATION_FIT], fit, "The cascade that clumps alike"),
    ]
    note = "Sea and unwritten land in the square make the book look more clumped."
    return Section("clumps", "Where the value is", blocks, note, False, ("concentration.",))


def placed(run: Stored) -> Section:
    chart = Chart(run[tables.CONCENTRATION_HOMES], _map(run, "homes"), "One draw from the cascade")
    return Section("placed", "Simulated homes", [chart], "These are not real locations.")


LAYOUT = Layout("Concentration", answer, (clumps, placed))
