"""Run every reserving method on all of Schedule P, and check that each null is explained.

python benchmarks/all_methods.py DIR

Schedule P has no claim counts, exposure or expenses. Those here are made up from the losses, so
the methods that need them are shown to survive real triangles, and nothing more.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import schedule_p

import lossrun

sys.path.append(str(Path(__file__).parents[1]))
from tests.reserving.every_method import EVERY_METHOD, unexplained, with_made_up_counts


def main(folder: Path) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    with_made_up_counts(schedule_p.cells()).to_csv(folder / "triangles.csv", index=False)
    data = {"triangles": {"path": "triangles.csv", "segments": ["company", "line"]}}
    book = {"name": "all-methods", "as_of": "2007-12-31", "data": data, "reserving": EVERY_METHOD}
    (folder / "book.yaml").write_text(json.dumps(book, indent=1), encoding="utf-8")
    line = [sys.executable, "-W", "error::RuntimeWarning", "-m", "lossrun", "reserve", folder]
    start = time.perf_counter()
    done = subprocess.run([*line, "--json"], stdout=subprocess.PIPE, text=True, check=True)
    seconds, run = time.perf_counter() - start, lossrun.open_run(json.loads(done.stdout)["run_dir"])

    print(f"{len(run.table('segment_reserves'))} segments in {seconds:.0f} s. Those answered:")
    estimates = run.table("ultimates").groupby(["method", "measure", "segment"])["ultimate"]
    ranges = run.table("ranges").groupby(["method", "horizon", "measure"])["se"].count()
    whole = estimates.sum(skipna=False).groupby(["method", "measure"]).count()
    print(whole.unstack().astype("Int64"), ranges.unstack().astype("Int64"), sep="\n")
    print(f"Fair values: {run.table('fair_values')['fair_value'].count()}")
    lacking = unexplained(run)
    print(f"Unexplained nulls: {len(lacking)}")
    if lacking:
        print(pd.DataFrame(lacking).drop_duplicates([0, 1]).to_string())
    return int(bool(lacking))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
