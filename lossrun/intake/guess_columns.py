"""Guess a table's dataset, columns and segments from its headers and values."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePath

import pandas as pd

from lossrun.book.data import LOSSES, Data, Source, TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake import headers
from lossrun.intake.choosing.candidates import DECIDED
from lossrun.intake.choosing.choose import CHOSEN_IN
from lossrun.intake.choosing.keys import find_triangle
from lossrun.intake.choosing.views import TwoBasesError
from lossrun.intake.datasets import DATASETS, Dataset
from lossrun.intake.missing_columns import its_headers
from lossrun.intake.named_segments import plan_across
from lossrun.intake.numbers import BLANKS, as_text, column_text
from lossrun.intake.raw import Raw, fold, quote
from lossrun.intake.stacked import plan_triangles
from lossrun.intake.table_plan import Plan
from lossrun.intake.triangle_layout import is_dated

_DATE = r"(?=.*(date|dt|datum))"
# Looser than the reader's aliases, and so only for a guess that the user reads. The first
# column to match a header takes it.
_HINTS = {
    "loss_date": rf"^dol$|^{_DATE}.*(loss|acc|occ|inj|event)",
    "report_date": rf"^{_DATE}.*(rep|rpt|notif)",
    "valuation": rf"asof|asat|^{_DATE}.*(val|snap)|^(calendar|e?valuation)",
    "policy_date": rf"^{_DATE}.*(eff|incep)",
    "effective_date": r"eff|incep|start|from",
    "expiry_date": r"exp(?!os)|end|^to",
    "transaction_date": rf"^(?!.*(val|asof|asat|snap|clos)){_DATE}.*(tra?n|tx|pay|pmt|paid|post|book|"
    r"entry|check|gl|process|movement)|^date$",
    "origin": r"^(acc|ay|orig|uw|underw|pol|treaty|loss).*(year|yr|period|half|qtr|quarter|month)|"
    r"^(year|period|qtr|quarter|month)$",
    "period": r"period|qtr|quarter|year|month|^fy$",
    "change": r"change|increase",
    "age": r"lag|^dev|^age|matur",
    "transaction_id": r"^(tra?n|tx).*(id|no|num|number|ref)$",
    "claim_id": r"^(claim(?!ant)|clm|occurrence).*(id|no|nbr|num|number|ref)$",
    "policy_id": r"^pol.*(id|no|nbr|num|number|ref)$",
    "claim_count": r"count|cnt|^claims$",
    "paid": r"paid|payment|pmt|^(amount|amt)$",
    "case": r"case|outstanding|^(?!.*(bulk|ibnr|post|total|ult|date)).*(reserve|estimate)",
    "premium": r"prem",
    "exposure": r"expos",
    "loss": r"loss|ultimate",
}
_MOVEMENT = re.compile(r"movement|mvmt|mvt|change|chg")
_SEGMENT = re.compile(
    r"segment|[lc]ob|line|(line|class)ofbusiness|(business|reserving|valuation)(class|line)|"
    r"company|entity|coverage"
)
_LEDGER = re.compile(r"(?i)ledger|control|trial.?balance|(?<![a-z])gl.?(totals?|extract)")
# Names of versions of one table, which must never be added up as if they were segments.
_VERSION = re.compile(
    r"(?i)^\W*$|^\d|\d{4}|(sheet|table|tab|data|page|part)[ _]?\d*$|\(\d\)|(?<![a-z])(gross|net|ceded|ri|"
    r"reinsurance|recoveries|written|unearned|old|new|prior|previous|current|copy|draft|final|"
    r"adjusted|actual|budget|v\d+|[qh]\d)(?![a-z])"
)
_FIRST, _LAST = ("transactions", "claims", "policies", "triangles"), ("exposures", "scenarios")
_ORDER = [*_FIRST, *(name for name in DATASETS if name not in _FIRST + _LAST), *_LAST]
# Any table of premium by state would pass for drivers, so only a book can say that one is.
CANDIDATES = [DATASETS[name] for name in _ORDER if name in Data.model_fields and name != "drivers"]
NO_COLUMN = "segment"  # stands for the header of a segment that a sheet or a header names
_MOST_SEGMENTS = 200  # where nothing but a column's name says that it is one
_SAMPLE = 200


@dataclass(frozen=True, eq=False)
class Guess:
    dataset: Dataset
    sheet: str | None
    columns: dict[str, str]  # what the reader would not find by itself
    found: dict[str, str]  # every column's header, guessed or not
    segments: list[str]  # headers
    spare: list[str]  # headers that are none of those
    keyed: bool  # its rows would repeat without the segments
    labels: dict[str, set[str]]  # the words in each of `segments` and `spare` that has few
    measures: frozenset[str] = frozenset()  # of a triangle, as far as it says
    segments_from: str | None = None
    basis: str | None = None  # where the table has several, the one for the book's main losses

    def named_by(self, where: str, names: list[str]) -> "Guess":
        labels = self.labels | {NO_COLUMN: set(names)}
        return replace(self, segments=[NO_COLUMN], keyed=True, labels=labels, segments_from=where)


def could_be_segments(names: list[str]) -> bool:
    return len(set(names)) > 1 and not any(map(_VERSION.search, names))


def guess_table(raw: Raw) -> Guess:
    """Raises LossrunError, with what the table is most like, if it is none."""
    misses, refusals = [], []
    is_ledger = _LEDGER.search(" ".join([raw.sheet or PurePath(raw.file).name, *raw.titles]))
    for dataset in CANDIDATES:
        may_be_wide = dataset.name == "exposures" or (is_ledger and dataset.name == "controls")
        if may_be_wide and (wide := _guess_across(raw, dataset)):
            return wide
        try:
            columns = _hinted(raw, dataset)
            plan, *more = _plans(raw, dataset, columns)
        except LossrunError as error:
            refusals += [str(error)] if dataset.name in LOSSES else []
            continue
        known = set(plan.names) & set(dataset.names)
        if plan.missing:
            misses.append((len(known), f"It is most like {dataset.name}, but {plan.missing[0]}"))
        elif len(raw.rows) and _plausible(plan, dataset):
            # Losses that lack a column would otherwise pass for some smaller dataset.
            best = all(len(known) > count for count, _ in misses)
            if best or dataset.name in _FIRST + _LAST or (is_ledger and dataset.name == "controls"):
                held = {*known & {"paid", "reported"}, *{"measure"} & {*plan.names}}
                measures = held | {reading.measure for reading in (plan, *more) if reading.measure}
                guess = _guess(plan, dataset, columns)
                return replace(guess, measures=frozenset(measures), basis=plan.choice.view[0])
    if refusals:
        raise LossrunError(refusals[-1])
    nearest = max(misses, key=lambda miss: miss[0], default=(0, ""))
    hint = nearest[1] if nearest[0] else its_headers(raw)
    raise LossrunError(f"{raw.place} is not a kind of table that lossrun recognises. {hint}")


def _plans(
    raw: Raw, dataset: Dataset, columns: dict[str, str], basis: str = "unstated"
) -> list[Plan]:
    source = TriangleSource.model_validate({"path": raw.file, "columns": columns, "basis": basis})
    try:
        if dataset.name == "triangles":
            return plan_triangles(raw, dataset, source, ())
        return [headers.plan_table(raw, dataset, source, ())]
    except TwoBasesError as error:
        if basis != "unstated" or not {"gross", "net"} & {*error.bases}:
            raise
        return _plans(raw, dataset, columns, "gross" if "gross" in error.bases else "net")


def _guess_across(raw: Raw, dataset: Dataset) -> Guess | None:
    """A column for each segment: the amounts' headers are names, or all hold the same measure."""
    try:
        hinted = _hinted(raw, dataset)
    except LossrunError:
        return None
    columns = {name: header for name, header in hinted.items() if name in ("origin", "period")}
    try:
        plan = plan_across(raw, dataset, Source(path=raw.file, columns=columns), ())
    except LossrunError:
        return None
    amounts = [fold(raw.headers[plan.position(name)]) for name in plan.money]
    says = {tuple(bool(re.search(_HINTS[m], header)) for m in dataset.across) for header in amounts}
    names = [plan.across[name] for name in plan.money]
    if plan.missing or len(says) > 1 or not could_be_segments(names):
        return None
    guess = _guess(plan, dataset, columns)
    return None if guess.segments else guess.named_by("header", names)


