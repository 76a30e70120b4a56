"""How well the fits meet the experience: by level, by year, by pair of factors, and held out."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Ints, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.lift import hold_out, lift
from lossrun.actuarial.rating.rate_table import RateTable
from lossrun.rating.classes.fits import Indication, Part, fit, net, only
from lossrun.rating.classes.mathematics.residuals import dependence
from lossrun.rating.classes.model import MANY_LEVELS, Model
from lossrun.rating.classes.rows import PERIOD
from lossrun.rating.classes.settings import Classes
from lossrun.rating.classes.tables import (
    CLASS_ACTUALS,
    CLASS_DOUBLE_LIFT,
    CLASS_LIFT,
    CLASS_RESIDUALS,
    CLASS_STABILITY,
)
from lossrun.rating.records import Notes
from lossrun.rating.tariff import CROSS

_CHANCE = 0.01  # of a false lead, over all of a segment's tests
_STRETCHES = 4  # of a smooth factor


def compare_with_actuals(
    rows: pd.DataFrame, found: Indication, current: RateTable, selected: RateTable, notes: Notes
) -> None:
    factors, indicated = found.model.factors, only(found.rates, found.model.factors)
    held = only(current, [name for name in current.relativities if name not in factors])
    period = rows.get(PERIOD, pd.Series("all", rows.index, name=PERIOD))

    def expected(table: RateTable, column: str) -> pd.Series:
        """Spread over each period's rows as the table would charge them."""
        charged = rows["reported_exposure"] * table.rate(rows)
        sums = pd.concat([rows[column].where(charged.notna()), charged], axis=1).groupby(period)
        return charged * ratio(*sums.transform("sum").to_numpy().T)

    first = found.parts[0]
    counts = expected(only(first.glm.fit.rates, factors), "claim_count")
    figures = rows[["exposure", "reported_exposure", "claim_count", "loss"]].assign(
        fitted_claims=counts if first.measure == "frequency" else np.nan,
        fitted_loss=expected(indicated.times(held), "loss"),
        current_loss=expected(current, "loss") if current.relativities else np.nan,
        selected_loss=expected(selected, "loss"),
    )
    by_counts = [part.measure for part in found.parts] == ["frequency"]
    actual, fitted = ("claim_count", "fitted_claims") if by_counts else ("loss", "fitted_loss")
    for name in selected.relativities:
        level, key = rows[name].rename("level"), {"segment": notes.segment, "factor": name}
        sums = figures.groupby(level).sum(min_count=1).reset_index()
        notes.out.add(CLASS_ACTUALS, sums.astype({"level": str}).assign(**key))
        if name in factors and period.nunique() > 1:
            sums = figures.groupby([level, period]).sum(min_count=1).reset_index()
            sums = sums.astype({"level": str, PERIOD: str})
            notes.out.add(
                CLASS_STABILITY, sums.assign(**key, ratio=ratio(sums[actual], sums[fitted]))
            )


def search_residuals(found: Indication, notes: Notes) -> None:
    """Each pair of factors that has no interaction, and each factor against the year."""
    parts = [p for p in found.parts if p.powers.p == p.powers.k == 1 and not p.saturated]
    rows = [row for part in parts for row in _dependences(part, found.model)]
    if not rows:
        return
    table = pd.DataFrame(rows).assign(segment=notes.segment)
    table["significant"] = table["p_value"] < _CHANCE / len(table)
    notes.out.add(CLASS_RESIDUALS, table)
    leads = table[table["significant"]].sort_values("p_value").drop_duplicates("factors")
    for lead in leads.to_dict("records"):
        first, second = lead["pair"]
        measure = lead["measure"].replace("_", " ")
        evidence = f"{measure} at {lead['level']} is {lead['ratio']:.2f} times the fit"
        if second == PERIOD:
            message = (
                f"The effect of {first} changes from year to year: {evidence}. Check how it was "
                "coded, or use fewer `classes.years`."
            )
            notes.tell("unstable", message)
        else:
            message = (
                f"{first} and {second} seem to interact: {evidence}. To rate on that, add "
                f"[{first}, {second}] to `classes.interactions`."
            )
            notes.tell("interaction", message)


