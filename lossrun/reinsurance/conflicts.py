"""Find treaties that cannot both be right, such as layers that would recover the same loss."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import combinations, groupby

from lossrun.reinsurance.settings import SHARE_ROUNDING, Treaty


def check_programme(treaties: Sequence[Treaty], segments: Iterable[str] = ()) -> None:
    """Raises ValueError. With no `segments`, it tries those that the treaties name."""
    names = [one.name for one in treaties]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two treaties are named {twice[0]}: give each its own name")
    credit: dict[str, tuple[float, float]] = {}
    for line in (line for one in treaties for line in one.reinsurers):
        if line.default_rate is not None:
            rates = line.default_rate, line.recovery_rate
            if credit.setdefault(line.name, rates) != rates:
                raise ValueError(f"{line.name} has two default or recovery rates: give them once")
    named = [key for one in treaties for key in one.segments or ()]
    alike = {
        tuple(one.covers(segment) for one in treaties): segment
        for segment in reversed([*segments] or ["", *named])
    }
    for covered, segment in alike.items():
        own = [one for one, covers in zip(treaties, covered, strict=True) if covers]
        for fault in (*_renewed_early(own), *_layers_overlap(own)):
            where = f" in {segment}" if segment not in ("", "all") else ""
            raise ValueError(fault.replace("{where}", where))


def _renewed_early(treaties: list[Treaty]) -> Iterator[str]:
    shares = sorted((t for t in treaties if t.tower is None), key=lambda one: one.period.days)
    for first, second in combinations(shares, 2):
        (start, end), (next_start, next_end) = first.period.days, second.period.days
        if start < next_start <= end < next_end:
            yield (
                f"{first.name} and {second.name} overlap{{where}} from {next_start} to {end}. A "
                "period includes its `end`, so end the first a day before the second starts. If "
                "both do apply, write those dates as a treaty of their own"
            )


def _layers_overlap(treaties: list[Treaty]) -> Iterator[str]:
    for day in sorted({one.period.days[0] for one in treaties}):
        in_force = (one for one in treaties if one.period.holds(day))
        towers = (list(layers) for key, layers in groupby(in_force, lambda one: one.tower) if key)
        for layers in towers:
            for point in (one.attachment or 0.0 for one in layers):
                paying = [
                    one
                    for one in layers
                    if one.numbers[0] <= point < sum(one.numbers[:2]) * (1 - 1e-12)
                ]
                if (total := sum(one.ceded for one in paying)) > 1 + SHARE_ROUNDING:
                    when = f" on {day}" if day > date.min else ""
                    yield (
                        f"{' and '.join(one.name for one in paying)} overlap{{where}}{when}, and "
                        f"would recover {total:.0%} of a loss above {point:,.10g}. Correct an "
                        "attachment, a limit, a share or a period"
                    )
