"""Install the peers in an environment of their own, and race lossrun's kernels against them.

python benchmarks/peers.py [ENVIRONMENT]
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PEERS = (
    "chainladder==0.10.1 prospicio==0.0.5 ibnr==0.7.6 aggregate==0.30.1 gemact==1.3.0 glum==3.4.1"
)


def main(home: Path) -> None:
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(home, with_pip=True)
        # The mathematics needs little besides numpy and scipy, so lossrun itself is not installed.
        wanted = [*PEERS.split(), "pyarrow", "pydantic", "statsmodels"]
        subprocess.run([python, "-m", "pip", "install", "--quiet", *wanted], check=True)
    # One thread each, so that CPU time is not spent waiting.
    threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS")
    environment = os.environ | dict.fromkeys(threads, "1") | {"PYTHONPATH": str(ROOT)}
    for script in ("kernels.py", "relativities.py"):
        subprocess.run([python, ROOT / "benchmarks" / script], env=environment, check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "build" / "peers")
