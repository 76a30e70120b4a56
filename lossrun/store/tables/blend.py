"""The workings of the recipe blend-1, and of the calibrated range."""

from lossrun.store.schema import ORIGIN, SEGMENT, Table, money, number, text
from lossrun.store.tables.triangles import AGE, MEASURE, VIEW

BLEND_FACTORS = Table(
    "blend_factors",
    "The factors behind the method `blend`. The row of the oldest age holds the tail.",
    (SEGMENT, MEASURE, AGE),
    (
        number("averaged", "The average of the link ratios, with recent years counting more."),
        number("complement", "What a thin factor is damped towards."),
        number("credibility", "The weight left on the average; null where the book chose."),
        number("selected", "The factor used."),
        number("to_ultimate", "From this age to ultimate."),
    ),
    VIEW,
)

BLEND_ORIGINS = Table(
    "blend_origins",
    "Each measure's Cape Cod in the blend: latest + premium × loss ratio × (1 − developed).",
    (SEGMENT, MEASURE, ORIGIN),
    (
        number("developed", "The share of the earned loss at the oldest age that should be in."),
        number("loss_ratio", "Null where there is no premium, and chain ladder stands in."),
        money("projected", "This measure at the oldest age."),
        money("carry", "The case reserves expected to be open there, and any tail."),
        number("weight", "This measure's weight in the recipe."),
        number("settled", "The segment's paid over reported at the oldest age, after credibility."),
    ),
    VIEW,
)

CALIBRATED_PARAMETERS = Table(
    "calibrated_parameters",
    "The two-piece Student t of each calibrated range.",
    (SEGMENT, text("horizon", "`ultimate` or `last_age`.")),
    (
        money("mean", "The selected reserve."),
        money("scale", "The sum of the next three."),
        money("from_paid_se", "The part from Mack's paid error."),
        money("from_reported_se", "The part from his reported error."),
        money("from_reserve", "The part in proportion to the reserve."),
        number("freedom", "Degrees of freedom."),
        number("skew", "The upper half is this squared times as wide as the lower."),
        text("untested", "Why the back-test does not speak for this range; null where it does."),
    ),
    VIEW,
)
