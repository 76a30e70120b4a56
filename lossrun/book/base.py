"""What all sections of a book share. This folder imports neither pandas nor Prefect."""

from datetime import date
from types import UnionType
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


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

    @model_validator(mode="before")
    @classmethod
    def _fill_empty_sections(cls, value: Any) -> Any:
        """A section with nothing under it, which YAML reads as null, means defaults."""
        if not isinstance(value, dict):
            return value
        empty = [
            name
            for name, field in cls.model_fields.items()
            if value.get(name, True) is None and _is_section(field.annotation)
        ]
        return value | {name: {} for name in empty}


def _is_section(annotation: Any) -> bool:
    kinds = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    return any(isinstance(kind, type) and issubclass(kind, Settings) for kind in kinds)


class Judgement(Settings):
    """A choice that an actuary answers for."""

    reason: str | None = None
    """Why it was chosen. Shown in the report."""
    author: str | None = None
    """Who chose it."""
