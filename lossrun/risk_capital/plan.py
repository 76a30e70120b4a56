"""The plan of `lossrun capital`."""

from collections.abc import Iterator

from lossrun.book.book import Book
from lossrun.book.flows import holds_reserves
from lossrun.engine.plan import Plan
from lossrun.engine.step import Step
from lossrun.errors import LossrunError
from lossrun.reinsurance.steps import ceding_steps
from lossrun.reserving.estimating import unlinked_steps
from lossrun.reserving.ranges.tables import ASSUMPTION_TESTS
from lossrun.reserving.ranges.totals import lead_range, total_ranges
from lossrun.risk_capital.measure import LAST_TIME, measure_capital
from lossrun.risk_capital.reserving_run import ROLE
from lossrun.risk_capital.shocks import estimate_common_shocks
from lossrun.store.linked_runs import Link


def _steps(book: Book) -> list[Step]:
    ceding = (total_ranges, lead_range, *ceding_steps(book)) if book.reinsurance else ()
    reserving = unlinked_steps(book, (*measure_capital.reads, ASSUMPTION_TESTS), ceding)
    return [*reserving, estimate_common_shocks, measure_capital]


def _links(book: Book, upstream: str | None) -> Iterator[Link]:
    reserves = book.capital.reserves
    if upstream and not reserves.include:
        raise LossrunError("`capital.reserves.include` is false, so leave out `--upstream`.")
    named = upstream or reserves.run
    if reserves.include and (named or holds_reserves(book)):
        yield Link(ROLE, "reserve", named)
    if book.capital.pricing_run:
        yield Link("pricing", "price", book.capital.pricing_run)
    yield Link(LAST_TIME, "capital", earlier=True)


def _basis(book: Book) -> str:
    """Modelled lines and events are gross. With anything else, the run's basis is a mix."""
    bases = {"unstated"} if book.data.scenarios or book.capital.reserves.run else set()
    if book.data.events or any(unit.frequency for unit in book.capital.units.values()):
        bases.add("gross")
    if book.data.loss_source and holds_reserves(book):
        bases.add(book.data.loss_source.basis)
    return bases.pop() if len(bases) == 1 else "unstated"


PLAN = Plan("capital", _steps, _links, _basis)
