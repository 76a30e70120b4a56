"""A ledger with one column of amounts may hold reserves there, as well as payments."""

import re

import pandas as pd

from lossrun.intake.raw import fold, quote
from lossrun.intake.table_plan import Plan
from lossrun.pieces.table import plain

_A_TYPE = re.compile(r"(type|kind|category|description|desc|transaction|movement)$")
_A_RESERVE = re.compile(r"reserve|estimate|outstanding")
_A_PAYMENT = re.compile(r"pay|paid")
_MOST_TYPES = 50


def paid_by_type(rows: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """For each column that could give a row's type, and each of its values: its payments."""
    found = [pd.DataFrame(columns=["header", "type", "row", "paid"])]
    for at, column in plan.fields.items() if "case" not in rows else ():
        header = plan.raw.headers[at]
        if column.kind == "text" and _A_TYPE.search(fold(header)):
            size, types = rows["paid"].abs(), rows[column.name].rename("type")
            sizes = pd.DataFrame({"row": rows["row"].where(size > 0), "paid": size})
            sums = sizes.groupby(types, sort=False).agg({"row": "min", "paid": "sum"})
            found.append(plain(sums.head(_MOST_TYPES + 1).reset_index()).assign(header=header))
    return pd.concat(found[1:] or found)


def note_reserves_as_paid(paid: pd.DataFrame, plan: Plan) -> None:
    """From `paid_by_type`, of all the table's pieces."""
    for header, rows in paid.groupby("header", sort=False):
        types = rows["type"].unique()
        if len(types) > _MOST_TYPES:
            continue
        payments = [kind for kind in types if _A_PAYMENT.search(kind.lower())]
        reserves = [
            kind for kind in types if _A_RESERVE.search(kind.lower()) and kind not in payments
        ]
        wrong = rows[rows["type"].isin(reserves) & (rows["paid"] > 0)]
        if payments and len(wrong):
            message = (
                f"{quote(header)} marks this row as a reserve, but its amount would count as paid. "
                "Put payments in a column `paid`, and movements in the case reserve in a column "
                "`case`."
            )
            row, amount = int(wrong["row"].min()), float(wrong["paid"].sum())
            plan.raw.note("reserves_as_paid", message, row, "block", amount)
            return
