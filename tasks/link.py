"""Pin the runs that this one relies on, before any step reads them."""

from lossrun.store.links import choose, reliance
from lossrun.store.run import table_file
from lossrun.tasks.cache import Part
from lossrun.tasks.work import Work


def link_runs(work: Work) -> None:
    book = work.book.settings
    for link in work.plan.links(book):
        if (run := choose(work.runs_dir, book.name, link, work.as_of)) is not None:
            work.relied_on.append(reliance(link, run))
            files = {name: table_file(name) for name in run.tables}
            work.take(
                Part(f"{link.role}.{name}", run.run_dir / file, run.manifest.outputs[file])
                for name, file in files.items()
            )
