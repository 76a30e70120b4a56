"""Benchmark each open claim against those that have paid as much."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import ratio
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import within
from lossrun.studies.case_benchmark import tables
from lossrun.studies.case_benchmark.datasets import CLAIMS
from lossrun.studies.case_benchmark.mathematics import Field, benchmark
from lossrun.studies.case_benchmark.settings import CaseBenchmark, HazardField
from lossrun.studies.claim_status import status_checks, with_status
from lossrun.studies.steps import FEW, or_warn, row_gate, rows_of, study_step
from lossrun.wording import counted, listed

NAME = CaseBenchmark.study_name()
_PARTS = ["medical", "indemnity"]
_CHECKS = (
    *status_checks(CLAIMS),
    *(within(CLAIMS, f"{part}{end}") for part in _PARTS for end in ("", "_case")),
)


@study_step(CaseBenchmark, wants=(rows_of(CLAIMS),))
def benchmark_claims(inputs: Inputs, settings: CaseBenchmark) -> Result:
    out = Result()
    if (claims := inputs.get(rows_of(CLAIMS))) is not None:
        assert settings.medical_cap and settings.indemnity_cap
        for segment, rows in with_status(claims).groupby("segment"):
            _compare(
                segment,
                rows,
                (settings.medical_cap, settings.indemnity_cap),
                settings.steady_mix,
                out,
            )
    if settings.field:
        with or_warn(out, NAME):
            _calculate(settings.field, out)
    return out


def _compare(
    segment: str, rows: pd.DataFrame, caps: tuple[float, float], steady_mix: bool, out: Result
) -> None:
    closed, paid = rows["is_closed"].to_numpy(bool), rows[_PARTS].to_numpy()
    if closed.all():
        out.find(f"{NAME}.none_open", "info", "No claim is open.", segment=segment)
        return
    found = benchmark(paid, closed, rows["count"].to_numpy(float), paid[~closed], caps, steady_mix)
    rows, paid, thin = rows[~closed], paid[~closed], found.comparable < FEW
    cases = rows.reindex(columns=[f"{part}_case" for part in _PARTS]).to_numpy(float)
    within_cap = np.minimum(cases, (np.array(caps) - paid).clip(0))
    for axis, part in enumerate(_PARTS):
        case, remaining = within_cap[:, axis], found.remaining[:, axis]
        figures = {"paid": paid[:, axis], "benchmark": remaining, "case": case}
        figures |= {"case_ratio": ratio(case, remaining), "open_at_cap": found.open_at_cap[:, axis]}
        out.add(
            tables.CASE_BENCHMARKS,
            rows.assign(part=part, comparable=found.comparable, thin=thin, **figures),
        )
    stakes = (rows["count"] * np.nansum(cases, axis=1)).mask(np.isnan(cases).all(axis=1))
    faults = {
        "thin": (
            thin,
            f"have fewer than {FEW} comparable claims, and need a review of their own",
        ),
        "no_benchmark": (
            np.isnan(found.remaining).any(axis=1),
            "are past a cap, or larger than any closed claim, so lack a benchmark",
        ),
    }
    for check, (which, words) in faults.items():
        if which.any():
            message = f"Open claims that {words}: {listed(rows.loc[which, 'claim_id'])}."
            stake = stakes[which].sum(min_count=1)
            out.find(f"{NAME}.{check}", "warn", message, segment=segment, amount=stake)
    if blank := int(np.isnan(cases).any(axis=1).sum()):
        message = f"With no case reserve there is no ratio, for {counted(blank, 'open claim')}."
        out.find(f"{NAME}.no_case", "info", message, segment=segment)


def _calculate(assumed: HazardField, out: Result) -> None:
    rates = (
        [(term.coefficient, term.medical_power, term.indemnity_power) for term in terms]
        for terms in (assumed.medical, assumed.indemnity)
    )
    field, rows = Field(*rates), []
    for name, corners in assumed.paths.items():
        path = [(medical, indemnity) for medical, indemnity in corners]
        remaining = dict(zip(_PARTS, field.remaining(path[-1]), strict=True))
        rows.append({"path": name, "survival": field.survival(path)} | remaining)
        if np.isnan([*remaining.values()]).any():
            message = f"Past the end of `{name}` a closure rate is zero, so expected payments are unlimited."
            out.find(f"{NAME}.never_closes", "warn", message)
    out.add(tables.FIELD_PATHS, rows)
    if assumed.budget:
        share = field.best_split(assumed.budget)
        out.add(tables.FIELD_SPLIT, [{"budget": assumed.budget, "medical_share": share}])


GATE = (row_gate(CLAIMS, _CHECKS, lambda rows, settings: with_status(rows)),)
STEPS = (benchmark_claims,)
