"""One segment's published figures, by key, for its live sheet to start from and agree with."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from lossrun.actuarial.periods import months_of
from lossrun.report.data import ReportData
from lossrun.reserving.blend.tables import BLEND_FACTORS, BLEND_ORIGINS, BLEND_TAILS
from lossrun.reserving.settings import Expected, Reserving
from lossrun.reserving.tables import (
    FACTORS,
    LINK_RATIOS,
    POSITIONS,
    PREMIUM_LEVELS,
    RESERVES,
    ULTIMATES,
    WEIGHTS,
)
from lossrun.store.schema import Table
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

_TABLES = (
    FACTORS,
    POSITIONS,
    ULTIMATES,
    WEIGHTS,
    RESERVES,
    ORIGINS,
    BLEND_FACTORS,
    BLEND_ORIGINS,
    BLEND_TAILS,
    PREMIUM_LEVELS,
)
_ON_PLAIN_FACTORS = {"chain_ladder", "bornhuetter_ferguson", "benktander", "cape_cod"}


@dataclass(frozen=True)
class Figures:
    segment: str
    settings: Reserving
    with_triangles: bool
    origins: list[str]
    starts: Mapping[str, int]  # each origin's first month
    grain: int
    step: int
    tables: Mapping[str, Mapping[tuple[Any, ...], Any]]  # rows by their key, less the segment

    def rows(self, table: Table) -> Mapping[tuple[Any, ...], Any]:
        return self.tables.get(table.name, {})

    def get(self, table: Table, column: str, *key: object) -> Any:
        """NaN where there is no such row."""
        return getattr(self.rows(table).get(key), column, math.nan)

    def by_origin(self, table: Table, column: str, **key: object) -> list[float]:
        names = [field.name for field in table.key[1:]]
        return [
            self.get(table, column, *(key.get(name, origin) for name in names))
            for origin in self.origins
        ]

    @property
    def expected(self) -> Expected | None:
        """The a priori losses, if the run used them here: large claims do not take their line's."""
        ran = any(method == "expected_loss" for _, method, _ in self.rows(ULTIMATES))
        return self.settings.expected_for(self.segment) if ran else None

    def relies_on(self, measure: str, blend: bool) -> bool:
        """Whether the selection uses the blend's factors for a measure, or else the plain ones."""
        methods = {method for _, method, weighted in self.rows(WEIGHTS) if weighted == measure}
        return "blend" in methods if blend else bool(methods & _ON_PLAIN_FACTORS)


def figures_of(
    run: ReportData, chosen: Mapping[str, bool], settings: Reserving
) -> Iterator[Figures]:
    """`chosen` says of each segment whether its triangles are wanted."""
    tables: dict[str, dict[str, dict[tuple[Any, ...], Any]]] = {
        segment: defaultdict(dict) for segment in chosen
    }
    whole = [segment for segment, wanted in chosen.items() if wanted]
    for table in (*_TABLES, TRIANGLES, LINK_RATIOS):
        rows = run[table]
        rows = rows[rows["segment"].isin(list(chosen) if table in _TABLES else whole)]
        for row in rows.itertuples(index=False):
            tables[row.segment][table.name][row[1 : len(table.key)]] = row
    cells = run[TRIANGLES]
    cells = cells[cells["segment"].isin(list(chosen))].drop_duplicates(["segment", "origin"])
    cells = cells.assign(start=months_of(cells["valuation"].to_numpy()) - cells["age"] + 1)
    by_segment = dict(list(cells.groupby("segment")))
    for segment, wanted in chosen.items():
        origins = by_segment[segment]
        yield Figures(
            segment,
            settings,
            wanted,
            [origin for (origin,) in tables[segment][RESERVES.name]],
            dict(zip(origins["origin"], origins["start"], strict=True)),
            int(origins["origin_months"].iloc[0]),
            int(origins["age_step"].iloc[0]),
            tables[segment],
        )