def _plausible(plan: Plan, dataset: Dataset) -> bool:
    """Any table has the columns of scenarios, and a wide triangle those of exposures."""
    if dataset.extras != "number":
        return True
    units = [at for at, column in plan.fields.items() if column.kind == "money"]
    timed = re.compile(r"date|origin|accident|^age$|^year$")
    named = units if "event_id" in plan.names else plan.fields  # a year of events is simulated
    is_amounts = all(_holds(plan.raw, at, "money") for at in units)
    return (
        is_amounts
        and not find_triangle(plan.raw, ())
        and not any(timed.search(fold(plan.raw.headers[at])) for at in named)
    )


def _hinted(raw: Raw, dataset: Dataset) -> dict[str, str]:
    """The headers of columns that the reader does not find by itself."""
    plan = _plans(raw, dataset, {})[0]
    declared = {at: c.name for at, c in plan.fields.items() if c.doc or dataset.extras == "drop"}
    taken, have, found = {*declared, *plan.choice.doubts}, set(declared.values()), {}
    for name, hint in _HINTS.items():
        if name not in dataset.names or name in have or {name, *have} >= {"age", "valuation"}:
            continue
        if plan.across and name != "origin":
            continue
        if name in DECIDED and dataset.name in CHOSEN_IN:
            if (name, dataset.name) != ("paid", "transactions"):
                continue
            hint = r"^(net|tra?n\w*|txn?)?(amount|amt)$"
        places = list(enumerate(raw.headers))
        if name in ("paid", "case"):
            places.sort(key=lambda pair: not _MOVEMENT.search(fold(pair[1])))  # before a balance
        if name == "premium":
            word = "writ" if dataset.name == "policies" else "earn"
            places.sort(key=lambda pair: word not in fold(pair[1]))
        kind = dataset.column(name).kind
        for at, header in places:
            if at not in taken and re.search(hint, fold(header)) and _holds(raw, at, kind):
                found[name] = header
                taken, have = taken | {at}, have | {name}
                break
    is_whole = (
        "origin" in have and {"age", "valuation"} & have and {"paid", "reported", "value"} & have
    )
    if dataset.name == "triangles" and not (plan.across or is_whole):
        traced = find_triangle(raw, have)
        have |= {"age", "valuation"} if {"age", "valuation"} & have else set()
        used = {raw.headers[at] for at in taken}
        found |= {name: h for name, h in traced.items() if name not in have and h not in used}
    return found


