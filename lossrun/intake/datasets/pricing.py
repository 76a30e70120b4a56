"""Experience, as pricing reads it."""

from dataclasses import replace

from lossrun.intake.datasets.base import Column, Dataset
from lossrun.intake.datasets.reserving import EXPOSURE, PREMIUM

EXPERIENCE = Dataset(
    "experience",
    "Exposure, claims and losses by period.",
    (
        Column(
            "period",
            "period",
            "Such as 2024Q1.",
            required=True,
            aliases=("accident_year", "accident_quarter", "accident_period", "quarter", "year"),
        ),
        replace(EXPOSURE, required=True),
        Column("claim_count", "count", "The number of claims.", True, ("claim_counts",)),
        Column("loss", "money", "Ultimate, unless the book says otherwise.", True, ("losses",)),
        PREMIUM,
    ),
    key=("period",),
    amounts=("loss",),
    dated_by="period",
)
