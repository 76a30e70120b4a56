"""The rate indication, from its experience to its explanation."""

from lossrun.store.schema import SEGMENT, Table, day, flag, integer, money, number, text

PERIOD = text("period", "The experience period.")
START = day("period_start", "Its first day.")
_METHOD = text("method", "`loss_ratio` or `pure_premium`.")
_PLACE = integer("place", "The row's order in its exhibit, from 1.")
_EXPERIENCE = (
    START,
    integer("months", "The number of months of the period that are earned."),
    money("premium", "Earned premium, as charged."),
    number("exposure", "Earned exposure."),
    number("claim_count", "The ultimate number of claims, excluding catastrophes."),
    number("development", "The factor from losses to date to ultimate."),
)

# Policies as `charged` and as `rerated`: by the `month` earned at current rates, and by
# `term_start` at the `rates` that are `current` or `approved`.
RERATED_EARNED, RERATED_WRITTEN = "pricing.rerated_earned", "pricing.rerated_written"

EXPERIENCE = Table(
    "experience",
    "Every period that pricing saw, at ultimate.",
    (SEGMENT, PERIOD),
    (
        *_EXPERIENCE,
        integer("period_months", "The length of a whole period, in months."),
        money("ultimate", "Ultimate losses, without catastrophes."),
        money("catastrophes", "What was taken out for catastrophes."),
        number(
            "on_level",
            "The on-level factor, if it was typed in or re-rated. Null for the parallelogram method.",
        ),
        text("on_level_source", "`parallelogram`, `rerated` or `book`."),
        number("benefit_level", "The book's benefit-level factor, if it gives one."),
    ),
)

RATE_CHANGES = Table(
    "rate_changes",
    "The changes that make up each segment's current rates.",
    (SEGMENT, _PLACE),
    (
        day("effective_date", "The change applies to policies written from this date."),
        number("change", "The rate change, where 0.05 is a rise of 5%."),
    ),
)

INDICATION_PERIODS = Table(
    "indication_periods",
    "The periods that the indication pools, at current rates and future costs.",
    (SEGMENT, PERIOD),
    (
        *_EXPERIENCE,
        money("loss", "Losses to date, capped and without catastrophes."),
        money("ultimate", "Loss × development."),
        number(
            "on_level_factor", "The current rate level, divided by the period's average rate level."
        ),
        number(
            "trend_years",
            "The years from the middle of the period to the average accident date under the new "
            "rates.",
        ),
        number("premium_trend_factor", "The premium trend factor over `trend_years`."),
        number("loss_trend_factor", "The loss trend factor over `trend_years`."),
        money("projected_premium", "Premium × on-level factor × premium trend factor."),
        money("projected_loss", "Ultimate × benefit factor × loss trend factor."),
        number(
            "benefit_factor", "The factor that brings losses to the benefit level of the new rates."
        ),
    ),
)

ASSUMPTIONS = Table(
    "indication_assumptions",
    "Each figure that the indication assumes.",
    (SEGMENT, text("assumption", "A stable id, such as `loss_trend`.")),
    (
        _PLACE,
        number("value", "The figure."),
        text("source", "`book`, `default`, or a description of where it came from."),
    ),
)

# The lines that are shares under either method. The others are amounts for a unit of its base.
SHARE_LINES = ("permissible", "indicated", "credibility", "complement", "weighted")
LINES = Table(
    "indication_lines",
    "The indication, line by line, for each unit of projected premium or of exposure.",
    (SEGMENT, _METHOD, text("line", "A stable id, such as `permissible`.")),
    (
        _PLACE,
        number("value", "The figure."),
        text("derivation", "Its formula, in terms of other lines."),
    ),
)

_CHANGES = (
    number("indicated", "The rate change on own experience alone."),
    number("weighted", "The change after credibility."),
    number("selected", "The book's choice, or else `weighted`."),
    money("premium", "The latest year's projected premium at current rates."),
)

INDICATIONS = Table(
    "indications",
    "The indicated rate change by each method. If one is null, a finding says why.",
    (SEGMENT, day("effective_date", "When the new rates start."), _METHOD),
    (
        *_CHANGES,
        number("credibility", "The weight on own experience."),
        number("complement", "The complement of credibility, as a rate change."),
        number("low", "`weighted` at the low end of the loss trend's 95% interval."),
        number("high", "`weighted` at the high end of that interval."),
        number("required_rate", "Premium needed for a unit of exposure, on own experience."),
        flag("carried", "Whether this is the method that totals and explanations use."),
    ),
)

