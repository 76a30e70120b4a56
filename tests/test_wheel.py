import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from lossrun.store.manifest import code_sha256
from tests.workbench.desk import chain_ladder, small_book

ROOT = Path(__file__).parent.parent
SCRIPT = """
from importlib.util import find_spec
from lossrun.store.manifest import code_sha256
print(find_spec("lossrun.flows.reserving").origin, code_sha256(), sep="\\n")
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("wheel")
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target",
        "wheel",
        "--directory",
        tmp_path,
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0] for name in wheel.namelist() if "dist-info" not in name} == {
            "lossrun"
        }
        wheel.extractall(tmp_path / "site")
    return tmp_path, os.environ | {"PYTHONPATH": str(tmp_path / "site")}


def test_the_wheel_holds_every_file_under_one_name(installed):
    tmp_path, environment = installed
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=tmp_path,
        env=environment,
        check=True,
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines() == [
        str(tmp_path / "site/lossrun/flows/reserving.py"),
        code_sha256(),
    ]


def test_the_workbench_runs_from_the_wheel_with_nothing_on_the_path(installed, browser):
    folder, environment = installed
    line = [sys.executable, "-m", "lossrun", "review", small_book(folder / "book"), "--no-browser"]
    options = {"cwd": folder, "env": environment | {"PATH": ""}, "stdout": subprocess.PIPE}
    with subprocess.Popen(line, text=True, **options) as server, browser.page() as page:
        try:
            page.goto(server.stdout.readline().strip())
            page.wait_for_selector("#by-origin svg", timeout=120_000)
            total = page.get_attribute("#total-figure", "data-raw")
        finally:
            server.terminate()
    assert float(total) == pytest.approx(3 * chain_ladder())
