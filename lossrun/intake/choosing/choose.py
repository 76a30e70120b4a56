"""The one place that decides, for a book, a bare file and `lossrun init` alike."""

from collections import defaultdict
from dataclasses import replace

from lossrun.book.data import LossSource, Source, TriangleSource
from lossrun.intake.choosing.candidates import (
    LOSS_MEASURES,
    Candidate,
    Choice,
    amounts,
    candidates,
)
from lossrun.intake.choosing.meaning import LOSS, meaning_of, names_policy_periods
from lossrun.intake.choosing.measures import Chosen, settle, take_counts, take_premium
from lossrun.intake.choosing.views import Views, borrow, have_losses, main_view, offer_others
from lossrun.intake.datasets import Dataset
from lossrun.intake.raw import Raw, fold

CHOSEN_IN = ("triangles", "transactions", "claims", "exposures")


def choose(
    raw: Raw, dataset: Dataset, source: Source, known: dict[str, int], losses: bool = True
) -> Choice:
    """`known` are the columns that the book names, or that hold no amount.

    Without `losses`, as in a wide triangle, only premium is sought.
    """
    choice, ignored = Choice(), set(map(fold, source.ignore))
    taken = {*known.values(), *(at for at, h in enumerate(raw.headers) if fold(h) in ignored)}
    found = candidates(raw, dataset, taken)
    basis, component = None, LOSS
    if isinstance(source, LossSource):
        basis = None if source.basis == "unstated" else source.basis
        component = meaning_of(source.component).component
    if losses and dataset.name != "exposures":
        named = {name: _named(raw, name, known[name]) for name in LOSS_MEASURES if name in known}
        if dataset.name == "triangles":
            unnamed = [_named(raw, "paid", known["value"])] if "value" in known else []
            found = take_counts(found, [*named.values(), *unnamed], choice)
        views: Views = defaultdict(list)
        for column in _losses(found, dataset, named, choice):
            views[column.meaning.view].append(column)
        lead = next(iter(named.values()), None)
        choice.view = lead.meaning.view if lead else main_view(raw, views, basis, component)
        columns = views.pop(choice.view, [])
        columns += borrow(views, choice.view, [*columns, *named.values()])
        moves = dataset.name == "transactions"
        moves = moves or bool(isinstance(source, TriangleSource) and source.incremental)
        chosen = settle(raw, columns, named, moves, choice)
        choice.columns |= {name: column.at for name, column in chosen.items()}
        offer_others(raw, views, chosen, moves, choice)
    if "premium" in dataset.names and "premium" not in source.columns:
        written = "origin" in known and names_policy_periods(raw.headers[known["origin"]])
        take_premium(raw, found, choice.view[0] or basis, written, choice)
    choice.columns = {n: at for n, at in choice.columns.items() if n not in source.columns}
    return choice


def _named(raw: Raw, name: str, at: int) -> Candidate:
    meaning = replace(meaning_of(raw.headers[at]), measure=name)
    return Candidate(at, raw.headers[at], meaning, amounts(raw, at), 2)


def _losses(
    found: list[Candidate], dataset: Dataset, named: Chosen, choice: Choice
) -> list[Candidate]:
    """Those that this dataset could hold."""
    measures = {*LOSS_MEASURES} & {*dataset.names}
    measures |= {"bulk"} if dataset.name == "triangles" else set()
    losses = [
        column
        for column in found
        if column.meaning.measure in measures and not column.says("count")
    ]
    ratios = [column for column in losses if column.says("ratio")]
    losses = [column for column in losses if column not in ratios]
    if dataset.name == "triangles":
        has_premium = any(column.meaning.measure == "premium" for column in found)
        choice.of_premium = (
            has_premium and have_losses(ratios) and not (named or have_losses(losses))
        )
        return ratios if choice.of_premium else losses
    if dataset.name == "claims":
        return [column for column in losses if not column.says("incremental")]
    losses = [column for column in losses if not column.says("cumulative")]
    # A reserve that never falls below zero is a balance, which must not be summed.
    case = [column for column in losses if column.meaning.measure == "case"]
    balances = [
        column
        for column in case
        if not (column.standing or column.says("incremental") or (column.values < 0).any())
    ]
    if balances and balances == case and "case" not in named and (balances[0].values > 0).any():
        choice.leave(
            balances[0],
            ", because it is never negative, and so looks like a balance rather than a movement",
        )
    return [column for column in losses if column not in balances]
