"""The book's `alerts` section: who is told of a problem."""

from typing import Any, Literal

from pydantic import Field, field_validator

from lossrun.book.base import Settings, Variable, variable_name


class Alerts(Settings):
    """Messages by e-mail, Slack, Teams, webhook or any other service that Apprise knows."""

    url_env: list[str] = Field(default_factory=list)
    """The names of environment variables, each holding one Apprise URL. Never put a URL here,
    because URLs contain passwords."""
    level: Literal["block", "data", "all"] = "data"
    """What is sent: `block` for blocks only, `data` for data warnings too, or `all` for warnings
    on the estimates as well. Omissions from a total and breaches of a tolerance are sent at
    every level."""
    heartbeat_env: Variable | None = None
    """An environment variable that holds a monitor's http(s) URL. `lossrun serve` calls it every
    minute, so that the monitor can raise an alarm if it stops."""

    @field_validator("url_env", mode="before")
    @classmethod
    def _are_variables(cls, value: Any) -> Any:
        names = value if isinstance(value, list) else [value]
        return list(dict.fromkeys(map(variable_name, names)))
