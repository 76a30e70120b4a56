"""A reform's saving on indemnity, always beside what it does to the rate."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Matrix, Rows, prose
from lossrun.report.data import ReportData
from lossrun.report.formats import formatted
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.studies.report_parts import in_order, settings_of
from lossrun.studies.tort_reform import tables

_READINGS = {
    "all_claims": "All injuries",
    "coded_only": "Only those with economic loss",
    "with_uplift": "All, with economic loss raised",
}
_CODINGS = {
    "both": "Both kinds",
    "economic_only": "Economic only",
    "non_economic_only": "Non-economic only",
    "neither": "Neither",
}


def answer(run: ReportData) -> Answer:
    rows = run[tables.REFORM_RATES]
    first, last = rows.head(1).reindex([0]), rows.tail(1).reset_index().reindex([0])
    change, without = (formatted(first[x], "change")[0] for x in ("rate_change", "struck_down"))
    saving, total = (formatted(last[x], "percent")[0] for x in ("indemnity_saving", "total_saving"))
    settings, found = settings_of(run, "tort_reform"), run[tables.REFORM_SAVINGS]
    in_layer = found.loc[found["layer"] == settings["insured_layer"], "saving"]
    low, high = formatted(in_layer.agg(["min", "max"]), "percent")
    readings = f"On three readings of the data, the cap alone saves {low} to {high}."
    note = f"That is {total} of all costs. {readings}"
    if rows["total_saving"].hasnans:
        note = "No injury reaches the insured layer."
    figures = [
        Figure(
            "Rate change in the first year",
            change,
            f"{without} without the reform, or if it is struck down.",
        ),
        Figure("Indemnity saved, once phased in", saving, note),
    ]
    columns = [Col("year", "Year", "text"), Col("indemnity_saving", "Indemnity saved", "percent")]
    columns += [
        Col("total_saving", "All costs saved", "percent"),
        Col("rate_change", "Rate change", "change"),
    ]
    caption = "As the reform phases in; each rate change is from today's rates"
    return Answer(figures, Rows(rows, columns, caption))


def savings(run: ReportData) -> Section:
    settings, coding = settings_of(run, "tort_reform"), run[tables.REFORM_CODING]
    rows = in_order(run[tables.REFORM_SAVINGS], "layer", settings["layers"])
    rows = rows.assign(
        layer=formatted(rows["layer"], "name"), reading=rows["reading"].map(_READINGS)
    )
    saving = charts.number("saving", "Indemnity saved", charts.PERCENT)
    spec = charts.bars(charts.category("layer"), saving, charts.category("reading"), False)
    spec["layer"][0]["encoding"]["color"] = charts.category("reading") | {"legend": {"columns": 2}}
    columns = [Col("coding", "Damages coded", "text"), Col("count", "Injuries", "count")]
    columns += [Col("share", "Share", "percent"), Col("average_indemnity", "Average indemnity")]
    columns += [Col("economic_to_indemnity", "Economic over indemnity", "number")]
    kinds = in_order(coding.query("coding != 'all'"), "coding", _CODINGS).replace(
        {"coding": _CODINGS}
    )
    blocks = [
        Chart(
            rows.dropna(subset="saving"),
            spec,
            "The cap, on three readings of the data",
        ),
        Matrix(
            rows,
            Col("layer", "Layer", "text"),
            Col("reading", "Reading", "text"),
            Col("saving", "Saved", "percent"),
            "Indemnity saved by the cap",
        ),
        Rows(kinds, columns, "How well the damages are coded", coding.query("coding == 'all'")),
        prose(
            "Left to your judgement: Does the cap apply to each plaintiff or each defendant? Will "
            "filings rush in before it starts? Will it survive in court? Will it change the number "
            "of claims, or bring new expenses? Does a state fund take the saving?"
        ),
    ]
    note = (
        f"The cap is {run.headline(settings['cap'])}. The rate uses the layer “{settings['insured_layer']}” "
        f"and the reading “{_READINGS[settings['reading']]}”."
    )
    return Section("reform", "Where the saving falls", blocks, note, evidence_for=("tort_reform.",))


LAYOUT = Layout("Tort reform", answer, (savings,))
