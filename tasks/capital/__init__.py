"""The steps of `lossrun capital`, in order."""

from dataclasses import replace

from lossrun.tasks import reserving
from lossrun.tasks.capital.measure import measure_capital
from lossrun.tasks.capital.reserves import ROLE
from lossrun.tasks.capital.shocks import estimate_common_shocks
from lossrun.tasks.reserving.total_ranges import total_ranges

# With no reserving run to read, the run goes as far as the segments' ranges by itself.
_ESTIMATES = reserving.STEPS[: reserving.STEPS.index(total_ranges)]

STEPS = (
    *(replace(step, unless=f"{ROLE}.reserves") for step in _ESTIMATES),
    estimate_common_shocks,
    measure_capital,
)
