"""The cost of insureds' credit, and the collateral that would remove it."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import credit_exposure as tables


def answer(run: Stored) -> Answer:
    rows = run[tables.CREDIT_CHARGES]
    reserve, charge = (run.headline(rows[x].sum(skipna=False)) for x in ("reserve", "charge"))
    figures = [
        Figure(
            "Bad-debt reserve",
            reserve,
            "Undiscounted, at expected losses, with no collateral held.",
        ),
        Figure("Charge at inception", charge, "Discounted, before expenses and profit."),
    ]
    columns = [
        Col("account", "Account", "text"),
        Col("rating", "Rating", "text"),
        Col("charge", "Charge"),
    ]
    columns += [Col("charge_share", "Of premium or face", "percent"), Col("reserve", "Reserve")]
    return Answer(figures, Rows(rows.sort_values("reserve", ascending=False), columns, most=30))


def collateral(run: Stored) -> Section:
    rows = run[tables.CREDIT_SCHEDULE].groupby("years_ahead", as_index=False)["collateral"].sum()
    year = charts.category("years_ahead", "Years ahead")
    spec = charts.bars(year, charts.number("collateral", "Owed", charts.MONEY))
    return Section("collateral", "Collateral to hold", [Chart(rows, spec, "All accounts")])


LAYOUT = Layout("Credit exposure", answer, (collateral,))
