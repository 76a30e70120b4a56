"""Patterns, ultimates and the selected reserve."""

from lossrun.store.schema import ORIGIN, SEGMENT, Table, day, flag, integer, money, number, text
from lossrun.store.tables.triangles import AGE, EARNED_SHARE, MEASURE, VIEW

METHOD = text("method", "The method, such as `chain_ladder` or `mack`.")
IMPOSED = ("typed", "borrowed")  # the sources of factors that every method takes as they are
ON_BLEND_PATTERN = ("blend", "count_and_size", "event")  # their payments follow its pattern

LINK_RATIOS = Table(
    "link_ratios",
    "Each origin's development from one age to the next.",
    (SEGMENT, MEASURE, ORIGIN, AGE),
    (
        number("ratio", "The link ratio. Null where the earlier cell is not positive."),
        flag("used", "Whether the pair of cells entered the selected average."),
    ),
    VIEW,
)

FACTORS = Table(
    "factors",
    "The selected pattern. The row of the oldest age holds the tail, 1 if there is none.",
    (SEGMENT, MEASURE, AGE),
    (
        number("selected", "The factor from this age to the next."),
        number("to_ultimate", "The factor from this age to ultimate."),
        text(
            "source",
            "Where the factor comes from: the name of an average, `typed`, `borrowed`, `tail` or "
            "`no_tail`.",
        ),
        integer("ratios", "The number of link ratios in the average."),
        number("volume", "The volume-weighted average of the ratios used."),
        number("simple", "Their simple average."),
        number("regression", "Their least-squares average."),
        flag("thin", "Whether the average selected rests on almost no volume."),
        number("geometric", "The geometric average of the ratios used."),
    ),
    VIEW,
)

TAILS = Table(
    "tails",
    "Each tail that the book sets.",
    (SEGMENT, MEASURE),
    (
        text("method", "`constant`, `exponential`, `inverse_power` or `weibull`."),
        text(
            "form",
            "The form of an inverse power curve, `continuous` or `discrete`. Their parameters "
            "are not interchangeable.",
        ),
        integer("from_age", "The age at which the tail starts."),
        integer("final_age", "Where the curve is stopped; null for ultimate."),
        number("factor", "The tail applied."),
        number("a", "The curve's scale, with ages in years."),
        number("b", "Its slope or power."),
        number("b_low", "The low end of b's 95% interval."),
        number("b_high", "The high end."),
        number("r2", "R², on the scale of log(factor − 1)."),
        flag("converges", "Whether the curve has a finite ultimate."),
        number("omitted", "The curve's factor after the final age, where it converges."),
        number("to_twice_final_age", "The tail if it ran to twice the final age."),
    ),
    VIEW,
    optional=True,
)

TAIL_CURVES = Table(
    "tail_curves",
    "Each fitted tail curve, at the pattern's ages, beyond them, and at any that the book asks "
    "for. A typed-in pattern has the points that lie beyond the oldest age.",
    (SEGMENT, MEASURE, number("age", "Months from the start of the origin.")),
    (
        number("fitted", "The curve's factor for one step from this age."),
        number("to_ultimate", "The curve's factor from this age to its end."),
    ),
    VIEW,
)

TAIL_TIMING = Table(
    "tail_timing",
    "When each tail emerges. Cash flows and expected development interpolate it linearly.",
    (SEGMENT, MEASURE, text("pattern", "`book`, or `blend` for the method of that name."), AGE),
    (number("to_come", "The share of the tail that is still to come at this age."),),
    VIEW,
)

POSITIONS = Table(
    "positions",
    "Each origin's latest age and amount, and its factor to ultimate.",
    (SEGMENT, MEASURE, ORIGIN),
    (
        integer("age", "The age of the latest cell."),
        money("latest", "The cumulative amount at that age."),
        number("to_ultimate", "The factor to ultimate at that age, interpolated if necessary."),
        flag("at_oldest", "Whether the origin has reached the segment's oldest age."),
    ),
    VIEW,
)

