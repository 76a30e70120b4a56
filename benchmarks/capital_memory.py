"""Peak memory of `lossrun capital` on a million synthetic scenarios by 50 units. Linux only.

python benchmarks/capital_memory.py [SCENARIOS]
"""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

SCENARIOS = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
UNITS, LEVEL, LIMIT = 50, 0.995, 1.5e9


def write(path: Path) -> np.ndarray:
    """Returns each unit's co-TVaR, by sorting."""
    losses = np.random.default_rng(1).lognormal(10, 1, (UNITS, SCENARIOS))
    names = [f"unit_{number:02}" for number in range(UNITS)]
    pd.DataFrame(losses.T, columns=names).assign(scenario=range(SCENARIOS)).to_parquet(path)
    worst = np.argsort(losses.sum(axis=0))[round(LEVEL * SCENARIOS) :]
    return losses[:, worst].mean(axis=1)


def peaks(pid: int) -> dict[int, int]:
    """The most that a process and each of its children has held, in bytes."""
    found = {}
    with suppress(OSError, IndexError):  # it has just ended
        status = Path(f"/proc/{pid}/status").read_text()
        found[pid] = 1024 * int(status.split("VmHWM:")[1].split()[0])
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                found |= peaks(int(child))
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scenarios.parquet"
        with ProcessPoolExecutor(1) as pool:
            expected = pool.submit(write, path).result()
        line = [sys.executable, "-m", "lossrun", "capital", str(path), "--json"]
        start, held = time.perf_counter(), {}
        with subprocess.Popen(line, stdout=subprocess.PIPE) as command:
            while command.poll() is None:
                held |= peaks(command.pid)
                time.sleep(0.05)
            run = Path(json.loads(command.communicate()[0])["run_dir"])
        seconds, own = time.perf_counter() - start, held.pop(command.pid)
        found = pd.read_parquet(run / "tables/allocations.parquet").query("method == 'co_tvar'")
    gap = np.abs(found["amount"] / expected - 1).max()
    print(f"{seconds:.0f} s; co-TVaR within {gap:.1e} of a direct sort")
    print(f"Peak {own / 1e9:.2f} GB, and {sum(held.values()) / 1e9:.2f} GB in its Prefect server")
    sys.exit(int(own + sum(held.values()) > LIMIT or gap > 1e-9))


if __name__ == "__main__":
    main()
