"""How bad the year can be, against the company's tolerances, and how sure that is."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import NULL, Format, formatted
from lossrun.report.layout import Answer, Figure, Section
from lossrun.risk_capital.settings import OWN_PROGRAMME
from lossrun.risk_capital.tables import (
    APPROXIMATIONS,
    CAPITAL_ASSUMPTIONS,
    DASHBOARD,
    DASHBOARD_MEASURES,
    DIVERSIFICATION,
    EXCEEDANCE,
    GRID_CHECKS,
    PROGRAMMES,
    RISK,
    SHOCK_ESTIMATES,
    TOTAL,
)

UNIT = Col("unit", "Unit", "text")
_RATIOS: dict[str, Format] = {"ruin": "rare", "shortfall_risk": "percent", "raroc": "percent"}
_MOST_BARS = 10
_SOURCES = {
    "aggregate": "Computed on a grid, to within {error}.",
    "formula": "Exact for the fitted curve.",
    "scenarios": "From the scenarios, with a standard error of {error}.",
    "simulation": "Simulated, with a standard error of {error}.",
}


def _wide(run: ReportData) -> pd.DataFrame:
    """A row a unit, the largest first."""
    rows = run[RISK].pivot(index="unit", columns="measure", values="value")
    tail = run[RISK].query("measure == 'tvar'").set_index("unit")[["source", "error"]]
    rows = rows.join(tail).assign(capital=rows["tvar"] - rows["mean"])
    return rows.sort_values("capital", ascending=False)


def _in_force(run: ReportData) -> tuple[str, str]:
    """The programme's name, and its name in a sentence. Both are empty if there is none."""
    name = run.settings["capital"]["programme"] or ""
    if not name and run.settings.get("reinsurance"):
        return OWN_PROGRAMME, "the book's treaties"
    return name, name


def answer(run: ReportData) -> Answer:
    total, settings = _wide(run).loc[TOTAL], run.settings["capital"]
    level = f"{100 * settings['level']:g}%"
    sure = _SOURCES[total["source"]].format(error=run.headline(total["error"]))
    note = f"TVaR at {level} of {run.headline(total['tvar'])}, less the mean. "
    note += sure if total["error"] else "Exact for the model."
    programme, under = _in_force(run)
    if programme:
        note += " Before reinsurance."
    reserves = run[DIVERSIFICATION].query("kind == 'reserves'")["mean"].sum()
    held = f", of which {run.headline(reserves)} is today's reserves" if reserves else ""
    figures = [
        Figure("Capital", run.headline(total["capital"]), note),
        Figure(
            f"1 in {round(1 / (1 - settings['level']), 1):,g} loss",
            run.headline(total["var"]),
            f"VaR at {level}. The expected loss is {run.headline(total['mean'])}{held}.",
        ),
    ]
    for net in run[PROGRAMMES][run[PROGRAMMES]["programme"] == programme].itertuples():
        figures.insert(1, Figure("Net capital", run.headline(net.capital), f"Under {under}."))
    alone = run[DIVERSIFICATION]["stand_alone"]
    if len(alone) > 1 and alone.sum() > 0:
        note = f"Alone, the {len(alone)} units would need {run.headline(alone.sum())}."
        figures.append(
            Figure("Diversification", f"{1 - total['capital'] / alone.sum():z.0%}", note)
        )
    dashboard = _dashboard(run)
    return Answer(figures, dashboard, [_users(run, bool(dashboard.wide))])


def _users(run: ReportData, wide: bool) -> Chart:
    rows = run[DIVERSIFICATION].sort_values("allocated", ascending=False)
    spec = charts.bars(charts.category("unit"), charts.number("allocated", "Capital", charts.MONEY))
    caption = "Which units use the capital" + ": the largest" * (len(rows) > _MOST_BARS)
    return Chart(rows[: _MOST_BARS * (len(rows) > 1)], spec, caption, wide)


