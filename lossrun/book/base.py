"""What all sections of a book share. This folder imports neither pandas nor Prefect."""

import re
from datetime import date, time
from types import NoneType, UnionType
from typing import Annotated, Any, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)


def _as_text(value: object) -> object:
    # YAML reads 2023 as a number and 2023-01-01 as a date; as labels they are text.
    return str(value) if isinstance(value, int | date) and not isinstance(value, bool) else value


def _sum_to_one(shares: Any) -> Any:
    if abs((total := sum(shares.values() if isinstance(shares, dict) else shares)) - 1) > 1e-6:
        raise ValueError(f"the shares sum to {total:.7g}; make them sum to 1")
    return shares


def lower_first(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("give the lower figure first, then the higher")
    return ends


def variable_name(name: object) -> str:
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z_]\w*", name)):
        raise ValueError("give the name of an environment variable, and put the URL in that")
    return name


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("no such time zone; write it as UTC or Europe/London") from None
    return name


Variable = Annotated[str, AfterValidator(variable_name)]
TimeZone = Annotated[str, AfterValidator(_known_zone)]
Chances = AfterValidator(_sum_to_one)  # on a list of shares, or a mapping to them
NotNegative = Annotated[float, Field(ge=0)]
Label = Annotated[str, BeforeValidator(_as_text)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Rate = Annotated[float, Field(gt=-1, le=10)]
Bounds = Annotated[tuple[Positive, Positive], AfterValidator(lower_first)]
MEASURES = ("paid", "reported")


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

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_timestamps(cls, value: Any, info: ValidationInfo) -> Any:
        """Pydantic would take a bare number for seconds since 1970, or since midnight."""
        if isinstance(value, int | float) and info.field_name:
            kinds = [
                k for k in _kinds(cls.model_fields[info.field_name].annotation) if k is not NoneType
            ]
            if kinds in ([date], [time]):
                form = "a date such as 2024-12-31" if date in kinds else 'a time such as "06:00"'
                raise ValueError(f"{value} should be {form}")
        return value


def _kinds(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)


def _is_section(annotation: Any) -> bool:
    return any(isinstance(kind, type) and issubclass(kind, Settings) for kind in _kinds(annotation))


class Judgement(Settings):
    """A choice that an actuary answers for."""

    reason: str | None = None
    """Why it was chosen. Shown in the report."""
    author: str | None = None
    """Who chose it."""

    @property
    def needs_reason(self) -> bool:
        """Whether an estimate depends on there being a reason."""
        return False
