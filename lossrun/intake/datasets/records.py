"""Loss runs and policies: the records from which triangles and earned premium are made."""

from dataclasses import replace

from lossrun.intake.datasets.base import Column, Dataset
from lossrun.intake.datasets.reserving import TRANSACTIONS, TRIANGLES

RECORDS = ("transactions", "claims", "policies")
_VALUATION = TRIANGLES.column("valuation")

CLAIMS = Dataset(
    "claims",
    "Loss runs: a row for each claim at each valuation. Other columns are kept as text.",
    (
        replace(TRANSACTIONS.column("claim_id"), required=True),
        TRANSACTIONS.column("loss_date"),
        replace(
            _VALUATION,
            doc="The date of the loss run, or the period that ends on it.",
            required=True,
            aliases=(*_VALUATION.aliases, "snapshot_date", "valued_as_of"),
        ),
        replace(
            TRIANGLES.column("paid"), aliases=(*TRIANGLES.column("paid").aliases, "total_paid")
        ),
        TRIANGLES.column("case"),
        replace(
            TRIANGLES.column("reported"),
            aliases=(*TRIANGLES.column("reported").aliases, "total_incurred"),
        ),
        *map(TRANSACTIONS.column, ("report_date", "status", "policy_id", "policy_date")),
    ),
    key=("claim_id", "valuation"),
    one_of=(("paid", "reported"),),
    amounts=("paid", "reported"),
    dated_by="valuation",
    extras="text",
)

POLICIES = Dataset(
    "policies",
    "A row for each policy term, endorsement or cancellation. Other columns are kept as text.",
    (
        Column(
            "effective_date",
            "date",
            "The first day of cover.",
            required=True,
            aliases=("effective", "inception", "inception_date", "start_date", "policy_start"),
        ),
        Column(
            "expiry_date",
            "date",
            "When cover ends.",
            required=True,
            aliases=("expiry", "expiration", "expiration_date", "end_date", "policy_end"),
        ),
        Column(
            "premium",
            "money",
            "The amount written for the whole term.",
            aliases=("written_premium", "premium_written", "gross_written_premium", "gwp"),
        ),
        Column(
            "exposure",
            "number",
            "The amount written for the whole term.",
            aliases=("written_exposure",),
        ),
        TRANSACTIONS.column("policy_id"),
    ),
    one_of=(("premium", "exposure"),),
    amounts=("premium",),
    dated_by="effective_date",
    extras="text",
)