def _dashboard(run: ReportData) -> Rows:
    found, rows = run[DASHBOARD].set_index("measure"), []
    for name, label in DASHBOARD_MEASURES.items():
        row, form = found.loc[name], _RATIOS.get(name, "money")
        figures = row[["value", "tolerance", "previous"]].astype(float)
        figures["change"] = figures["value"] - figures["previous"]
        written = pd.Series(formatted(figures, form), figures.index).replace(NULL, None)
        status = {True: "Breached", False: "Within"}.get(row["breached"])
        mark = "warn" if status == "Breached" else ""
        rows.append({"measure": label, **written, "status": status, "severity": mark})
    columns = [Col("measure", "Measure", "text"), Col("value", "Now", "figure")]
    columns += [Col("tolerance", "Tolerance", "figure"), Col("status", "Status", "figure")]
    columns += [Col("previous", "Previous", "figure"), Col("change", "Change", "figure")]
    _, programme = _in_force(run)
    caption = "Dashboard: the underwriting result after expenses, before tax"
    caption += f", net of {programme}" * bool(programme)
    return Rows(pd.DataFrame(rows), columns, caption, wide=bool(found["previous"].notna().any()))


def exceedance(run: ReportData) -> Section:
    rows, curves = _wide(run), run[EXCEEDANCE]
    curves = curves.assign(years=1 / (1 - curves["level"]))
    curves = curves.assign(over=curves["value"] - curves["unit"].map(rows["mean"]))
    years = charts.number("years", "Exceeded once in this many years", ",~f")
    years["scale"] = {"type": "log", "nice": False}
    years["axis"]["values"] = [2, 5, 10, 20, 50, 100, 200, 500, 1000]
    whole = charts.lines(years, charts.number("value", "Loss", charts.MONEY))
    over = charts.number("over", "Loss above the mean", charts.MONEY)
    units = rows.drop(TOTAL).reset_index()
    columns = [UNIT, Col("mean", "Mean"), Col("sd", "Standard deviation"), Col("var", "VaR")]
    columns += [
        Col("tvar", "TVaR"),
        Col("error", "Numerical error in TVaR"),
        Col("source", "Source", "name"),
    ]
    blocks = [
        Chart(curves[curves["unit"] == TOTAL], whole, "The company"),
        Chart(
            curves[(curves["unit"] != TOTAL) & (len(units) > 1)],
            charts.lines(years, over, charts.category("unit") | {"legend": {"columns": 2}}),
            "The largest units, each alone",
        ),
        Rows(units, columns, "Risk by unit", rows.loc[[TOTAL]], 60),
    ]
    note = "Losses before premium, and before the book's reinsurance programmes."
    evidence = ("capital.thin_tail", "capital.infinite_variance")
    return Section("exceedance", "Exceedance", blocks, note, evidence_for=evidence)


def assumptions(run: ReportData) -> Section:
    shocks = [Col("segment", "Line", "text")]
    for name, label in (("contagion", "Contagion c"), ("generator", "Covariance generator g")):
        shocks += [Col(name, label, "small"), Col(f"{name}_se", "Standard error", "small")]
    words = [Col("topic", "Topic", "text"), Col("assumption", "Assumption", "text")]
    blocks = [
        Rows(run[CAPITAL_ASSUMPTIONS], words),
        Rows(run[SHOCK_ESTIMATES], shocks, "Common shocks, from the panel"),
    ]
    evidence = ("shocks.", "capital.old_reserves", "capital.no_range", "capital.no_next_year")
    return Section("assumptions", "Assumptions", blocks, evidence_for=evidence)


def accuracy(run: ReportData) -> Section:
    grid = [UNIT, Col("points", "Points", "count"), Col("bucket", "Step", "number")]
    grid += [Col("refinement_error", "Change on halving the step", "small")]
    grid += [
        Col("mean_error", "Error in the mean", "small"),
        Col("sd_error", "Error in the standard deviation", "small"),
    ]
    others = [UNIT, Col("method", "Method", "name"), Col("var", "VaR")]
    others += [Col("var_gap", "VaR against exact", "change"), Col("tvar", "TVaR")]
    others += [Col("tvar_gap", "TVaR against exact", "change")]
    blocks = [
        Rows(run[GRID_CHECKS], grid, "Accuracy of the grid"),
        Rows(run[APPROXIMATIONS], others, "Approximations beside the exact result", most=60),
    ]
    evidence = ("capital.coarse_grid", "capital.robertson")
    return Section(
        "accuracy", "Accuracy of the aggregate loss calculation", blocks, evidence_for=evidence
    )
