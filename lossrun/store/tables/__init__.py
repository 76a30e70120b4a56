"""Every output table, one module an area."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from lossrun.store.manifest import Manifest
from lossrun.store.schema import Table


@cache
def declared_tables(*studies: str) -> dict[str, Table]:
    """The tables of the main flows, and of the studies named."""
    found: dict[str, Table] = {}
    areas = [area.name for area in iter_modules(__path__)]
    for area in (*areas, *(f"studies.{name}" for name in studies)):
        for table in vars(import_module(f"{__name__}.{area}")).values():
            if isinstance(table, Table) and found.setdefault(table.name, table) is not table:
                raise ValueError(f"two tables are named {table.name}")
    return found


def tables_for(run: Manifest) -> dict[str, Table]:
    """The tables that a run may have."""
    return declared_tables(*(run.settings["studies"] if run.flow == "study" else ()))
