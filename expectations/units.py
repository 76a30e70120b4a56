"""Losses and premium must be of one order, or one of them is in other units."""

import numpy as np
import pandas as pd

from lossrun.expectations.records import Suite

# A thousandfold slip takes a loss ratio of 70% to 700 or 0.0007. Real Schedule P lines stay well
# inside these bounds: see the measurements in docs/data-quality.md.
_SURELY_ABOVE, _SURELY_BELOW = 100, 0.002
_ODD_ABOVE, _ODD_BELOW = 40, 0.01
_FEWEST, _MANY = 3, 5  # periods with losses


def _ratios(periods: pd.DataFrame, by: pd.Series) -> pd.DataFrame:
    """Both the whole and the typical period must be out, so that no one year decides."""
    by_period = (periods["loss"] / periods["premium"]).where(periods["loss"] > 0).groupby(by)
    table = periods.groupby(by)[["loss", "premium"]].sum()
    table = table.assign(ratio=table["loss"] / table["premium"], periods=by_period.count())
    least = np.minimum(table["ratio"], by_period.median())
    most = np.maximum(table["ratio"], by_period.quantile(0.75))
    return table.assign(least=least, most=most)


def _sure(table: pd.DataFrame, may_be_small: bool) -> pd.Series:
    small = (table["most"] < _SURELY_BELOW) & (not may_be_small)
    return ((table["least"] > _SURELY_ABOVE) | small) & (table["periods"] >= _FEWEST)


def scale_suites(periods: pd.DataFrame, files: str, may_be_small: bool = False) -> list[Suite]:
    """On `segment`, `loss` and `premium` by period. Recoveries or expenses `may_be_small`."""
    periods = periods[(periods["premium"] > 0) & periods["loss"].notna()]
    whole = _ratios(periods, pd.Series("", periods.index)).assign(files=files)
    sure = _sure(whole, may_be_small)
    small = (whole["most"] < _ODD_BELOW) & (whole["periods"] >= _MANY)
    small |= (whole["most"] < _SURELY_BELOW / 2) & (whole["periods"] > 1)
    odd = ~sure & ((whole["least"] > _ODD_ABOVE) | (small & (not may_be_small)))
    said = (
        "Losses of {loss:money} are {ratio:,.4g} times the premium of {premium:money} ({files}), "
    )
    fix = "Set `scale` on the source that is not in the book's unit, such as `scale: 1000`."
    book = Suite("premium", whole, whole["loss"])
    book.refuse("scale", "block", sure, f"{said}so they are not in the same unit. {fix}")
    book.refuse("odd_scale", "warn", odd, f"{said}so they may not be in the same unit. {fix}")
    lines = _ratios(periods, periods["segment"]).reset_index().assign(files=files)
    each = Suite("premium", lines, lines["loss"])
    each.refuse(
        "segment_scale",
        "warn",
        _sure(lines, may_be_small) & (not (sure | odd).any()),
        f"{said}unlike the rest of the book. Put this segment's amounts in the others' unit.",
    )
    return [book, each]
