"""A small clean book of transactions, and the gate run on it in this process."""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.fault_study import Gate, read
from lossrun.book.book import Book

AS_OF = date(2024, 12, 31)


def transactions(lines=("Auto",), each=20):
    """Every month of 2023 and 2024 has `each` claims a line, each paid in one go."""
    days = pd.date_range("2023-01-01", periods=24, freq="MS").repeat(each)
    days += pd.to_timedelta(np.tile(np.arange(each), 24), "D")
    rows = pd.DataFrame({"segment": lines}).merge(pd.DataFrame({"loss_date": days}), how="cross")
    number = np.arange(len(rows))
    return rows.assign(
        transaction_date=rows["loss_date"] + pd.Timedelta(days=3),
        transaction_id=[f"T{one}" for one in number],
        claim_id=[f"C{one}" for one in number],
        paid=100.0 + number % each,
    )


def ledger(rows):
    period = rows["transaction_date"].dt.strftime("%Y-%m").rename("period")
    totals = rows.groupby(["segment", period])["paid"].agg(paid="sum", rows="size")
    return totals.reset_index()


def month(rows, segment, label="2024-06"):
    return (rows["segment"] == segment) & (rows["transaction_date"].dt.strftime("%Y-%m") == label)


class Gated:
    """Stands in for a run, for the helpers in tests.books."""

    def __init__(self, data, as_of=AS_OF, **gate):
        data = {name: one if isinstance(one, tuple) else (one, {}) for name, one in data.items()}
        sources = {name: {"path": "-"} | source for name, (_, source) in data.items()}
        book = Book.model_validate({"name": "test", "data": sources, "gate": gate})
        self._tables = Gate(as_of).run(
            book, *(read(book, n, rows) for n, (rows, _) in data.items())
        )

    def table(self, name):
        return self._tables[name]

    def raised(self):
        found = self.table("findings").query("severity != 'info'").fillna({"segment": ""})
        return set(zip(found["severity"], found["check"], found["segment"], strict=True))
