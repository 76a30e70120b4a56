"""The gate's steps, in order. Each runs if the flow has read what it needs."""

from collections.abc import Iterable

from lossrun.intake.datasets import Dataset
from lossrun.tasks.gate.accounting import accounting_step
from lossrun.tasks.gate.shaping import SHAPING_STEPS
from lossrun.tasks.gate.triangles import check_cells
from lossrun.tasks.step import Step


def gate_steps(datasets: Iterable[Dataset]) -> list[Step]:
    return [*map(accounting_step, datasets), *SHAPING_STEPS, check_cells]
