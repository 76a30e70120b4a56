"""What pro rata cessions cost in excess recoveries."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies.mixed_reinsurance import MIXING_COSTS

_POLICY = Col("policy_id", "Policy", "text")
_COSTS = {"mixing_cost": "Mixing", "overlap_cost": "Overlap"}


def answer(run: Stored) -> Answer:
    rows = run[MIXING_COSTS]
    mixing, overlap = (run.headline(rows[name].sum(min_count=1)) for name in _COSTS)
    figures = [
        Figure("Cost of mixing", mixing, "Recoveries lost, if the treaty's rate stays the same."),
        Figure("Cost of overlap", overlap, "Treaty cover that is paid for and cannot be reached."),
    ]
    columns = [
        _POLICY,
        Col("kept", "Kept", "percent"),
        Col("kept_to_fill", "Keep for no overlap", "percent"),
    ]
    return Answer(figures, Rows(rows, [*columns, *map(Col, _COSTS, _COSTS.values())], most=30))


def costs(run: Stored) -> Section:
    rows = run[MIXING_COSTS]
    largest = rows.loc[rows[list(_COSTS)].abs().sum(axis=1).nlargest(20).index]
    long = largest.rename(columns=_COSTS).melt("policy_id", list(_COSTS.values()))
    cost = charts.number("value", "Cost", charts.MONEY)
    spec = charts.bars(charts.category("policy_id"), cost, charts.category("variable"), False)
    shares = [Col("pure_share", "Unmixed", "percent"), Col("mixed_share", "Mixed", "percent")]
    parts = [Col("pro_rata", "Pro rata"), Col("excess", "Treaty"), Col("net", "Net")]
    blocks = [
        Chart(long, spec, "The largest costs; below zero is a gain"),
        Rows(
            rows,
            [_POLICY, *shares, Col("sign", "Sign test", "name")],
            "The treaty's share of loss",
            most=30,
        ),
        Rows(rows, [_POLICY, *parts], "Who pays a loss of the whole limit", most=30),
    ]
    return Section("mixing", "Where the cost arises", blocks)


LAYOUT = Layout("Mixed reinsurance", answer, (costs,))
