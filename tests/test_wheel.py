import os
import subprocess
import sys
import zipfile
from pathlib import Path

from lossrun.store.manifest import code_sha256

ROOT = Path(__file__).parent.parent
SCRIPT = """
import lossrun.flows.reserving as flow
from lossrun.store.manifest import code_sha256
print(flow.__file__, code_sha256(), sep="\\n")
"""


def test_the_wheel_holds_every_file_under_one_name(tmp_path):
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
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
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
