"""The pricing report."""

from dataclasses import replace

from lossrun.pricing.experience import report as experience
from lossrun.pricing.indication import overview
from lossrun.pricing.indication import report as exhibits
from lossrun.pricing.monitoring.report import drift
from lossrun.pricing.tables import EXPERIENCE
from lossrun.pricing.trend import report as trends
from lossrun.pricing.workbook import write_live
from lossrun.rating.classes.tables import RELATIVITIES
from lossrun.rating.limits.tables import SEVERITY_FITS
from lossrun.rating.mods.tables import EXPERIENCE_MODS
from lossrun.report.data import ReportData
from lossrun.report.layout import Answer, Layout
from lossrun.store.run import Results
from lossrun.studies import report_taken

LAYOUT = Layout(
    "Pricing",
    overview.answer,
    (
        drift,
        overview.basis,
        trends.picks,
        report_taken.taken,
        # Each segment's exhibits, in the order of a rate filing.
        experience.data,
        experience.on_level,
        trends.fits,
        trends.grid,
        exhibits.loads_and_profit,
        exhibits.indication,
        exhibits.what_if,
        exhibits.movement,
        exhibits.build_up,
    ),
    live=write_live,
)


def layout_for(run: Results) -> Layout:
    overall = EXPERIENCE.name in run.tables
    rated = any(
        table.name in run.tables for table in (RELATIVITIES, SEVERITY_FITS, EXPERIENCE_MODS)
    )
    if overall and not rated:
        return LAYOUT
    from lossrun.rating import report as rating

    def answer(stored: ReportData) -> Answer:
        return rating.with_rating(overview.answer(stored) if overall else None, stored)

    first = LAYOUT.sections if overall else (overview.basis, experience.data)
    return replace(LAYOUT, answer=answer, sections=(*first, *rating.SECTIONS))
