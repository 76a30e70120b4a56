"""Give each segment its credibility and complement."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.credibility import (
    buhlmann_straub,
    full_standard,
    square_root,
    trended_present_rates,
)
from lossrun.actuarial.pricing.indication import indicate, project
from lossrun.actuarial.pricing.on_level import in_months
from lossrun.pricing.indication.cases import Case
from lossrun.pricing.indication.mathematics.accuracy_weights import track_record
from lossrun.pricing.segments import Sourced


def weigh(cases: list[Case]) -> None:
    """Segments that lean on each other share a method of credibility and of indication."""
    groups: dict[tuple[str, str], list[Case]] = {}
    for case in cases:
        groups.setdefault((case.segment.review.credibility.method, case.method), []).append(case)
    for (method, _), group in groups.items():
        if method == "full":
            continue
        left = group
        if method != "square_root":
            left = (_boor if method == "boor" else _buhlmann_straub)(group, *_panel(group))
        for case in left:
            _square_root(case)


def _set(case: Case, credibility: Sourced, complement: Sourced) -> None:
    typed = case.segment.review.credibility.complement
    complement = complement if typed is None else (typed, "book")
    # With no current rate there is no change to weigh, and the required rate stands alone.
    if not np.isnan(case.indicate().current):
        case.figures |= {"credibility": credibility, "complement": complement}


def _fall_back(case: Case, reason: object) -> Case:
    case.segment.warn("credibility.fallback", f"{reason} The square-root rule is used instead.")
    return case


def _square_root(case: Case) -> None:
    choice, assumed = case.segment.review.credibility, case.assumed
    claims = case.periods["claim_count"].sum(skipna=False)
    standard = choice.standard or full_standard(
        choice.probability, choice.tolerance, choice.severity_cv
    )
    weight = float(square_root(claims, standard))
    if np.isnan(weight):
        case.segment.warn(
            "credibility.no_counts",
            "With no claim counts the square-root rule cannot be applied, so the experience is "
            "taken as fully credible. Give counts, or choose a `pricing.credibility.method`.",
        )
        return
    last = choice.last_review
    since = (
        last.effective if last else max((c.effective for c in case.segment.changes), default=None)
    )
    months = in_months(case.effective) - in_months(since) if since else assumed.in_effect_months
    untaken = (last.indicated, last.implemented) if last else (0, 0)
    trend = assumed.loss_trend if assumed.future_loss_trend is None else assumed.future_loss_trend
    complement = trended_present_rates(trend, assumed.premium_trend, months / 12, *untaken)
    _set(
        case,
        (
            weight,
            f"the square-root rule: {claims:,.0f} claims, where {standard:,.0f} are fully credible",
        ),
        (complement, f"present rates, with net trend for {months / 12:.2g} years"),
    )


def _panel(group: list[Case]) -> tuple[Floats, Floats]:
    """(segment, period): projected losses, and the premium or exposure that bears them."""
    losses, volumes = [], []
    for case in group:
        found, starts = project(case.experience, case.assumed), case.experience.starts
        losses.append(pd.Series(found.loss, starts))
        volumes.append(pd.Series(case.volume, starts))
    loss, volume = (
        pd.DataFrame(series).sort_index(axis=1).fillna(0) for series in (losses, volumes)
    )
    return loss.to_numpy(), volume.to_numpy()


def _change_at(case: Case, cost: float) -> float:
    """The indication if the segment's experience had this cost, under its own loads."""
    # Any losses will do to scale from, and the segment's own may be nil.
    unit = replace(case.experience, loss=np.ones(len(case.periods)))
    scale = cost / indicate(unit, case.assumed, case.method).experience_loss
    return indicate(replace(unit, loss=unit.loss * scale), case.assumed, case.method).indicated


def _buhlmann_straub(group: list[Case], loss: Floats, volume: Floats) -> list[Case]:
    try:
        found = buhlmann_straub(ratio(loss, volume), volume)
    except Unsuitable as reason:
        return [_fall_back(case, reason) for case in group]
    for case, weight in zip(group, found.credibility.tolist(), strict=True):
        if found.between <= 0:
            message = "The segments differ by no more than chance, so each takes their mean."
            case.segment.note("credibility.none", message)
        complement = _change_at(case, found.collective), f"the mean of {len(group)} segments"
        _set(case, (weight, "Bühlmann-Straub"), complement)
    return []


def _boor(group: list[Case], loss: Floats, volume: Floats) -> list[Case]:
    """Each period is predicted from the earlier ones: the segment's own, and all the others'."""
    seen_loss, seen_volume, left = loss.cumsum(axis=1), volume.cumsum(axis=1), []
    experience = ratio(seen_loss, seen_volume)
    rest = ratio(seen_loss.sum(axis=0) - seen_loss, seen_volume.sum(axis=0) - seen_volume)
    for at, case in enumerate(group):
        outcome = ratio(loss[at], volume[at])[1:]
        try:
            record = track_record(experience[at, :-1], rest[at, :-1], outcome, volume[at, 1:])
            if np.isnan(record.credibility):
                raise Unsuitable("Own experience and that of the other segments never differed.")
        except Unsuitable as reason:
            left.append(_fall_back(case, reason))
            continue
        if record.thin:
            case.segment.warn(
                "credibility.thin_record",
                f"The weight of {record.credibility:.0%} rests on {record.outcomes} outcomes, with "
                f"a standard error of {record.standard_error:.0%}. Pool more periods.",
            )
        complement = _change_at(case, float(rest[at, -1])), "the other segments' experience"
        _set(case, (record.credibility, f"accuracy over {record.outcomes} periods"), complement)
    return left
