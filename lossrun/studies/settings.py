"""The book's `studies` section. A study is a folder here, which loads only if it is asked for."""

from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny, create_model

from lossrun.book.base import Settings
from lossrun.book.data import Source
from lossrun.errors import LossrunError


class Study(Settings):
    """A study's section. The [studies reference](studies-reference.md) has the keys of each."""

    @classmethod
    def study_name(cls) -> str:
        return cls.__module__.split(".")[-2]

    @classmethod
    def question(cls) -> str:
        """The first paragraph of the class's docstring."""
        return " ".join((cls.__doc__ or "").split("\n\n")[0].split())

    def datasets(self) -> list[str]:
        """Each source in the section, as `STUDY.KEY`. A study may add datasets under `data`."""
        return [f"{self.study_name()}.{key}" for key, value in self if isinstance(value, Source)]


@cache
def study_names() -> tuple[str, ...]:
    return tuple(
        sorted(module.name for module in iter_modules([str(Path(__file__).parent)]) if module.ispkg)
    )


def known_study(typed: str) -> str:
    """A study's name as the book writes it. On a command line, hyphens will do too."""
    if (name := typed.replace("-", "_")) not in study_names():
        nearest = get_close_matches(name, study_names(), n=1, cutoff=0)[0]
        raise LossrunError(
            f"There is no study `{typed}`. The nearest is `{nearest}`; "
            "`lossrun study --list` names them all."
        )
    return name


def study_module(study: str, part: str) -> Any:
    """A study's `settings`, `steps`, `report` or other part."""
    return import_module(f"lossrun.studies.{study}.{part}")


def study_class(name: str) -> type[Study]:
    """The class that is named as its folder is: `LatentClaims` in `latent_claims`."""
    found: type[Study] = getattr(study_module(name, "settings"), name.title().replace("_", ""))
    return found


def sections_model(names: Iterable[str]) -> type[Settings]:
    fields: dict[str, Any] = {name: (study_class(name), ...) for name in names}
    return create_model("Studies", __base__=Settings, **fields)


def _load_sections(sections: Any) -> Any:
    if not isinstance(sections, dict):
        return sections or {}
    return dict(sections_model(n for n in sections if n in study_names()).model_validate(sections))


Studies = Annotated[dict[str, SerializeAsAny[Study]], BeforeValidator(_load_sections)]
