"""A synthetic insurer that knows the truth. Nothing here is real data.

It takes over a book in force on 1 January 2018, and writes annual policies evenly to the end of
2025, at rates that follow each line's rate changes and its somewhat wrong `charged` relativities.

Ground-up losses arrive as a Poisson process. The rate is the product of the line's frequency, the
policy's exposure, its true territory and class relativities, the season and the frequency trend.
Catastrophes add property losses on three known days. Every size is lognormal, trended to the loss
date. A loss above the deductible is a claim, and the policy pays the excess up to its limit.

Reporting and settlement lags are independent of size and date. A case reserve is a noisy, fixed
share of what is left to pay. Some claims recover part of their cost after they close.

    insurer = generate(seed=1, plants=Plants(strengthening=Change(date(2025, 4, 1), 1.3)))
    insurer.extract(date(2025, 6, 30)).transactions
    insurer.ultimates(date(2025, 6, 30))
"""

from lossrun.examples.synthetic.insurer import Extract, Insurer, generate
from lossrun.examples.synthetic.truth import (
    END,
    LINES,
    START,
    Change,
    LargeClaim,
    Line,
    Plants,
)

__all__ = [
    "END",
    "LINES",
    "START",
    "Change",
    "Extract",
    "Insurer",
    "LargeClaim",
    "Line",
    "Plants",
    "generate",
]