def _values(raw: Raw, at: int, rows: int | None = None) -> pd.Series:
    values: pd.Series = column_text(raw, at, rows).to_pandas()
    return values


def _holds(raw: Raw, at: int, kind: str) -> bool:
    """Whether most of a column's first values could be of this kind."""
    values = _values(raw, at, _SAMPLE)
    values = values[~values.str.lower().isin(BLANKS)]
    if kind == "text" or values.empty:
        return kind == "text"
    if kind in ("date", "period", "period_end"):
        return bool(values.map(is_dated).mean() > 0.5)
    dates = values.str.contains(r"\d[-/]\d")
    return bool((values.str.fullmatch(r"[\W\d]*\d(?:[eE][-+]?\d+)?[\W\d]*") & ~dates).mean() > 0.5)


def _guess(plan: Plan, dataset: Dataset, columns: dict[str, str]) -> Guess:
    raw = plan.raw
    ours = (
        {*dataset.names, "value", "measure", "bulk"}
        if dataset.name == "triangles"
        else dataset.names
    )
    found = {c.name: at for at, c in plan.fields.items() if c.name in ours}
    if dataset.name in CHOSEN_IN and not (plan.across or plan.choice.of_premium):
        # What values decided is written down, so that next quarter's cannot decide otherwise.
        columns = columns | {
            name: raw.headers[at]
            for name, at in found.items()
            if name in dataset.names
            and not headers.is_named(raw.headers[at], dataset.column(name))
            and name in (*DECIDED, "claim_id")
        }
    used = {*found.values(), *(at for at, c in plan.fields.items() if c.kind != "text")}
    spare = [at for at, header in enumerate(raw.headers) if header and at not in used]
    chosen: list[int] = []
    keyed = False
    if dataset.segmented:
        named = [at for at in spare if _SEGMENT.fullmatch(fold(raw.headers[at]))]
        chosen = [at for at in named if _values(raw, at).nunique() <= _MOST_SEGMENTS]
        if dataset.extras == "drop":
            key = [found[n] for n in (*dataset.key, "valuation", "measure") if n in found]
            chosen = _telling_apart(raw, key, named, spare)
            keyed = bool(chosen)
        _refuse_bases_as_segments(raw, chosen)
    return Guess(
        dataset,
        raw.sheet,
        columns,
        {name: raw.headers[at] for name, at in found.items()},
        [raw.headers[at] for at in sorted(chosen)],
        [raw.headers[at] for at in spare if at not in chosen],
        keyed,
        {raw.headers[at]: words for at in spare if (words := _labels(raw, at))},
    )


def _refuse_bases_as_segments(raw: Raw, chosen: list[int]) -> None:
    for at in chosen:
        if len(set(map(fold, _labels(raw, at))) & {"gross", "ceded", "net"}) > 1:
            raise LossrunError(
                f"{raw.place}: the column {quote(raw.headers[at])} separates gross from ceded or "
                "net amounts, which must not be added together. Give each basis its own column of "
                "amounts, or its own file."
            )


def _labels(raw: Raw, at: int) -> set[str]:
    values = raw.cells.column(at).unique()
    if len(values) > _MOST_SEGMENTS:
        return set()
    return {value for value in as_text(values).to_pylist() if re.search(r"[^\W\d]", value)}


def _telling_apart(raw: Raw, key: list[int], named: list[int], spare: list[int]) -> list[int]:
    """The columns without which the key repeats. Amounts would do that too, but are no labels."""
    words = [at for at in spare if not _holds(raw, at, "money")]
    codes = [at for at in spare if re.search(r"(code|id|no|number)$", fold(raw.headers[at]))]
    candidates = list(dict.fromkeys([*named, *words, *codes]))
    table = pd.DataFrame({at: _values(raw, at) for at in [*key, *candidates]})
    if not key:
        return named
    table = table[table[key[0]] != ""]  # footnotes and blank rows

    def distinct(columns: list[int]) -> int:
        return len(table.drop_duplicates([*key, *columns]))

    chosen = [at for at in candidates if at in named or 2 * table[at].nunique() <= len(table)]
    most = distinct(chosen)
    for at in reversed(chosen.copy()):
        if at not in named and distinct([other for other in chosen if other != at]) == most:
            chosen.remove(at)
    return chosen
