"""Feed damaged files to the reader, or damaged books to the loader, for some seconds.

python scripts/fuzz.py reader|book [SECONDS] [SEED]

Anything but a LossrunError is a fault, as is a case that takes over five seconds, or a file
whose amounts change although only one other row was damaged.
"""

import gzip
import io
import random
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import lossrun
from lossrun.actuarial.periods import Calendar
from lossrun.book.data import LossSource, TriangleSource
from lossrun.book.load import parse_book
from lossrun.intake.datasets import DATASETS
from lossrun.intake.read import Intake, read
from lossrun.intake.sources import Extract

EXAMPLES = Path(lossrun.__file__).parent / "examples"
CELLS = [
    (2020 + o, 12 * (a + 1), 1000.25 * (o + 1) + 310 * a) for o in range(5) for a in range(5 - o)
]
SAMPLES = {
    "triangles": [
        "segment,origin,age,paid\n" + "".join(f"a,{o},{a},{p}\n" for o, a, p in CELLS),
        "Paid\norigin,12,24,36\n2022,10.5,20.5,25\n2023,11.5,22,\n2024,12.5,,\n",
        "Paid\nAY,12,24\n2023,1.5,2\n2024,3,\n\nIncurred $000,,\nAY,12,24\n2023,2.5,3\n2024,4,\n",
    ],
    "transactions": [
        "claim_id,loss_date,transaction_date,paid,case\n"
        + "".join(f"c{a},{o}-01-15,{o + a // 12}-03-20,{p},-5.5\n" for o, a, p in CELLS)
    ],
    "exposures": ["origin,premium\n" + "".join(f"{2020 + o}Q1,{o}00.5\n" for o in range(1, 9))],
    "wide premium": ["AY,Motor premium,Home premium,Total\n2023,5.5,7,12.5\n2024,6,8,14\n"],
    "controls": ["period,segment,paid\n2023,a,5\n2024,a,7\nTotal,,12\n"],
    "experience": ["period,exposure,claim_count,loss\n2024Q1,10.5,3,99.5\n2024Q2,11.5,4,88.5\n"],
    "scenarios": ["scenario,probability,a,b\n1,0.5,1.5,2\n2,0.5,3.5,4\n"],
}
TOKENS = b'" , ; : - . \t \n \r \x00 \xff \xef\xbb\xbf ( ) [ ] { } * & ! | % # ? ~ e309 1e-400 nan inf'.split(
    b" "
)
TOKENS += [
    b" ",
    b"  ",
    b"0",
    b"-1",
    b"99999999999999999999",
    b"Total",
    b"null",
    b"true",
    b"2024-02-30",
    b"''",
]


def mutated(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(content) + 1)
        end, other = start + rng.choice([0, 0, 1, 2, 5, 20]), rng.randrange(len(content) + 1)
        patches = [rng.choice(TOKENS), b"", rng.randbytes(1), content[other : other + 30]]
        content = content[:start] + rng.choice(patches) + content[end:]
    return content


def packed(text: str, kind: str) -> bytes:
    if kind == "gzip":
        return gzip.compress(text.encode())
    frame, written = pd.read_csv(io.StringIO(text.removeprefix("Paid\n"))), io.BytesIO()
    getattr(frame, f"to_{kind}")(written, index=False)
    return written.getvalue()


def intake(dataset: str, content: bytes) -> Intake:
    source = (TriangleSource if dataset == "triangles" else LossSource)(path="fuzz")
    if dataset == "wide premium":
        dataset, source = "exposures", LossSource(path="fuzz", segments_from="header", scale=1000)
    return read(DATASETS[dataset], source, [Extract("fuzz", content)], Calendar())


def reader_cases() -> Callable[[random.Random], tuple[bytes, Callable[[], object]]]:
    texts = [(name, text) for name, own in SAMPLES.items() for text in own]
    files = [(name, text.encode()) for name, text in texts] * 6
    files += [(n, packed(text, kind)) for n, text in texts for kind in ("gzip", "parquet", "excel")]
    lines = SAMPLES["transactions"][0].encode().splitlines(keepends=True)

    def others_stand(content: bytes, damaged: int) -> None:
        found = intake("transactions", content)
        wanted = [paid for place, (_, _, paid) in enumerate(CELLS, 1) if place != damaged]
        lost = set(wanted) - set(found.rows["paid"])
        assert not lost or len(found.rejected), f"silently lost {lost}"

    def case(rng: random.Random) -> tuple[bytes, Callable[[], object]]:
        if rng.random() < 0.2:
            at = rng.randrange(1, len(lines))
            content = b"".join([*lines[:at], mutated(lines[at][:-1], rng), b"\n", *lines[at + 1 :]])
            return content, lambda: others_stand(content, at)
        dataset, content = rng.choice(files)
        content = mutated(content, rng)
        return content, lambda: intake(dataset, content)

    return case


def book_cases() -> Callable[[random.Random], tuple[bytes, Callable[[], object]]]:
    books = [path.read_bytes() for path in sorted(EXAMPLES.rglob("book.yaml"))]

    def case(rng: random.Random) -> tuple[bytes, Callable[[], object]]:
        content = mutated(rng.choice(books), rng)
        return content, lambda: parse_book(content, "book.yaml")

    return case


def attempt_all(attempt: Callable[[], object], unraised: list[Any]) -> None:
    try:
        attempt()
    finally:
        assert not unraised, unraised[0].exc_value


def main(target: str, seconds: str = "600", seed: str = "0") -> int:
    case, rng = {"reader": reader_cases, "book": book_cases}[target](), random.Random(seed)
    warnings.simplefilter("error")
    unraised: list[Any] = []  # such as those in a callback, which Python only prints
    sys.unraisablehook = unraised.append
    faults, count, end = set(), 0, time.monotonic() + float(seconds)
    while time.monotonic() < end:
        (content, attempt), start, count = case(rng), time.process_time(), count + 1
        try:
            unraised.clear()
            attempt_all(attempt, unraised)
            assert time.process_time() - start < 5, "too slow"
        except lossrun.LossrunError:
            pass
        except BaseException as error:  # a panic in Rust is no Exception
            if isinstance(error, KeyboardInterrupt):
                raise
            ours = [
                one
                for one in traceback.extract_tb(error.__traceback__)
                if "site-packages" not in one.filename
            ]
            if (
                place := f"{ours[-1].filename}:{ours[-1].lineno} {type(error).__name__}"
            ) not in faults:
                faults.add(place)
                print(f"{place}: {str(error)[:200]}\n  {content[:400]!r}", flush=True)
    print(f"{count:,} cases, {len(faults)} kinds of fault")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
