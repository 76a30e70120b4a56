"""Pin the runs that this one relies on, before any step reads them."""

import json

from lossrun.store.links import Link, choose, reliance
from lossrun.store.run import Run, open_run, table_file
from lossrun.tasks.cache import Part, key_of, remember
from lossrun.tasks.step import Result
from lossrun.tasks.work import Work

PREVIOUS_BOOK = "previous.book"  # one row of JSON: `written`, and the `view` that is read


def link_runs(work: Work) -> None:
    for link in work.plan.links(work.book.settings):
        link_run(work, link)


def pin(work: Work, link: Link) -> Run | None:
    """Choose a run and record it. A replay takes the one that its original took."""
    if work.original is None:
        run = choose(work.store, work.book.settings.name, link, work.as_of)
        work.relied_on += [reliance(link, run)] if run else []
        return run
    pinned = [one for one in work.original.manifest.relied_on if one.role == link.role]
    work.relied_on += pinned
    return open_run(work.store / pinned[0].run_id) if pinned else None


def link_run(work: Work, link: Link) -> None:
    if (run := pin(work, link)) is not None:
        views = run.manifest.views
        if work.view and work.view not in views:
            return
        # Views must never be added up unawares, so a step reads the main one, or its own.
        view = work.view or (views[0] if views else None)
        files = {name: table_file(name) for name in run.tables}
        work.take(
            Part(f"{link.role}.{name}", run.run_dir / file, run.manifest.outputs[file], view)
            for name, file in files.items()
        )
        if link.role == "previous":
            written = {"written": [json.dumps(run.manifest.written)], "view": [json.dumps(view)]}
            book = Result()
            book.add(PREVIOUS_BOOK, written)
            work.take(remember(work.runs_dir, key_of(PREVIOUS_BOOK, written), lambda: book)[0])
