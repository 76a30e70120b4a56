"""The book's `schedule` and `execution` sections: when runs start, and how they are carried out."""

from datetime import time
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from lossrun.book.base import Settings


class Schedule(Settings):
    """The quarterly close."""

    days_after: int = Field(default=5, ge=1, le=28)
    """Run this many days after each fiscal quarter ends."""
    at: time = time(6)
    """The time of day, such as `"06:00"`."""
    timezone: str = "UTC"
    """An IANA zone, such as `America/New_York`."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("no such time zone; write it like Europe/London") from None
        return name


class Execution(Settings):
    """How tasks are run. Nothing here changes a figure."""

    retries: int = Field(default=3, ge=0, le=20)
    """Further tries after a fault that may pass, such as a lost connection."""
    retry_seconds: float = Field(default=10, ge=0)
    """The wait before the first retry. It doubles each time."""

    @property
    def waits(self) -> list[float]:
        return [self.retry_seconds * 2**attempt for attempt in range(self.retries)]
