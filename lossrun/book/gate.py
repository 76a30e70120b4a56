"""The book's `gate` section: what the data must satisfy before a run relies on it."""

from pydantic import Field

from lossrun.book.base import Settings


class Gate(Settings):
    """The checks that open every flow."""

    max_rejected: float = Field(default=0, ge=0)
    """The money in a dataset's rejected rows, signs ignored, above which the run is blocked."""
