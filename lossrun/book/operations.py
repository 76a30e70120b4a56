"""The book's `schedule` and `execution` sections: when runs start, and how they are carried out."""

import re
from datetime import date, time
from typing import Any, Literal

from pydantic import Field, field_validator

from lossrun.book.base import Settings, TimeZone


class Schedule(Settings):
    """What `lossrun serve` runs, and when."""

    days_after: int = Field(default=5, ge=1, le=85)
    """Run this many days after each fiscal quarter ends."""
    at: time = time(6)
    """The time of day, such as `"06:00"`."""
    timezone: TimeZone = "UTC"
    """An IANA zone, such as `America/New_York`."""
    first_close: date | None = None
    """Quarters that end before this date are not run. Default: those that fell due before the
    book was first served."""
    flows: list[Literal["reserve", "capital", "accounts", "price"]] | None = None
    """The flows to run each quarter, besides the regular data checks. Default: `reserve` and
    `capital` if there are losses, `accounts` if the book has that section, and `price` if there
    is experience or a `pricing` section."""
    watch_hours: float = Field(default=24, ge=0.01, le=8760)
    """The time between scheduled checks, counted from `at`. Files are also checked as they arrive."""
    settle_seconds: float = Field(default=60, ge=0, le=1800)
    """Nothing starts until the book and its files have been left alone for this long."""


class Execution(Settings):
    """How tasks are run. Nothing here changes a figure."""

    retries: int = Field(default=3, ge=0, le=20)
    """The number of retries after a temporary fault, such as a lost connection."""
    retry_seconds: float = Field(default=10, ge=0)
    """The wait before the first retry. It doubles each time."""
    time_limit_hours: float = Field(default=6, gt=0, le=8760)
    """An unattended run that lasts longer is stopped, with an alert, and tried again later."""
    dask: int | str | None = None
    """Run steps on Dask: a number of local workers, or a scheduler's address, `tcp://HOST:8786`."""
    cache_days: int = Field(default=30, ge=1)
    """Cached results that no run has used for this many days are deleted."""

    @field_validator("dask", mode="before")
    @classmethod
    def _is_a_cluster(cls, value: Any) -> Any:
        count = type(value) is int and 1 <= value <= 256
        address = isinstance(value, str) and re.fullmatch(r"(tcp|tls)://[^@/\s]+:\d+", value)
        if not (count or address or value is None):
            raise ValueError("give from 1 to 256 workers, or an address such as tcp://HOST:8786")
        return value

    @property
    def waits(self) -> list[float]:
        return [self.retry_seconds * 2**attempt for attempt in range(self.retries)]
