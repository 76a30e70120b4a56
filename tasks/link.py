"""Pin the runs that this one relies on, before any step reads them."""

from lossrun.store.links import Link, choose, reliance
from lossrun.store.run import table_file
from lossrun.tasks.cache import Part
from lossrun.tasks.work import Work


def link_runs(work: Work) -> None:
    for link in work.plan.links(work.book.settings):
        link_run(work, link)


def link_run(work: Work, link: Link) -> None:
    if (run := choose(work.runs_dir, work.book.settings.name, link, work.as_of)) is not None:
        views = run.manifest.views
        if work.view and work.view not in views:
            return
        work.relied_on.append(reliance(link, run))
        # Views must never be added up unawares, so a step reads the main one, or its own.
        view = work.view or (views[0] if views else None)
        files = {name: table_file(name) for name in run.tables}
        work.take(
            Part(f"{link.role}.{name}", run.run_dir / file, run.manifest.outputs[file], view)
            for name, file in files.items()
        )
