"""Every dataset that a book can name, one module an area."""

from importlib import import_module

from lossrun.intake.datasets import capital, close, controls, pricing, rating, records, reserving
from lossrun.intake.datasets.base import Column, Dataset, Kind

__all__ = ["DATASETS", "Column", "Dataset", "Kind", "is_dataset"]


class _Catalogue(dict[str, Dataset]):
    def __missing__(self, name: str) -> Dataset:
        """A study's own datasets, named `STUDY.KEY`, are not listed, and load when asked for."""
        study, _, _ = name.rpartition(".")
        declared = (
            vars(import_module(f"lossrun.studies.{study}.datasets")).values() if study else ()
        )
        return {dataset.name: dataset for dataset in declared if isinstance(dataset, Dataset)}[name]


DATASETS: dict[str, Dataset] = _Catalogue(
    (declared.name, declared)
    for area in (reserving, records, controls, close, pricing, rating, capital)
    for declared in vars(area).values()
    if isinstance(declared, Dataset)
)


def is_dataset(name: str) -> bool:
    try:
        return DATASETS[name].name == name
    except (KeyError, ModuleNotFoundError):
        return False
