"""The plan of `lossrun accounts`."""

from collections.abc import Iterator

from lossrun.accounting.allocation import allocate_reserves
from lossrun.accounting.carried import carry_reserves
from lossrun.accounting.development import trace_development
from lossrun.accounting.incurred_claims import reconcile_claims
from lossrun.accounting.journal import write_journal
from lossrun.accounting.linked import LAST, LATER, POSTED, RESERVE
from lossrun.accounting.locked_in import lock_in_rates
from lossrun.accounting.review import review_close
from lossrun.accounting.solvency import CAPITAL, value_provisions
from lossrun.book.book import Book
from lossrun.engine.plan import Plan
from lossrun.store.linked_runs import Link

_STEPS = (
    *(carry_reserves, allocate_reserves, lock_in_rates, reconcile_claims, write_journal),
    *(trace_development, value_provisions, review_close),
)


def _links(book: Book, upstream: str | None) -> Iterator[Link]:
    accounts = book.accounts
    approved = accounts.journal.posted == "approved"
    yield Link(RESERVE, "reserve", upstream, valued="same", whole=True)
    yield Link(LAST, "accounts", earlier=True, approved=approved, whole=True)
    yield Link(POSTED, "accounts", valued="same", approved=approved, whole=True)
    yield Link(LATER, "accounts", valued="later", approved=approved)
    if accounts.solvency and accounts.needs_capital_run:
        yield Link(CAPITAL, "capital", accounts.solvency.capital_run, whole=True)


PLAN = Plan("accounts", lambda book: _STEPS, _links, rests_on="reserve")
