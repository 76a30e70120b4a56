"""The company as a whole: its units' joint outcomes, gross and under each programme."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital import covers
from lossrun.actuarial.capital.dependence import Copula
from lossrun.actuarial.capital.scenarios import Scenarios, batch_error, simulation_error
from lossrun.actuarial.capital.sources import Table, has_claims, units_of
from lossrun.actuarial.errors import Unsuitable
from lossrun.book.data import ScenarioSource
from lossrun.engine.step import Facts, Inputs, Result
from lossrun.errors import LossrunError
from lossrun.reinsurance.settings import Treaty
from lossrun.reserving.ranges.lines import Correlations
from lossrun.reserving.ranges.settings import Ranges
from lossrun.risk_capital.mathematics.company import Company, simulate
from lossrun.risk_capital.reserves import reserving_members
from lossrun.risk_capital.reserving_run import correlations_of
from lossrun.risk_capital.settings import NO_PROGRAMME, OWN_PROGRAMME, Capital, Dependence
from lossrun.risk_capital.tables import TOTAL
from lossrun.risk_capital.treaties import Bought, as_bought, in_force, on_reserves
from lossrun.risk_capital.units import Member, assume, given_members, refusing, shocks_of
from lossrun.risk_capital.years import SCENARIOS
from lossrun.wording import listed

_BATCHES = 10
_RESAMPLES = 20
_TAIL_TO_BATCH = 100
_LARGE_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class Model:
    settings: Capital
    facts: Facts
    members: list[Member]
    company: Company
    units: pd.DataFrame  # kind, premium and expense_ratio, by the scenarios' columns
    paid: Floats  # (unit, year)
    independent: bool
    simulated: bool  # else the years are the user's own scenarios
    weighted: bool  # those have probabilities, and so list every outcome
    bought: dict[str, list[Bought]]  # by programme, in the order of the company's covers

    @property
    def gross(self) -> Scenarios:
        return self.company.gross

    @property
    def is_large(self) -> bool:
        return self.gross.losses.size > _LARGE_CELLS

    def funds(self, means: Floats) -> Floats:
        """Premium net of expenses. A unit with no premium holds its expected loss."""
        net = (self.units["premium"] * (1 - self.units["expense_ratio"])).to_numpy()
        return np.where(np.isnan(net), means, net)

    def error(
        self,
        figure: Callable[[Scenarios], ArrayLike],
        scenarios: Scenarios,
        pointwise: bool = False,
    ) -> Floats:
        """The standard error from sampling. More rows do not steady a `pointwise` figure."""
        size, rng = scenarios.total.size, self.facts.rng("sampling error")
        if size == 1 or (self.weighted and not self.simulated):
            return np.zeros(np.shape(figure(scenarios)))
        if pointwise or size * (1 - self.settings.level) < _TAIL_TO_BATCH:
            return simulation_error(figure, scenarios, rng, _RESAMPLES)
        return batch_error(figure, scenarios, rng, _BATCHES)


def build_model(
    inputs: Inputs,
    settings: Capital,
    ranges: Ranges,
    out: Result,
    table: ScenarioSource | None = None,
    treaties: Sequence[Treaty] = (),
) -> Model:
    """`ranges` has the correlations between segments, which units from reserving take by default."""
    stated, next_year = given_members(inputs, settings, table, out), settings.reserves.next_year
    if next_year is None:
        next_year = all(member.kind in ("catastrophe", "study") for member in stated)
    joint = correlations_of(inputs, ranges)
    derived = reserving_members(inputs, settings, joint, next_year, out)
    members = stated + derived
    units, paid = _describe(members, settings, out)
    bought = {name: list(map(as_bought, terms)) for name, terms in settings.programmes.items()}
    if treaties:
        bought[OWN_PROGRAMME] = in_force(
            inputs, [*treaties], members, units["premium"], settings, out
        )
        past = on_reserves(inputs, members, out)
        bought = {name: [*past, *contracts] for name, contracts in bought.items()}
        settings = settings.model_copy(update={"programme": settings.programme or OWN_PROGRAMME})
    bought[NO_PROGRAMME] = []
    programmes = {
        name: [cover for contract in contracts for cover in contract.covers]
        for name, contracts in bought.items()
    }
    for name, layers in programmes.items():
        with refusing(f"capital.programmes.{name}"):
            covers.check_programme(name, layers, list(units.index))
            _check_claims(layers, members, settings)

    sources, shocks = [member.source for member in members], shocks_of(settings)
    weighted = "probability" in inputs.tables.get(SCENARIOS, ())
    if [member.kind for member in members] == ["scenario"] and isinstance(sources[0], Table):
        words = "have the probabilities given" if weighted else "are equally likely draws"
        assume(
            out,
            "Scenarios",
            f"The scenarios {words}, and already include all dependence between their units.",
        )
        recoveries = sources[0].recoveries(covers.layers_in(programmes.values()))
        company = Company(settings.horizon, sources[0].scenarios, programmes, recoveries, {})
        return Model(
            settings, inputs.facts, members, company, units, paid, False, False, weighted, bought
        )

    with refusing("capital.dependence"):
        copula = _copula(settings.dependence, [source.name for source in sources])
    assume(out, "Dependence", _dependence_words(settings, joint, len(stated), len(derived)))
    if copula is None and len(derived) > 1:
        with refusing("reserving.ranges"):
            sources[len(stated) :] = [_joined(derived, joint, settings, inputs.facts)]
    with refusing("capital"):
        rng = inputs.facts.rng("capital")
        company = simulate(sources, copula or shocks, programmes, settings.years, rng)
    independent = shocks is None and (copula is None or copula.is_independent)
    return Model(
        settings, inputs.facts, members, company, units, paid, independent, True, weighted, bought
    )


def _describe(members: list[Member], settings: Capital, out: Result) -> tuple[pd.DataFrame, Floats]:
    owners = [(name, member) for member in members for name in units_of(member.source)]
    names = [name for name, _ in owners]
    if not names:
        raise LossrunError("No reserve could be estimated, and there is no other unit. Add one.")
    if clash := {name for name in names if names.count(name) > 1 or name.casefold() == TOTAL}:
        raise LossrunError(
            f"Each unit needs a name of its own, and not `total`. Rename {listed(sorted(clash))}."
        )
    for name, unit in settings.units.items():
        if name not in names:
            raise LossrunError(
                f"`capital.units.{name}` has no `frequency` and `severity`, and the data has no "
                f"such unit. Add them, or name one of {listed(names, 30)}."
            )
        if unit.horizon not in (None, settings.horizon):
            raise LossrunError(
                f"Risks over different horizons cannot be added: {name} is {unit.horizon}, and "
                f"`capital.horizon` is {settings.horizon}. Restate the unit, or change the horizon."
            )
    rows, patterns, at_once = [], [], []
    for name, member in owners:
        said = settings.units[name].model_dump(exclude_none=True) if name in settings.units else {}
        expenses = said.get("expense_ratio", settings.expense_ratio)
        rows.append((member.kind, said.get("premium", member.premium), expenses))
        if (pattern := said.get("paid", member.paid)) is None:
            at_once.append(name)
        patterns.append(np.ones(1) if pattern is None else np.array(pattern))
    if at_once:
        words = "losses are paid, and capital released, after one year. Set `paid` if they are not."
        assume(out, "Payout", f"For {listed(at_once)}, {words}")
    longest = max(map(len, patterns))
    paid = np.array([np.pad(pattern, (0, longest - len(pattern))) for pattern in patterns])
    return pd.DataFrame(rows, names, ["kind", "premium", "expense_ratio"]), paid


def _check_claims(layers: list[covers.Cover], members: list[Member], settings: Capital) -> None:
    by_claim = {
        name for member in members if has_claims(member.source) for name in units_of(member.source)
    }
    for name in (layer.unit for layer in layers if isinstance(layer, covers.Excess)):
        annual = name in settings.units and settings.units[name].aggregate
        if annual or name not in by_claim:
            raise Unsuitable(f"{name} has annual totals, and no claims or events: use a stop loss")


def _equal(size: int, correlation: float) -> Floats:
    return np.where(np.eye(size, dtype=bool), 1.0, correlation)


def _copula(settings: Dependence, names: list[str]) -> Copula | None:
    if settings.correlation is None:
        return None
    between, typed = settings.between or names, settings.correlation
    matrix = np.array(typed) if isinstance(typed, list) else _equal(len(between), typed)
    if not len(matrix) == len(between) == len(set(between) & set(names)):
        raise Unsuitable(
            "`correlation` needs a row for each name in `between`, each once, from "
            f"{listed(names, 30)}. Without `between` it has all of those, in that order"
        )
    freedom = settings.degrees_of_freedom if settings.copula == "t" else None
    whole, places = np.eye(len(names)), [names.index(name) for name in between]
    # Checked before it is embedded, so that the nearest valid matrix has the rows as typed.
    whole[np.ix_(places, places)] = Copula(matrix, freedom).correlation
    return Copula(whole, freedom)


def _joined(members: list[Member], joint: Correlations, settings: Capital, facts: Facts) -> Table:
    """As one table, the units from reserving keep their correlation beside common shocks."""
    matrix = _equal(len(members), joint.between)
    for kind, correlate in (("reserves", joint.matrix), ("next_year", joint.by_lines)):
        alike = [at for at, member in enumerate(members) if member.kind == kind]
        matrix[np.ix_(alike, alike)] = correlate([str(members[at].segment) for at in alike])
    sources, copula = [member.source for member in members], Copula(matrix, None)
    years = simulate(sources, copula, {}, settings.years, facts.rng("capital", "reserving")).gross
    return Table("the reserving run", settings.horizon, years)


def _dependence_words(settings: Capital, joint: Correlations, stated: int, derived: int) -> str:
    chosen = settings.dependence
    if chosen.correlation is not None:
        kind = f"t copula with {chosen.degrees_of_freedom:g} degrees of freedom"
        kind = kind if chosen.copula == "t" else "Gaussian copula"
        rest = "; any other pair has no correlation" if chosen.between else ""
        return f"A {kind} joins {listed(chosen.between or ['all units'])}{rest}."
    words = ["Modelled lines share common shocks."] if shocks_of(settings) else []
    if derived > 1:
        words.append(
            "Units from reserving have a Gaussian copula, with a correlation of "
            f"{joint.between:.3g} between any two (`reserving.ranges.correlation`)."
        )
        if joint.has_parts:
            words.append("The parts of one line take the higher figure in `segment_lines`.")
        if named := joint.settings.between:
            words.append(f"The reserves of {listed(named)} take its `matrix` instead.")
    if stated + derived == 1:
        return "There is one unit."
    rest = "Otherwise units are independent." if words else "Units are independent."
    return " ".join([*words, *([rest] if stated else [])])