PREMIUM_LEVELS = Table(
    "premium_levels",
    "The on-level factors that Cape Cod applies to earned premium. They need `rate_changes`.",
    (SEGMENT, ORIGIN),
    (
        number(
            "on_level",
            "The rate level at the valuation date, divided by the average level at which the origin "
            "was earned.",
        ),
    ),
    VIEW,
)

ULTIMATES = Table(
    "ultimates",
    "Each method's ultimate, with no tail unless the book sets one. The method `blend` and claim "
    "counts estimate their own tails.",
    (SEGMENT, ORIGIN, METHOD, MEASURE),
    (
        money("latest", "Paid or reported losses to date."),
        money("ultimate", "The ultimate for the full origin period."),
        money("earned_ultimate", "The ultimate for the part of the period that has elapsed."),
        money("expected", "The a priori losses on earned exposure, where the method uses them."),
    ),
    VIEW,
)

WEIGHTS = Table(
    "selection_weights",
    "The method weights behind each reserve. The selected ultimate is the sum of weight × "
    "(earned ultimate + carry).",
    (SEGMENT, ORIGIN, METHOD, MEASURE),
    (
        number("weight", "The method's weight."),
        money(
            "carry",
            "The amount added to the method's ultimate for case reserves still open at the "
            "oldest age.",
        ),
        text("source", "The recipe's name, `book` or `stand_in`."),
    ),
    VIEW,
)

_AMOUNTS = (
    money("paid", "Paid to date."),
    money("case", "Case reserves: reported less paid."),
    money("ibnr", "Ultimate less reported."),
    money("unpaid", "Ultimate less paid."),
    money("ultimate", "Ultimate losses on the exposure earned by the valuation date."),
    money("reported", "Paid plus case."),
    money("premium", "Earned premium."),
)
_LEFT_OUT = (
    integer(
        "origins_left_out", "Origins with no losses in the data. No amount here includes them."
    ),
    money("latest_left_out", "Their paid to date, or reported where there is no paid."),
)

RESERVES = Table(
    "reserves",
    "The selected ultimate and reserve by origin. An amount is null where the data lacks it.",
    (SEGMENT, ORIGIN),
    (
        EARNED_SHARE,
        *_AMOUNTS,
        money(
            "full_ultimate",
            "The ultimate for the full origin period, including the part not yet elapsed.",
        ),
    ),
    VIEW,
)

STAND_INS = Table(
    "stand_ins",
    "Each origin that the selection could not project, and the substitute estimate that the "
    "reserve includes for it.",
    (SEGMENT, ORIGIN),
    (
        text("source", "`blend`, `neighbours`, `parent`, `book` or `case`."),
        money("reserve", "Its unpaid, or its IBNR if there is no paid."),
    ),
    VIEW,
)

SEGMENT_RESERVES = Table(
    "segment_reserves",
    "The selection, summed over the origins that have an estimate.",
    (SEGMENT,),
    (*_AMOUNTS, *_LEFT_OUT),
    VIEW,
)

TOTAL_RESERVES = Table(
    "total_reserves",
    "The selection for the whole book.",
    (),
    (
        *_AMOUNTS,
        *_LEFT_OUT,
        integer("segments", "Segments in the book."),
        integer("segments_incomplete", "The number of segments with an origin left out."),
        integer(
            "segments_unsplit",
            "Segments with only paid or only reported losses, whose reserve cannot be split into "
            "case and IBNR.",
        ),
    ),
    VIEW,
)

JUDGEMENTS = Table(
    "judgements",
    "Each choice made in the book, with its reason.",
    (text("setting", "Its place in the book."),),
    (
        text("choice", "What was chosen."),
        text("reason", "The reason given."),
        text("author", "Who chose it."),
        day("since", "The first valuation date since which the choice has been unchanged."),
    ),
)


# segment, origin, method, measure, value: the estimate at the oldest age, for the back-test, of
# each method whose ultimate goes beyond it even when no tail is set.
AT_LAST_AGE = "at_last_age"
