"""Class relativities, and what they do to premium."""

from lossrun.store.schema import INTERVAL, SEGMENT, Table, flag, integer, money, number, text

_LEVEL = (text("factor", "A rating factor."), text("level", "One of its levels."))
_BAND = (
    number(
        "from_value",
        "The lowest value in a band. Null if the band is open-ended or the level is not a band.",
    ),
    number(
        "to_value",
        "The highest value in a band. A value at which the next band starts belongs to that one.",
    ),
)
_MEASURE = text("measure", "`frequency`, `severity` or `pure_premium`.")
RELATIVITIES = Table(
    "relativities",
    "Each level's experience and relativities, on the scale of the current rate table.",
    (SEGMENT, *_LEVEL),
    (
        number("exposure", "Earned exposure."),
        number("claim_count", "The number of claims that have a cost."),
        money(
            "loss", "Their cost at the valuation date, after any cap and excluding catastrophes."
        ),
        money("premium", "Earned premium, as charged."),
        number("current", "The current relativity, from `rate_table`."),
        number(
            "indicated",
            "The relativity indicated by the GLM. For an interaction, it is the multiplier "
            "on top of the main effects.",
        ),
        *INTERVAL,
        number(
            "credibility",
            "The weight on `indicated`, after it is rescaled to the same average as `current`. "
            "For a credible factor, it is the weight that the fit gave.",
        ),
        number("selected", "The relativity selected for the new rates."),
        text("reason", "`indicated`, `capped`, `chosen`, `new` or `no_indication`."),
        money("developed_loss", "`loss`, with the open claims developed."),
        number("reported", "The share of the level's claims that is taken to be reported."),
        *_BAND,
    ),
)

CLASS_FITS = Table(
    "class_fits",
    "The fits behind the indicated relativities, against each factor's base level.",
    (SEGMENT, _MEASURE, *_LEVEL),
    (
        number("relativity", "The relativity from the GLM."),
        number("se_log", "The standard error of its logarithm."),
        number(
            "minimum_bias",
            "The relativity from minimum bias iteration, as a check. Null above 100,000 cells, "
            "and with penalties or interactions.",
        ),
    ),
)

RATE_TABLE = Table(
    "rate_table",
    "The selected rates, in the form of the dataset. Apply the policy caps of `class_balance` too.",
    (SEGMENT, *_LEVEL),
    (
        number(
            "value",
            "The relativity; or for the factor `base`, the rate for a unit of exposure. "
            "`policy_fee`, `minimum_premium` and `rounding` are amounts too, where they are set.",
        ),
        *_BAND,
    ),
)

CLASS_BALANCE = Table(
    "class_balance",
    "How the base rate brings the policies in force, or the cells, to the overall change.",
    (SEGMENT,),
    (
        number(
            "overall_change", "The selected change. Null if none, and premium is then kept level."
        ),
        number(
            "off_balance",
            "Premium at the selected relativities, divided by premium at the current ones.",
        ),
        number("current_base", "The current base rate."),
        number("selected_base", "The new base rate."),
        number("cap_down", "The largest fall in a policy's premium, if it is capped."),
        number("cap_up", "The largest rise in a policy's premium, if it is capped."),
        integer("policies", "The number of policies re-rated."),
        integer("capped", "The number whose change is capped."),
        money(
            "forgone", "The premium lost to capped increases, less that kept by capped decreases."
        ),
        money("current_premium", "A year's premium at current rates."),
        money("selected_premium", "A year's premium at the new rates, after the caps."),
        money("fees", "The policy fees included in that premium."),
        integer("at_minimum", "Policies that the minimum premium raises."),
    ),
)

CLASS_IMPACT = Table(
    "class_impact",
    "The spread of changes in premium across policies.",
    (SEGMENT, integer("band", "The band's number, starting from the largest decrease.")),
    (
        number("above", "The band's lower edge, if it has one."),
        number(
            "up_to", "The band's upper edge. A change on an edge is in the band nearer to zero."
        ),
        integer("policies", "The number of policies in the band."),
        number("share", "Their share of all policies."),
        money("current", "Their premium now."),
        money("proposed", "Their premium at the new rates."),
    ),
)

CLASS_LIFT = Table(
    "class_lift",
    "The lift test. Held-out policies are sorted by the rate that a fit to the other policies "
    "gives them, into groups of similar exposure.",
    (SEGMENT, integer("group", "The group's number, starting from the lowest rate.")),
    (
        number("exposure", "The held-out exposure, weighted by its period's cost level."),
        number("actual", "The group's actual pure premium, relative to that of all groups."),
        number("predicted", "The group's predicted pure premium, on the same scale."),
        number(
            "gini",
            "The Gini coefficient of the fit, over all groups. 0 is no better than charging "
            "everyone the same rate.",
        ),
        number("current_gini", "The Gini coefficient of the current relativities."),
    ),
)

