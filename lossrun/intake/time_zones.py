"""Timestamps in UTC to the dates that they were where the business is done."""

from collections.abc import Iterable
from datetime import timedelta
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from lossrun.book.data import Source
from lossrun.intake.raw import Raw
from lossrun.intake.table_plan import Plan

_HOUR, _DAY = 3600, 86_400
_IN_UTC = r"(?i)[T ]\d\d:\d\d[\d:.]* ?(?:z|utc|[+-]00(?::?00)?)$"
_UTC = (None, "UTC", "Etc/UTC", "GMT", "+00:00")  # Spark and Hive name no zone for it


def localise(plan: Plan, source: Source) -> None:
    """Without `time_zone`, only what are plainly midnights elsewhere are moved."""
    raw = plan.raw
    dated = [at for at, c in plan.fields.items() if c.kind in ("date", "period", "period_end")]
    if source.time_zone:
        plan.edit(partial(_move, dict.fromkeys(dated, 0), source.time_zone))
        return
    stamps = {at: found for at in dated if (found := _instants(raw, at)) is not None}
    in_utc = {at: stamp for at, stamp in stamps.items() if stamp.type.tz in _UTC}
    plan.edit(partial(_move, _by_midnights(in_utc, plan), None))


def _move(ahead: dict[int, int], zone: str | None, raw: Raw) -> None:
    """By so many seconds for each column, and to the zone."""
    for at, seconds in ahead.items():
        if (stamps := _instants(raw, at)) is not None:
            moved = pc.add(
                stamps.cast(pa.timestamp("s", zone), safe=False), timedelta(seconds=seconds)
            )
            written = raw.cells.column(at)
            days = moved.cast(pa.date32(), safe=False).cast(written.type)
            raw.cells = raw.cells.set_column(at, str(at), pc.coalesce(days, written))


def _by_midnights(stamps: dict[int, pa.ChunkedArray], plan: Plan) -> dict[int, int]:
    """Dates that are all at one late hour in UTC show how far ahead of it the local clock is."""
    hours = {at: found for at, column in stamps.items() if (found := _late_hours([column]))}
    if plan.raw.cut:  # that was a sample
        whole = {
            at: _late_hours(_instants(piece.raw, at) for piece in plan.pieces()) for at in hours
        }
        hours = {at: found for at, found in whole.items() if found}
    # Bookings alone may come from a nightly batch.
    if not (shown := [at for at in hours if plan.fields[at].name != "transaction_date"]):
        return {}
    times, stamp = hours[shown[0]], stamps[shown[0]]
    sure = stamp.type.tz is not None or len(times) > 1  # else it may be the local clock's own hour
    if sure or len(stamp) > 1:
        plan.raw.note(
            "time_zone",
            f"every {plan.fields[shown[0]].name} is at the same late hour, which suggests midnight "
            "in a time zone east of UTC. "
            f"{'It is read as the next day' if sure else 'Its date is kept'}. Set `time_zone`, "
            "such as `Europe/Zurich`, or `UTC` to keep the dates as they are.",
            severity="warn",
        )
    return {at: _DAY - (min(hours[at]) if at in hours else max(times)) for at in stamps if sure}


def _instants(raw: Raw, at: int) -> pa.ChunkedArray | None:
    column = raw.cells.column(at)
    if at in raw.instants or not pa.types.is_string(column.type):
        return raw.instants.get(at)
    if not pc.any(pc.match_substring_regex(column.slice(0, 100), _IN_UTC)).as_py():
        return None
    text = pc.replace_substring_regex(column, r"(?i) ?(?:z|utc)$", "Z")
    try:
        return pc.if_else(pc.match_substring(text, ":"), text, None).cast(pa.timestamp("ns", "UTC"))
    except pa.ArrowInvalid:
        return None


def _late_hours(columns: Iterable[pa.ChunkedArray | None]) -> set[int]:
    """The seconds into the day, if they could all be one zone's midnight, in winter or summer.

    West of Greenwich, midnight is still the same day in UTC.
    """
    times: set[int] = set()
    for column in (column for column in columns if column is not None):
        seconds = column.cast(pa.timestamp("s"), safe=False).cast(pa.int64()).drop_null()
        times.update(pa.array(seconds.to_numpy() % _DAY).unique().slice(0, 3).to_pylist())
        if len(times) > 2:
            return set()
    if not times or times == {12 * _HOUR}:  # noon is a usual filler for a time that is not known
        return set()
    is_round = not any(time % (_HOUR // 4) for time in times)
    fits = is_round and max(times) - min(times) in (0, _HOUR) and min(times) >= 11 * _HOUR
    return times if fits else set()
