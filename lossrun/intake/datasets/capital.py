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
