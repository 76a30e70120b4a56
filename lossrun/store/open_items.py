"""What is still open on a run: the things that an approval records, and that a book may require."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

from lossrun.objects.url import Place
from lossrun.store.approvals import OpenItem, Signature, last_approval
from lossrun.store.listing import sound_run
from lossrun.store.run import Run
from lossrun.wording import counted, listed


def segments_of(run: Run) -> list[str]:
    """Those that can be signed off."""
    table = next(filter(run.has, ("segment_reserves", "carried", "indications")), None)
    return sorted({row["segment"] for row in _rows(run, table)}) if table else []


def questions_of(run: Run) -> list[OpenItem]:
    """All that can be answered on the run, whether or not it has been."""
    return [*_disclosures(run), *_findings(run)]


def open_items(run: Run, signatures: list[Signature]) -> list[OpenItem]:
    answered = {name for signature in signatures for name in signature.answers}
    signed = {segment for signature in signatures for segment in signature.segments}
    found = []
    if not any(signature.prepared for signature in signatures):
        found.append(
            OpenItem(kind="preparer", id="preparer", text="No one has signed as the preparer.")
        )
    found += [
        OpenItem(kind="reserve", id=link.run_id, text="The reserving run is not approved.")
        for link in (run.manifest.relied_on if run.flow == "accounts" else ())
        if link.role == "reserve" and not _is_approved(run.run_dir.parent / link.run_id)
    ]
    found += [
        OpenItem(kind="segment", id=segment, text="It is not signed off.")
        for segment in (segments_of(run) if run.flow == "reserve" else ())
        if segment not in signed
    ]
    return found + [item for item in questions_of(run) if item.id not in answered]


def tally(items: list[OpenItem]) -> str:
    """Such as "a preparer, 2 segments and 1 disclosure"."""
    single = {"preparer": "a preparer", "reserve": "the reserving run's approval"}
    nouns = {"finding": "material warning", "warning": "smaller warning"}
    counts = Counter(item.kind for item in items)
    return listed(
        single.get(kind) or counted(n, nouns.get(kind, kind)) for kind, n in counts.items()
    )


def _is_approved(folder: Place) -> bool:
    return (run := sound_run(folder)) is not None and last_approval(run) is not None


def _rows(run: Run, table: str) -> list[dict[str, Any]]:
    return list(run.arrow(table).to_pylist()) if run.has(table) else []


def _of_the_book(run: Run, table: str) -> list[dict[str, Any]]:
    """Further views have a checklist and a standard too, which the book cannot set."""
    main = tuple(run.manifest.views[0]) if run.manifest.views else None
    return [row for row in _rows(run, table) if main in (None, (row["basis"], row["component"]))]


def _disclosures(run: Run) -> Iterator[OpenItem]:
    for row in sorted(_of_the_book(run, "disclosures"), key=lambda row: row["place"]):
        if row["answer"] is None:
            yield OpenItem(kind="disclosure", id=row["topic"], text=row["prompt"])


def _findings(run: Run) -> Iterator[OpenItem]:
    standard = next((row["amount"] for row in _of_the_book(run, "materiality_standard")), None)
    seen = set()
    for row in (row for row in _rows(run, "findings") if row["severity"] == "warn"):
        place = f"{row['segment']}: " if row["segment"] not in (None, "all") else ""
        text = place + row["message"]
        size = row["amount"] if row.get("effect") is None else row["effect"]
        # An item may be flagged for a reason other than its size.
        is_small = bool(standard and size is not None and abs(size) < standard)
        is_small &= row["check"] != "materiality.undecided"
        name = f"{row['check']}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"
        if name not in seen:
            seen.add(name)
            yield OpenItem(kind="warning" if is_small else "finding", id=name, text=text)
