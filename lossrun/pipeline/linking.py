"""Pin the runs that this one relies on, before any step reads them."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from secrets import token_hex

from lossrun.book.load import BookFile
from lossrun.engine.parts import Part, load_frame
from lossrun.engine.plan import Plan
from lossrun.engine.step import Result
from lossrun.engine.stores import key_of
from lossrun.errors import LossrunError
from lossrun.pipeline.context import RunContext
from lossrun.reserving.close.tables import PREVIOUS_BOOK
from lossrun.reserving.tables import JUDGEMENTS
from lossrun.reserving.views.tables import VIEW_RESERVES
from lossrun.store.linked_runs import Link, choose, reliance
from lossrun.store.manifest import view_prefix
from lossrun.store.run import Results, Run, open_run, table_file
from lossrun.store.schema import DERIVED
from lossrun.store.tables import declared_tables

BOOK = "book"  # of a linked run, as one row of JSON
# Of the linked runs that steps read.
ROLES = (
    *("previous", "approved", "parallel", "reserve", "pricing", "capital"),
    *("last_capital", "last_accounts", "posted"),
)


def link_runs(context: RunContext) -> None:
    for link in context.plan.links(context.book.settings, context.upstream):
        if link.role != context.plan.rests_on or context.in_place is None:
            link_run(context, link)
        else:
            _take_whole(context, link.role, context.in_place)
    flow = context.plan.rests_on
    if flow and not context.has(f"{flow}.{BOOK}"):
        dated = f" at {context.as_of}" if context.as_of else ""
        raise LossrunError(
            f"There is no {flow} run{dated} that passed its checks. Run `lossrun {flow}` first."
        )


def has_run_to_rest_on(
    plan: Plan, file: BookFile, out: str | Path | None, as_of: date | None
) -> bool:
    link = Link("", plan.rests_on, valued="same")
    day = as_of or file.settings.as_of
    return file.replays or choose(file.runs_dir(out), file.settings.name, link, day) is not None


def date_from_run(context: RunContext) -> None:
    """A flow that rests on a run has the date of the one named, or with no date of the latest."""
    if context.as_of is None or (context.upstream and context.as_of_source == "book"):
        link = Link("", context.plan.rests_on, context.upstream)
        run = context.in_place or choose(context.history, context.book.settings.name, link, None)
        if run is not None:
            context.as_of, context.as_of_source = run.as_of, "run"


def _take_whole(context: RunContext, role: str, run: Results) -> None:
    for name in run.tables:
        if isinstance(run, Run):
            file = table_file(name)
            context.take([Part(f"{role}.{name}", run.run_dir / file, run.manifest.outputs[file])])
        else:
            context.take([Part(f"{role}.{name}", run.arrow(name), token_hex())])
    book, written = Result(), {"written": [json.dumps(run.manifest.written)]}
    book.add(f"{role}.{BOOK}", written)
    context.add(key_of(role, written), lambda: book)


def pin(context: RunContext, link: Link) -> Run | None:
    """Choose a run and record it. A replay takes the one that its original took."""
    if context.original is None:
        run = choose(context.history, context.book.settings.name, link, context.as_of)
        context.relied_on += [reliance(link, run)] if run else []
        return run
    pinned = [
        earlier for earlier in context.original.manifest.relied_on if earlier.role == link.role
    ]
    context.relied_on += pinned
    return open_run(context.history / pinned[0].run_id) if pinned else None


def link_run(context: RunContext, link: Link) -> None:
    if (run := pin(context, link)) is not None and link.whole:
        _take_whole(context, link.role, run)
    elif run is not None:
        views = run.manifest.views
        if context.view and context.view not in views:
            return
        # Views must never be added up unawares, so a step reads the main one, or its own.
        view = context.view or (views[0] if views else None)
        files = {name: table_file(name) for name in run.tables}
        parts = {
            name: Part(f"{link.role}.{name}", run.run_dir / file, run.manifest.outputs[file], view)
            for name, file in files.items()
        }
        if side_by_side := parts.get(VIEW_RESERVES.name):
            parts[VIEW_RESERVES.name] = replace(side_by_side, view=None)
        if views and context.view is None:
            context.take(_on_other_bases(link.role, parts, run))
        if views and (mixed := parts.pop(JUDGEMENTS.name, None)):
            key = key_of(mixed.table, mixed.digest, view)
            context.add(key, partial(_own_judgements, mixed, views))
        context.take(parts.values())
        if link.role == "previous":
            written = {"written": [json.dumps(run.manifest.written)], "view": [json.dumps(view)]}
            written["code"] = [json.dumps(run.manifest.code_sha256)]
            book = Result()
            book.add(PREVIOUS_BOOK, written)
            context.add(key_of(PREVIOUS_BOOK, written), lambda: book)


def _on_other_bases(role: str, parts: dict[str, Part], run: Run) -> Iterator[Part]:
    """A step asks for ceded or net rows by name, as `reserve.net.cash_flows`."""
    views, has_treaties = run.manifest.views, run.manifest.written.get("reinsurance")
    component = views[0][1]
    bases = [basis for basis in DERIVED if has_treaties or (basis, component) in views]
    for name, part in parts.items():
        table = declared_tables().get(name)
        for basis in bases if table and (table.stamps or table is VIEW_RESERVES) else ():
            yield replace(part, table=f"{role}.{basis}.{name}", view=(basis, component))


def _own_judgements(part: Part, views: list[tuple[str, str]]) -> Result:
    """The table holds every view's choices, and marks all but the main one's with a prefix."""
    rows, out = load_frame([part]), Result()
    if part.view == views[0]:
        rows = rows[~rows["setting"].str.startswith(tuple(map(view_prefix, views[1:])))]
    else:
        rows = rows[rows["setting"].str.startswith(prefix := view_prefix(part.view))]
        rows = rows.assign(setting=rows["setting"].str.removeprefix(prefix))
    out.add(part.table, rows)
    return out
