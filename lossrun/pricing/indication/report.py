"""A segment's indication, as a filing lays it out."""

from lossrun.pricing.indication.overview import shown_assumptions, waterfall
from lossrun.pricing.tables import (
    INCOME,
    INDICATION_PERIODS,
    INDICATIONS,
    LINES,
    LOADS,
    MOVEMENT,
    PROFIT_TARGETS,
    RESPONSES,
    SENSITIVITIES,
    SHARE_LINES,
    TOTAL_INDICATIONS,
    TREATY_COSTS,
    WATERFALL,
)
from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Matrix, Rows
from lossrun.report.data import ReportData
from lossrun.report.layout import Section

_PERIODS = (
    Col("period", "Period", "text"),
    Col("exposure", "Exposure", "count"),
    Col("premium", "Earned premium"),
    Col("on_level_factor", "On-level factor", "factor"),
    Col("trend_years", "Trend years", "number"),
    Col("premium_trend_factor", "Premium trend", "factor"),
    Col("projected_premium", "Projected premium"),
    Col("loss", "Capped losses"),
    Col("development", "Development", "factor"),
    Col("benefit_factor", "Benefit level", "factor"),
    Col("loss_trend_factor", "Loss trend", "factor"),
    Col("projected_loss", "Projected losses"),
    Col("ratio", "Loss ratio", "percent"),
)


def build_up(run: ReportData) -> Section:
    # A lone segment's waterfall is already on the first screen.
    rows = run[WATERFALL] if (run[TOTAL_INDICATIONS]["segments"] > 1).any() else run[WATERFALL][:0]
    chart = waterfall(rows, "From unadjusted experience to the rate change", wide=True)
    columns = [Col("effective_date", "Effective date", "date"), Col("premium", "Premium")]
    columns += [
        Col("indicated", "Own experience", "change"),
        Col("credibility", "Credibility", "percent"),
    ]
    columns += [Col("complement", "Complement", "change"), Col("weighted", "Indicated", "change")]
    table = Rows(
        run[INDICATIONS].query("carried"), [*columns, Col("selected", "Selected", "change")]
    )
    return Section("waterfall", "Selected change", [table, chart], by_segment=True)


def indication(run: ReportData) -> Section:
    periods = run[INDICATION_PERIODS]
    if not (periods["benefit_factor"].fillna(1) != 1).any():
        periods = periods.drop(columns="benefit_factor")
    summed = ["exposure", "premium", "projected_premium", "loss", "projected_loss"]
    totals = periods.groupby("segment")[summed].sum(min_count=1).reset_index()
    periods, totals = (
        rows.assign(ratio=rows["projected_loss"] / rows["projected_premium"])
        for rows in (periods, totals)
    )
    lines = run[LINES].dropna(subset="value")
    lines["shown"] = [
        f"{value:z.2%}" if method == "loss_ratio" or line in SHARE_LINES else f"{value:,.2f}"
        for method, line, value in lines[["method", "line", "value"]].itertuples(index=False)
    ]
    lines["derivation"] = lines["derivation"].str.replace("_", " ")
    key = ["segment", "place", "line", "derivation"]
    lines = lines.pivot(index=key, columns="method", values="shown").reset_index()
    columns = [Col("place", "Line", "count"), Col("line", "Item", "name")]
    columns += [
        Col("loss_ratio", "Share of premium", "figure"),
        Col("pure_premium", "Per exposure", "figure"),
    ]
    assumed = [Col("assumption", "Assumption", "name"), Col("shown", "Value", "text")]
    blocks = [
        Rows(periods, _PERIODS, "Experience at current rates and future costs", totals),
        Rows(
            lines,
            [*columns, Col("derivation", "Derivation", "text")],
            "The loss ratio and pure premium methods",
        ),
        Rows(shown_assumptions(run), [*assumed, Col("source", "Source", "text")], "Assumptions"),
    ]
    checks = ("indication.", "credibility.")
    return Section("indication", "Indication", blocks, by_segment=True, evidence_for=checks)


def movement(run: ReportData) -> Section:
    chart = waterfall(run[MOVEMENT], "From the previous selected change to this one", wide=True)
    note = (
        "Causes are applied in turn, so where two interact the later one includes the interaction."
    )
    return Section("movement", "Since the last review", [chart], note, True, ("movement.",))


def loads_and_profit(run: ReportData) -> Section:
    loads = [Col("kind", "Load", "name"), Col("load", "From the data", "percent")]
    loads += [Col("low", "90% from", "percent"), Col("high", "to", "percent")]
    loads += [Col("events", "Claims or events", "count"), Col("years", "Years", "number")]
    target = [Col("target", "Target return", "percent"), Col("target_basis", "Basis", "name")]
    target += [Col("source", "Source", "text"), Col("provision", "Provision", "percent")]
    treaties = [
        Col("treaty", "Treaty", "text"),
        Col("premium", "Price"),
        Col("recoveries", "Recoveries"),
    ]
    treaties += [Col("net_cost", "Net cost"), Col("share", "Share of current premium", "percent")]
    blocks = [
        Rows(run[LOADS], loads, "Loads"),
        Rows(
            run[TREATY_COSTS],
            treaties,
            "The net cost of reinsurance, for a year at the indicated rates",
        ),
        Rows(run[PROFIT_TARGETS], target, "The profit provision that earns the target return"),
        Matrix(
            run[INCOME],
            Col("system", "Year", "name"),
            Col("year", "Year", "count"),
            Col("income", "Income", "percent"),
            "The timing of income under each accounting basis, as a share of premium",
        ),
    ]
    checks = ("large_losses.", "catastrophes.", "past_catastrophes.", "reinsurance.")
    return Section(
        "loads", "Loads, reinsurance and profit", blocks, by_segment=True, evidence_for=checks
    )


def what_if(run: ReportData) -> Section:
    moves = run[SENSITIVITIES]
    moves = moves.loc[(moves["up"] - moves["down"]).abs().sort_values(ascending=False).index]
    columns = [Col("input", "Input", "name"), Col("nudge", "Moved by", "percent")]
    columns += [Col("down", "Lower", "change"), Col("up", "Higher", "change")]
    change = charts.number("change", "Rate change", "+.0%")
    income = charts.number("income", "Underwriting income", charts.MONEY)
    curve = charts.layers(
        charts.layer("line", x=change, y=income),
        charts.layer(
            {"type": "point", "filled": True, "size": 80}, "datum.best", x=change, y=income
        ),
    )
    caption = (
        "A year's income after customers react to the change. It is for planning: many "
        "regulators do not allow it in rates"
    )
    blocks = [
        Rows(moves, columns, "The sensitivity of the indicated change to each input"),
        Chart(run[RESPONSES], curve, caption, wide=True),
    ]
    return Section("what-if", "What would move it", blocks, by_segment=True)