CLASS_REPORTING = Table(
    "class_reporting",
    "Groups of classes that report claims at the same speed, and the share of each year's claims "
    "that they have reported.",
    (
        SEGMENT,
        text("classes", "The levels in the group, or `all`."),
        text("period", "Twelve months of accidents, by the year in which they end."),
    ),
    (
        number("exposure", "Earned exposure."),
        number("claim_count", "The number of claims reported so far."),
        number("reported", "The share of the ultimate number of claims that has been reported."),
    ),
    optional=True,
)

CLASS_PENALTIES = Table(
    "class_penalties",
    "How strongly each smooth, credible or thin crossed factor is penalised.",
    (SEGMENT, _MEASURE, _LEVEL[0]),
    (
        text("kind", "`smooth`, `credible` or `interaction`."),
        number(
            "penalty",
            "The penalty, as a number of claims. A credible level with that many claims gets 50% "
            "credibility.",
        ),
        text("source", "`cross_validation` or `book`."),
        integer("levels", "The number of levels of the factor."),
        number("effective", "The effective number of free relativities, after the penalty."),
    ),
    optional=True,
)

CLASS_ACTUALS = Table(
    "class_actuals",
    "Each level's actual losses, beside those expected under the indicated, current and selected "
    "relativities. Expected losses are scaled to each period's total.",
    (SEGMENT, *_LEVEL),
    (
        number("exposure", "Earned exposure."),
        number("reported_exposure", "The part of it whose claims are taken to be reported."),
        number("claim_count", "The number of claims reported so far."),
        number("fitted_claims", "The number of claims that the frequency fit expects so far."),
        money("loss", "Their developed cost."),
        money("fitted_loss", "Expected losses under the indicated relativities."),
        money("current_loss", "Expected losses under the current relativities."),
        money("selected_loss", "Expected losses under the selected relativities."),
    ),
    optional=True,
)

CLASS_STABILITY = Table(
    "class_stability",
    "Each level against its indicated relativity, period by period.",
    (SEGMENT, *_LEVEL, text("period", "As in `class_reporting`, or as the cells have it.")),
    (
        number("exposure", "Earned exposure."),
        number("claim_count", "The number of claims reported so far."),
        number("ratio", "Actual over fitted losses, or claims if only frequency is fitted."),
    ),
    optional=True,
)

CLASS_RESIDUALS = Table(
    "class_residuals",
    "Tests of whether two factors interact, or a factor's effect changes with the `period`.",
    (SEGMENT, _MEASURE, text("factors", "The two factors, joined by ` / `.")),
    (
        number("statistic", "A score test's chi-square."),
        integer("freedom", "Its degrees of freedom."),
        number("p_value", "The p-value of the test that there is no such effect."),
        flag(
            "significant",
            "Whether it is significant at 1%, allowing for all of the segment's tests.",
        ),
        text("level", "The cell that departs most from the fit."),
        number("ratio", "Its actual over fitted."),
    ),
    optional=True,
)

CLASS_DOUBLE_LIFT = Table(
    "class_double_lift",
    "The double lift test. Held-out policies are sorted by the ratio of their indicated to their "
    "current rate, into groups of similar exposure.",
    (SEGMENT, integer("group", "The group's number, starting from the largest decrease.")),
    (
        *CLASS_LIFT.columns[:3],
        number(
            "current",
            "The group's pure premium as the current relativities predict it, on the same scale.",
        ),
    ),
    optional=True,
)

CLASS_CHANGES = Table(
    "class_changes",
    "What the new rates do to the policies in force at each level, all factors together.",
    (SEGMENT, *_LEVEL),
    (
        integer("policies", "The number of policies at this level."),
        money("current", "Their premium now, for a year."),
        money("selected", "Their premium at the new rates."),
        number("change", "`selected` divided by `current`, less 1."),
        number("least", "The lowest change for any of them."),
        number("most", "The highest change for any of them."),
    ),
    optional=True,
)

POLICY_PREMIUMS = Table(
    "policy_premiums",
    "Each policy in force, re-rated for a whole term. For a cell, one unit of its exposure.",
    (SEGMENT, text("policy", "Its `policy_keys`, joined by ` / `; or a cell's file and row.")),
    (
        number("exposure", "The exposure for the term."),
        number("weight", "The number of times that it counts in a year's premium."),
        money(
            "current", "The premium at current rates, or with no rate table as charged, on level."
        ),
        money("selected", "The premium at the new rates."),
        flag("capped", "Whether its change is capped."),
    ),
    optional=True,
)

ALL = tuple(table for table in list(globals().values()) if isinstance(table, Table))
