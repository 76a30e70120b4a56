"""What all sections of a book share. This folder imports neither pandas nor Prefect."""

from datetime import date
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _as_text(value: object) -> object:
    # YAML reads 2023 as a number and 2023-01-01 as a date; as labels they are text.
    return str(value) if isinstance(value, int | date) and not isinstance(value, bool) else value


Label = Annotated[str, BeforeValidator(_as_text)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]


class Settings(BaseModel):
    """A section of the book. The docstring under each field is its line in the reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class Judgement(Settings):
    """A choice that an actuary answers for."""

    reason: str | None = None
    """Why it was chosen. Shown in the report."""
    author: str | None = None
    """Who chose it."""
