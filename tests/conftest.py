import gc
import os
import shutil

import pytest

from lossrun.engine.runner import Runner
from tests import direct
from tests.books import Books


def pytest_configure(config):
    # Tests start their own servers, and must never reach one that the developer uses.
    for name in [name for name in os.environ if name.startswith("PREFECT_API_")]:
        del os.environ[name]


def pytest_collection_modifyitems(items):
    """The longest files start first, so that no worker is left with one at the end."""
    longest = (
        "test_serve.py",
        "test_workers.py",
        "test_drills.py",
        "test_docs.py",
        "test_screens.py",
        "test_promises.py",
        "test_wheel.py",
        "test_drafts.py",
    )
    items.sort(key=lambda item: item.path.name not in longest)


def pytest_collection_finish():
    """Else each collection of garbage looks through all that Prefect and GX have imported."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _unshared_gate(request):
    if "monkeypatch" in request.fixturenames:
        request.getfixturevalue("monkeypatch").setattr(direct, "gate_runner", Runner())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("LOSSRUN_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture
def books(tmp_path):
    return Books(tmp_path)


@pytest.fixture(scope="session")
def schedule_p(tmp_path_factory):
    """The reserving run of the real example book."""
    import lossrun
    from lossrun.examples import EXAMPLES, write_example

    return lossrun.reserve(write_example(EXAMPLES[0], tmp_path_factory.mktemp("demo")))


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not on PATH")
    from tests.browser import chromium

    with chromium(program, tmp_path_factory.mktemp("chromium")) as shared:
        yield shared
