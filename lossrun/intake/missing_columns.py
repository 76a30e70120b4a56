"""Name each column that a table lacks, and the header that is nearest to it."""

import difflib
import re

from lossrun.book.data import Source
from lossrun.intake.choosing.meaning import meaning_of
from lossrun.intake.datasets import Column
from lossrun.intake.dates import DateStyle, parse_date
from lossrun.intake.raw import Raw, fold, listing, quote
from lossrun.intake.table_plan import Plan

_CATEGORY = re.compile(r"type|status|class|kind|cause|name|desc")  # and so no id


def require(
    plan: Plan, columns: tuple[Column, ...], one_of: tuple[tuple[str, ...], ...], source: Source
) -> None:
    """Add a message for each column that is required, or named in the book, and absent."""
    raw = plan.raw
    alone = [c.name for c in columns if c.required or c.name in source.columns]
    groups: list[tuple[str, ...]] = [(name,) for name in alone]
    groups += [group for group in one_of if not set(group) & set(alone)]
    spare = {fold(h): h for i, h in enumerate(raw.headers) if i not in plan.fields and h}
    aliases = {column.name: column.aliases for column in columns}
    for group in groups:
        if set(group) & set(plan.names):
            continue
        sought = [source.columns.get(name, name) for name in group]
        likeness = [
            (difflib.SequenceMatcher(None, fold(form), folded).ratio(), name, header)
            for name, written in zip(group, sought, strict=True)
            for form in (written, *aliases[name])
            for folded, header in spare.items()
            if not (name.endswith("_id") and _CATEGORY.search(folded))
        ]
        score, name, header = max(likeness, default=(0, group[0], ""))
        fix = f"Add it, or name its header with `columns: {{{group[0]}: ...}}`."
        if is_record(raw):
            fix = f"If it has no header row, add one. {fix.replace('Add it', 'Otherwise, add the column')}"
        elif "premium" in group and plan.choice.doubts:
            fix = "Its " + " ".join(plan.choice.doubts.values())
        elif "transaction_date" in aliases and "cumulative" in meaning_of(header).forms:
            fix = f"{quote(header)} is a balance, but each transaction must give its own movement."
        elif score >= 0.6 or (len(spare) == 1 and header):
            fix = (
                f"The nearest is {quote(header)}. If that is the one, set `columns: "
                f"{{{name}: {header}}}`."
            )
        if raw.sheet and group[0] in (source.segments or ())[-1:] and not source.segments_from:
            fix += " If each sheet is one segment, set `segments_from: sheet`."
        plan.missing.append(
            f"{raw.place} has no column {' or '.join(sought)}. {its_headers(raw)} {fix}"
        )


def is_record(raw: Raw) -> bool:
    """Whether the row taken for the header holds a date or an amount, as a claimant's record would."""
    return any(
        parse_date(header, DateStyle(order)) or re.fullmatch(r"\W*\d[\d ,']*[.,]\d+\W*", header)
        for header in raw.headers
        for order in (True, False)
    )


def its_headers(raw: Raw) -> str:
    if is_record(raw):
        return "Its first row looks like data."
    return f"Its headers are {listing([header for header in raw.headers if header])}."
