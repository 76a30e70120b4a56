"""The share of losses that a technology can reach, and what blocks the rest."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import formatted, readable
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.studies.report_parts import in_order, settings_of
from lossrun.studies.safety_technology import tables

_BLANKS = {"absent": "taken as no", "present": "taken as yes", "drop": "left out"}
_MEASURES = {
    "losses": "Losses",
    "accidents": "Accidents, weighted",
    "records": "Accidents in the sample",
}


def answer(run: ReportData) -> Answer:
    rows, settings = run[tables.ADDRESSABLE_SHARES], settings_of(run, "safety_technology")
    chosen = rows.query("chosen").reset_index().reindex([0])
    basis = f"From {settings['data_source']}, {settings['data_period']}."
    ways = rows.loc[rows["measure"].isin(chosen["measure"]), "addressable"]
    if ways.nunique() > 1:
        basis += f" Blank flags are {_BLANKS[settings['unknowns']]}"
        basis += f", and allow {ways.min():.0%} to {ways.max():.0%}."
    terms = f"For the whole book, at {settings['adoption']:.0%} adoption."
    saving = f"The credit that {settings['effectiveness']:.0%} effectiveness supports."
    if settings["credit"]:
        saving += f" You propose {settings['credit']:.1%}."
    label = " of ".join(["Addressable share", *chosen["measure"].dropna()])
    figures = [
        Figure(
            label,
            formatted(chosen["addressable"], "percent")[0],
            f"This is a ceiling on the saving, not an estimate of it. {basis}",
        ),
        Figure(
            "Saving on an equipped risk",
            formatted(chosen["addressable"] * settings["effectiveness"], "percent")[0],
            saving,
        ),
        Figure(
            "Change in loss cost", formatted(chosen["loss_cost_factor"] - 1, "change")[0], terms
        ),
    ]
    wide = rows.pivot(index="measure", columns="unknowns", values="addressable").reset_index()
    wide = in_order(wide, "measure", _MEASURES).replace({"measure": _MEASURES})
    columns = [Col(name, f"Blank flags {how}", "percent") for name, how in _BLANKS.items()]
    caption = "The share that the technology can reach"
    return Answer(figures, Rows(wide, [Col("measure", "Of", "text"), *columns], caption))


def factors(run: ReportData) -> Section:
    rows = run[tables.LIMITING_FACTORS].sort_values(["kind", "share"], ascending=[True, False])
    names = {"share": "Has this factor", "sole": "Has this alone"}
    rows = rows.assign(name=rows["name"].map(readable))
    each = rows.query("kind == 'factor'").rename(columns=names).melt("name", list(names.values()))
    share = charts.number("value", "Share not addressable", charts.PERCENT)
    spec = charts.bars(charts.category("name"), share, charts.category("variable"), False)
    columns = [
        Col("name", "Name", "text"),
        Col("kind", "Kind", "name"),
        Col("share", "Not addressable", "percent"),
    ]
    columns += [Col("sole", "Due to this factor alone", "percent"), Col("cost", "Yearly cost")]
    blocks = [
        Chart(each, spec, "Factors overlap: never add them"),
        Rows(rows, columns, "Factors, and their groups", wide=False),
    ]
    return Section(
        "limits", "What defeats the technology", blocks, evidence_for=("safety_technology.",)
    )


LAYOUT = Layout("Safety technology", answer, (factors,))
