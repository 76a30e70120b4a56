"""A rate table as it is written, with its bands, interactions and charges, and rows set in its levels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.rating.rate_table import Charges, RateTable
from lossrun.actuarial.rating.terms import band
from lossrun.engine.step import Inputs
from lossrun.intake.datasets.rating import BASE, CHARGES
from lossrun.intake.raw import fold
from lossrun.pricing.segments import by_segment
from lossrun.rating.classes.settings import Classes

BLANK = "(blank)"
CROSS = " / "  # joins the factors of an interaction, and their levels
ENDS = ["from_value", "to_value"]
TERMS = ["deductible", "limit"]  # priced from the claim size curve, and not as classes


@dataclass(frozen=True, eq=False)
class Tariff:
    rates: RateTable  # the base is NaN if the table has none
    bands: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # ENDS, by factor and level
    charges: Charges = field(default_factory=Charges)

    def banded_by(self, settings: Classes | None) -> "Tariff":
        typed = {
            name: pd.DataFrame(list(bands.values()), list(bands), ENDS, float)
            for name, bands in (settings.bands if settings else {}).items()
        }
        return replace(self, bands={**self.bands, **typed})

    def known(self, name: str) -> pd.Index:
        return self.rates.relativities.get(name, pd.Series(dtype=float)).index

    def classify(self, rows: pd.DataFrame, names: Iterable[str]) -> tuple[pd.DataFrame, "Tariff"]:
        """Rows with a category for each name; and this, with 1 in the cells that an interaction omits."""
        pairs = {name: parts for name in names if len(parts := parts_of(name, rows)) == 2}
        levels = {name: self._levels(rows[name], name) for name in columns_of(names, rows)}
        relativities = dict(self.rates.relativities)
        for name, (first, second) in pairs.items():
            left, right = levels[first].cat, levels[second].cat
            labels = [f"{a}{CROSS}{b}" for a in left.categories for b in right.categories]
            codes = left.codes.astype(np.int64) * len(right.categories) + right.codes
            levels[name] = pd.Series(pd.Categorical.from_codes(codes, pd.Index(labels)), rows.index)
            if name in relativities:
                every = relativities[name].index.union(labels)
                relativities[name] = relativities[name].reindex(every, fill_value=1.0)
        return rows.assign(**levels), replace(self, rates=RateTable(self.rates.base, relativities))

    def premiums(self, rows: pd.DataFrame, exposure: pd.Series) -> Floats:
        """Of rows as they are read. NaN where a level has no rate."""
        rows, whole = self.classify(rows, self.rates.relativities)
        return self.charges.finish(whole.rates.rate(rows) * exposure.to_numpy() + self.charges.fee)

    def _levels(self, column: pd.Series, name: str) -> pd.Series:
        known = self.known(name)
        if (bands := self.bands.get(name)) is None:
            return as_levels(column, known)
        codes, seen = pd.factorize(column.astype("str").fillna(BLANK))
        rules = bands.set_axis(["low", "high"], axis=1).assign(label=bands.index)
        found = band(pd.DataFrame({name: seen}), name, rules, touching=True).labels
        # A value that is no number may be the name of its level.
        stays = np.isnan(sizes_of(seen)) & seen.isin([BLANK, *known, *bands.index])
        levels = as_levels(found.mask(stays, pd.Series(seen)), known.union(bands.index))
        return levels.iloc[codes].set_axis(column.index)


def terms_in(rates: RateTable) -> dict[str, str]:
    """The table's own name for each of TERMS that it rates on."""
    return {fold(name): name for name in rates.relativities if fold(name) in TERMS}


def parts_of(name: str, rows: pd.DataFrame) -> list[str]:
    """The two factors of an interaction, or else the one."""
    return name.split(CROSS) if name.count(CROSS) == 1 and name not in rows else [name]


def columns_of(names: Iterable[str], rows: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys(part for name in names for part in parts_of(name, rows)))


def tariff_of(inputs: Inputs, segment: str, table: str = "data.rate_table") -> Tariff:
    """Rows of the segment `all` serve one with no others."""
    tables = by_segment(inputs, table)
    if (rows := tables.get(segment, tables.get("all"))) is None:
        return Tariff(RateTable(np.nan, {}))
    rows = rows.reindex(columns=["factor", "level", "value", *ENDS])
    is_amount = rows["factor"].isin([BASE, *CHARGES])
    amounts = rows[is_amount].groupby("factor")["value"].mean()
    factors = {
        str(name): levels.set_index("level") for name, levels in rows[~is_amount].groupby("factor")
    }
    bands = {name: levels[ENDS].dropna(how="all").astype(float) for name, levels in factors.items()}
    return Tariff(
        RateTable(
            amounts.get(BASE, np.nan), {name: levels["value"] for name, levels in factors.items()}
        ),
        {name: ends for name, ends in bands.items() if len(ends)},
        Charges(*(amounts.get(name, 0.0) for name in CHARGES)),
    )


def as_levels(column: pd.Series, known: pd.Index) -> pd.Series:
    """Categories that include the rate table's, whose spelling wins: 500.0 is its 500."""
    codes, seen = pd.factorize(column.astype("str").fillna(BLANK))
    spelt = {size: level for level, size in zip(known, sizes_of(known), strict=True)}
    names = [
        name if name in known or np.isnan(size) else spelt.get(size, name)
        for name, size in zip(seen, sizes_of(seen), strict=True)
    ]
    levels = pd.Index(sorted({*names, *known}))
    places = levels.get_indexer(pd.Index(names))[codes]
    return pd.Series(pd.Categorical.from_codes(places, levels), column.index)


def sizes_of(levels: pd.Index) -> list[float]:
    return list(pd.to_numeric(pd.Series(levels), errors="coerce").astype(float))
