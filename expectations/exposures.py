"""Each origin that has losses should have premium or exposure, where the book gives any."""

import great_expectations.expectations as gxe

from lossrun.expectations.check import Check

# Below the 4/3 that a whole year's premium shows after nine months.
_FASTEST_PACE = 1.3


def origin_checks(base: str) -> list[Check]:
    """On a row for each origin, with its `latest` loss. `base` is premium or exposure."""
    return [
        Check(
            f"exposures.{base}_missing",
            "warn",
            gxe.ExpectColumnValuesToNotBeNull(column=base),
            f"origin {{origin}} has no {base}, so methods that need it give no estimate. Add it, "
            "under the same segment and origin as the losses.",
            "latest",
        ),
        Check(
            f"exposures.{base}_not_positive",
            "warn",
            gxe.ExpectColumnValuesToBeBetween(column=base, min_value=0, strict_min=True),
            f"origin {{origin}} has {base} of {{{base}:money}}, which can carry no loss. Correct "
            "it, unless nothing was written then.",
            "latest",
        ),
    ]


def earning_checks(base: str) -> list[Check]:
    """On a row for each part-earned origin. `pace` is its full-period amount over the one before."""
    return [
        Check(
            f"exposures.{base}_unearned",
            "warn",
            gxe.ExpectColumnValuesToBeBetween(column="pace", max_value=_FASTEST_PACE),
            f"origin {{origin}} is {{earned_share:.0%}} earned, so its {base} of {{{base}:money}} "
            f"implies {{full:money}} for the whole period, against {{before:money}} for the one "
            "before. Unless the business grew that fast, give only what is earned by the valuation "
            "date: more overstates the expected loss and understates the loss ratio.",
            "excess",
        )
    ]


def coverage_checks() -> list[Check]:
    """On a row for each origin with premium or exposure, from the triangle's first origin on."""
    return [
        Check(
            "exposures.no_losses",
            "warn",
            gxe.ExpectColumnValuesToBeInSet(column="has_cells", value_set=[True]),
            "origin {origin} has premium or exposure but no cells, so it has no reserve. Add its "
            "rows, with 0 if it had no losses, or check the segment's spelling.",
            "premium",
        )
    ]
