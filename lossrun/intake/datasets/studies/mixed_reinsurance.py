"""Policies that are partly ceded pro rata."""

from lossrun.intake.datasets.base import Column, Dataset

POLICIES = Dataset(
    "mixed_reinsurance.policies",
    "A row for each policy.",
    (
        Column("policy", "text", "Its name.", True),
        Column("underlying", "money", "Where it attaches; 0 for primary cover.", True),
        Column("limit", "money", "At 100%.", True),
        Column("expected_loss", "money", "At 100%.", True),
        Column("kept", "number", "The share left after the pro rata cession.", True),
    ),
    key=("policy",),
    segmented=False,
)
