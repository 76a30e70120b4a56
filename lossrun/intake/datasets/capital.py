"""Simulated losses, as the capital model reads them."""

from lossrun.intake.datasets.base import Column, Dataset

SCENARIOS = Dataset(
    "scenarios",
    "A row a scenario. Every other column is a unit, and holds its loss.",
    (
        Column(
            "scenario",
            "text",
            "The scenario's name or number.",
            aliases=("scenario_id", "trial", "simulation", "sim", "iteration"),
        ),
        Column("probability", "number", "Default: equally likely.", aliases=("prob",)),
    ),
    key=("scenario",),
    segmented=False,
    extras="number",
)

EVENTS = Dataset(
    "events",
    "A catastrophe model's events. Each segment is a unit, and each event recurs independently.",
    (
        Column("event", "text", "The event's name or number.", aliases=("event_id",)),
        Column("rate", "number", "Expected occurrences a year.", True, ("annual_rate",)),
        Column("loss", "money", "The loss if it occurs.", True, ("mean_loss", "event_loss")),
    ),
    key=("event",),
    amounts=("loss",),
)

SEVERITIES = Dataset(
    "severities",
    "Claim sizes for units whose family is `empirical`. The segment is the unit's name.",
    (
        Column("amount", "money", "A claim, from the ground up.", True, ("loss", "size")),
        Column("probability", "number", "Default: equally likely.", aliases=("prob",)),
    ),
    amounts=("amount",),
)

PANEL = Dataset(
    "panel",
    "Many companies' results by year, to estimate common shocks. Each segment is a line.",
    (
        Column("company", "text", "The insurer.", True, ("insurer",)),
        Column("year", "number", "The accident year.", True, ("accident_year",)),
        Column("premium", "money", "Earned premium.", True, ("earned_premium",)),
        Column("loss", "money", "Ultimate loss.", True, ("ultimate",)),
    ),
    key=("company", "year"),
    amounts=("loss",),
)
