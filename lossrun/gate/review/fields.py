"""Profile a dataset's fields, and list the records and gaps that deserve a look."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial, reduce
from operator import add, or_

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Ints
from lossrun.actuarial.errors import Unsuitable
from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step
from lossrun.gate.mathematics.association import crosstab, missingness
from lossrun.gate.mathematics.profiles import MOST_VALUES, frequencies, profile
from lossrun.gate.review.unusual import note_unusual_records
from lossrun.gate.tables import FIELD_CODES, MISSINGNESS, PROFILES, UNUSUAL_RECORDS
from lossrun.intake.datasets import Dataset
from lossrun.intake.datasets.records import RECORDS
from lossrun.pieces.table import Pieces
from lossrun.pieces.totals import value_counts

_NO_DATE = ("1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01", "2999-12-31", "9999-12-31")
_NO_VALUE = r"(?i)-?9{3,}(\.0+|\.9+)?|-1(\.0+)?|unknown|unk|n/a|null|none|tbd|\?+|x{3,}"
# The fields that lossrun or the book names, and the text fields that the dictionary says are numbers.
Declared = tuple[list[str], list[str]]


def review_step(dataset: Dataset) -> Step:
    def settings(book: Book) -> Declared | None:
        if dataset.name not in book.data.present:
            return None
        return _named(dataset, book), [
            field
            for field, rule in book.gate.fields.get(dataset.name, {}).items()
            if rule.kind == "number" or isinstance(rule.min, float) or isinstance(rule.max, float)
        ]

    claims = ("data.transactions", "data.claims") if dataset.name == "policies" else ()
    name, run = f"review_{dataset.name}", partial(_review, dataset)
    return Step(
        name,
        run,
        needs=(f"data.{dataset.name}",),
        wants=claims,
        settings=settings,
        together=True,
        makes=(PROFILES, FIELD_CODES, UNUSUAL_RECORDS, MISSINGNESS),
    )


def _named(dataset: Dataset, book: Book) -> list[str]:
    """The fields whose values may be shown. Any other may hold a name or a diagnosis."""
    source, gate = book.source(dataset.name), book.gate
    assert source is not None
    reviews = (book.pricing, *book.pricing.segments.values())
    return [
        *dataset.names,
        *(source.segments or ()),
        *source.columns,
        *gate.fields.get(dataset.name, ()),
        *(name for field in gate.mappings for name in (field, f"{field}_raw")),
        *(name for review in reviews if review.classes for name in review.classes.factors or ()),
    ]


def _review(dataset: Dataset, inputs: Inputs, declared: Declared) -> Result:
    (named, numbers), name, out = declared, dataset.name, Result()
    rows = inputs.pieces(f"data.{name}")
    if text := [field for field in numbers if field in rows]:
        rows = rows.changed(partial(_as_numbers, text))
    periods = [column.name for column in dataset.columns if column.kind == "period"]
    added = ["segment", "file", "row", *(f"{p}_{end}" for p in periods for end in ("start", "end"))]
    fields = rows.without(*added)
    found = {field: profile(value_counts(fields, field)) for field in fields.columns}
    profiles = pd.DataFrame([row for row, _ in found.values()], pd.Index(found, name="field"))
    commonest = {field: counts for field, (_, counts) in found.items()}
    shown = profiles.index.isin(named) | (dataset.extras != "text")
    profiles["commonest"] = profiles["commonest"].where(shown)
    out.add(PROFILES, profiles.reset_index().assign(dataset=name))
    coded = shown & profiles["shortest"].notna() & (profiles["distinct"] <= MOST_VALUES)
    for field in profiles.index[coded]:
        codes = frequencies(commonest[field], profiles.loc[field, "missing"])
        codes = codes.rename(columns={"level": "code"})
        out.add(FIELD_CODES, codes.assign(dataset=name, field=field))
    if name in RECORDS:
        _placeholders(name, commonest, profiles, out)
        note_unusual_records(dataset, rows, fields.columns, out)
        _gaps(name, fields, inputs, out)
    return out


def _as_numbers(fields: list[str], rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{f: pd.to_numeric(rows[f], errors="coerce").astype(float) for f in fields})


def _placeholders(
    name: str, commonest: dict[str, pd.Series], profiles: pd.DataFrame, out: Result
) -> None:
    for field, counts in commonest.items():
        if isinstance(counts.index, pd.DatetimeIndex):
            counts = counts[counts.index.isin(np.array(_NO_DATE, "datetime64[s]"))]
        else:
            counts = counts[counts.index.astype("str").str.fullmatch(_NO_VALUE) & (counts >= 5)]
        for value, count in zip(counts.index.astype("str"), counts, strict=True):
            what = "a placeholder" if pd.isna(profiles.loc[field, "commonest"]) else f"'{value}'"
            message = (
                f"{field} is {what} on {count:,} of {profiles.loc[field, 'present']:,} rows. If "
                "that means unknown, list it under `missing_codes` in `gate.fields`."
            )
            out.find("review.placeholder", "info", message, dataset=name)


def _with_claims(policies: Pieces, inputs: Inputs) -> pd.Series | None:
    names = [name for name in ("data.transactions", "data.claims") if name in inputs.tables]
    linked = [rows for rows in map(inputs.pieces, names) if "policy_id" in rows]
    if not linked or "policy_id" not in policies:
        return None
    ids = policies.select("policy_id").whole()["policy_id"]
    found = linked[0].select("policy_id").map(lambda rows: ids.isin(rows["policy_id"].dropna()))
    return reduce(or_, found)


def _gaps(name: str, fields: Pieces, inputs: Inputs, out: Result) -> None:
    what, claimed = "a payment", None
    if name == "policies":
        what, claimed = "a claim", _with_claims(fields, inputs)
    if claimed is None and (name == "policies" or "paid" not in fields):
        return
    tested = fields.without("paid", "policy_id").columns

    def crosstabs(rows: pd.DataFrame) -> Ints:
        outcome = rows["paid"] if claimed is None else claimed
        return np.array([crosstab(rows[field], outcome) for field in tested])

    tables: Ints = reduce(add, fields.coded().map(crosstabs))
    for field, table in zip(tested, list(tables), strict=True):
        with suppress(Unsuitable):  # always there, or never
            found = missingness(table)
            out.add(
                MISSINGNESS, [asdict(found) | {"dataset": name, "field": field, "outcome": what}]
            )
            if found.p_value < 0.001:
                message = (
                    f"{found.rate_missing:.1%} of the {found.rows_missing:,} rows with no {field} "
                    f"have {what}, against {found.rate_present:.1%} of the rest. Dropping them "
                    "would bias a model: give them a level of their own."
                )
                out.find("review.informative_gaps", "info", message, dataset=name)
