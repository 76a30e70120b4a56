"""What each flow needs of a book, known without loading the flow, so that mistakes show at once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from lossrun.book.book import Book
from lossrun.book.load import BookFile, load_book
from lossrun.errors import LossrunError
from lossrun.studies.settings import known_study
from lossrun.wording import listed


@dataclass(frozen=True)
class Needs:
    module: str  # the flow is the function of this name, in the module of this name
    package: str  # where its `plan` and its `report` are
    datasets: Callable[[Book], Iterable[str]]  # those that it reads, where the book has them
    ready: Callable[[Book], object]  # true if the book gives it enough to work on
    lack: str  # what to add if not
    bare: str | None = None  # the dataset that a lone file is taken to be


def rates_classes(book: Book) -> bool:
    asked = any(review.classes for review in (book.pricing, *book.pricing.segments.values()))
    return bool(asked or book.data.rate_table or book.data.class_experience)


def rates_limits(book: Book) -> bool:
    return any(review.limits for review in (book.pricing, *book.pricing.segments.values()))


def rates_risks(book: Book) -> bool:
    return rates_classes(book) or rates_limits(book) or book.data.payroll is not None


def rates_from_claims(book: Book) -> bool:
    reviews = (book.pricing, *book.pricing.segments.values())
    by_size = any(review.limits and not review.limits.listed_above for review in reviews)
    by_class = rates_classes(book) and not book.data.class_experience
    return by_size or by_class or book.data.payroll is not None


def prices_from_claims(book: Book) -> bool:
    """Whether pricing must know each claim, if the book has them."""
    reviews, data = (book.pricing, *book.pricing.segments.values()), book.data
    capped = any(review.large_losses.cap for review in reviews) and not data.large_losses
    struck = any(review.catastrophes.model_fields_set for review in reviews)
    ceded = any(treaty.by_claim for treaty in book.reinsurance)
    return rates_from_claims(book) or capped or ceded or (struck and not data.past_catastrophes)


def prices_from_triangles(book: Book) -> bool:
    data = book.data
    if data.experience:
        return book.pricing.needs_patterns
    # Claims that are there only for rating have no volume to be measured against.
    has_volume = data.triangles or (data.loss_source and (data.exposures or data.policies))
    return bool(has_volume) or not rates_risks(book)


def _reserving_datasets(book: Book) -> list[str]:
    return [book.data.losses, "exposures", "policies", "patterns", "rate_changes"]


def _claim_records(book: Book) -> str:
    return "transactions" if book.data.transactions else "claims"


def _treaty_datasets(book: Book) -> list[str]:
    """Layers read the claims, even where triangles give the losses."""
    is_needed = any(treaty.by_claim for treaty in book.reinsurance)
    return [_claim_records(book)] if is_needed and _claim_records(book) != book.data.losses else []


def _pricing_datasets(book: Book) -> list[str]:
    losses = _reserving_datasets(book) if prices_from_triangles(book) else []
    datasets = ["rate_changes", "large_losses", "past_catastrophes", "economy"]
    if prices_from_claims(book):
        losses.append(_claim_records(book))
    if rates_from_claims(book) or book.data.rate_table:
        losses.append("policies")
    rating = ["rate_table", "class_experience", "payroll"]
    return list(dict.fromkeys(["experience", *losses, *datasets, *rating]))


def holds_reserves(book: Book) -> bool:
    return book.capital.reserves.include and book.data.loss_source is not None


def _capital_datasets(book: Book) -> list[str]:
    losses = [*_reserving_datasets(book), *_treaty_datasets(book)] if holds_reserves(book) else []
    return [*losses, "scenarios", "events", "severities", "panel"]


def _has_risks(book: Book) -> object:
    risks = (
        book.capital.units or book.capital.from_studies or book.data.scenarios or book.data.events
    )
    return risks or holds_reserves(book) or book.capital.reserves.run


_on_losses = partial(
    Needs,
    ready=lambda book: book.data.loss_source,
    lack="`triangles`, `transactions` or `claims` under `data`",
    bare="triangles",
)
FLOWS = {
    "accounts": _on_losses(
        module="accounts",
        package="accounting",
        datasets=lambda book: ("drivers",),
    ),
    "capital": Needs(
        module="capital",
        package="risk_capital",
        datasets=_capital_datasets,
        ready=_has_risks,
        lack="`units` under `capital`, or `triangles`, `scenarios` or `events` under `data`",
        bare="scenarios",
    ),
    "backtest": _on_losses(
        module="backtest",
        package="reserving.backtest",
        datasets=lambda book: (book.data.losses, "exposures", "policies", "rate_changes"),
    ),
    "check": Needs(
        module="data_quality",
        package="gate.review",
        datasets=lambda book: book.data.present,
        ready=lambda book: book.data.present,
        lack="a dataset under `data`",
        bare="triangles",
    ),
    "reserve": _on_losses(
        module="reserving",
        package="reserving",
        datasets=lambda book: (*_reserving_datasets(book), *_treaty_datasets(book), "booked"),
    ),
    "price": Needs(
        module="pricing",
        package="pricing",
        datasets=_pricing_datasets,
        ready=lambda book: book.data.experience or book.data.loss_source or rates_risks(book),
        lack="`experience`, or `triangles` or `transactions` with premium, under `data`",
    ),
    "study": Needs(
        module="studies",
        package="studies",
        datasets=lambda book: dict.fromkeys(
            name for study in book.studies.values() for name in study.datasets()
        ),
        ready=lambda book: book.studies,
        lack="a section under `studies`; `lossrun study --list` names them",
    ),
}


def open_book(place: str | Path, flow: str) -> BookFile:
    return ready_for(load_book(place, FLOWS[flow].bare), flow)


def ready_for(book: BookFile, flow: str) -> BookFile:
    if not FLOWS[flow].ready(book.settings):
        raise LossrunError(f"{book.path} has nothing for `lossrun {flow}`. Add {FLOWS[flow].lack}.")
    return book


def open_studies(place: str | Path, names: Iterable[str]) -> BookFile:
    """The book with only the studies named. No name means all that it has."""
    book = open_book(place, "study")
    sections, wanted = book.settings.studies, [known_study(name) for name in names]
    if absent := [name for name in wanted if name not in sections]:
        raise LossrunError(
            f"{book.path} has no `{absent[0]}` under `studies`, only {listed(sections)}. "
            f"`lossrun init DIR --study {absent[0]}` writes a section to copy."
        )
    chosen = {name: sections[name] for name in wanted or sections}
    return replace(book, settings=book.settings.model_copy(update={"studies": chosen}))
