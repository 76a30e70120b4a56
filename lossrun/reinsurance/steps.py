"""The steps from the gross selection to every ceded and net table."""

from collections.abc import Iterator

from lossrun.book.book import Book
from lossrun.engine.step import Named, Step
from lossrun.reinsurance import cessions, movement
from lossrun.reinsurance.bases import rerun, reserves_on, take_off_ceded, triangles_on
from lossrun.reinsurance.ceding import ceded_data, ceding
from lossrun.reinsurance.ranges import range_by_basis
from lossrun.reinsurance.recoverables import share_among_reinsurers, time_payments
from lossrun.reinsurance.subtotals import subtotal_steps
from lossrun.reinsurance.tables import CEDED, CEDED_TIE_OUT, CEDED_TRIANGLES
from lossrun.reinsurance.tie_out import tie_out
from lossrun.reinsurance.valuation import valuing_steps
from lossrun.reinsurance.vetting import check_treaties
from lossrun.reserving.close.tables import MOVEMENTS, PREVIOUS_BOOK, YEAR_ENDS
from lossrun.reserving.close.year_ends import record_year_ends
from lossrun.reserving.tables import RESERVES
from lossrun.store.schema import DERIVED
from lossrun.store.tables.triangles import TRIANGLES


def ceding_steps(book: Book) -> list[Step]:
    """Ceded amounts and their outcomes, which capital needs too."""
    wants: tuple[Named, ...] = (*cessions.WANTS, *ceded_data(book).values())
    cede = Step(
        "cede_losses",
        cessions.cede_losses,
        cessions.NEEDS,
        wants,
        ceding,
        True,
        makes=cessions.MAKES,
    )
    return [check_treaties, cede, range_by_basis]


def reinsurance_steps(book: Book) -> Iterator[Step]:
    """They follow the book's views, whose ceded or net data they read."""
    yield from (*ceding_steps(book), take_off_ceded, time_payments, share_among_reinsurers)
    if book.reserving.uses("cash_flows", "discount", "fair_value"):
        yield from valuing_steps()
    if views := tuple(ceded_data(book).values()):
        needs: tuple[Named, ...] = (CEDED_TRIANGLES, TRIANGLES)
        yield Step("tie_out_ceded", tie_out, needs, views, ceding, True, makes=(CEDED_TIE_OUT,))
    needs = (MOVEMENTS, PREVIOUS_BOOK, CEDED, *cessions.NEEDS)
    wants: tuple[Named, ...] = (movement.CEDED_BEFORE, *cessions.WANTS, *views)
    explain = movement.explain_by_basis
    yield Step("explain_net_movement", explain, needs, wants, ceding, True, makes=movement.MAKES)
    for basis in DERIVED:
        tables: dict[Named, Named] = {
            RESERVES: reserves_on(basis),
            TRIANGLES: triangles_on(basis),
            YEAR_ENDS: YEAR_ENDS.on(basis),
            f"previous.{YEAR_ENDS.name}": f"previous.{YEAR_ENDS.on(basis).name}",
        }
        yield rerun(record_year_ends, f"record_{basis}_year_ends", tables)
    yield from subtotal_steps()
