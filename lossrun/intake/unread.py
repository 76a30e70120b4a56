"""Say which columns of a table were read as what, and ask about those that were not."""

import re

from lossrun.book.data import LossSource, Source
from lossrun.intake.missing_columns import is_record
from lossrun.intake.raw import fold, listing, quote
from lossrun.intake.table_plan import Plan
from lossrun.wording import counted

_SPREAD = re.compile(r"standarddev|stdev|stddev|^sd|sd$|^std|sigma|^cv$")


def note_choices(plan: Plan, source: Source) -> None:
    raw = plan.raw
    for place, column in plan.fields.items():
        header = raw.headers[place]
        is_stated = column.name in source.columns or column.name in plan.across
        if not is_stated and fold(column.name) != fold(header):
            raw.note("alias", f"the column {quote(header)} is read as {column.name}.")
    unused = [
        header or f"column {place + 1}"
        for place, header in enumerate(raw.headers)
        if place not in plan.fields
        and (header or set(raw.cells.column(place).unique().to_pylist()) - {"", None})
    ]
    if unused:
        shown = (
            counted(len(unused), "column") if is_record(raw) and plan.missing else listing(unused)
        )
        raw.note("ignored_columns", f"these columns are not read: {shown}.")
    if not plan.missing:
        _ask_about_unread(plan, source)


def _ask_about_unread(plan: Plan, source: Source) -> None:
    raw, choice, ignored = plan.raw, plan.choice, set(map(fold, source.ignore))
    for message in choice.doubts.values():
        raw.note("unread_amounts", message, severity="warn")
    # A book that names its losses has seen the rest.
    has_chosen = {"paid", "reported"} & {*source.columns} or (
        isinstance(source, LossSource) and (source.basis, source.component) != ("unstated", "loss")
    )
    if (
        others := [h for headers in choice.others.values() for h in headers.values()]
    ) and not has_chosen:
        message = (
            f"these other columns of losses are not in the figures: {listing(others)}. To reserve "
            "them, add `views`, as `lossrun init` does. To confirm the present choice, name its "
            "columns under `columns`."
        )
        raw.note("unread_losses", message, severity="warn")
    for at, header in enumerate(raw.headers):
        is_unread = at not in plan.fields and fold(header) not in ignored
        if is_unread and "loss" in plan.names and _SPREAD.search(fold(header)):
            message = (
                f"{quote(header)} looks like a standard deviation, but is not read, so each loss "
                "is taken as certain. Name it under `columns`, or list it under `ignore`."
            )
            raw.note("unread_spread", message, severity="warn")
