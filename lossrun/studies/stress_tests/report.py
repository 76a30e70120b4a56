"""Bad years: what they cost, what causes them, and what a response would do."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Matrix, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.studies.report_parts import in_order, intervals, settings_of
from lossrun.studies.stress_tests import tables
from lossrun.wording import counted


def answer(run: ReportData) -> Answer:
    figures, settings = [], settings_of(run, "stress_tests")
    shocks = in_order(run[tables.STRESS_RESULTS], "shock", settings["shocks"])
    if len(shocks):
        worst = shocks.loc[shocks["surplus"].idxmin()]
        note = (
            f"Under “{worst['shock']}”, from {run.headline(settings['company']['surplus'])}. The floor "
            f"is {run.headline(settings['floor'])}. A stress has no probability."
        )
        figures.append(Figure("Least surplus left", run.headline(worst["surplus"]), note))
    if len(queries := run[tables.STRESS_QUERIES]):
        whole = run[tables.STRESS_ANSWERS].query("query == 'all' and variable == 'total'").iloc[0]
        note = f"The mean is {run.headline(whole['mean'])}."
        if share := queries.set_index("query")["hypothetical_share"]["all"]:
            note += f" Hypothetical scenarios carry {share:.1%} of the probability."
        figures.append(Figure("Scenarios' loss, 1 in 20", run.headline(whole["p95"]), note))
    if len(ruin := run[tables.STRESS_RESPONSE].set_index("with_response")["ruin"].to_dict()):
        trials = run[tables.STRESS_TRIALS]["trial"].nunique()
        note = (
            f"Against {ruin[False]:.1%} without the cut: {ruin[True] * trials:,.0f} against "
            f"{ruin[False] * trials:,.0f} of the same {counted(trials, 'trial')}."
        )
        figures.append(Figure("Ruin, with a cut in premium", f"{ruin[True]:.1%}", note))
    if not figures:
        bounded = run[tables.STRESS_RANGES][["low", "high"]].notna().all(axis=1)
        figures.append(Figure("Amounts bounded", f"{bounded.sum()} of {len(bounded)}"))
    reach = shocks["multiple"].map(
        lambda t: "not reached" if t != t else f"{t:.2f} ×" if t else "already breached"
    )
    columns = [
        Col("shock", "Stress", "text"),
        Col("loss", "Loss"),
        Col("surplus", "Surplus, after the cover's cost"),
    ]
    columns += [
        Col("interaction", "Loss from interaction"),
        Col("cover_benefit", "Cover's benefit"),
    ]
    columns += [Col("reach", "Multiple to reach the floor", "figure")]
    return Answer(
        figures,
        Rows(shocks.assign(reach=reach), columns, "What each stress does to surplus")
        if len(shocks)
        else None,
    )


def joint_shocks(run: ReportData) -> Section:
    sources = {
        "event_loss": "Catastrophe, net",
        "bad_debt": "Bad debt",
        "equity_loss": "Equities",
        "reserve_loss": "Reserves",
    }
    settings = settings_of(run, "stress_tests")
    rows = in_order(run[tables.STRESS_RESULTS], "shock", settings["shocks"]).rename(columns=sources)
    left = charts.bars(charts.category("shock"), charts.number("surplus", "Surplus", charts.MONEY))
    left["layer"][0]["mark"]["opacity"] = 0.45  # so that the floor shows through
    left["layer"].append(charts.rule(x=settings["floor"]))
    parts = rows.melt("shock", list(sources.values()), "source", "part")
    loss = charts.number("part", "Loss", charts.MONEY)
    spec = charts.bars(charts.category("shock"), loss, charts.category("source"))
    names = Col("shock", "Stress", "text"), Col("reinsurer", "Reinsurer", "text")
    rates = Matrix(
        in_order(run[tables.STRESS_REINSURERS], "shock", settings["shocks"]),
        *names,
        Col("pay_rate", "Pays", "percent"),
        "The share of its debts that each reinsurer pays",
    )
    note = (
        "One round of knock-on effects. Retrocession, collateral, reinstatements, tax and "
        "competitors are left out."
    )
    checks = ("stress_tests.below", "stress_tests.insolvent")
    blocks = [
        Chart(parts, spec, "Loss by source"),
        Chart(rows, left, "Surplus left, and the floor (dashed)"),
        rates,
    ]
    return Section("shocks", "Joint shocks", blocks, note, evidence_for=checks)


def _condition(variable: str, low: float | None, high: float | None) -> str:
    ends = (("at least", low), ("at most", high))
    said = " and ".join(f"{word} {end:,.10g}" for word, end in ends if end is not None)
    return f"{variable} {said or 'of any size'}"


def what_if(run: ReportData) -> Section:
    asked = settings_of(run, "stress_tests")["queries"]
    where = {
        name: "; ".join(_condition(variable, **ends) for variable, ends in ranges.items())
        for name, ranges in asked.items()
    }

    def named(rows: pd.DataFrame) -> pd.DataFrame:
        rows = in_order(rows, "query", ["all", *asked])
        return rows.assign(
            where=rows["query"].map(where), query=rows["query"].replace("all", "All scenarios")
        )

    rows, query = run[tables.STRESS_ANSWERS], Col("query", "Query", "text")
    rows = named(rows.sort_values("variable", key=lambda name: name == "total", kind="stable"))
    rows = rows.assign(variable=rows["variable"].map(readable))
    totals = charts.number("median", "Total loss", charts.MONEY)
    ranges = intervals(charts.category("query"), totals, "p05", "p95")
    mean = charts.number("mean", "Mean loss", charts.MONEY)
    spec = charts.bars(charts.category("variable"), mean, charts.category("query"), stacked=False)
    chances = [
        query,
        Col("where", "Condition", "text"),
        Col("probability", "Probability", "percent"),
    ]
    chances += [Col("effective_rows", "Effective scenarios", "count")]
    chances += [Col("hypothetical_share", "Hypothetical share", "percent")]
    spread = [
        query,
        Col("variable", "Loss", "text"),
        Col("mean", "Mean"),
        Col("p05", "5th percentile"),
    ]
    spread += [Col("median", "Median"), Col("p95", "95th percentile")]
    blocks = [
        Chart(rows, spec, "Mean losses, given each query"),
        Chart(
            rows.query("variable == 'Total'"),
            ranges,
            "The total: median, and 5th to 95th percentile",
        ),
        Rows(named(run[tables.STRESS_QUERIES]), chances, "How likely each query is"),
        Rows(rows, spread, "Losses, given each query"),
    ]
    note = (
        "These are the losses that tend to accompany each condition, and not the losses that it "
        "causes."
    )
    return Section("queries", "What if", blocks, note, evidence_for=("stress_tests.query",))


def response(run: ReportData) -> Section:
    trials, rule = run[tables.STRESS_TRIALS], Col("with_response", "With the response", "flag")
    keys, breached = ["trial", "year"], trials[trials["first_breach"].notna()]
    ruled = breached["with_response"].astype(bool)
    rows = breached[~ruled].merge(
        breached.loc[ruled, [*keys, "surplus"]], on=keys, suffixes=("", "_with")
    )
    rows = rows.assign(final=rows.groupby("trial")["surplus"].transform("last"))
    means = breached.groupby(["with_response", "year"], as_index=False)["surplus"].mean()
    means["plan"] = means["with_response"].map({True: "With the response", False: "Without"})
    year = charts.number("year", "Year") | {
        "type": "ordinal",
        "axis": {"labelAngle": 0},
        "scale": {},
    }
    spec = charts.lines(
        year, charts.number("surplus", "Surplus", charts.MONEY), charts.category("plan")
    )
    totals = [
        rule,
        Col("ruin", "Chance of ruin", "percent"),
        Col("mean_final_surplus", "Mean final surplus"),
    ]
    columns = [Col("trial", "Trial", "text"), Col("year", "Year", "count")]
    columns += [
        Col("loss_ratio", "Loss ratio", "percent"),
        Col("asset_return", "Return", "percent"),
    ]
    columns += [Col("surplus", "Surplus"), Col("surplus_with", "With the response")]
    blocks = [
        Chart(means, spec, "Mean surplus of the trials that breach the trigger"),
        Rows(run[tables.STRESS_RESPONSE], totals, "All trials"),
        Rows(
            rows.sort_values(["final", *keys]),
            columns,
            "Trials that breach the trigger, worst first; surplus is frozen at ruin",
            most=15,
        ),
    ]
    note = "This compares rules, and does not set capital: it has no reserves, float or tax."
    if plan := settings_of(run, "stress_tests")["response"]:
        note = (
            f"The response is to write {plan['keep']:.0%} of planned premium in a year that opens "
            f"with surplus under {run.headline(plan['trigger'])}. {note}"
        )
    return Section("response", "Writing less", blocks, note)


def bounds(run: ReportData) -> Section:
    columns = [Col("name", "Amount", "text"), Col("low", "At least"), Col("high", "At most")]
    note = "Bounds that follow from the sums. They are not confidence intervals."
    return Section("ranges", "Ranges", [Rows(run[tables.STRESS_RANGES], columns)], note)


LAYOUT = Layout("Stress tests", answer, (joint_shocks, what_if, response, bounds))
