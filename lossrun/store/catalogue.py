"""List a bucket's runs without fetching each one's manifest and approvals.

One object holds a copy of them all, each under its own object's version. A copy is used only while
a listing shows that version, so the index is never out of date, and it is safe to delete.
"""

import gzip
import json
import zlib
from contextlib import suppress
from functools import lru_cache

from lossrun.errors import StoreError
from lossrun.objects.bucket import side_by_side
from lossrun.objects.leases import VOID
from lossrun.objects.url import Entry, Url
from lossrun.store.manifest import MANIFEST, SEAL
from lossrun.store.places import files_in, name_within

INDEX = "_index/runs.json.gz"
_OUR_FOLDERS = "_~"  # they sort before this, and every run's id after it
Copies = dict[str, str]  # by name and version; the bytes are read as Latin-1


def catalogue(runs_dir: Url, records: str) -> tuple[list[str], dict[str, bytes]]:
    """The ids of the sealed runs; and their manifests and the files in `records`, by name."""
    listed = runs_dir.bucket.under(runs_dir, after=_OUR_FOLDERS)
    by_name = {name_within(entry.place, runs_dir): entry for entry in listed}
    sealed = [
        name.partition("/")[0]
        for name, entry in by_name.items()
        if name.partition("/")[2] == SEAL and entry.size != len(VOID) and name[0] != "_"
    ]
    wanted = [by_name[name] for run_id in sealed if (name := f"{run_id}/{MANIFEST}") in by_name]
    wanted += files_in(runs_dir / records)
    labels = {f"{name_within(entry.place, runs_dir)}\n{entry.version}": entry for entry in wanted}
    copies = _recall(runs_dir) if labels else {}
    if missing := [label for label in labels if label not in copies]:
        fetched = side_by_side(_fetch, (labels[label] for label in missing))
        copies = {label: copies[label] for label in labels if label in copies}
        copies |= {label: text for label, text in zip(missing, fetched, strict=True) if text}
        with suppress(StoreError):  # these credentials may only read
            runs_dir.bucket.write(runs_dir / INDEX, gzip.compress(json.dumps(copies).encode(), 5))
    found = {label.partition("\n")[0]: copies[label] for label in labels if label in copies}
    return sealed, {name: text.encode("latin-1") for name, text in found.items()}


def _fetch(entry: Entry) -> str | None:
    with suppress(FileNotFoundError):  # it has just been pruned
        return entry.place.read_bytes().decode("latin-1")
    return None


def _recall(runs_dir: Url) -> Copies:
    index = runs_dir.bucket.entry(runs_dir / INDEX)
    return _copies(index) if index else {}


@lru_cache(maxsize=8)
def _copies(index: Entry) -> Copies:
    with suppress(OSError, EOFError, ValueError, TypeError, zlib.error):  # it is made again
        return dict(json.loads(gzip.decompress(index.place.read_bytes())))
    return {}
