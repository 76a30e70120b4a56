"""What a close takes besides losses: the actuary's patterns, and the booked reserves."""

from lossrun.intake.datasets.base import Column, Dataset

PATTERNS = Dataset(
    "patterns",
    "Existing or benchmark development patterns. One named as a segment is, or with no name, "
    "runs beside the other methods as `imported`.",
    (
        Column("pattern", "text", "Its name.", aliases=("name", "segment", "benchmark")),
        Column("measure", "text", "`paid` or `reported`. Default: both."),
        Column("age", "age", "In months.", required=True, aliases=("age_months", "maturity")),
        Column(
            "to_ultimate",
            "number",
            "The factor from this age to ultimate.",
            aliases=("factor_to_ultimate", "cdf", "age_to_ultimate"),
        ),
        Column(
            "factor",
            "number",
            "Else the factor to the next row's age; on the last row, the tail.",
            aliases=("age_to_age", "link_ratio", "selected"),
        ),
    ),
    one_of=(("to_ultimate", "factor"),),
    segmented=False,
)

BOOKED = Dataset(
    "booked",
    "Reserves as booked. Rows of one segment and valuation, such as one an origin, are summed.",
    (
        Column(
            "valuation", "period_end", "Default: the run's.", aliases=("as_of", "valuation_date")
        ),
        Column("unpaid", "money", "Case plus IBNR.", aliases=("booked", "reserve", "carried")),
        Column("ibnr", "money", "Else IBNR alone.", aliases=("booked_ibnr",)),
    ),
    one_of=(("unpaid", "ibnr"),),
    amounts=("unpaid", "ibnr"),
)
