"""The share of losses that a technology can reach, and what blocks the rest."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.formats import formatted
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import safety_technology as tables


def answer(run: Stored) -> Answer:
    rows, given = run[tables.ADDRESSABLE_SHARES], run.settings["studies"]["safety_technology"]
    chosen = rows.query("chosen").reset_index().reindex([0])
    basis = (
        f"From {given['data_source']}, {given['data_period']}. Unknown flags: {given['unknowns']}."
    )
    terms = f"At {given['adoption']:.0%} adoption and {given['effectiveness']:.0%} effectiveness."
    label = " of ".join(["Addressable share", *chosen["measure"].dropna()])
    figures = [
        Figure(
            label,
            formatted(chosen["addressable"], "percent")[0],
            f"A ceiling, not a saving. {basis}",
        ),
        Figure(
            "Change in loss cost", formatted(chosen["loss_cost_factor"] - 1, "change")[0], terms
        ),
    ]
    wide = rows.pivot(index="measure", columns="unknowns", values="addressable").reset_index()
    labels = {
        "absent": "Unknowns absent",
        "present": "Unknowns present",
        "drop": "Unknowns dropped",
    }
    columns = [Col(name, text, "percent") for name, text in labels.items()]
    return Answer(figures, Rows(wide, [Col("measure", "Addressable share of", "text"), *columns]))


def factors(run: Stored) -> Section:
    rows = run[tables.LIMITING_FACTORS].sort_values(["kind", "share"], ascending=[True, False])
    spec = charts.bars(charts.category("name"), charts.number("share", "Blocked", charts.PERCENT))
    columns = [
        Col("name", "Name", "text"),
        Col("kind", "Kind", "text"),
        Col("share", "Blocked", "percent"),
    ]
    columns += [Col("sole", "Gained by solving it alone", "percent"), Col("cost", "Yearly cost")]
    blocks = [
        Chart(rows.query("kind == 'factor'"), spec, "Factors overlap: never add them"),
        Rows(rows, columns),
    ]
    return Section("limits", "What defeats the technology", blocks)


LAYOUT = Layout("Safety technology", answer, (factors,))
