"""Find treaties that cannot both be right, such as layers that would recover the same loss."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import combinations, groupby

from lossrun.reinsurance.settings import SHARE_ROUNDING, Treaty


def check_programme(treaties: Sequence[Treaty], segments: Iterable[str] = ()) -> None:
    """Raises ValueError. With no `segments`, it tries those that the treaties name."""
    names = [treaty.name for treaty in treaties]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two treaties are named {twice[0]}: give each its own name")
    credit: dict[str, tuple[float, float]] = {}
    for line in (line for treaty in treaties for line in treaty.reinsurers):
        if line.default_rate is not None:
            rates = line.default_rate, line.recovery_rate
            if credit.setdefault(line.name, rates) != rates:
                raise ValueError(f"{line.name} has two default or recovery rates: give them once")
    named = [key for treaty in treaties for key in treaty.segments or ()]
    alike = {
        tuple(treaty.covers(segment) for treaty in treaties): segment
        for segment in reversed([*segments] or ["", *named])
    }
    for covered, segment in alike.items():
        covering = [treaty for treaty, covers in zip(treaties, covered, strict=True) if covers]
        for fault in (*_renewed_early(covering), *_layers_overlap(covering)):
            where = f" in {segment}" if segment not in ("", "all") else ""
            raise ValueError(fault.replace("{where}", where))


def _renewed_early(treaties: list[Treaty]) -> Iterator[str]:
    shares = sorted((t for t in treaties if t.tower is None), key=lambda treaty: treaty.period.days)
    for first, second in combinations(shares, 2):
        (start, end), (next_start, next_end) = first.period.days, second.period.days
        if start < next_start <= end < next_end:
            yield (
                f"{first.name} and {second.name} overlap{{where}} from {next_start} to {end}. A "
                "period includes its `end`, so end the first a day before the second starts. If "
                "both do apply, write those dates as a treaty of their own"
            )


def _layers_overlap(treaties: list[Treaty]) -> Iterator[str]:
    for day in sorted({treaty.period.days[0] for treaty in treaties}):
        in_force = (treaty for treaty in treaties if treaty.period.holds(day))
        towers = (
            list(layers) for key, layers in groupby(in_force, lambda treaty: treaty.tower) if key
        )
        for layers in towers:
            for point in (layer.attachment or 0.0 for layer in layers):
                paying = [
                    layer
                    for layer in layers
                    if layer.numbers[0] <= point < sum(layer.numbers[:2]) * (1 - 1e-12)
                ]
                if (total := sum(layer.ceded for layer in paying)) > 1 + SHARE_ROUNDING:
                    when = f" on {day}" if day > date.min else ""
                    yield (
                        f"{' and '.join(layer.name for layer in paying)} overlap{{where}}{when}, and "
                        f"would recover {total:.0%} of a loss above {point:,.10g}. Correct an "
                        "attachment, a limit, a share or a period"
                    )
