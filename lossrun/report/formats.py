"""How a column's values are written."""

from typing import Literal

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.reserving.settings import METHODS

Format = Literal[
    "text",
    "name",
    "money",
    "count",
    "number",
    "factor",
    "percent",
    "change",
    "p",
    "rare",
    "small",
    "figure",
    "date",
    "flag",
]
NULL = "–"
_MANY = 1000
TEXTUAL: tuple[Format, ...] = ("text", "name", "date", "flag")
WORDED: tuple[Format, ...] = (*TEXTUAL, "figure")  # a figure is already written, and aligns right
_SPECS: dict[Format, str] = {
    "count": "z,.0f",
    "number": "z,.2f",
    "factor": "z,.3f",
    "percent": "z,.1%",
    "change": "+z,.1%",
    "rare": "z.3%",
    "small": "z.2g",
}
_PROPER = METHODS | {
    "odp": "ODP",
    "capm": "CAPM",
    "irr": "IRR",
    "npv": "NPV",
    "gaap": "GAAP",
    "student_t": "Student t",
}


def readable(name: str) -> str:
    """`chain_ladder` as "Chain ladder"."""
    return _PROPER.get(name) or name[:1].upper() + name[1:].replace("_", " ")


def has_cents(amounts: Floats) -> bool:
    """Money shows cents only where the whole column is small."""
    known = amounts[np.isfinite(amounts)]
    return bool(np.abs(known).max(initial=0) < 1000 and (known % 1 != 0).any())


def formatted(values: pd.Series, form: Format) -> list[str]:
    if len(values) < _MANY or values.dtype in (object, float):
        return _each_formatted(values, form)
    codes, distinct = values.factorize(use_na_sentinel=False)  # ages and origins repeat
    texts: list[str] = np.array(_each_formatted(pd.Series(distinct), form), object)[codes].tolist()
    return texts


def _each_formatted(values: pd.Series, form: Format) -> list[str]:
    if form not in WORDED:
        return formatted_numbers(numbers_of(values), form)
    null = pd.isna(values.values).tolist()
    if form == "date":
        values = pd.to_datetime(values).dt.strftime("%Y-%m-%d")
    if form == "flag":
        values = values.map({True: "yes", False: "no"})
    write = readable if form == "name" else str
    texts = values.to_numpy(object).tolist()
    return [NULL if gone else write(value) for value, gone in zip(texts, null, strict=True)]


def numbers_of(values: pd.Series) -> Floats:
    numbers: Floats = values.to_numpy(dtype=np.float64, na_value=np.nan)
    return numbers


def formatted_numbers(numbers: Floats, form: Format) -> list[str]:
    if form == "p":
        return [NULL if p != p else "<0.001" if p < 0.001 else f"{p:.3f}" for p in numbers.tolist()]
    spec = _SPECS.get(form) or _SPECS["number" if has_cents(numbers) else "count"]
    if spec == _SPECS["count"] and not (np.abs(numbers) >= 2**53).any():
        # Integers are written in half the time.
        whole = np.rint(np.nan_to_num(numbers)).astype(np.int64).tolist()
        texts = [f"{number:,}" for number in whole]
    else:
        texts = [format(number, spec) for number in numbers.tolist()]
    for place in np.flatnonzero(np.isnan(numbers)).tolist():
        texts[place] = NULL
    return texts
