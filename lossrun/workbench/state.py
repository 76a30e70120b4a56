"""What every screen shows: the book, its headline, and its unsaved changes."""

from contextlib import suppress
from typing import Any

from lossrun.book.views import view_of
from lossrun.errors import LossrunError
from lossrun.pricing.tables import INDICATIONS, TOTAL_INDICATIONS
from lossrun.report.data import units_of
from lossrun.workbench.bench import Bench
from lossrun.workbench.session import Session
from lossrun.workbench.unsaved import author_name


def version_of(bench: Bench) -> str:
    """Figures that carry another are stale."""
    return bench.digest + bench.drafts.stamp


def state_of(session: Session, flow: str, segment: str | None) -> dict[str, Any]:
    bench, book = session.bench, session.bench.book
    as_of, headline = session.as_of or book.as_of, None
    with suppress(LossrunError):
        as_of = bench.drafted(flow).draft.as_of
        if flow in _HEADLINES:
            headline = _HEADLINES[flow](bench, segment)
    return {
        "version": version_of(bench),
        "name": book.name,
        "file": bench.path.name,
        "as_of": as_of,
        "units": units_of(book.scale, book.currency),
        "flow": flow,
        "flows": bench.flows,
        "user": author_name(bench.path.parent),
        "headline": headline,
        "changes": [change.model_dump(exclude={"edits", "subject"}) for change in bench.changes],
        "effect": bench.effect(bench.changes[-1]) if bench.changes else None,
        "can_undo": bool(session.past or bench.changes),
        "can_redo": bool(session.future),
        "clashes": session.clashes,
        "fault": session.fault,
    }


def _reserve(bench: Bench, segment: str | None) -> dict[str, Any]:
    figures = bench.figures("reserve")
    has_paid = figures.reserves["unpaid"].notna()
    label = "Unpaid" if has_paid.all() else "Reserve" if has_paid.any() else "IBNR"
    if bench.book.reinsurance or bench.book.views:  # then it is one of several
        label += f", {view_of(bench.book.data)[0]}".removesuffix(", unstated")
    now, saved = figures.amounts, bench.drafts.amounts("reserve", bench.saved)
    return {
        "label": label,
        "has_treaties": bool(bench.book.reinsurance),
        "segments": list(now.index),
        "total": {"now": now.sum(min_count=1), "saved": saved.sum(min_count=1)},
        "segment": segment and {"name": segment, "now": now[segment], "saved": saved.get(segment)},
    }


def _price(bench: Bench, segment: str | None) -> dict[str, Any]:
    def selected(bench: Bench) -> dict[str | None, float]:
        with suppress(LossrunError):
            figures = bench.drafts.figures("price", bench.settings)
            rows = figures.rows(INDICATIONS).query("carried")
            total = figures.rows(TOTAL_INDICATIONS)["selected"].sum(min_count=1)
            return {None: total} | dict(zip(rows["segment"], rows["selected"], strict=True))
        return {}

    now, saved = selected(bench), selected(bench.with_changes([]))
    row = {"name": segment, "now": now.get(segment), "saved": saved.get(segment)}
    return {
        "label": "Rate change",
        "segments": bench.segments("price"),
        "total": {"now": now.get(None), "saved": saved.get(None)},
        "segment": segment and row,
    }


_HEADLINES = {"reserve": _reserve, "price": _price}
