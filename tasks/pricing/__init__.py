"""The steps of `lossrun price`, in order."""

from dataclasses import replace

from lossrun.store.tables.reserving import RESERVES
from lossrun.tasks import reserving
from lossrun.tasks.pricing.calendar import correct_for_growth
from lossrun.tasks.pricing.experience import gather_experience
from lossrun.tasks.pricing.explanation import explain_indications
from lossrun.tasks.pricing.indication import indicate_rates
from lossrun.tasks.pricing.trends import fit_trends
from lossrun.tasks.reserving.selection import select_reserves

# With no reserving run to rely on, its own steps develop the losses here.
_DEVELOP = reserving.STEPS[: reserving.STEPS.index(select_reserves) + 1]

STEPS = (
    *(replace(one, unless=f"reserve.{RESERVES.name}") for one in _DEVELOP),
    gather_experience,
    correct_for_growth,
    fit_trends,
    indicate_rates,
    explain_indications,
)
