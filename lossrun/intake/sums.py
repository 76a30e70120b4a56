"""Segments that hold the others over again, and so would count every loss twice."""

import re

import pandas as pd

from lossrun.book.data import Source
from lossrun.intake.datasets import Dataset
from lossrun.intake.named_segments import is_sum
from lossrun.intake.raw import Raw, fold, quote

SUMMED = ("triangles", "exposures", "experience")
_ROUNDING = 0.002
_ALIKE = 1e-3  # segments whose shares vary by less are multiples, which may add up by chance
_FEWEST_CELLS = 6
_SURELY_A_SUM = re.compile(r"all|total|grand")  # `Combined` may be a product


def without_sums(
    rows: pd.DataFrame, raw: Raw, dataset: Dataset, source: Source, keys: tuple[str, ...]
) -> pd.DataFrame:
    """Less each segment that is named as a sum and is one. Any other sum is a finding."""
    money = dataset.amount_column(rows)
    if money is None or not {*dataset.key} <= {*rows}:
        return rows
    for key in keys:
        cell = [*(other for other in keys if other != key), *dataset.key]
        for name, found in _against_the_rest(rows, key, cell, money).iterrows():
            label, row = quote(str(name)), int(found["row"])
            agrees = found["gap"] < _ROUNDING * found["size"]
            if agrees and is_sum(str(name)):
                raw.note("totals_row", f"{label} is the sum of the others, and is not read.", row)
                rows = rows[rows[key] != name]
            elif agrees:
                is_sure = found["cells"] >= _FEWEST_CELLS and found["variety"] > _ALIKE
                message = (
                    f"{label} equals the sum of the other segments, so totals count it twice. "
                    "Remove its rows, or leave them out with `sheet` or `range`."
                )
                if is_sure or source.segments_from:
                    raw.note("sum_as_segment", message, row, "block" if is_sure else "warn")
            elif is_sum(str(name)) and _SURELY_A_SUM.match(fold(str(name))):
                message = (
                    f"{label} is named as the sum of the other segments, but is not, and would be "
                    "added to them. Check that none is missing, or rename it."
                )
                raw.note("totals_differ", message, row, "block", found["gap"])
        bases = {fold(name): name for name in rows[key].dropna().unique()}
        if {"gross", "net"} <= {*bases}:
            message = (
                f"{quote(bases['gross'])} and {quote(bases['net'])} are the same business before "
                "and after reinsurance, but would be added up as segments. Give each a file, a "
                "sheet or columns of its own, and make one of them a view."
            )
            raw.note("sum_as_segment", message, severity="block")
    return rows


def _against_the_rest(rows: pd.DataFrame, key: str, cell: list[str], money: str) -> pd.DataFrame:
    """The values of `key` that mostly stand beside two others or more, and could be their sum."""
    rows = rows[rows[money].notna()]
    cells, size = rows.groupby(cell, dropna=False).ngroup(), rows[money].abs()
    is_among_others = (size > 0).groupby(cells).transform("sum") > 2
    sums = rows[money].groupby(cells).transform("sum")
    shares = (rows[money] / sums.where(sums != 0)).groupby(rows[key]).std()
    each = pd.DataFrame(
        {"size": size, "gap": (sums - 2 * rows[money]).abs(), "cells": is_among_others}
    )
    found = each.groupby(rows[key]).sum().assign(variety=shares.max())
    found["row"] = rows.groupby(key)["row"].min()
    found = found[2 * found["cells"] > (size > 0).groupby(rows[key]).sum()]
    named = found.index.map(is_sum).to_numpy(bool)
    return found[named | (found["gap"] < _ROUNDING * found["size"])]
