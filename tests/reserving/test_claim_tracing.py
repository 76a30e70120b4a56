"""The claims behind a movement, from transactions and from loss runs, worked by hand."""

import io

import pandas as pd
import pytest

from tests import direct

BOOKED = pd.read_csv(
    io.StringIO("""claim_id,loss_date,transaction_date,paid,case
A,2022-03-01,2022-06-01,100,50
A,2022-03-01,2023-06-01,50,-50
B,2023-03-01,2023-06-01,100,300
B,2023-03-01,2024-02-01,50,700
C,2023-05-01,2023-12-31,10,90
C,2023-05-01,2024-01-01,20,-90
D,2024-05-01,2024-06-01,5,25
D,2024-05-01,2025-06-01,999,0
""")
)
MOVED = {
    ("all", "2023", "B"): [50, 750],
    ("all", "2023", "C"): [20, -70],
    ("all", "2024", "D"): [5, 30],
}


def loss_runs():
    return pd.concat(
        BOOKED[BOOKED["transaction_date"] <= day]
        .groupby(["claim_id", "loss_date"], as_index=False)[["paid", "case"]]
        .sum()
        .assign(valuation=day)
        for day in ("2022-12-31", "2023-12-31", "2024-12-31")
    )


def traced(books, data, **shaping):
    book = books.write(data, shaping=shaping)
    direct.run_directly("reserve", book, "2023-12-31")
    run = direct.run_directly("reserve", book, "2024-12-31")
    found = run.table("claim_movements").set_index(["segment", "origin", "claim_id"])
    return {key: row.tolist() for key, row in found[["paid", "reported"]].iterrows()}, run


def test_loss_runs_give_each_claims_movement(books):
    moved, run = traced(books, {"claims": loss_runs()})
    assert moved == MOVED
    assert run.table("reviews").loc[0, ["claim_id", "claim_change"]].tolist() == ["B", 750]


@pytest.mark.parametrize(
    ("treatment", "parts"),
    [
        ("cap", {("all", "2023", "B"): [50, 100], ("all / excess", "2023", "B"): [0, 650]}),
        ("set_apart", {("all / large", "2023", "B"): [50, 750]}),
    ],
)
def test_a_large_claim_moves_in_the_segment_that_holds_it(books, treatment, parts):
    large = {"threshold": 500, "treatment": treatment}
    moved, _ = traced(books, {"transactions": BOOKED}, large_claims=large)
    assert moved == {key: value for key, value in MOVED.items() if key[2] != "B"} | parts


def test_without_case_reserves_paid_ranks_the_claims_and_reported_is_null(books):
    moved, run = traced(books, {"transactions": BOOKED.drop(columns="case")})
    assert [paid for paid, _ in moved.values()] == [50, 20, 5]
    assert all(pd.isna(reported) for _, reported in moved.values())
    assert run.table("reviews").loc[0, ["claim_id", "claim_change"]].tolist() == ["B", 50]
