"""Typed transactions or loss runs, up to the valuation date, to the cells of triangles."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, replace
from datetime import date
from functools import partial, reduce
from operator import add

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import MONTHS_IN, Calendar, day_numbers, first_days, last_days
from lossrun.actuarial.shaping import histories
from lossrun.actuarial.shaping.histories import ONE_CLAIM, Histories
from lossrun.actuarial.shaping.sums import Cells, Layout, Movements, Sums, hundredths, summed
from lossrun.book.shaping import Shaping
from lossrun.errors import LossrunError
from lossrun.intake.raw import fold
from lossrun.pieces.table import Pieces, places_in

ORIGIN_DATES = {"accident": "loss_date", "report": "report_date", "policy": "policy_date"}
_OPEN = (
    "open o opened reopen reopened r ro pending active outstanding unsettled unfinalised "
    "unfinalized notified new live inprogress underreview inlitigation"
)
_CLOSED = (
    "closed c close reclosed settled final cwp cwop cnp closedwithpayment closedwithoutpayment "
    "closednopayment closednil finalised finalized refinalised refinalized complete completed "
    "resolved denied declined rejected repudiated withdrawn cancelled canceled void"
)
_STATUS = dict.fromkeys(_OPEN.split(), 0.0) | dict.fromkeys(_CLOSED.split(), 1.0)


@dataclass(frozen=True, eq=False)
class Shaped:
    cells: pd.DataFrame  # as the reader gives ready-made triangles, less file and row
    parents: dict[str, str]  # each segment of large claims, and the one that they came from


def shape_transactions(
    rows: Pieces,
    segments: Iterable[str],
    settings: Shaping,
    as_of: date,
    calendar: Calendar,
    whole: Set[str] = frozenset(),
) -> Shaped:
    """Each piece holds whole claims. A row with no `claim_id` adds its money, uncapped, and no claim.

    No large claim is taken out of the segments in `whole`.
    """
    names, origin = pd.Index(sorted(set(segments))), ORIGIN_DATES[settings.origin]
    needed = ["segment", "transaction_date", origin, "paid", "case"]
    if origin != "loss_date":  # to name a row that has none
        needed += ["file", "row"]
    if rows.has_any("claim_id"):
        needed += ["claim_id", "report_date", *(["status"] if rows.has_any("status") else [])]
    rows = rows.select(*needed).coded()
    dated = "status" in rows and any(rows.map(partial(_status_changes, names, settings)))
    layout = Layout.ending(as_of, calendar, *_grains(settings))

    def sums_of(piece: pd.DataFrame) -> Sums:
        moves = _claim_movements(piece, names, settings, whole, dated)
        return reduce(add, (summed(part, layout) for part in moves))

    return _shaped(rows.map(sums_of), layout, list(names), settings)


def _movements(rows: pd.DataFrame, names: pd.Index, settings: Shaping) -> Movements:
    booked, money = day_numbers(rows["transaction_date"]), _money(rows, ("paid", "case"), settings)
    origin = _origin_days(rows, settings, booked)
    return Movements(places_in(names, rows["segment"]), origin, booked, money)


def _claims(rows: pd.DataFrame, moves: Movements) -> Ints:
    return _codes(pd.factorize(rows["claim_id"])[0], moves.segment, moves.origin)


def _status_changes(names: pd.Index, settings: Shaping, rows: pd.DataFrame) -> bool:
    if (rows := rows[rows["claim_id"].notna()]).empty:
        return False
    moves = _movements(rows, names, settings)
    return histories.status_changes(
        _claims(rows, moves), moves.booked, closed_flags(rows["status"])
    )


def _claim_movements(
    rows: pd.DataFrame, names: pd.Index, settings: Shaping, whole: Set[str], dated: bool
) -> Iterator[Movements]:
    if "claim_id" not in rows:
        yield _movements(rows, names, settings)
        return
    if (loose := rows["claim_id"].isna()).any():
        bulk = _movements(rows[loose], names, settings)
        values = {"paid": bulk.values["paid"]}
        if "case" in rows:
            values["reported"] = bulk.values["paid"] + bulk.values["case"]
        yield replace(bulk, values=values)
        if (rows := rows[~loose]).empty:
            return
    moves = _movements(rows, names, settings)
    claim, origin, booked = _claims(rows, moves), moves.origin, moves.booked
    closed = closed_flags(rows["status"]) if "status" in rows else None
    claims = histories.from_transactions(claim, moves, closed, dated)
    parts = _split(claims, settings, list(names), whole)
    # Payments alone do not show a claim until it is paid, so counting from its report would leave
    # the latest diagonal short beside the earlier ones.
    if "report_date" in rows and "case" in rows:
        reported = rows["report_date"].fillna(rows["transaction_date"])
        known = np.clip(day_numbers(reported), origin, booked)
    else:
        known = booked
    first_known = np.full(claim.max() + 1, booked.max())
    np.minimum.at(first_known, claim, known)
    for history in parts:
        # A claim is counted from its report, which may be before its first transaction.
        counts = history.movements()
        values = {name: value for name, value in counts.values.items() if name != "reported_count"}
        count = {"reported_count": counts.values["reported_count"][history.first]}
        where = (
            history.segment[history.first],
            history.origin[history.first],
            first_known[history.claim[history.first]],
        )
        yield from (replace(counts, values=values), Movements(*where, count))


def shape_snapshots(
    rows: pd.DataFrame, settings: Shaping, calendar: Calendar, whole: Set[str] = frozenset()
) -> Shaped:
    """Cells exist at the loss runs' own dates. A claim that drops out keeps its last balances."""
    segment, names = pd.factorize(rows["segment"], sort=True)
    day = day_numbers(rows["valuation"])
    balances = _money(rows, ("paid", "case", "reported"), settings)
    case = balances.pop("case", None)
    if case is not None:
        paid, reported = (balances.get(name, case * np.nan) for name in ("paid", "reported"))
        balances["paid"] = np.where(np.isnan(paid), reported - case, paid)
        balances["reported"] = np.where(np.isnan(reported), paid + case, reported)
    if _has(rows, "status"):
        balances["closed_count"] = ONE_CLAIM * closed_flags(rows["status"])
    elif len(balances) == 2:
        held = balances["reported"] - balances["paid"]
        balances["closed_count"] = ONE_CLAIM * histories.settled(held)
    origin = _origin_days(rows, settings, day)
    claims = histories.from_snapshots(Histories(claim_codes(rows), segment, origin, day, balances))
    moves = [history.movements() for history in _split(claims, settings, list(names), whole)]
    layout = Layout.among(day, calendar, *_grains(settings))
    return _shaped((summed(part, layout) for part in moves), layout, list(names), settings)


