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
    toolbox,
    value,
    views,
)
from lossrun.report.workbook.reserving import write_live
from lossrun.store.tables.close import TOTAL_MOVEMENTS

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
    ),
    live=write_live,
    brief=lambda run: [movement.by_years(run[TOTAL_MOVEMENTS])],
)
