"""The Prefect events that deployments can follow."""

from typing import Literal

from prefect.events import emit_event

from lossrun.store.run import Run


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
