"""How well the class fits meet the experience, and whom the new rates favour."""

from collections.abc import Iterator

import pandas as pd

from lossrun.intake.datasets.rating import BASE, CHARGES
from lossrun.rating.classes import tables
from lossrun.rating.classes.report import MOST_LEVELS, in_order
from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Matrix, Rows
from lossrun.report.data import ReportData
from lossrun.report.layout import Section

_MOST_FACTORS, _MOVERS, _FEW_POLICIES = 12, 8, 10
_KEY = ["segment", "factor", "level"]
_LEVEL = (Col("factor", "Factor", "text"), Col("level", "Level", "text"))
_COSTS = {"loss": "actual", "fitted_loss": "fitted", "current_loss": "current"}
_COLOURS = {"domain": ["actual", "fitted", "current"], "range": ["#d9822b", "#1f5c99", "#7b8794"]}


def diagnostics(run: ReportData) -> Section:
    order = in_order(run)[[*_KEY, "levels"]]
    years = order.query("levels <= 12").merge(run[tables.CLASS_STABILITY])
    years = years.assign(name=years["factor"].astype(str) + ": " + years["level"].astype(str))
    tests = run[tables.CLASS_RESIDUALS].sort_values(["segment", "p_value"])
    tested = [Col("factors", "Factors", "text"), Col("measure", "Fit", "name")]
    tested += [Col("p_value", "p", "p"), Col("significant", "Significant", "flag")]
    tested += [
        Col("level", "Most extreme cell", "text"),
        Col("ratio", "Actual over fitted", "factor"),
    ]
    gini = [Col("gini", "Indicated", "factor"), Col("current_gini", "Current", "factor")]
    lift = run[tables.CLASS_LIFT]
    blocks = [
        *_actuals(order.merge(run[tables.CLASS_ACTUALS])),
        _lift(lift, "predicted cost", "Lift on held-out policies"),
        _lift(
            run[tables.CLASS_DOUBLE_LIFT],
            "indicated over current rate",
            "Double lift on held-out policies",
        ),
        Rows(
            lift.drop_duplicates("segment"),
            gini,
            "Gini coefficient on held-out policies: a higher one separates risks better",
        ),
        Matrix(
            years.assign(heat=2 * (years["ratio"] - 1)),
            Col("name", "Level", "text"),
            Col("period", "Period", "name"),
            Col("ratio", "Ratio", "number"),
            "Stability: actual over fitted, period by period",
            "heat",
        ),
        Rows(
            tests,
            tested,
            "What the residuals suggest: interactions, and change over periods",
            most=8,
        ),
    ]
    checks = ("classes.interaction", "classes.unstable", "classes.no_lift")
    return Section("class-checks", "Checks of the class fits", blocks, "", True, checks)


def _actuals(rows: pd.DataFrame) -> Iterator[Chart]:
    for name in rows["factor"].unique()[:_MOST_FACTORS]:
        levels, caption = rows[rows["factor"] == name], f"Actual against fitted, by {name}"
        if levels["levels"].max() > 2 * MOST_LEVELS:
            # Not by their fitted cost, which would sort them by their own luck.
            ranks = levels.groupby("segment")["exposure"].rank(pct=True)
            tenths = levels.assign(level=(ranks * 9.999).floordiv(1) + 1).groupby(
                ["segment", "level"]
            )
            levels = tenths[["reported_exposure", *_COSTS]].sum(min_count=1).reset_index()
            caption += ", in ten groups from the smallest levels up"
        costs = levels[list(_COSTS)].div(levels["reported_exposure"], axis=0).rename(columns=_COSTS)
        points = costs.join(levels[["segment", "level"]]).melt(
            ["segment", "level"], None, "kind", "cost"
        )
        axes = {
            "x": charts.category("level"),
            "y": charts.number("cost", "Losses for a unit of exposure", charts.MONEY),
            "color": charts.category("kind") | {"scale": _COLOURS},
        }
        spec = charts.layers(
            charts.layer({"type": "line", "point": True}, "datum.kind != 'actual'", **axes),
            charts.layer({"type": "point", "size": 90}, "datum.kind == 'actual'", **axes),
        )
        yield Chart(points.dropna(subset="cost"), spec, caption)


def _lift(rows: pd.DataFrame, order: str, caption: str) -> Chart:
    rows = rows.rename(columns={"predicted": "fitted"})
    kinds = [name for name in _COLOURS["domain"] if name in rows]
    scale = {key: values[: len(kinds)] for key, values in _COLOURS.items()}
    spec = charts.lines(
        charts.number("group", f"Group, by {order}", "d"),
        charts.number("cost", "Cost relative to the average"),
        charts.category("kind") | {"scale": scale},
    )
    return Chart(rows.melt(["segment", "group"], kinds, "kind", "cost"), spec, caption)


def _band(above: float, up_to: float) -> str:
    if pd.isna(above):
        return f"Below {up_to:+.0%}"
    return f"Above {above:+.0%}" if pd.isna(up_to) else f"{above:+.0%} to {up_to:+.0%}"


def impact(run: ReportData) -> Section:
    spread = run[tables.CLASS_IMPACT].query("policies > 0")
    spread = spread.assign(change=list(map(_band, spread["above"], spread["up_to"])))
    levels = run[tables.CLASS_CHANGES].sort_values(["segment", "change"])
    most = levels.groupby("segment")["policies"].transform("max")
    levels = levels[levels["policies"] >= (most / _FEW_POLICIES).clip(upper=_FEW_POLICIES)]
    middle = levels.groupby("segment")["change"].transform("median")
    columns = [*_LEVEL, Col("policies", "Policies", "count"), Col("current", "Premium")]
    columns += [
        Col("change", "Change", "change"),
        Col("least", "Changes range from", "change"),
        Col("most", "to", "change"),
    ]
    amounts = run[tables.RATE_TABLE]
    amounts = amounts[amounts["factor"].isin([BASE, *CHARGES])]
    blocks = [
        Rows(
            amounts,
            [Col("factor", "Item", "name"), Col("value", "Amount", "number")],
            "The new rates",
        ),
        Chart(
            spread,
            charts.bars(charts.category("change"), charts.number("share", "Policies", ".0%")),
            "Changes in premium",
        ),
        Rows(
            levels[levels["change"] < middle].groupby("segment").head(_MOVERS),
            columns,
            "The levels with the lowest changes",
        ),
        Rows(
            levels[levels["change"] > middle][::-1].groupby("segment").head(_MOVERS),
            columns,
            "The levels with the highest changes",
        ),
    ]
    note = (
        "The change for a level is that in its policies' premium, including the effect of all "
        "their other factors."
    )
    return Section("impact", "Impact on policyholders", blocks, note, True, ("classes.rounding",))
