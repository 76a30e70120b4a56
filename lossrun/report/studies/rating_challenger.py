"""Whether a network beats the regression, and where the two differ."""

from lossrun.report import charts
from lossrun.report.blocks import Block, Chart, Col, Rows
from lossrun.report.formats import Format
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import rating_challenger as tables

_MODEL = Col("model", "Model", "name")


def answer(run: Stored) -> Answer:
    rows, figure = run[tables.CHALLENGER_ERRORS], Figure("Better model", "None")
    for one in rows.query("model == 'network'").itertuples():
        verdict = (
            "Network" if one.gain_low > 0 else "Regression" if one.gain_high < 0 else "Neither"
        )
        note = (
            f"The network removes {one.gain:.1%} of the test error (95%: {one.gain_low:.1%} to "
            f"{one.gain_high:.1%}). Use its curves to mend the regression, never to set prices."
        )
        figure = Figure("Better model", verdict, note)
    columns = [
        _MODEL,
        Col("training", "Training error", "factor"),
        Col("test", "Test error", "factor"),
    ]
    return Answer([figure], Rows(rows, [*columns, Col("nodes", "Nodes", "count")]))


def effects(run: Stored) -> Section:
    given, model = run.settings["studies"]["rating_challenger"], charts.category("model")
    y = charts.number("predicted", given["target"].title())
    blocks: list[Block] = []
    for name, rows in run[tables.CHALLENGER_EFFECTS].groupby("variable", sort=False):
        if name in given["numbers"]:
            spec = charts.lines(charts.number("value", name), y, model)
            blocks.append(Chart(rows.astype({"value": float}), spec, name))
        else:
            blocks.append(Chart(rows, charts.bars(charts.category("value"), y, model, False), name))
    spread = [Col(name, name.title(), "percent") for name in ("sensitivity", "low", "high")]
    form: Format = "money" if given["target"] == "severity" else "factor"
    means = [Col(name, name.title(), form) for name in ("actual", "predicted")]
    blocks += [
        Rows(
            run[tables.CHALLENGER_SENSITIVITIES],
            [_MODEL, Col("variable", "Variable", "text"), *spread],
            "Reliance on each variable, with its range over random starts",
        ),
        Rows(
            run[tables.CHALLENGER_LIFT],
            [_MODEL, Col("group", "Quartile", "text"), *means],
            "Lift on the test records",
        ),
    ]
    note = "Each chart varies one predictor, with the others at their mean or commonest level."
    return Section("challenger", "Where the models differ", blocks, note)


LAYOUT = Layout("Rating challenger", answer, (effects,))
