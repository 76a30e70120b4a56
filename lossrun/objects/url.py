"""A place is a local `Path`, or the `Url` of an object or a prefix."""

import errno
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from lossrun.errors import LossrunError

if TYPE_CHECKING:
    from lossrun.objects.bucket import Bucket

SCHEMES = ("s3", "gs", "az")
_URL = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://([^/]*)(.*)", re.DOTALL)


class Url(str):
    """Text, so that any library takes it, with the few methods of `Path` that reading needs."""

    __slots__ = ()

    def __truediv__(self, name: str) -> "Url":
        return Url(f"{self}/{name}")

    @property
    def root(self) -> str:
        return "/".join(self.split("/")[:3])

    @property
    def key(self) -> str:
        return self[len(self.root) + 1 :]

    @property
    def name(self) -> str:
        return self.rpartition("/")[2]

    @property
    def parent(self) -> "Url":
        return Url(self.rpartition("/")[0]) if self.key else self

    @property
    def bucket(self) -> "Bucket":
        from lossrun.objects.bucket import bucket_of

        return bucket_of(self)

    def is_file(self) -> bool:
        return self.bucket.entry(self) is not None

    def read_bytes(self) -> bytes:
        return self.bucket.read(self)[0]

    def read_text(self, encoding: str = "utf-8") -> str:
        return self.read_bytes().decode(encoding)

    def unlink(self) -> None:
        self.bucket.delete([self])

    def absent(self) -> FileNotFoundError:
        return FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(self))


Place = Path | Url


@dataclass(frozen=True)
class Entry:
    """A file or an object, as a listing shows it."""

    place: Place
    size: int
    modified: float  # as a timestamp
    touched: float  # a copy of a file may keep its old `modified`, but not this
    version: str  # it changes whenever the content does


def is_url(place: object) -> bool:
    return isinstance(place, str) and _URL.fullmatch(place.strip()) is not None


def fault_in(address: str) -> str | None:
    """Why a URL cannot be used. It is never quoted, as it may hold a secret."""
    if (found := _URL.fullmatch(address.strip())) is None:
        return None
    scheme, bucket, key = found[1].lower(), found[2], found[3]
    # A `?` may be a glob's. A secret key may hold a `/`, so a `:` shows one as well as a `@` does.
    if re.search("[@:]", bucket) or re.search(r"\?[^/]*=", bucket + key):
        return (
            "the URL must hold no user, password, port or query. Write it as s3://BUCKET/KEY, and "
            "put the credentials and any AWS_ENDPOINT_URL in the environment"
        )
    if scheme == "file" and not bucket:
        return None
    if scheme not in SCHEMES:
        return "the URL must start with s3://, gs://, az:// or file:///"
    if not re.fullmatch(r"\w[\w.-]*", bucket, re.ASCII):
        return "the URL must name its bucket, as in s3://BUCKET/KEY"
    if {"", ".", ".."} & {*key.rstrip("/").split("/")[1:]} or not key.isprintable():
        return "the URL must hold no `//`, `.`, `..` or control character after its bucket"
    return None


def place_of(place: str | os.PathLike[str], folder: Path = Path()) -> Place:
    """What a user wrote. A relative path is taken from `folder`."""
    if not isinstance(place, str) or (found := _URL.fullmatch(place.strip())) is None:
        return folder / Path(place).expanduser()
    if fault := fault_in(place):
        raise LossrunError(f"T{fault[1:]}.")
    if (scheme := found[1].lower()) == "file":
        path = unquote(found[3])
        return Path(path[1:] if os.name == "nt" else path)
    return Url(f"{scheme}://{found[2]}{found[3].rstrip('/')}")


def resolved(place: Place) -> Place:
    return place if isinstance(place, Url) else place.resolve()