def claim_codes(snapshots: pd.DataFrame) -> Ints:
    """A claim may move between segments, unless a loss run shows that segments share ids."""
    ids = pd.factorize(snapshots["claim_id"])[0]
    if snapshots.duplicated(["claim_id", "valuation"]).any():
        return _codes(ids, pd.factorize(snapshots["segment"])[0])
    return np.asarray(ids)


def closed_flags(status: pd.Series) -> Floats:
    """1 for closed, 0 for open, and NaN for a blank or any other word."""
    codes, words = pd.factorize(status)
    flags = [*(_STATUS.get(fold(word), np.nan) for word in words), np.nan]
    return np.asarray(np.take(flags, codes))


def lacks_case(rows: pd.DataFrame) -> pd.Series:
    """Where `case` is blank, and the row's other amounts do not give it."""
    if "case" not in rows:
        return pd.Series(False, rows.index)
    if "valuation" in rows and "transaction_date" not in rows and {"paid", "reported"} <= set(rows):
        return rows["case"].isna() & (rows["paid"].isna() | rows["reported"].isna())
    return rows["case"].isna()


def _has(rows: pd.DataFrame, column: str) -> bool:
    return column in rows and bool(rows[column].notna().any())


def _grains(settings: Shaping) -> tuple[int, int]:
    return MONTHS_IN[settings.origin_grain], MONTHS_IN[settings.age_grain or settings.origin_grain]


