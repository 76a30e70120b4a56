"""Every output table, one module an area."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from lossrun.store.schema import Table


@cache
def declared_tables() -> dict[str, Table]:
    found: dict[str, Table] = {}
    for area in iter_modules(__path__):
        for table in vars(import_module(f"{__name__}.{area.name}")).values():
            if isinstance(table, Table) and found.setdefault(table.name, table) is not table:
                raise ValueError(f"two tables are named {table.name}")
    return found
