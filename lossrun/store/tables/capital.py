"""Risk, capital, and who uses it."""

from lossrun.store.schema import Table, number, text

UNIT = text("unit", "A line, a segment's reserves, a catastrophe table or a scenario column.")

PROFIT_PROVISIONS = Table(
    "profit_provisions",
    "The margin that pays for each unit's capital and reinsurance. Pricing can read it.",
    (UNIT,),
    (number("provision", "A share of premium."),),
    ("basis",),
)
