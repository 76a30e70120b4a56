"""What any study may hand to a main flow. A study's own tables are in its folder."""

from lossrun.store.schema import SEGMENT, Table, integer, money, number, text

STUDY = text("study", "The study's name.")
ITEM = text("item", "Which of the study's results this is.")

STUDY_RESULTS = Table(
    "study_results",
    "The results of a study run that a main flow can take.",
    (
        STUDY,
        text(
            "kind",
            "`reserve` is money, to hold beside the unpaid. `load` is a further cost, as a share of "
            "the losses in the experience. `rate_adjustment` is a change in future losses: -0.05 "
            "for 5% less.",
        ),
        ITEM,
        SEGMENT,
    ),
    (
        number("value", "The result, in the unit that `kind` gives."),
        text("note", "What it is, and how far to trust it."),
    ),
)

STUDY_LOSSES = Table(
    "study_losses",
    "Distributions of a year's loss from a study run, which the capital model can take as units.",
    (STUDY, ITEM, integer("outcome", "The outcome's number within its distribution.")),
    (
        money("loss", "The year's loss."),
        number("probability", "The outcome's probability. These sum to 1 for each item."),
    ),
)

FROM_STUDIES = Table(
    "from_studies",
    "What a reserving, pricing or capital run took from studies.",
    (
        STUDY,
        text("kind", "As in `study_results`, or `unit` for a distribution in `study_losses`."),
        ITEM,
        text("study_segment", "The study's own segment."),
    ),
    (
        number(
            "value",
            "The result, in the unit that `kind` gives. For a capital unit, it is the mean loss.",
        ),
        text("note", "The study's note on the result."),
        text("study_run", "The run that it came from."),
        text("reason", "The book's reason for taking it."),
        text("author", "Who chose to use it."),
    ),
)

TOTAL_WITH_STUDIES = Table(
    "total_with_studies",
    "The book's reserve with those of its studies. No other table of the run includes them.",
    (),
    (
        money("unpaid", "As in `total_reserves`."),
        money("studies", "The reserves in `from_studies`."),
        money("total", "The sum of the two."),
    ),
    ("basis", "component"),
)


UNIT_LOSSES = "from_studies_losses"  # the rows of `study_losses` that the capital flow took
