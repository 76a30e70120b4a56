"""Whether a network beats the regression, and where the two differ."""

from lossrun.report import charts
from lossrun.report.blocks import Block, Chart, Col, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import Format, readable
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.studies.rating_challenger import tables
from lossrun.studies.report_parts import settings_of

_MODEL = Col("model", "Model", "name")


def answer(run: ReportData) -> Answer:
    rows, figure = run[tables.CHALLENGER_ERRORS], Figure("Better model", "None")
    for network in rows.query("model == 'network'").itertuples():
        verdict = (
            "Network"
            if network.gain_low > 0
            else "Regression"
            if network.gain_high < 0
            else "Neither"
        )
        note = (
            f"The network removes {network.gain:z.1%} of the test error (95%: {network.gain_low:z.1%} to "
            f"{network.gain_high:z.1%}). Use its curves to improve the regression, never to set "
            "prices."
        )
        figure = Figure("Better model", verdict, note)
    figures = [figure]
    if figure.value == "Network":
        found = run[tables.CHALLENGER_SENSITIVITIES].pivot(
            index="variable", columns="model", values="sensitivity"
        )
        name = (found["network"] - found["regression"]).idxmax()
        note = (
            f"The network's sensitivity to it is {found.loc[name, 'network']:.0%}, and the "
            f"regression's {found.loc[name, 'regression']:z.0%}: the widest gap."
        )
        figures.append(Figure("Look first at", readable(name), note))
    is_severity = settings_of(run, "rating_challenger")["target"] == "severity"
    caption = f"Mean squared error of {'log severity' if is_severity else 'frequency'}"
    columns = [
        _MODEL,
        Col("training", "On the records fitted", "factor"),
        Col("test", "On those held out", "factor"),
    ]
    return Answer(figures, Rows(rows, [*columns, Col("nodes", "Hidden nodes", "count")], caption))


def effects(run: ReportData) -> Section:
    settings, model = settings_of(run, "rating_challenger"), charts.category("model")
    y = charts.number("relative", f"Relative {settings['target']}")
    curves = run[tables.CHALLENGER_EFFECTS]
    # A curve that one model misses shifts its level on every other chart, so compare shapes.
    level = curves.groupby(["variable", "model"])["predicted"].transform("mean")
    curves = curves.assign(
        relative=curves["predicted"] / level, model=curves["model"].map(readable)
    )
    blocks: list[Block] = []
    for name in settings["numbers"] + settings["categories"]:
        rows, title = curves[curves["variable"] == name], readable(name)
        if name in settings["numbers"]:
            spec = charts.lines(charts.number("value", title), y, model)
            blocks.append(Chart(rows.astype({"value": float}), spec, title))
        else:
            blocks.append(
                Chart(rows, charts.bars(charts.category("value"), y, model, False), title)
            )
    spread = [
        Col("sensitivity", "Sensitivity", "percent"),
        Col("low", "Least over random starts", "percent"),
    ]
    spread += [Col("high", "Greatest", "percent")]
    form: Format = "money" if settings["target"] == "severity" else "factor"
    means = [Col(name, name.title(), form) for name in ("actual", "predicted")]
    found, lift = run[tables.CHALLENGER_SENSITIVITIES].copy(), run[tables.CHALLENGER_LIFT]
    found.loc[found["model"] == "regression", ["low", "high"]] = None  # it has no random starts
    actual = charts.number("actual", f"Actual {settings['target']}", zero=True)
    rising = charts.lines(charts.category("group", "Quartile of prediction"), actual, model)
    blocks += [
        Rows(
            found.sort_values(["variable", "model"]),
            [_MODEL, Col("variable", "Variable", "name"), *spread],
            "Sensitivity: how much lower the test error is than with the variable held fixed",
        ),
        Chart(lift.assign(model=lift["model"].map(readable)), rising, "Lift: steeper is better"),
        Rows(
            lift,
            [_MODEL, Col("group", "Quartile", "text"), *means],
            "Lift on the test records",
            wide=False,
        ),
    ]
    note = (
        "Each chart varies one predictor, with the others at their mean or commonest level. Each "
        "model is shown relative to its own average on that chart."
    )
    return Section(
        "challenger", "Where the models differ", blocks, note, evidence_for=("rating_challenger.",)
    )


LAYOUT = Layout("Rating challenger", answer, (effects,))
