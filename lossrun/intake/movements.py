"""Losses in any form as dated movements, so that one ledger and one bridge serve them all."""

import pandas as pd

# For each dataset of balances, what tells one history from another within a segment.
HISTORIES = {"triangles": "origin", "claims": "claim_id"}
AMOUNTS = ("paid", "case", "reported")
MERGED = "_rows"  # in streamed transactions, how many of the source's rows each row stands for
SOURCE_SEGMENT = "source segment"  # and its segment before any mapping
NINES = [10.0**power - less for power in range(5, 13) for less in (1, 0.01)]  # placeholders


def count_rows(rows: pd.DataFrame) -> int:
    return int(rows[MERGED].sum()) if MERGED in rows else len(rows)


def booked_by(dataset: str) -> str:
    return "valuation" if dataset in HISTORIES else "transaction_date"


def movements(dataset: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with `booked`, and with each amount that is known as a movement on that day.

    A blank balance is no movement: the change shows at the next known one.
    """
    given = rows if dataset in HISTORIES else rows.drop(columns="reported", errors="ignore")
    amounts = given.reindex(columns=AMOUNTS)
    paid, case, reported = (amounts[name] for name in AMOUNTS)
    amounts = pd.DataFrame(
        {
            "paid": paid.fillna(reported - case),
            "case": case.fillna(reported - paid),
            "reported": reported.fillna(paid + case),
        }
    ).dropna(axis=1, how="all")
    if dataset in HISTORIES:
        ordered = rows.sort_values("valuation", kind="stable")
        history = ordered.groupby(["segment", HISTORIES[dataset]]).ngroup()
        balances = amounts.loc[ordered.index].groupby(history).ffill().fillna(0)
        amounts = balances - balances.groupby(history).shift(fill_value=0)
    rows = rows.drop(columns=list(AMOUNTS), errors="ignore")
    return rows.assign(booked=rows[booked_by(dataset)], **amounts.fillna(0))


def largest_amount(rows: pd.DataFrame) -> pd.Series:
    """The size of each transaction: its payment or its case movement, whichever is larger."""
    return rows.reindex(columns=["paid", "case"]).abs().max(axis=1)
