"""Cut each continuous factor into the bands that are both fitted and published."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.rating.rate_table import RateTable
from lossrun.errors import LossrunError
from lossrun.rating.classes.mathematics.terms import band_edges
from lossrun.rating.classes.settings import Classes
from lossrun.rating.tariff import BLANK, CROSS, ENDS, Tariff, sizes_of

_BANDS = 25


def numbers_of(rows: pd.DataFrame, name: str) -> pd.Series:
    numbers = pd.to_numeric(rows[name], errors="coerce").astype(float)
    return numbers.where(np.isfinite(numbers))


def check_numbers(source: pd.DataFrame, settings: Classes) -> None:
    for name in settings.smooth:
        if len(bad := source[source[name].notna() & numbers_of(source, name).isna()]):
            first = bad.iloc[0]
            raise LossrunError(
                f"{first['file']}, row {first['row']}: {name} is {first[name]!r}, and "
                f"`classes.smooth` needs a number. Correct it or leave it blank ({len(bad):,} in all)."
            )


def with_bands(current: Tariff, rows: pd.DataFrame, settings: Classes) -> Tariff:
    """A band that is cut from one of the current table starts from that one's relativity."""
    for name, curve in settings.smooth.items():
        old, known = current.bands.get(name), current.known(name).drop(BLANK, errors="ignore")
        if old is None and np.isnan(sizes_of(known)).any():
            raise LossrunError(
                f"`rate_table` has levels of {name} that are not numbers. Give each its "
                "`from_value` and `to_value` there, or its ends in `classes.bands`."
            )
        values = numbers_of(rows, name)[rows["exposure"] > 0].dropna()
        if values.empty or (len(known) if old is None else curve.bands is None):
            continue
        weights = rows["exposure"][values.index].to_numpy(float)
        edges = band_edges(values.to_numpy(), weights, curve.bands or _BANDS)
        whole = pd.DataFrame([[np.nan, np.nan]], [""], ENDS) if old is None else old
        bands = _cut(whole, edges, bool((values % 1 == 0).all()))
        rates = _inherited(current.rates, name, bands["parent"])
        current = replace(current, rates=rates, bands={**current.bands, name: bands[ENDS]})
    return current


def _cut(bands: pd.DataFrame, edges: Floats, is_whole: bool) -> pd.DataFrame:
    rows = {}
    for parent, low, high in bands.itertuples():
        beyond = edges > high if is_whole else edges >= high
        inside = edges[~(edges <= low) & ~beyond].tolist()
        for start, end in zip([low, *inside], [*(e - is_whole for e in inside), high], strict=True):
            label = parent if parent and not inside else _label(start, end, is_whole)
            rows[label] = (start, end, parent)
    return pd.DataFrame(list(rows.values()), list(rows), [*ENDS, "parent"])


def _label(low: float, high: float, is_whole: bool) -> str:
    start, end = f"{low:.12g}", f"{high:.12g}"
    if np.isnan(high):
        return "any" if np.isnan(low) else f"{start} and over"
    if np.isnan(low):
        return f"{end} and under" if is_whole else f"under {end}"
    return start if low == high else f"{start} to {'' if is_whole else 'under '}{end}"


def _inherited(rates: RateTable, name: str, parents: pd.Series) -> RateTable:
    children = parents.groupby(parents).groups
    relativities = dict(rates.relativities)
    for factor, values in rates.relativities.items():
        if name in (parts := factor.split(CROSS)):
            split: dict[str, float] = {}
            for level, value in values.items():
                named = zip(parts, str(level).split(CROSS, len(parts) - 1), strict=False)
                sides = [
                    children.get(label, [label]) if part == name else [label]
                    for part, label in named
                ]
                split |= {CROSS.join(cell): value for cell in product(*sides)}
            relativities[factor] = pd.Series(split)
    return RateTable(rates.base, relativities)


def positions_of(
    raw: pd.DataFrame, rows: pd.DataFrame, tariff: Tariff, settings: Classes
) -> Mapping[str, Floats]:
    """Where each level of a smooth factor lies: at the mean of its values, or between its ends."""
    found = {}
    for name in settings.smooth:
        levels = rows[name].cat.categories
        ends = tariff.bands[name].mean(axis=1) if name in tariff.bands else None
        stated = pd.Series(sizes_of(levels), levels) if ends is None else ends.reindex(levels)
        means = numbers_of(raw, name).groupby(rows[name], observed=False).mean().to_numpy()
        found[name] = np.where(np.isnan(means) | stated.isna(), stated, means)
    return found
