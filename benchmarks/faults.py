"""Faults to plant in the synthetic insurer's transactions, and the checks that name each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

MONEY = ["paid", "case"]
LAST_CLOSE = pd.Timestamp("2025-09-30")  # the date of the last accepted run


@dataclass(frozen=True)
class Site:
    """Where a fault falls: a line, a month of it, and one payment of that month."""

    rows: pd.DataFrame
    line: str
    month: pd.Series
    payment: int
    rng: np.random.Generator

    @classmethod
    def draw(cls, rows: pd.DataFrame, rng: np.random.Generator) -> "Site":
        """Any line, and any month of the last five years that the last accepted run had closed."""
        line = str(rng.choice(sorted(rows["line"].unique())))
        own = rows["line"] == line
        booked = rows["transaction_date"]
        paid = rows[own & (rows["paid"] > 0) & booked.between("2021-01-01", LAST_CLOSE)]
        payment = int(rng.choice(paid.index))
        month = own & (booked.dt.to_period("M") == booked[payment].to_period("M"))
        return cls(rows, line, month, payment, rng)

    def scaled(
        self, where: pd.Series | list[int], times: float, columns: list[str]
    ) -> pd.DataFrame:
        rows = self.rows.copy()
        rows.loc[where, columns] = (rows.loc[where, columns] * times).round(2)
        return rows

    def with_value(self, column: str, value: object) -> pd.DataFrame:
        rows = self.rows.copy()
        if isinstance(value, str):
            rows[column] = rows[column].astype("str")
        rows.loc[self.payment, column] = value
        return rows

    def twice(self, prefix: str) -> pd.DataFrame:
        again = self.rows[self.month]
        return pd.concat([self.rows, again.assign(transaction_id=prefix + again["transaction_id"])])

    def swapped(self) -> pd.DataFrame:
        rows = self.rows.copy()
        day = rows.loc[self.month & (rows["loss_date"].dt.day <= 12), "loss_date"]
        rows.loc[day.index, "loss_date"] = pd.to_datetime(day.dt.strftime("%Y-%d-%m"))
        return rows

    def recoded(self) -> pd.DataFrame:
        later = self.rows["transaction_date"] >= self.rows.loc[self.month, "transaction_date"].min()
        return self.rows.assign(
            line=self.rows["line"].mask(later & (self.rows["line"] == self.line), "L07")
        )

    def back_dated(self) -> pd.DataFrame:
        late = self.rows.loc[[self.payment]].assign(transaction_id="LATE", paid=2500.0, case=0.0)
        return pd.concat([self.rows, late])

    def half_lost(self) -> pd.DataFrame:
        return self.rows[~(self.month & (self.rng.random(len(self.rows)) < 0.5))]


@dataclass(frozen=True)
class Fault:
    name: str
    plant: Callable[[Site], pd.DataFrame]
    named_by: str  # the ids, any of which tells a reader what went wrong
    has_baseline: bool = False  # else it is a first run, and the bridge cannot help


FAULTS = (
    Fault("A month loaded twice", lambda at: at.twice(""), "transactions.duplicate"),
    Fault(
        "A month loaded twice, under new ids",
        lambda at: at.twice("N"),
        "activity.doubled_month controls.doubled_period",
    ),
    Fault(
        "A missing month",
        lambda at: at.rows[~at.month],
        "activity.missing_month controls.missing_period",
    ),
    Fault("Half of a month lost", Site.half_lost, "activity.thin_month controls.missing_rows"),
    Fault(
        "The extract ends a month early",
        lambda at: at.rows[at.rows["transaction_date"] < "2025-12-01"],
        "activity.stops_early controls.missing_period",
    ),
    Fault(
        "A month in thousands",
        lambda at: at.scaled(at.month, 0.001, MONEY),
        "activity.scale controls.scale",
    ),
    Fault(
        "A month in cents",
        lambda at: at.scaled(at.month, 100, MONEY),
        "activity.scale controls.scale",
    ),
    Fault(
        "A month's signs flipped",
        lambda at: at.scaled(at.month, -1, MONEY),
        "activity.sign controls.sign",
    ),
    Fault(
        "Day and month swapped in a month's loss dates",
        Site.swapped,
        "transactions.booked_before_loss transactions.reported_before_loss transactions.loss_before_policy",
    ),
    Fault("A segment recoded", Site.recoded, "activity.recoded_segment controls.unknown_segment"),
    Fault(
        "One payment times 1,000",
        lambda at: at.scaled([at.payment], 1000, ["paid"]),
        "activity.outsized_payment controls.differs",
    ),
    Fault(
        "A placeholder amount", lambda at: at.with_value("paid", 999_999.0), "activity.placeholder"
    ),
    Fault(
        "A placeholder loss date",
        lambda at: at.with_value("loss_date", pd.Timestamp("1900-01-01")),
        "transactions.too_old",
    ),
    Fault(
        "An unreadable amount",
        lambda at: at.with_value("paid", "#REF!"),
        "transactions.rejected_money",
    ),
    Fault("A column lost", lambda at: at.rows.drop(columns="loss_date"), "transactions.schema"),
    Fault(
        "An old payment restated",
        lambda at: at.scaled([at.payment], 1.1, ["paid"]),
        "history.restated",
        True,
    ),
    Fault("A payment back-dated", Site.back_dated, "history.restated", True),
)