TOTAL_INDICATIONS = Table(
    "total_indications",
    "The segments' changes, weighted by premium.",
    (),
    (
        *_CHANGES,
        integer("segments", "Segments in the book."),
        integer("segments_left_out", "The number of segments with no rate change or no premium."),
    ),
)

LOADS = Table(
    "loss_loads",
    "What the data gives for large losses and catastrophes, whether or not the book overrides it.",
    (SEGMENT, text("kind", "`large_losses` or `catastrophes`.")),
    (
        number("load", "The load, as a share of the losses that remain after capping or removal."),
        number("low", "The low end of its 90% interval, by resampling years."),
        number("high", "The high end."),
        integer("events", "The number of claims capped, or of catastrophes."),
        number("years", "The length of the record."),
    ),
)

PROFIT_TARGETS = Table(
    "profit_targets",
    "Each provision that was solved for a target return.",
    (SEGMENT,),
    (
        number("target", "The return on equity."),
        text("target_basis", "`market_capm`, `management`, `regulatory` or `other`."),
        text("source", "The document or decision in which the target is set."),
        number("provision", "Underwriting profit, as a share of premium."),
        number(
            "npv",
            "The net present value to shareholders, as a share of premium. It should be zero.",
        ),
    ),
)

INCOME = Table(
    "policy_income",
    "The timing of income from a policy priced at the target return, per unit of premium.",
    (
        SEGMENT,
        text("system", "`statutory`, `gaap`, `tax`, `npv`, `fair_value` or `irr`."),
        integer("year", "The year from inception, which is year 0."),
    ),
    (number("income", "Income after tax."), number("capital", "Capital at the end of the year.")),
)

_WALK = (
    _PLACE,
    number("effect", "The effect on the rate change, where 0.01 is one point."),
    number("level", "The running sum."),
)
WATERFALL = Table(
    "indication_waterfall",
    "From unadjusted experience to the selected change. The effects add up to it.",
    (SEGMENT, text("cause", "The cause, such as `loss_trend`. The first row is `unadjusted`.")),
    _WALK,
)

MOVEMENT = Table(
    "indication_movement",
    "From the previous run's selected change to this one's. The effects add up to it.",
    (SEGMENT, text("cause", "The cause, such as `new_experience`. The first row is `previous`.")),
    _WALK,
    optional=True,
)

SENSITIVITIES = Table(
    "indication_sensitivities",
    "The change after credibility, with one input moved each way.",
    (
        SEGMENT,
        text(
            "input",
            "The input that is varied. `loss` is varied in proportion, and the others in points.",
        ),
    ),
    (
        number("nudge", "How far it is moved."),
        number("down", "The rate change with the input lowered."),
        number("up", "The rate change with the input raised."),
    ),
)

RESPONSES = Table(
    "rate_responses",
    "A year's underwriting income at each rate change, once customers react.",
    (SEGMENT, number("change", "The rate change.")),
    (
        money("premium", "Premium."),
        money("losses", "Losses, after credibility."),
        money("income", "Premium less losses, expenses and reinsurance."),
        flag("best", "Whether this change earns the most."),
    ),
    optional=True,
)

TREATY_COSTS = Table(
    "treaty_costs",
    "What each treaty is expected to cost a segment in a year at the indicated rates.",
    (SEGMENT, text("treaty", "Its name.")),
    (
        money(
            "premium",
            "The reinsurance premium, net of commission and including expected reinstatement premium.",
        ),
        money("recoveries", "Expected recoveries."),
        money("net_cost", "Premium less recoveries."),
        number("share", "The net cost over a year's projected premium at current rates."),
        flag(
            "is_priced",
            "Whether the book gives its price. If not, its price is taken to equal its expected "
            "recoveries.",
        ),
    ),
    optional=True,
)

RATE_MONITOR = Table(
    "rate_monitor",
    "What has happened since the last approved review, beside what that review expected.",
    (SEGMENT, text("measure", "`achieved_rate`, `average_premium` or `loss_ratio`.")),
    (
        text("review", "The id of the approved run."),
        number("expected", "The figure that the review expected."),
        number("actual", "The actual figure. The loss ratio is at ultimate, without catastrophes."),
        number("tolerance", "The largest gap that raises no alert."),
        flag("drifted", "Whether the gap is larger."),
        text("source", "The policies, the record or the periods behind `actual`."),
    ),
    optional=True,
)
