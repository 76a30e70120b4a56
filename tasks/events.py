"""The Prefect events that deployments can follow."""

from typing import Literal

from prefect.events import emit_event

from lossrun.book.book import Book
from lossrun.store.run import Run

DATA_CHANGED = "lossrun.data.changed"


def announce(run: Run, what: Literal["published", "blocked", "approved"]) -> None:
    emit_event(
        event=f"lossrun.run.{what}",
        resource={
            "prefect.resource.id": f"lossrun.run.{run.run_id}",
            "lossrun.book": run.manifest.book,
            "lossrun.flow": run.flow,
        },
        payload=run.as_dict(),
    )


def announce_data(book: Book) -> None:
    emit_event(event=DATA_CHANGED, resource=resource_of(book))


def resource_of(book: Book) -> dict[str, str]:
    return {"prefect.resource.id": f"lossrun.book.{book.name}", "lossrun.book": book.name}
