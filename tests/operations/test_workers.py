"""The quick form of the drills on workers, each of which takes seconds to start.

scripts/soak.py also kills a Dask worker.
"""

from tests.operations import mishaps, serving


def test_prefect_yaml_runs_on_a_process_worker_and_postgresql(books):
    serving.a_work_pool(books)


def test_dask_gives_the_same_tables(books, api, quick_steps):
    mishaps.dask_workers(books, segments=4, kill=False, api=api)
