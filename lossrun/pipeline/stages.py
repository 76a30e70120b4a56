"""The stages that a published run and a draft both go through: prepare, gate, estimate."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from importlib import import_module

from lossrun.book.flows import FLOWS
from lossrun.engine.plan import Plan, check_inputs, needed_for, ordered
from lossrun.engine.step import Step
from lossrun.gate import labels
from lossrun.gate.plan import gate_steps
from lossrun.gate.waivers import apply_waivers, waiving_only
from lossrun.intake.datasets import is_dataset
from lossrun.pipeline.baseline import prepare_gate
from lossrun.pipeline.context import RunContext
from lossrun.pipeline.from_studies import take_from_studies
from lossrun.pipeline.linking import BOOK, ROLES, date_from_run, link_runs
from lossrun.pipeline.reading import date_from_data, read_datasets
from lossrun.store.schema import BASES
from lossrun.store.tables import declared_tables
from lossrun.studies.tables import FROM_STUDIES, UNIT_LOSSES

_OF_A_VIEW = re.compile(r"^view\d+\.")


def plan_of(flow: str) -> Plan:
    plan: Plan = import_module(f"lossrun.{FLOWS[flow].package}.plan").PLAN
    return plan


def prepare(context: RunContext) -> None:
    """Take all that comes from outside the book: its data, its date, and the runs it relies on."""
    if context.plan.rests_on:
        date_from_run(context)
    read_datasets(context)
    if context.as_of is None:
        context.as_of = date_from_data(context)
        context.as_of_source = "data" if context.as_of else "none"
    link_runs(context)
    prepare_gate(context)
    context.open_views()
    for view in context.views:
        read_datasets(view)
        link_runs(view)
        prepare_gate(view, context)


def gate(context: RunContext) -> None:
    for part in (context, *context.views):
        part.run(ordered(_gate_steps(part)))


def estimate(context: RunContext, tables: Collection[str] | None = None) -> None:
    """Run the plan of a book that has passed the gate: all of it, or what `tables` rest on."""
    plan, book = context.plan, context.book.settings
    combining = plan.combining(book) if plan.combining else ()
    check_inputs([*_gate_steps(context), *plan.steps(book), *combining], _is_supplied)
    if tables is not None:
        tables = {*tables, *(f"{basis}.{name}" for basis in BASES for name in tables)}
        combining = needed_for(combining, tables)
        tables = {*tables, *(_OF_A_VIEW.sub("", name) for step in combining for name in step.reads)}
    take_from_studies(context)
    for part in (context, *context.estimated_views):
        steps = plan.steps(part.book.settings)
        part.run(ordered(steps) if tables is None else needed_for(steps, tables), overlap=True)
    for number, view in enumerate(context.views):
        parts = (part for parts in view.parts.values() for part in parts)
        context.take(replace(part, table=f"view{number}.{part.table}") for part in parts)
    context.run(ordered(combining), overlap=True)


def _gate_steps(context: RunContext) -> Sequence[Step]:
    book = context.book.settings
    of_flow = context.plan.gate(book) if context.view is None else ()
    steps = gate_steps(context.datasets, book.data.losses, of_flow, context.view is None)
    if context.plan.rests_on:  # the other waivers were applied in the run that it rests on
        narrowed = waiving_only(tuple(dataset.name for dataset in context.datasets))
        return [narrowed if step is apply_waivers else step for step in steps]
    return steps


def _is_supplied(name: str) -> bool:
    """Whether reading, linking or a study can give a table of this name."""
    kind, _, rest = name.partition(".")
    if kind in ("read", "rejected", "missing", "data"):
        return is_dataset(rest)
    if kind == "earlier":
        return is_dataset(rest.partition(".")[2])
    if kind in ROLES or _OF_A_VIEW.match(name):
        return rest.rpartition(".")[2] in declared_tables() or rest == BOOK
    return name in (*labels.SUPPLIED, FROM_STUDIES.name, UNIT_LOSSES)
