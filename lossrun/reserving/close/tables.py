"""The quarter's close: booked reserves, what has moved, and the record of past year ends."""

from lossrun.store.schema import ORIGIN, SEGMENT, Table, day, integer, money, number, text
from lossrun.store.tables.triangles import MEASURE, VIEW

BOOKED_RESERVES = Table(
    "booked_reserves",
    "The booked reserve beside the indicated reserve, at the valuation date.",
    (SEGMENT,),
    (
        money(
            "booked",
            "The booked unpaid losses. If only IBNR is booked, case reserves are added to it.",
        ),
        money("indicated", "The selected unpaid losses."),
        money("margin", "Booked less indicated."),
        number(
            "level",
            "The probability that the booked reserve is sufficient, in the report's main range.",
        ),
    ),
    VIEW,
)

ACTUAL_EXPECTED = Table(
    "actual_expected",
    "Actual against expected development since the previous valuation.",
    (SEGMENT, ORIGIN, MEASURE),
    (
        money("prior", "Cumulative losses, as the previous run had them."),
        money(
            "restated",
            "The change that today's data makes to losses at the previous valuation date.",
        ),
        money("expected", "The movement expected, by the previous pattern and estimate."),
        money("actual", "The actual movement since the previous valuation."),
        money("difference", "Actual less expected."),
    ),
    VIEW,
)

CAUSES = (
    money(
        "release",
        "The change due to a new release of lossrun, measured on the previous data and selections.",
    ),
    money("exchange", "The change due to revaluing the previous ultimate at new exchange rates."),
    money("restated", "The change due to restatement of the data that the previous run used."),
    money("exposure", "The expected losses on the exposure earned since the previous valuation."),
    money(
        "experience",
        "The change due to actual losses differing from expected, using the previous methods and "
        "patterns.",
    ),
    money(
        "assumptions",
        "The change due to re-estimating factors, tails and expected loss ratios from the new data.",
    ),
    money("judgement", "The change due to edits under `reserving` in the book."),
    money("events", "All that has changed in the segments of named events."),
    money(
        "coverage", "The change due to origins that have an estimate in only one of the two runs."
    ),
)
_WALK = (
    money("prior", "The previous ultimate, as earned then."),
    *CAUSES,
    money("ultimate", "The new ultimate: the prior plus the causes."),
)
_YEARS = text("years", "`current` for origins in the fiscal year of the valuation, else `prior`.")

MOVEMENTS = Table("movements", "The analysis of change.", (SEGMENT, ORIGIN), (_YEARS, *_WALK), VIEW)
TOTAL_MOVEMENTS = Table(
    "total_movements", "The analysis of change for the whole book.", (_YEARS,), _WALK, VIEW
)

REVIEWS = Table(
    "reviews",
    "Segments by their need of review.",
    (SEGMENT,),
    (
        integer("rank", "The segment's rank, where 1 most needs review."),
        money("unplanned", "The change in ultimate, less new exposure."),
        money(
            "stake",
            "The sum of the origins' absolute changes, apart from new exposure. It decides "
            "the rank.",
        ),
        text("cause", "The largest cause. Null if nothing moved."),
        text("worst_origin", "The origin that moved most."),
        text("claim_id", "The claim whose reported loss moved most."),
        money("claim_change", "The change in that claim's reported loss."),
    ),
    VIEW,
)

CLAIM_MOVEMENTS = Table(
    "claim_movements",
    "In each segment, the twenty claims whose reported loss moved most since the previous valuation.",
    (SEGMENT, ORIGIN, text("claim_id", "The claim.")),
    (
        money("paid", "The amount paid since the previous valuation."),
        money(
            "reported",
            "The change in reported loss. Where it is null, claims are ranked by `paid`.",
        ),
    ),
    VIEW,
)


PREVIOUS_BOOK = "previous.book"  # one row of JSON: `written`, the `view` read, and the `code`


YEAR_ENDS = Table(
    "year_ends",
    "Each year of origin at the last ten year ends, the latest of which may be an interim valuation.",
    (SEGMENT, text("year", "The fiscal year of origin."), day("valuation", "The date.")),
    (
        money(
            "incurred",
            "The ultimate selected at that date. Null if no earlier run was valued then.",
        ),
        money(
            "paid",
            "Cumulative paid losses at that date, from today's data, or else as they were "
            "recorded then.",
        ),
        money("ibnr", "Bulk and IBNR, as selected then."),
        money(
            "premium",
            "Earned premium, given only at this run's valuation date. It is 0 for large claims and "
            "events, since their parent segment has it.",
        ),
    ),
    VIEW,
)