def _origin_days(rows: pd.DataFrame, settings: Shaping, booked: Ints) -> Ints:
    """The gate blocks a row booked before its origin. If that is waived, the booking decides."""
    dates = rows[ORIGIN_DATES[settings.origin]]
    if dates.hasnans:
        first = rows[dates.isna()].iloc[0]
        raise LossrunError(
            f"{first['file']}, row {first['row']}: {dates.name} is blank. Fill it in."
        )
    return np.minimum(day_numbers(dates), booked)


def _money(rows: pd.DataFrame, names: tuple[str, ...], settings: Shaping) -> dict[str, Floats]:
    money = {name: hundredths(rows[name].to_numpy(float)) for name in names if name in rows}
    if "case" in money and settings.blank_case == "zero":
        money["case"][lacks_case(rows).to_numpy()] = 0
    return money


def _codes(codes: Ints, *others: Ints) -> Ints:
    for other in others:
        usual = np.empty(codes.max(initial=0) + 1, other.dtype)
        usual[codes] = other
        if (codes >= 0).all() and (usual.take(codes) == other).all():  # it parts none of them
            continue
        codes = pd.factorize(codes * (np.ptp(other) + 1) + other - other.min())[0]
    return codes


def _split(
    claims: Histories, settings: Shaping, names: list[str], whole: Set[str]
) -> list[Histories]:
    """With their counts. Segments of large claims are numbered after all the others."""
    claims = claims.having(reported_count=np.full(len(claims.day), ONE_CLAIM))
    if (chosen := settings.large_claims) is None:
        return [claims]
    typed = np.array([np.inf if name in whole else chosen.threshold_for(name) for name in names])
    years = (claims.origin - np.datetime64(chosen.index_from or date.min).astype(int)) / 365.25
    threshold = np.round(100 * typed[claims.segment] * (1 + chosen.index) ** years)  # in hundredths
    divide = histories.capped if chosen.treatment == "cap" else histories.set_apart
    rest, large = divide(claims, threshold)
    if not len(large.day):
        return [rest]
    large = histories.counted_as_large(large, claims, threshold)
    return [rest, replace(large, segment=large.segment + len(names))]


def _shaped(parts: Iterable[Sums], layout: Layout, names: list[str], settings: Shaping) -> Shaped:
    try:
        sums = reduce(add, parts)
    except Unsuitable as error:
        raise LossrunError(
            f"The triangles cannot be built: {error}. Check the oldest dates, or choose fewer "
            "`segments` or longer grains under `shaping`."
        ) from None
    # A segment of large claims begins with its parent: the early origins truly had none.
    extra = np.flatnonzero(sums.rows[len(names) :].any(axis=1))
    sums.rows[len(names) + extra] += sums.rows[extra]
    capping = settings.large_claims and settings.large_claims.treatment == "cap"
    labels = [f"{name} / {'excess' if capping else 'large'}" for name in names]
    parents = {labels[at]: names[at] for at in extra}
    if clash := sorted(set(parents) & set(names)):
        raise LossrunError(f"Large claims need the segment name {clash[0]!r}. Rename that segment.")
    return Shaped(_frame(sums.cells(), layout, names + labels), parents)


def _frame(cells: Cells, layout: Layout, names: list[str]) -> pd.DataFrame:
    starts, at = np.unique(cells.start, return_inverse=True)
    labels = [layout.calendar.label(start, layout.grain) for start in starts.tolist()]
    columns = {
        "segment": pd.array(names, dtype="str").take(cells.segment),
        "origin": pd.array(labels, dtype="str").take(at),
        "origin_start": first_days(starts).astype("datetime64[s]")[at],
        "origin_end": last_days(starts + layout.grain - 1).astype("datetime64[s]")[at],
        "age": cells.age,
        "valuation": cells.valuation.astype("datetime64[D]").astype("datetime64[s]"),
    }
    return pd.DataFrame(columns | cells.values)
