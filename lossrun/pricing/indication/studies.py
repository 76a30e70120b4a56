"""The loads and rate adjustments that a segment takes from studies."""

from collections.abc import Mapping

import pandas as pd

from lossrun.book.from_studies import PricedFromStudy
from lossrun.book.overrides import matches
from lossrun.errors import LossrunError
from lossrun.pricing.segments import Sourced
from lossrun.wording import listed


def study_adjustments(
    taken: pd.DataFrame | None, chosen: Mapping[str, PricedFromStudy], segments: list[str]
) -> dict[str, Sourced]:
    """By segment, for those that take any. Several compound."""
    rows = [
        (segment, row.study, 1 + row.value)
        for row in (() if taken is None else taken.itertuples())
        for segment in segments
        if row.study_segment in ("all", segment) and matches(chosen[row.study].applies_to, segment)
    ]
    pairs = pd.DataFrame(rows, columns=["segment", "study", "factor"])
    if unused := sorted(set(chosen) - set(pairs["study"])):
        raise LossrunError(
            f"`pricing.from_studies.{unused[0]}` applies to none of the segments "
            f"{listed(segments)}. Check `applies_to`, and that the study's segments are named as "
            "these are."
        )
    return {
        segment: (rows["factor"].prod() - 1, f"the study {listed(rows['study'].unique())}")
        for segment, rows in pairs.groupby("segment")
    }
