"""The key `from_studies`, by which a main flow takes the results of a study's run."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from lossrun.book.base import Judgement, Label
from lossrun.errors import LossrunError
from lossrun.studies.settings import known_study


class FromStudy(Judgement):
    """What to take from a study: see [Studies](studies.md#using-a-result)."""

    run: str | None = None
    """The study run's id. Default: the latest that has this study, approved if any is."""
    items: list[Label] | None = None
    """Which of the study's results to use. Needed if it has more than one for this flow."""


class PricedFromStudy(FromStudy):
    """A load or a rate adjustment."""

    applies_to: str = "*"
    """The segments that take it, where `*` matches any text. A result for one segment goes to the
    segment of that name."""


def _named(value: Any) -> Any:
    """A name with nothing under it means defaults."""
    if not isinstance(value, dict):
        return value or {}
    try:
        return {known_study(str(name)): choice or {} for name, choice in value.items()}
    except LossrunError as error:
        raise ValueError(str(error).rstrip(".")) from None


FromStudies = Annotated[dict[str, FromStudy], BeforeValidator(_named)]
PricedFromStudies = Annotated[dict[str, PricedFromStudy], BeforeValidator(_named)]
