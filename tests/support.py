"""Helpers that tests share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

CASES = Path(__file__).parent / "cases"


def paper_cases(paper, step=None):
    """A paper's cases by name, from tests/cases/PAPER/expected.json; `step` picks one kind."""
    cases = json.loads((CASES / paper / "expected.json").read_text(encoding="utf-8"))
    return {c["name"]: c for c in cases if step is None or c["inputs"].get("step") == step}


def case_table(paper, name, **options):
    return pd.read_csv(CASES / paper / name, **options)


def case_square(paper, name, column):
    """A long-form triangle file as a (1, origin, age) array."""
    wide = case_table(paper, name).pivot(index="origin", columns="age", values=column)
    return wide.to_numpy(dtype=float)[None]


def assert_case(case, **actual):
    """Hold every expected figure of a case to its tolerance. A missing figure fails."""
    rtol, atol = case["tolerance"].get("rel", 0), case["tolerance"].get("abs", 0)
    for name, expected in case["expected"].items():
        got, wanted = _flat(actual[name]), _flat(expected)
        if any(isinstance(value, str | bool) or value is None for value in wanted):
            assert got == wanted, name
        else:
            assert len(got) == len(wanted), name
            assert_allclose(got, wanted, rtol=rtol, atol=atol, err_msg=name)


def _flat(value):
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [item for part in value for item in _flat(part)]
    return [value]