def _dependences(part: Part, model: Model) -> list[dict[str, object]]:
    cells, rates = part.cells, part.glm.fit.rates
    codes = dict(zip(cells.levels, cells.codes, strict=True))
    fitted = rates.base * np.prod(
        [rates.relativities[name].to_numpy()[code] for name, code in codes.items()], axis=0
    )
    used = fitted > 0
    information = (cells.weight * fitted ** (2 - part.powers.variance_power))[used]
    if not part.glm.dispersion > 1e-12:  # the fit is exact
        return []
    groups: dict[str, tuple[Ints, list[str]]] = {}
    for name in (
        name for name in (*model.factors, PERIOD) if name in codes and name not in model.pairs
    ):
        group, labels = _coarse(name, cells.levels[name], model.positions)
        if len(labels) <= MANY_LEVELS:
            groups[name] = group[codes[name][used]], labels
    rows = []
    for pair in combinations(groups, 2):
        if set(pair) in [set(model.pairs[name]) for name in model.factors if name in model.pairs]:
            continue
        (first, left), (second, right) = (groups[name] for name in pair)
        ratios = (cells.response / fitted)[used]
        if test := dependence(first, second, ratios, information / part.glm.dispersion):
            level = f"{left[test.cell[0]]}{CROSS}{right[test.cell[1]]}"
            named = {"measure": part.measure, "factors": CROSS.join(pair), "pair": pair}
            rows.append(vars(test) | named | {"level": level})
    return rows


def _coarse(
    name: str, levels: pd.Index, positions: Mapping[str, np.ndarray]
) -> tuple[Ints, list[str]]:
    if name not in positions:
        return np.arange(len(levels)), list(map(str, levels))
    order = np.argsort(positions[name], kind="stable")
    placed = int(np.isfinite(positions[name]).sum())
    runs = [*np.array_split(order[:placed], _STRETCHES), *order[placed:, None]]
    runs, group = [run for run in runs if run.size], np.zeros(len(levels), np.int64)
    for place, run in enumerate(runs):
        group[run] = place
    return group, [" … ".join(dict.fromkeys(levels[run[[0, -1]]])) for run in runs]


def measure_lift(
    rows: pd.DataFrame,
    found: Indication,
    current: RateTable,
    settings: Classes,
    rng: np.random.Generator,
    notes: Notes,
) -> None:
    factors = found.model.factors
    rows = net(rows, factors, current)
    try:
        held = hold_out(rows["risk"], settings.hold_out, rng)
        rates, test = fit(rows[~held], found.model, settings, found).rates, rows[held]
        # Weighing by the period's level keeps cheap years from passing for good risks.
        weight = test["reported_exposure"] * only(rates, [PERIOD]).rate(test)
        test, weight = test[weight.notna()], weight.dropna()
        actual = test["claim_count" if settings.model == "frequency" else "loss"]
        charged = [only(table, factors).rate(test) for table in (rates, current)]
        new, old = (lift(rate, actual, weight) for rate in charged)
        double = lift(charged[0], actual, weight, charged[1])
    except Unsuitable as reason:
        notes.tell(
            "no_lift",
            f"There is too little experience to hold some out and measure lift. {reason}.",
        )
        return
    known = bool(only(current, factors).relativities)
    single = _against_average(new.table, notes)
    notes.out.add(
        CLASS_LIFT, single.assign(gini=new.gini, current_gini=old.gini if known else np.nan)
    )
    if known:
        notes.out.add(CLASS_DOUBLE_LIFT, _against_average(double.table, notes))


def _against_average(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    costs = table.filter(["actual", "predicted", "current"])
    costs /= np.average(costs, axis=0, weights=table["weight"])
    return costs.assign(group=table["group"], exposure=table["weight"], segment=notes.segment)
