"""The reserving report."""

from lossrun.report import from_studies
from lossrun.report.layout import Layout
from lossrun.report.reserving import (
    blend,
    estimates,
    movement,
    overview,
    patterns,
    shifts,
    sign_off,
    toolbox,
    value,
    views,
    year_ends,
)
from lossrun.report.workbook.reserving import write_live

LAYOUT = Layout(
    "Reserves",
    overview.answer,
    (
        movement.whole_book,
        movement.booked,
        views.views,
        from_studies.taken,
        overview.ranges,
        value.value,
        value.unallocated,
        overview.basis,
        sign_off.materiality,
        sign_off.disclosures,
        year_ends.whole_book,
        estimates.reserves,
        movement.by_segment,
        estimates.methods,
        blend.blend,
        patterns.triangles,
        patterns.link_ratios,
        patterns.development,
        estimates.errors,
        shifts.shifts,
        toolbox.practice,
        toolbox.workings,
        value.payments,
        year_ends.by_segment,
    ),
    live=write_live,
    brief=sign_off.brief,
)
