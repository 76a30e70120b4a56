"""Every fault of the study is named. To save time, an extract has one in each of its lines."""

from functools import cache
from itertools import count

import numpy as np
import pytest

from benchmarks import fault_study
from benchmarks.faults import FAULTS, Site

TRIAL = cache(fault_study.Trial)
BY_NAME = {fault.name: fault for fault in FAULTS}
ALONE = ("A placeholder loss date", "A column lost")  # which stop the gate, so would hide others
TOGETHER = [
    ("A month loaded twice, under new ids", "A missing month", "A month in thousands"),
    ("Half of a month lost", "A month in cents", "A month's signs flipped"),
    (
        "Day and month swapped in a month's loss dates",
        "One payment times 1,000",
        "A placeholder amount",
    ),
    ("A segment recoded", "A month loaded twice"),
    ("The extract ends a month early", "An unreadable amount"),
    ("An old payment restated", "A payment back-dated"),
]


@pytest.mark.parametrize("names", TOGETHER, ids=lambda names: names[0])
def test_each_fault_is_named_in_its_own_line(names):
    trial, rng = TRIAL(0), np.random.default_rng(0)
    rows, faults = trial.rows, dict(zip(sorted(set(trial.rows["line"])), names, strict=False))
    for line, name in faults.items():
        # A thousand times a tiny payment is an ordinary one, which only a ledger can show.
        sites = (Site.draw(rows, rng) for _ in count())
        site = next(
            site for site in sites if site.line == line and rows["paid"][site.payment] > 1e3
        )
        rows = BY_NAME[name].plant(site).reset_index(drop=True)
    for mode, sent in trial.alerts(rows, BY_NAME[names[0]].has_baseline).items():
        for line, name in faults.items():
            here = sent["segment"].isna() | sent["segment"].isin([line, "L07"])
            assert {*sent.loc[here, "check"]} & {*BY_NAME[name].named_by.split()}, (name, mode)


def test_the_study_counts_the_rest_and_a_clean_book_raises_nothing(monkeypatch):
    assert {*ALONE}.union(*TOGETHER) == {*BY_NAME}
    monkeypatch.setattr(fault_study, "Trial", TRIAL)
    monkeypatch.setattr(fault_study, "FAULTS", [BY_NAME[name] for name in ALONE])
    assert fault_study.planted(times=1, seed=0).to_numpy().tolist() == [[1] * 4] * 2
    assert not +fault_study.clean(books=1, seed=0)
