"""What any study may hand to a main flow. A study's own tables are in a module of its name."""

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
    (number("value", "As its kind says."), text("note", "What it is, and how far to trust it.")),
)

STUDY_LOSSES = Table(
    "study_losses",
    "Distributions of a year's loss from a study run, which the capital model can take as units.",
    (STUDY, ITEM, integer("outcome", "Numbers the outcomes of one distribution.")),
    (money("loss", "The year's loss."), number("probability", "These sum to 1 for an item.")),
    bulky=True,
)
