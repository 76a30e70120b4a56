"""Fit a regression and a network to the same records, and explain both in the same terms."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.lift import lift
from lossrun.actuarial.reserving.quasi_likelihood import regress
from lossrun.actuarial.reserving.scoring import bootstrap_interval
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.rating_challenger import mathematics as nets
from lossrun.studies.rating_challenger import tables
from lossrun.studies.rating_challenger.datasets import RECORDS
from lossrun.studies.rating_challenger.settings import RatingChallenger
from lossrun.studies.steps import row_gate, rows_of, study_step
from lossrun.wording import counted, listed

NAME = RatingChallenger.study_name()
_FEWEST = 100
_BATCHES = 500  # of test records, which the bootstrap draws whole to bound its memory
Data = tuple[Floats, Floats, Floats]


def _numbers(rows: pd.DataFrame, settings: RatingChallenger) -> pd.DataFrame:
    numbers = (
        rows.reindex(columns=settings.numbers).apply(pd.to_numeric, errors="coerce").astype(float)
    )
    return numbers.where(np.isfinite(numbers))


def _faults(rows: pd.DataFrame, settings: RatingChallenger) -> pd.DataFrame:
    unread = rows.reindex(columns=settings.numbers).notna() & _numbers(rows, settings).isna()
    return rows.assign(
        not_a_number=unread.any(axis=1),
        unread=unread.idxmax(axis=1) if settings.numbers else "",
        unexposed=(rows.get("exposure", 1) == 0) & (rows["outcome"] > 0),
        no_exposure=pd.isna(rows.get("exposure", 1)),
    )


def _regression(x: Floats, y: Floats, weights: Floats, logged: bool) -> nets.Model:
    design, root = np.column_stack([np.ones(len(x)), x]), np.sqrt(weights)
    if logged:
        fit = np.linalg.lstsq(design * root[:, None], y * root)[0]
        return lambda new: fit[0] + new @ fit[1:]
    fit = regress(
        design, y, weights, np.full(len(y), np.average(y, weights=weights)), 1
    ).coefficients
    return lambda new: np.exp(fit[0] + new @ fit[1:])


@study_step(RatingChallenger, needs=(rows_of(RECORDS),))
def challenge(inputs: Inputs, settings: RatingChallenger) -> Result:
    out, rows, rng = Result(), inputs[rows_of(RECORDS)], inputs.facts.rng(NAME)
    if lacking := [name for name in settings.numbers + settings.categories if name not in rows]:
        raise Unsuitable(f"the data lacks the predictors {listed(lacking)}")
    empty = (rows["outcome"] == 0) & (
        (settings.target == "severity") | (rows.get("exposure", 1) == 0)
    )
    if empty.any():
        message = (
            f"With no size or no exposure, {counted(int(empty.sum()), 'record')} cannot be fitted."
        )
        out.find(f"{NAME}.left_out", "info", message)
        rows = rows[~empty]
    if len(rows) < _FEWEST:
        raise Unsuitable(f"{counted(len(rows), 'record')} are too few to split: give {_FEWEST}")
    part, logged = rng.permutation(len(rows)) % 5, settings.target == "severity"
    test, validate, train = part == 0, part == 1, part > 1
    coded = nets.coded(_numbers(rows, settings), rows[settings.categories], train)
    w = rows["exposure"].to_numpy(float) if "exposure" in rows else np.ones(len(rows))
    x, y = (
        coded.x,
        np.log(rows["outcome"].to_numpy(float)) if logged else rows["outcome"].to_numpy() / w,
    )
    networks = nets.best_starts((x, y, w), train, validate, settings.nodes, settings.starts, rng)
    fitted, held = (x[train], y[train], w[train]), (x[test], y[test], w[test])
    regression = _regression(*fitted, logged)
    old, new = (w[test] * (model(x[test]) - y[test]) ** 2 for model in (regression, networks[0]))
    low, high = bootstrap_interval(
        lambda at: 1 - ratio(new[at].sum(), old[at].sum()), np.arange(len(old)) % _BATCHES, rng
    )
    gain = {"gain": float(1 - ratio(new.sum(), old.sum())), "gain_low": low, "gain_high": high}
    gain["nodes"] = len(networks[0].hidden)
    errors = _explain("regression", [regression], coded, fitted, held, settings, out)
    challenger = _explain("network", [*networks], coded, fitted, held, settings, out) | gain
    out.add(tables.CHALLENGER_ERRORS, [errors, challenger])
    if low > 0:
        message = (
            f"The network removes {gain['gain']:.0%} of the regression's test error, so the "
            "regression lacks a curve or an interaction. Compare their effects."
        )
        out.find(f"{NAME}.regression_beaten", "warn", message)
    if outside := int(
        ((x < x[train].min(axis=0)) | (x > x[train].max(axis=0)))[test].any(axis=1).sum()
    ):
        message = (
            "A network levels off outside its training range, which affects "
            f"{counted(outside, 'test record')}."
        )
        out.find(f"{NAME}.outside_range", "warn" if outside > 0.05 * len(old) else "info", message)
    return out


def _explain(
    name: str,
    starts: list[nets.Model],
    coded: nets.Coded,
    fitted: Data,
    held: Data,
    settings: RatingChallenger,
    out: Result,
) -> dict[str, object]:
    model, logged = starts[0], settings.target == "severity"
    error = nets.squared_error(model, *fitted)

    def mean(x: Floats) -> Floats:
        return nets.in_money(model(x), error) if logged else model(x).clip(min=0)

    groups = coded.columns | {
        group: [column for variable in names for column in coded.columns[variable]]
        for group, names in settings.together.items()
    }
    found = pd.DataFrame(
        [nets.sensitivities(start, held, coded.typical, groups) for start in starts]
    )
    spread = {"sensitivity": found.iloc[0], "low": found.min(), "high": found.max()}
    out.add(tables.CHALLENGER_SENSITIVITIES, {"model": name, "variable": found.columns, **spread})
    for variable, (labels, points) in coded.grids.items():
        curve = nets.effect(mean, coded.typical, coded.columns[variable], points)
        rows = pd.DataFrame(
            {"model": name, "variable": variable, "value": labels, "predicted": curve}
        )
        out.add(tables.CHALLENGER_EFFECTS, rows.drop_duplicates("value"))
    x, y, w = held
    quartiles = lift(mean(x), w * (np.exp(y) if logged else y), w, groups=4)
    out.add(tables.CHALLENGER_LIFT, quartiles.table.assign(model=name))
    return {"model": name, "training": error, "test": nets.squared_error(model, *held)}


_CHECKS = (
    within(RECORDS, "outcome"),
    within(RECORDS, "exposure"),
    never(RECORDS, "no_exposure", "the exposure is blank. Fill it in, or remove the column."),
    never(RECORDS, "unexposed", "there is an outcome but no exposure. Correct one of them."),
    never(
        RECORDS,
        "not_a_number",
        "{unread} is not a plain number. Correct it, or make it a category.",
    ),
)
GATE = (row_gate(RECORDS, _CHECKS, _faults),)
STEPS = (challenge,)
