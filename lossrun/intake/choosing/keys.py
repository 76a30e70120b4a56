"""Columns that identify a row, found by their values where no header names them."""

import re
from collections.abc import Collection
from itertools import permutations

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import Calendar
from lossrun.intake import dates, limits
from lossrun.intake.choosing.candidates import amounts
from lossrun.intake.choosing.meaning import meaning_of
from lossrun.intake.numbers import column_text, parse_age
from lossrun.intake.raw import Raw, fold

_ID = re.compile(r"(?:id|no|nr|nbr|num|number|ref|reference|key)$|^occurrence$")
_OF_A_CLAIM = re.compile(r"claim(?!ant)|clm|occ|file|incident|case|loss")
_OF_SOMETHING_ELSE = re.compile(r"pol|claimant|insured|employee|member|phone|social|national|tax")
_ROWS = 200_000
_SLIPS = 0.02  # of rows, which the gate then names


def _texts(raw: Raw, at: int) -> pd.Series:
    values: pd.Series = column_text(raw, at, _ROWS).to_pandas()
    return values


def find_claim_id(raw: Raw, known: dict[str, int]) -> int | None:
    """In a loss run: unique at each valuation, and with one loss date. A row's own id would be
    both too, so the column with the fewest values is the claim's."""
    if not {"valuation", "loss_date"} <= set(known):
        return None
    valuation, lost = _texts(raw, known["valuation"]), _texts(raw, known["loss_date"])
    found = []
    for at, header in enumerate(raw.headers):
        name = fold(header.replace("#", "no"))
        if at in known.values() or not _ID.search(name) or _OF_SOMETHING_ELSE.search(name):
            continue
        rows = pd.DataFrame({"id": _texts(raw, at), "valuation": valuation, "lost": lost})
        rows = rows[rows["valuation"] != ""]
        ids = rows["id"].nunique()
        follows = ids < len(rows) or rows["valuation"].nunique() == 1
        repeats = rows.duplicated(["id", "valuation"]).mean()
        moved = len(rows.drop_duplicates(["id", "lost"])) / max(ids, 1) - 1
        if follows and repeats <= _SLIPS and moved <= 5 * _SLIPS:
            found.append((not _OF_A_CLAIM.search(name), ids, at))
    return min(found)[-1] if found else None


def find_triangle(raw: Raw, known: Collection[str]) -> dict[str, str]:
    """The headers of origin, age or valuation, and amount, if two columns trace a triangle.

    `known` are the standard columns that headers gave.
    """
    few = {
        at: texts
        for at in range(len(raw.headers))
        if 3 <= (texts := _texts(raw, at)).nunique() <= 600
    }
    few = {
        at: texts for at, texts in few.items() if texts.nunique() < len(texts) and raw.headers[at]
    }
    months = {at: found for at, texts in few.items() if (found := _months(texts)) is not None}
    ages = {at: found for at, texts in few.items() if (found := _ages(texts)) is not None}
    for origin, across in permutations([*months, *ages][:8], 2):
        start = months.get(origin, ages.get(origin))
        later = ages.get(across, months.get(across))
        assert start is not None
        assert later is not None
        if origin in ages and months:  # numbered origins, but only for want of dated ones
            continue
        if (across in months and (later < start).any()) or not _narrows(start, later):
            continue
        columns = {"origin": origin, "age" if across in ages else "valuation": across}
        rest = [
            at
            for at, header in enumerate(raw.headers)
            if header
            and at not in columns.values()
            and np.isfinite(amounts(raw, at)).any()
            and meaning_of(header).measure is None
        ]
        if len(rest) == 1 and not {"paid", "reported", "value"} & set(known):
            columns["value"] = rest[0]
        return {name: raw.headers[at] for name, at in columns.items()}
    return {}


def _months(values: pd.Series) -> pd.Series | None:
    periods = {v: dates.parse_period(v, dates.DateStyle(True), Calendar()) for v in values.unique()}
    found = values.map({text: period[0] for text, period in periods.items() if period})
    return found if found.notna().mean() > 0.9 else None


def _ages(values: pd.Series) -> pd.Series | None:
    found = values.map({text: parse_age(text) for text in values.unique()}).astype(float)
    return found if (found <= limits.AGE_MONTHS).mean() > 0.9 else None


def _narrows(origin: pd.Series, across: pd.Series) -> bool:
    """Each later origin is seen at fewer ages."""
    steps = across.groupby(origin).nunique().diff().dropna()
    return len(steps) > 1 and bool((steps <= 0).all() and (steps < 0).mean() > 0.6)
