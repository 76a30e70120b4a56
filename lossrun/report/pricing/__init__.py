"""The pricing report."""

from dataclasses import replace

from lossrun.report import from_studies
from lossrun.report.layout import Answer, Layout
from lossrun.report.pricing import exhibits, overview, trends
from lossrun.report.stored import Stored
from lossrun.report.workbook.pricing import write_live
from lossrun.store.run import Run
from lossrun.store.tables.pricing import EXPERIENCE
from lossrun.store.tables.rating import EXPERIENCE_MODS, RELATIVITIES, SEVERITY_FITS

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


def layout_for(run: Run) -> Layout:
    overall = EXPERIENCE.name in run.tables
    rated = any(one.name in run.tables for one in (RELATIVITIES, SEVERITY_FITS, EXPERIENCE_MODS))
    if overall and not rated:
        return LAYOUT
    from lossrun.report import rating

    def answer(stored: Stored) -> Answer:
        return rating.with_rating(overview.answer(stored) if overall else None, stored)

    first = LAYOUT.sections if overall else (overview.basis,)
    return replace(LAYOUT, answer=answer, sections=(*first, *rating.SECTIONS))
