"""The whole of book.yaml."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from lossrun.accounting.settings import Accounts
from lossrun.book.alerts import Alerts
from lossrun.book.base import Label, Positive, Settings
from lossrun.book.data import Data, Source
from lossrun.book.exchange import CurrencyCode, Exchange
from lossrun.book.operations import Execution, Schedule
from lossrun.book.shaping import Shaping
from lossrun.book.signoff import Signoff
from lossrun.book.views import View, as_gross, view_of
from lossrun.gate.settings import Gate
from lossrun.objects.url import fault_in
from lossrun.pricing.settings import Pricing
from lossrun.reinsurance.conflicts import check_programme
from lossrun.reinsurance.settings import Treaty
from lossrun.reserving.backtest.settings import Backtest
from lossrun.reserving.materiality.settings import Materiality
from lossrun.reserving.settings import Reserving
from lossrun.risk_capital.settings import OWN_PROGRAMME, Capital
from lossrun.studies.settings import Studies

# Datasets that are joined to the losses, and so share their segment columns.
FOLLOWERS = ("booked", "drivers", "exposures", "policies", "payroll", "controls")
# Those that are joined to the experience, or to the losses where there is none.
PRICING_FOLLOWERS = (
    "rate_changes",
    "large_losses",
    "past_catastrophes",
    "rate_table",
    "class_experience",
)


class Book(Settings):
    """The top level of `book.yaml`."""

    format: Literal[1] = 1
    """The version of this format."""
    name: Label = Field(min_length=1, max_length=200)
    """The book's name in reports, alerts and Prefect."""
    description: str | None = None
    """A line under the report's title, such as the source of the data."""
    currency: str | None = None
    """The reporting currency, such as `USD`. It is shown beside amounts."""
    exchange: dict[CurrencyCode, Exchange] = Field(default_factory=dict)
    """Exchange rates for segments in other currencies, by ISO code."""
    scale: Positive = 1
    """The unit of results, of amounts in the book, and of any source with no `scale` of its own:
    1000 for thousands."""
    as_of: date | None = None
    """The valuation date, unless the command or the schedule gives one."""
    fiscal_year_end: int = Field(default=12, ge=1, le=12)
    """The month, from 1 to 12, in which the fiscal year ends. A year is named for the calendar
    year in which it ends."""
    seed: int = Field(default=0, ge=0)
    """The seed for all simulations. The same seed gives the same results."""
    reinsurance: list[Treaty] = Field(default_factory=list)
    """The treaties, in the order in which they apply. With treaties, the loss data must be
    gross."""
    data: Data = Field(default_factory=Data)
    """Where the datasets are."""
    shaping: Shaping = Field(default_factory=Shaping)
    """How claim records become triangles."""
    gate: Gate = Field(default_factory=Gate)
    """Data checks."""
    alerts: Alerts = Field(default_factory=Alerts)
    """Who is told of a problem."""
    reserving: Reserving = Field(default_factory=Reserving)
    """Settings of `lossrun reserve`."""
    views: list[View] = Field(default_factory=list)
    """Other sets of losses to reserve beside the main one, such as ceded losses, ALAE or
    salvage."""
    materiality: Materiality = Field(default_factory=Materiality)
    """What is material to the reserve, and what is disclosed."""
    accounts: Accounts = Field(default_factory=Accounts)
    """Settings of `lossrun accounts`."""
    signoff: Signoff | None = None
    """What must be done before a run can be approved. Default: nothing."""
    pricing: Pricing = Field(default_factory=Pricing)
    """Settings of `lossrun price`."""
    capital: Capital = Field(default_factory=Capital)
    """Settings of `lossrun capital`."""
    backtest: Backtest = Field(default_factory=Backtest)
    """Settings of `lossrun backtest`."""
    studies: Studies = Field(default_factory=dict)
    """Settings of `lossrun study`: a section for each study, under its name."""
    store: str | None = Field(default=None, min_length=1)
    """Where runs are kept: a URL such as `s3://bucket/acme`, or a folder relative to the book.
    Default: `runs`."""
    schedule: Schedule = Field(default_factory=Schedule)
    """What `lossrun serve` runs, and when."""
    execution: Execution = Field(default_factory=Execution)
    """Retries, Dask and the cache."""

    @field_validator("store")
    @classmethod
    def _store_can_be_used(cls, store: str | None) -> str | None:
        if store and (fault := fault_in(store)):
            raise ValueError(fault)
        return store

    @field_validator("reinsurance")
    @classmethod
    def _treaties_fit_together(cls, treaties: list[Treaty]) -> list[Treaty]:
        check_programme(treaties)
        return treaties

    @field_validator("data")
    @classmethod
    def _losses_are_gross(cls, data: Data, info: ValidationInfo) -> Data:
        if not info.data.get("reinsurance"):
            return data
        if (basis := view_of(data)[0]) in ("ceded", "net"):
            raise ValueError(
                f"the losses are {basis}, and `reinsurance` applies to gross ones. Give the gross "
                "losses here, and these under `views`"
            )
        return as_gross(data)

    @field_validator("views")
    @classmethod
    def _views_are_gross(cls, views: list[View], info: ValidationInfo) -> list[View]:
        if not info.data.get("reinsurance"):
            return views
        return [view.model_copy(update={"data": as_gross(view.data)}) for view in views]

    @model_validator(mode="after")
    def _exchange_has_a_currency(self) -> Self:
        if self.exchange and (not self.currency or self.currency in self.exchange):
            raise ValueError(
                "`exchange` needs a `currency` to report in, and lists only the others"
            )
        return self

    @model_validator(mode="after")
    def _events_have_claims(self) -> Self:
        if self.reserving.events and self.data.triangles:
            raise ValueError(
                "`reserving.events` are taken out of claim records, and these triangles are "
                "ready-made. Give `transactions` or `claims` in their place, or give each event a "
                "segment of its own with a typed-in ultimate"
            )
        return self

    @model_validator(mode="after")
    def _gate_has_its_data(self) -> Self:
        self.gate.check_datasets({*self.data.present})
        return self

    @model_validator(mode="after")
    def _programmes_differ(self) -> Self:
        if self.reinsurance and OWN_PROGRAMME in self.capital.programmes:
            raise ValueError(
                f"`{OWN_PROGRAMME}` names the treaties under `reinsurance`, so rename that one of "
                "`capital.programmes`"
            )
        return self

    @model_validator(mode="after")
    def _views_differ(self) -> Self:
        names = [view_of(self.data), *(view_of(view.data) for view in self.views)]
        if len(set(names)) < len(names) or (
            self.views and "combined" in {name[1] for name in names}
        ):
            raise ValueError(
                "give the losses of each view their own `basis` or `component`, other than `combined`"
            )
        return self

    def ties_out_to(self, view: tuple[str, str] | None) -> bool:
        """Whether a view's data only checks what the treaties give, and is not projected."""
        component = view_of(self.data)[1]
        return bool(self.reinsurance) and view in (("ceded", component), ("net", component))

    def as_view(self, view: View) -> "Book":
        """The book as it is for one of its views."""
        data, source, main = view.data, view.data.loss_source, self.data.loss_source
        if source and main and source.segments is None:
            data = data.model_copy(
                update={data.losses: source.model_copy(update={"segments": main.segments})}
            )
        if view_of(data)[0] == view_of(self.data)[0] and not (data.exposures or data.policies):
            shared = {"exposures": self.data.exposures, "policies": self.data.policies}
            shared["rate_changes"] = data.rate_changes or self.source("rate_changes")
            data = data.model_copy(update=shared)
        plain = {
            "selection": self.reserving.selection.recipe,
            "ranges": self.reserving.ranges,
            "bootstrap": self.reserving.bootstrap,
            **({"subtotals": self.reserving.subtotals} if self.reserving.subtotals else {}),
        }
        return self.model_copy(
            update={
                "data": data,
                "reserving": view.reserving or Reserving.model_validate(plain),
                "shaping": view.shaping or self.shaping,
                "gate": view.gate.model_copy(
                    update={"run_off": [*self.gate.run_off, *view.gate.run_off]}
                ),
                "views": [],
                "reinsurance": [],
                "materiality": Materiality(),
            }
        )

    def source(self, dataset: str) -> Source | None:
        """Where a dataset is, if the book has it."""
        study, _, key = dataset.rpartition(".")
        source: Source | None = getattr(self.studies[study] if study else self.data, key)
        losses = self.data.loss_source
        priced = self.data.experience or losses or self.data.class_experience
        if source and priced and dataset in PRICING_FOLLOWERS and source.segments is None:
            return source.model_copy(update={"segments": priced.segments})
        if source and losses and dataset in FOLLOWERS and source.segments is None:
            return source.model_copy(update={"segments": losses.segments})
        return source
