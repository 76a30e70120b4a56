"""The reserving report."""

from lossrun.report.layout import Layout
from lossrun.report.reserving import estimates, overview, patterns, shifts

LAYOUT = Layout(
    "Reserves",
    overview.answer,
    (
        overview.ranges,
        overview.basis,
        estimates.reserves,
        estimates.methods,
        patterns.triangles,
        patterns.link_ratios,
        patterns.development,
        estimates.errors,
        shifts.shifts,
    ),
)
