"""What a reserve is signed off on: materiality and disclosures."""

from lossrun.store.schema import Table, day, flag, integer, money, number, text
from lossrun.store.tables.triangles import VIEW

BASES = ("reserves", "surplus", "net_worth", "net_income")
_PLACE = integer("place", "The row's order in its exhibit, from 1.")

STANDARD = Table(
    "materiality_standard",
    "The standard that the run used, which is null if the book chose none.",
    (),
    (
        money(
            "amount",
            "The standard as an amount. Null if it is a share of a figure that is not positive.",
        ),
        text("derivation", "How the amount was derived, such as `5% of surplus`."),
        text("purpose", "Who reads the reserve, and for what."),
        text("reason", "Why it was chosen."),
        text("author", "Who chose it."),
        day("chosen", "The date on which it was chosen."),
        *(
            money(name, "The company's figure of this name, with which items are compared.")
            for name in BASES
        ),
        money(
            "adverse_deviation", "The 95th percentile of the report's main range, less the reserve."
        ),
    ),
    VIEW,
)

REGISTER = Table(
    "materiality_register",
    "Each item compared with the materiality standard. Rows of the kind `total` test the items "
    "together.",
    (text("item", "Its id."),),
    (
        _PLACE,
        text("kind", "`data`, `correction`, `change`, `other`, `booked`, `missing` or `total`."),
        text("scope", "The segments that it touches, where it is not the whole book."),
        text("description", "What it is."),
        day("since", "The valuation at which it was first listed."),
        money(
            "amount",
            "What it adds to the reserve. Null if unknown, in which case the totals omit it.",
        ),
        *(
            number(
                f"of_{name}",
                "The amount as a share of the company figure named, if that is positive.",
            )
            for name in BASES
        ),
        number("per_share", "Its effect on earnings per share, in whole currency, before tax."),
        text("triggers", "The materiality tests that the item meets."),
        flag("flagged", "Whether the item may be material. Null if the book sets no standard."),
        flag("material", "Whether a person has decided that it is material. Null if undecided."),
        text("decided_by", "Who decided."),
        text("reason", "The reason for the decision."),
    ),
    VIEW,
)

DISCLOSURES = Table(
    "disclosures",
    "The checklist of what a reader of the reserve may need to be told.",
    (text("topic", "Its key under `materiality.disclosures`."),),
    (
        _PLACE,
        text("prompt", "The question."),
        text("evidence", "What the run shows on this topic."),
        text("answer", "The answer given in the book. Null if there is none yet."),
        text("author", "Who answered."),
    ),
    VIEW,
)
