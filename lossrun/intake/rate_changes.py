"""Rate changes kept as percentages, factors or an index, as fractions."""

import re

import pandas as pd
import pyarrow.compute as pc

from lossrun.book.data import RateSource, Source
from lossrun.intake.numbers import column_text, flags
from lossrun.intake.raw import quote
from lossrun.intake.table_plan import Plan

_MOST = 0.75  # a larger change is almost surely a percentage or a factor
_SAID = {"percent": r"%|percent|pct", "index": r"index|level", "factor": r"factor|multiplier"}


def as_fractions(rows: pd.DataFrame, plan: Plan, source: Source, keys: list[str]) -> pd.DataFrame:
    """`keys` are the segment's columns. Values that are no fractions block, unless a header says why."""
    place, values = plan.position("change"), rows["change"]
    header, text = plan.raw.headers[place], column_text(plan.raw, place)
    form: str | None = source.written_as if isinstance(source, RateSource) else None
    odd = values.abs() > _MOST
    if form is None and odd.any():
        form = next((name for name, words in _SAID.items() if re.search(words, header, re.I)), None)
        if form is None:
            _ask(rows, odd, header, plan)
        else:
            plan.raw.note("rate_form", f"{quote(header)} is read as `written_as: {form}`.")
    if form == "percent":
        signed = flags(pc.match_substring(text, "%"))[rows.index]  # and so divided already
        values = values.where(signed, values / 100)
    elif form in ("factor", "index"):
        values = values / (100 if values.median() > 20 else 1)
        if form == "index":
            ordered = rows.assign(level=values, every=0).sort_values("effective_date")
            values = values / ordered.groupby([*keys, "every"], dropna=False)[
                "level"
            ].shift().fillna(1)
        values = values - 1
    return rows.assign(change=values)


def _ask(rows: pd.DataFrame, odd: pd.Series, header: str, plan: Plan) -> None:
    first = rows[odd].iloc[0]
    fix = "`written_as: percent` if 5 means 5%"
    if rows["change"].between(0.5, 3).all() or rows["change"].between(50, 300).all():
        fix = (
            "`written_as: factor` if 1.05 means 5% more than before, or `index` if it is the "
            "cumulative rate level"
        )
    message = (
        f"{quote(header)} is {first['change']:g}, which would be a change of {first['change']:+.0%}. "
        f"Under `data.rate_changes`, set {fix}. If the change is that large, set `written_as: fraction`."
    )
    plan.raw.note("rate_form", message, int(first["row"]), "block")
