"""Tell Prefect that a run is published, so that other deployments can follow it."""

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event

from lossrun.store.run import Run


@task(name="notify", cache_policy=NO_CACHE, persist_result=False)
def notify(run: Run) -> None:
    emit_event(
        event=f"lossrun.run.{'blocked' if run.verdict == 'block' else 'published'}",
        resource={
            "prefect.resource.id": f"lossrun.run.{run.run_id}",
            "lossrun.book": run.manifest.book,
            "lossrun.flow": run.flow,
        },
        payload=run.as_dict(),
    )
