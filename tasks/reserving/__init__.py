"""The steps of `lossrun reserve`, in order."""

from lossrun.tasks.reserving.development import select_factors
from lossrun.tasks.reserving.judgements import review_judgements
from lossrun.tasks.reserving.mack import check_assumptions, mack_ranges
from lossrun.tasks.reserving.restatement import restate_shifts
from lossrun.tasks.reserving.selection import select_reserves
from lossrun.tasks.reserving.shifts import judge_shifts, scan_for_shifts
from lossrun.tasks.reserving.total_ranges import total_ranges
from lossrun.tasks.reserving.totals import total_reserves
from lossrun.tasks.reserving.ultimates import project_ultimates

STEPS = (
    review_judgements,
    select_factors,
    project_ultimates,
    select_reserves,
    total_reserves,
    mack_ranges,
    check_assumptions,
    total_ranges,
    scan_for_shifts,
    judge_shifts,
    restate_shifts,
)
