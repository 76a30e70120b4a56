"""Bad years: what they cost, what causes them, and what a response would do."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Matrix, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import stress_tests as tables


def answer(run: Stored) -> Answer:
    figures, shocks = [], run[tables.STRESS_RESULTS]
    if len(shocks):
        worst = shocks.loc[shocks["surplus"].idxmin()]
        note = f"Under {worst['shock']}. A stress has no probability."
        figures.append(Figure("Least surplus", run.headline(worst["surplus"]), note))
    if len(queries := run[tables.STRESS_QUERIES]):
        whole = run[tables.STRESS_ANSWERS].query("query == 'all' and variable == 'total'").iloc[0]
        note = (
            f"The mean is {run.headline(whole['mean'])}. Hypothetical scenarios carry "
            f"{queries.set_index('query')['hypothetical_share']['all']:.1%} of the probability."
        )
        figures.append(Figure("Scenarios' loss, 1 in 20", run.headline(whole["p95"]), note))
    if len(ruin := run[tables.STRESS_RESPONSE].set_index("with_response")["ruin"].to_dict()):
        note = f"Against {ruin[False]:.1%} without it, on the same trials."
        figures.append(Figure("Ruin with the response", f"{ruin[True]:.1%}", note))
    if not figures:
        bounded = run[tables.STRESS_RANGES][["low", "high"]].notna().all(axis=1)
        figures.append(Figure("Amounts bounded", f"{bounded.sum()} of {len(bounded)}"))
    reach = shocks["multiple"].map(
        lambda t: "not reached" if t != t else f"{t:.2f} ×" if t else "already breached"
    )
    columns = [Col("shock", "Stress", "text"), Col("loss", "Loss"), Col("surplus", "Surplus left")]
    columns += [
        Col("interaction", "Loss from interaction"),
        Col("cover_benefit", "Cover's benefit"),
    ]
    columns += [Col("reach", "Multiple to reach the floor", "figure")]
    return Answer(figures, Rows(shocks.assign(reach=reach), columns) if len(shocks) else None)


def joint_shocks(run: Stored) -> Section:
    sources = {
        "event_loss": "Net event",
        "bad_debt": "Bad debt",
        "equity_loss": "Equities",
        "reserve_loss": "Reserves",
    }
    rows = run[tables.STRESS_RESULTS].rename(columns=sources)
    parts = rows.melt("shock", list(sources.values()), "source", "part")
    loss = charts.number("part", "Loss", charts.MONEY)
    spec = charts.bars(charts.category("shock"), loss, charts.category("source"))
    names = Col("shock", "Stress", "text"), Col("reinsurer", "Reinsurer", "text")
    rates = Matrix(
        run[tables.STRESS_REINSURERS],
        *names,
        Col("pay_rate", "Pays", "percent"),
        "What each reinsurer pays",
    )
    note = (
        "One round of knock-on effects. Retrocession, collateral, reinstatements, tax and "
        "competitors are left out."
    )
    checks = ("stress_tests.below", "stress_tests.insolvent")
    blocks = [Chart(parts, spec, "Loss by source"), rates]
    return Section("shocks", "Joint shocks", blocks, note, evidence_for=checks)


def what_if(run: Stored) -> Section:
    rows, query = run[tables.STRESS_ANSWERS], Col("query", "Query", "text")
    mean = charts.number("mean", "Mean loss", charts.MONEY)
    spec = charts.bars(charts.category("variable"), mean, charts.category("query"), stacked=False)
    chances = [query, Col("probability", "Probability", "percent")]
    chances += [Col("effective_rows", "Effective rows", "number")]
    chances += [Col("hypothetical_share", "Hypothetical", "percent")]
    spread = [query, Col("variable", "Loss", "text"), Col("mean", "Mean"), Col("p05", "5%")]
    spread += [Col("median", "Median"), Col("p95", "95%")]
    blocks = [
        Chart(rows, spec, "Each loss, given each query"),
        Rows(run[tables.STRESS_QUERIES], chances, "A dash means that no scenario matches"),
        Rows(rows, spread),
    ]
    note = "What goes with a condition, which is not what forcing it would cause."
    return Section("queries", "What if", blocks, note, evidence_for=("stress_tests.query",))


def response(run: Stored) -> Section:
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
    totals = [rule, Col("ruin", "Ruin", "percent"), Col("mean_final_surplus", "Mean final surplus")]
    columns = [Col("trial", "Trial", "text"), Col("year", "Year", "count")]
    columns += [
        Col("loss_ratio", "Loss ratio", "percent"),
        Col("asset_return", "Return", "percent"),
    ]
    columns += [Col("surplus", "Surplus"), Col("surplus_with", "With the response")]
    blocks = [
        Chart(means, spec, "Mean surplus of the trials that breach the trigger"),
        Rows(run[tables.STRESS_RESPONSE], totals),
        Rows(rows.sort_values(["final", *keys]), columns, "Those trials, worst first", most=15),
    ]
    note = "This compares rules, and does not set capital: it has no reserves, float or tax."
    return Section("response", "Would writing less help?", blocks, note)


def bounds(run: Stored) -> Section:
    columns = [Col("name", "Amount", "text"), Col("low", "At least"), Col("high", "At most")]
    note = "Bounds that follow from the sums. They are not confidence intervals."
    return Section("ranges", "Ranges", [Rows(run[tables.STRESS_RANGES], columns)], note)


LAYOUT = Layout("Stress tests", answer, (joint_shocks, what_if, response, bounds))
