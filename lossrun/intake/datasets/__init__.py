"""Every dataset that a book can name, one module an area."""

from lossrun.intake.datasets import capital, close, controls, pricing, records, reserving
from lossrun.intake.datasets.base import Column, Dataset, Kind

__all__ = ["DATASETS", "Column", "Dataset", "Kind"]

DATASETS: dict[str, Dataset] = {
    declared.name: declared
    for area in (reserving, records, controls, close, pricing, capital)
    for declared in vars(area).values()
    if isinstance(declared, Dataset)
}
