"""Move the claims of named events to segments of their own, before the triangles are built."""

from collections.abc import Sequence
from datetime import date
from functools import partial

import pandas as pd

from lossrun.engine.step import Result
from lossrun.errors import LossrunError
from lossrun.intake.events import rows_of
from lossrun.pieces.table import Pieces, plain
from lossrun.pieces.totals import first_rows
from lossrun.reserving.large_losses.settings import Event
from lossrun.reserving.large_losses.tables import EVENT_SEGMENTS

_PARENT = "_taken_from"


def set_events_apart(
    rows: Pieces, segments: Sequence[str], events: Sequence[Event], as_of: date, out: Result
) -> tuple[Pieces, dict[str, str]]:
    """The rows under their new segments, and for each of those the one that it came from."""
    if not events:
        return rows, {}
    rows, parents = rows.changed(partial(_moved, events), _PARENT), dict[str, str]()
    pairs = first_rows(rows.select("segment", _PARENT), ["segment", _PARENT])
    for event in events:
        struck = pairs[pairs["segment"] == pairs[_PARENT] + f" / {event.name}"]
        parts = dict(zip(struck["segment"], struck[_PARENT], strict=True))
        if clash := parts.keys() & set(segments):
            raise LossrunError(f"The segment {min(clash)} exists. Give the event another name.")
        parents |= parts
        out.add(
            EVENT_SEGMENTS,
            {"segment": list(parts), "event": event.name, "taken_from": list(parts.values())},
        )
        if not parts and not (event.start and event.start > as_of):
            message = (
                f"The event {event.name} has no claim by {as_of}, so its ultimate is not in the "
                "reserve. If it has occurred, correct its code or dates. Until a claim is reported, "
                "allow for it in a typed-in ultimate. If it is later, give its `start`."
            )
            out.find("events.no_claims", "warn", message)
    return rows, parents


def _moved(events: Sequence[Event], rows: pd.DataFrame) -> pd.DataFrame:
    rows = plain(rows)
    labels = rows["segment"]
    for event in events:
        inside = rows_of(event, rows)
        if len(twice := rows[inside & (labels != rows["segment"])]):
            first = twice.iloc[0]
            raise LossrunError(
                f"{first['file']}, row {first['row']}: the claim is in {labels[first.name]} and in "
                f"the event {event.name} too. Narrow one of them, so that it counts once."
            )
        labels = labels.mask(inside, rows.loc[inside, "segment"] + f" / {event.name}")
    return rows.assign(segment=labels, **{_PARENT: rows["segment"]})


def with_every_origin(cells: pd.DataFrame, parents: dict[str, str]) -> pd.DataFrame:
    """An event's segment has all the cells of its parent, since its other origins truly had none."""
    key = ["origin", "origin_start", "origin_end", "age", "valuation"]
    parts = [cells]
    for part, parent in parents.items():
        of_event = cells[cells["segment"] == part]
        nil = {
            name: 0.0
            for name in of_event.columns.drop(["segment", *key])
            if of_event[name].notna().any()
        }
        parts.append(cells.loc[cells["segment"] == parent, key].assign(segment=part, **nil))
    return pd.concat(parts, ignore_index=True).drop_duplicates(["segment", "origin", "age"])
