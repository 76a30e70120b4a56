"""The record of a store's alerts: a file in `runs/_alerts/` for each message.

A full disk is when an alert is most needed, and it must not then be sent at every try. So a record
that cannot be written is held in memory until it can be.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from secrets import token_hex

from pydantic import ValidationError

from lossrun.alerts.messages import Message
from lossrun.errors import StoreError
from lossrun.objects.url import Place
from lossrun.store.locks import locked
from lossrun.store.places import content_of, files_in, named_in, write
from lossrun.wording import progress

ALERTS = "_alerts"


_unwritten: dict[Place, dict[str, Message]] = defaultdict(dict)


class Records:
    def __init__(self, folder: Place) -> None:
        self._folder, self._by_name = folder, dict[str, Message]()
        with suppress(StoreError):  # a store that is away is itself worth an alert
            self._by_name = dict(_read(folder))

    @property
    def unwritten(self) -> dict[str, Message]:
        return _unwritten[self._folder]

    def catch_up(self, held_elsewhere: dict[str, Message]) -> None:
        """Try again to write what this process or an earlier one could not."""
        for name, message in (self.unwritten | held_elsewhere).items():
            known = self._by_name.get(name)
            self.keep(name, known if known and known.sent else message)

    def to(self, destination: str) -> dict[str, Message]:
        """By name, oldest first."""
        ordered = sorted(self._by_name.items(), key=lambda item: item[0])
        return {name: message for name, message in ordered if message.destination == destination}

    def add(self, message: Message) -> None:
        self.keep(f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{token_hex(3)}.json", message)

    def keep(self, name: str, message: Message) -> None:
        self._by_name[name] = message
        try:
            write(self._folder / name, message.model_dump_json(indent=1).encode())
            self.unwritten.pop(name, None)
        except (OSError, StoreError):
            # Prefect's variables are small, and a message that has gone needs no words.
            bare = {"title": "", "body": ""} if message.sent else {}
            self.unwritten[name] = message.model_copy(update=bare)


@contextmanager
def records_of(runs_dir: Place, needed: bool) -> Iterator[Records]:
    """Locked, so that two runs at once do not both send. No folder is made unless `needed`."""
    folder = runs_dir / ALERTS
    with ExitStack() as stack:
        with suppress(OSError, StoreError):
            if needed or named_in(folder):
                stack.enter_context(locked(folder / "lock"))
        yield Records(folder)


def _read(folder: Place) -> Iterator[tuple[str, Message]]:
    for entry in (entry for entry in files_in(folder) if entry.place.name.endswith(".json")):
        path = entry.place
        try:
            yield path.name, Message.model_validate_json(content_of(entry))
        except (ValidationError, OSError):
            progress.warning("%s is damaged, so its alert may be sent again.", path)
