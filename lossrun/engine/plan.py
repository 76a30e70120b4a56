"""A flow's plan, and the order of its steps, which follows from what each needs and makes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush

from lossrun.book.book import Book
from lossrun.engine.step import Named, Step, name_of
from lossrun.store.linked_runs import Link
from lossrun.store.tables.gate import FINDINGS

Steps = Callable[[Book], Sequence[Step]]


@dataclass(frozen=True)
class Plan:
    """All that sets one flow apart from another."""

    flow: str  # the command's name
    steps: Steps  # none of them may block
    # The runs that it relies on, given the book and the id that `--upstream` names.
    links: Callable[[Book, str | None], Iterable[Link]] = lambda book, upstream: ()
    basis: Callable[[Book], str] | None = None  # default: that of the book's losses
    # Given for a flow that runs the book's views too: the steps that read theirs as `viewN.TABLE`.
    combining: Steps | None = None
    gate: Steps = lambda book: ()  # checks of its own, after the shared gate's
    # The flow whose run at the same date it cannot do without. That is also its link's role.
    rests_on: str | None = None


def ordered(steps: Sequence[Step]) -> list[Step]:
    """A step that only reads a table follows every step that only adds to it.

    Steps that both read and write a table, and those that read findings, keep their listed order.
    """
    users: dict[str, list[tuple[int, bool, bool]]] = defaultdict(list)
    for place, step in enumerate(steps):
        writes = {*map(name_of, step.outputs)}
        for name in {*step.reads, *writes}:
            users[name].append((place, name in step.reads, name in writes))
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(steps)), ()))
    for name, steps_using in users.items():
        for reader, _, rewrites in (user for user in steps_using if user[1]):
            for writer, rereads, _ in (
                user for user in steps_using if user[2] and user[0] != reader
            ):
                as_listed = rewrites or rereads or name == FINDINGS.name
                sorter.add(
                    *((writer, reader) if as_listed and writer > reader else (reader, writer))
                )
    try:
        sorter.prepare()
    except CycleError as error:
        names = ", ".join(steps[place].name for place in error.args[1])
        raise ValueError(f"these steps wait for each other: {names}") from None
    ready: list[int] = []
    order = []
    while sorter.is_active():
        for place in sorter.get_ready():
            heappush(ready, place)
        sorter.done(place := heappop(ready))
        order.append(steps[place])
    return order


def check_inputs(steps: Sequence[Step], is_supplied: Callable[[str], bool]) -> None:
    """Refuse a step that reads what nothing can make, since it would be skipped in silence."""
    made = {name_of(table) for step in steps for table in step.outputs}
    for step in steps:
        # A declared table cannot be misspelt, and one that is only wanted may be another flow's.
        names = (*map(name_of, step.needs), *(want for want in step.wants if isinstance(want, str)))
        if unknown := [name for name in names if name not in made and not is_supplied(name)]:
            raise ValueError(f"the step {step.name} reads {unknown[0]}, which nothing makes")


def needed_for(steps: Sequence[Step], tables: Iterable[Named]) -> list[Step]:
    """Those of the steps that `tables` rest on, in order."""
    wanted, kept = {*map(name_of, tables)}, []
    for step in reversed(ordered(steps)):
        if step.vets or wanted.intersection(map(name_of, step.outputs)):
            wanted.update(step.reads)
            kept.append(step)
    return kept[::-1]
