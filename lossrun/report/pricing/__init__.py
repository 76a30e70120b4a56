"""The pricing report."""

from lossrun.report import from_studies
from lossrun.report.layout import Layout
from lossrun.report.pricing import exhibits, overview, trends
from lossrun.report.workbook.pricing import write_live

LAYOUT = Layout(
    "Pricing",
    overview.answer,
    (
        trends.picks,
        from_studies.taken,
        overview.basis,
        exhibits.build_up,
        trends.fits,
        exhibits.indication,
        exhibits.movement,
        exhibits.loads_and_profit,
        exhibits.what_if,
        trends.grid,
    ),
    live=write_live,
)
