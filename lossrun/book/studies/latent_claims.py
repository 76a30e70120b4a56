"""Settings of the study of a pool of latent claims."""

from typing import Literal

from pydantic import Field

from lossrun.book.base import Label, Positive
from lossrun.book.data import Source
from lossrun.book.studies import Study


class LatentClaims(Study):
    """What will a closed pool of latent claims, such as asbestos, finally cost?"""

    payments: Source
    """Cumulative payments by calendar year."""
    start_year: int | dict[Label, int]
    """The last year at whose end nothing had been paid; or that year for each segment."""
    fit_to: Literal["cumulative", "yearly"] = "cumulative"
    """Whether the curve is fitted to cumulative payments or to each year's."""
    ultimate: Positive | dict[Label, Positive] | None = None
    """An ultimate from elsewhere, which the curve then only spreads over time; or one for each
    segment that has one. Default: fitted."""
    years_ahead: int = Field(default=30, ge=1, le=200)
    """How many years of payments to project."""
