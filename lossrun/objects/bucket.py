"""All that lossrun asks of an object store. It needs conditional puts, and lists that are current."""

import mimetypes
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from lossrun.errors import StoreRefusedError
from lossrun.objects.client import connect
from lossrun.objects.faults import explained
from lossrun.objects.url import Entry, Url

S = TypeVar("S")
T = TypeVar("T")
_CHUNK, _AT_ONCE = 2**24, 8
_buckets: dict[object, "Bucket"] = {}
_making = threading.Lock()


def bucket_of(url: Url) -> "Bucket":
    settings = frozenset((name, os.environ[name]) for name in os.environ if name.startswith("AWS_"))
    with _making:
        if (key := (url.root, os.getpid(), settings)) not in _buckets:
            _buckets[key] = Bucket(url)
        return _buckets[key]


def side_by_side(work: Callable[[S], T], items: Iterable[S]) -> list[T]:
    """Requests mostly wait, so several are made at once. The first fault ends the rest."""
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        return list(pool.map(work, items))


class Bucket:
    """An absent object raises `FileNotFoundError`, and any other fault a `StoreError`."""

    def __init__(self, url: Url) -> None:
        self._client, self.root = connect(url), Url(url.root)
        self.is_proven = False  # to obey the condition on a put
        # Only a list tells a missing bucket from a missing object, and some servers make a bucket
        # at the first write. A key that may only read objects need not be able to list them.
        try:
            with self._asking("reach", url):
                self._client.list_with_delimiter((url / "_").key)
        except StoreRefusedError as error:
            if "(AccessDenied)" not in str(error):
                raise

    @contextmanager
    def _asking(self, deed: str, url: Url) -> Iterator[None]:
        from obstore.exceptions import BaseError

        try:
            yield
        except (BaseError, FileNotFoundError, ValueError) as error:
            raise explained(error, url, deed) from None

    def entry(self, url: Url) -> Entry | None:
        with suppress(FileNotFoundError), self._asking("read", url):
            return self._entry(self._client.head(url.key)) if url.key else None
        return None

    def read(self, url: Url) -> tuple[bytes, Entry]:
        entry, blocks = self.stream(url)
        return b"".join(blocks), entry

    def stream(self, url: Url) -> tuple[Entry, Iterator[bytes]]:
        """One version of an object, whatever replaces it meanwhile."""
        with self._asking("read", url):
            answer = self._client.get(url.key)

        def blocks() -> Iterator[bytes]:
            with self._asking("read", url):
                yield from map(bytes, answer.stream(_CHUNK))

        return self._entry(answer.meta), blocks()

    def write(self, url: Url, content: bytes | Path | IO[bytes]) -> None:
        kind = mimetypes.guess_type(url.name)[0]  # so that a browser shows a report
        options = {"attributes": {"Content-Type": kind}} if kind else {}
        with self._asking("write", url):
            self._client.put(url.key, content, chunk_size=_CHUNK, max_concurrency=4, **options)

    def swap(self, url: Url, content: bytes, version: str | None) -> str | None:
        """Write only over that version, or with none only if there is no object.

        Returns the new version, or None if the object holds something else.
        """
        from obstore.exceptions import AlreadyExistsError, PreconditionError

        mode: Any = "create"
        if version is not None:
            tag, _, generation = version.partition("\n")
            mode = {"e_tag": tag} | ({"version": generation} if generation else {})
        with (
            self._asking("write", url),
            suppress(AlreadyExistsError, PreconditionError),
        ):
            return _version(self._client.put(url.key, content, mode=mode))
        # If an answer was lost, the client's next try is refused because of its first.
        with suppress(FileNotFoundError):
            found, entry = self.read(url)
            return entry.version if found == content else None
        return None

    def delete(self, urls: Sequence[Url]) -> None:
        if urls:
            with suppress(FileNotFoundError), self._asking("delete", urls[0]):
                self._client.delete([url.key for url in urls])

    def children(self, url: Url) -> tuple[list[Entry], list[Url]]:
        """The objects and the prefixes that are directly under a prefix. Those may be empty."""
        with self._asking("list", url):
            found = self._client.list_with_delimiter(url.key or None)
        objects = [self._entry(item) for item in found["objects"] if item["path"] != url.key]
        return objects, [self.root / prefix for prefix in found["common_prefixes"]]

    def under(self, url: Url, after: str | None = None) -> list[Entry]:
        """Every object under a prefix, or those whose names there sort `after` this."""
        with self._asking("list", url):
            offset = (url / after).key if after else None
            found = self._client.list(url.key or None, offset=offset).collect()
        # A console's "new folder" is an empty object with the folder's name.
        paths = [item["path"] for item in found]
        folders = {path[:at] for path in paths for at, mark in enumerate(path) if mark == "/"}
        folders.add(url.key)
        kept = (item for item in found if item["size"] or item["path"] not in folders)
        return sorted(map(self._entry, kept), key=lambda entry: entry.place)

    def _entry(self, meta: Any) -> Entry:
        written = meta["last_modified"].timestamp()
        return Entry(self.root / meta["path"], meta["size"], written, written, _version(meta))


def _version(meta: Any) -> str:
    """Google's store matches by generation, and the others by tag."""
    return f"{meta['e_tag']}\n{meta['version'] or ''}"
