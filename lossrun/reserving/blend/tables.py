"""The workings of the recipe blend-1, and of the calibrated range."""

from lossrun.store.schema import ORIGIN, SEGMENT, Table, integer, money, number, text
from lossrun.store.tables.triangles import AGE, MEASURE, VIEW

BLEND_FACTORS = Table(
    "blend_factors",
    "The development factors of the method `blend`. The row of the oldest age holds the factor "
    "for all later development, averaged over the origins.",
    (SEGMENT, MEASURE, AGE),
    (
        number("averaged", "The average of the link ratios, with recent years counting more."),
        number(
            "open_share",
            "Case reserves as a share of reported losses. With no paid losses, a typical run-off "
            "is assumed.",
        ),
        number(
            "complement",
            "The complement of credibility: the factor towards which a volatile average is moved.",
        ),
        number(
            "credibility",
            "The credibility given to `averaged`. Null where the book chose the factor.",
        ),
        number("selected", "The factor used."),
        number("to_ultimate", "The factor from this age to ultimate."),
        integer("late_from", "The age from which this measure's factors may be smoothed."),
    ),
    VIEW,
)

BLEND_ORIGINS = Table(
    "blend_origins",
    "The blend's Cape Cod on paid and on reported losses: latest + premium × loss ratio × (1 − "
    "developed).",
    (SEGMENT, MEASURE, ORIGIN),
    (
        number(
            "developed",
            "The expected losses to date, as a share of the earned losses at the oldest age.",
        ),
        number(
            "loss_ratio",
            "The Cape Cod loss ratio. Null where there is no premium, in which case chain ladder "
            "is used.",
        ),
        money("projected", "Paid or reported losses, projected to the oldest age."),
        money(
            "carry",
            "The amount added after the oldest age: the tail and, for paid losses, the case "
            "reserves still open.",
        ),
        money("still_open", "The case reserves expected to be open at the oldest age."),
        money("tail", "The tail that blend-1 estimates. It has none where the book sets a tail."),
        number("weight", "This measure's weight in the recipe."),
        number("settled", "The segment's ratio of paid to reported losses at the oldest age."),
    ),
    VIEW,
)

BLEND_TAILS = Table(
    "blend_tails",
    "The tail that blend-1 estimates where the book sets none. It is `on_case` times the case "
    "reserves still open at the oldest age, plus `on_loss` times the losses at that age.",
    (SEGMENT,),
    (
        number("growth", "The rise in reported losses for each unit paid, from age 24 months."),
        number("credibility", "The credibility given to the last development factors."),
        number(
            "on_case", "The expected growth of open case reserves: `growth` × (1 − `credibility`)."
        ),
        text("measure", "Whether the last `paid` or `reported` factors are extrapolated."),
        integer("months", "The months of development that the last factors cover."),
        integer("periods", "The number of equal periods into which those months fall."),
        number(
            "latest_share",
            "The share of the losses at the oldest age that emerged in those months.",
        ),
        number("decay_seen", "`latest_share`, divided by the same share one period earlier."),
        number("decay", "The decay used, from one period to the next."),
        number(
            "on_loss",
            "The extrapolated development beyond the growth of case reserves, as a share of losses.",
        ),
        money("amount", "The tail, over all origins."),
    ),
    VIEW,
)

CALIBRATED_PARAMETERS = Table(
    "calibrated_parameters",
    "The parameters of each calibrated range, which is a two-piece Student t with a lower bound.",
    (SEGMENT, text("horizon", "`ultimate`, `last_age` or `one_year`.")),
    (
        money("mean", "The selected reserve."),
        money("scale", "The scale of the distribution: the sum of the next four columns."),
        money("from_paid_se", "The part of the scale from the standard error of paid losses."),
        money("from_reported_se", "The part from the standard error of reported losses."),
        money("from_reserve", "The part in proportion to the reserve."),
        money("from_tail", "The part in proportion to what comes after the oldest age."),
        number("freedom", "Degrees of freedom."),
        number(
            "skew",
            "The square of this is the width of the upper half divided by that of the lower half.",
        ),
        money("floor", "The lower bound of the outcomes. Null where there is none."),
        text(
            "untested", "Why the published back-test does not cover this range. Null where it does."
        ),
    ),
    VIEW,
)
