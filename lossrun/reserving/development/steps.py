"""Select each triangle's factors and tail, and read the pattern at each origin's age."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.periods import months_of
from lossrun.actuarial.reserving.development import (
    WEIGHT_POWER,
    Pattern,
    average_factors,
    choose_ratios,
    early_share,
    thin_factors,
)
from lossrun.actuarial.reserving.tail_curve import Curve, share_out
from lossrun.actuarial.triangle import Triangle
from lossrun.engine.batch import Batch
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.findings import Severity
from lossrun.reserving.development.imported import PATTERNS, chosen_spans, with_borrowed
from lossrun.reserving.development.mathematics.imposed import impose, onward
from lossrun.reserving.development.settings import Exclusion, Rule
from lossrun.reserving.development.tails import select_tail
from lossrun.reserving.development.timing import time_book_tails
from lossrun.reserving.group.tables import BORROWED_FACTORS
from lossrun.reserving.settings import PATTERN_KEYS, PatternChoice, Reserving
from lossrun.reserving.tables import (
    FACTORS,
    IMPOSED,
    LINK_RATIOS,
    POSITIONS,
    TAIL_CURVES,
    TAIL_TIMING,
    TAILS,
)
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.wording import amount, listed

_NOTABLE = 0.05  # of a segment's losses to date


@step(
    needs=(TRIANGLES,),
    wants=(PATTERNS, BORROWED_FACTORS),
    settings=reads("reserving", *PATTERN_KEYS, "cash_flows"),
    makes=(TAIL_CURVES, LINK_RATIOS, FACTORS, TAIL_TIMING, TAILS, POSITIONS),
)
def select_factors(inputs: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(inputs), Result()
    for measure in batch.triangles:
        pattern, curves = _select(batch, measure, settings, inputs, out)
        _locate(batch, measure, pattern, curves, out)
    return out


def _alike(batch: Batch, measure: str, settings: Reserving) -> Iterator[tuple[PatternChoice, Ints]]:
    """A segment that borrows is lent factors of its own, so it is taken alone."""
    for choice, members in batch.alike(partial(settings.pattern_for, measure=measure)):
        for part in members[:, None] if choice.development.borrow else [members]:
            yield choice, part


def _select(
    batch: Batch, measure: str, settings: Reserving, inputs: Inputs, out: Result
) -> tuple[Pattern, dict[int, Curve]]:
    triangle = batch.triangles[measure]
    used = np.zeros_like(triangle.paired)
    factors = np.full(triangle.links.shape, np.nan)
    source = np.full((len(factors), len(triangle.ages)), "no_tail", dtype=object)
    tail, curves = np.ones(len(factors)), {}
    shapes: dict[int, Curve | dict[float, float]] = {}
    out.add(TAIL_CURVES, [])
    for choice, members in _alike(batch, measure, settings):
        development, part = choice.development, triangle.take(members)
        rules = [development.rule_at(age, triangle.step) for age in triangle.ages[:-1].tolist()]
        used[members], averaged = averaged_by(
            rules, part, left_out(batch, triangle, development.exclude)
        )
        averaged, lent, later = with_borrowed(inputs, batch, measure, members, averaged)
        spans = [*later, *chosen_spans(development, measure, triangle, inputs)]
        chosen = impose(triangle.ages, averaged, part.oldest, spans)
        picked = [development.choice_at(age, triangle.step) for age in triangle.ages[:-1].tolist()]
        typed = chosen.typed & ~np.array(
            [bool(choice and not choice.factor) for choice in picked], bool
        )
        selected = np.where(typed == chosen.typed, chosen.factors, averaged)
        factors[members] = np.where(part.links, selected, np.nan)
        source[members, :-1] = np.where(
            typed, "typed", np.where(lent, "borrowed", [rule.average for rule in rules])
        )
        tailed = ~np.isnan(chosen.beyond) | (choice.tail is not None)
        source[members, part.oldest] = np.where(tailed, "tail", "no_tail")
        tail[members] = np.where(tailed, chosen.beyond, 1)
        if choice.tail is None:
            for index in members[tailed].tolist():
                shapes[index] = points = onward(spans, triangle.ages[triangle.oldest[index]])
                key = {"segment": batch.segments[index], "measure": measure, "fitted": np.nan}
                out.add(
                    TAIL_CURVES, key | {"age": list(points), "to_ultimate": list(points.values())}
                )
            continue
        for index in members[part.oldest >= 0].tolist():
            row = triangle.take([index])
            segment = batch.segments[index]
            tail[index], curve = select_tail(
                row, factors[index], choice.tail, segment, measure, out
            )
            if later and choice.tail.method == "constant":  # it follows the group's oldest age
                tail[index] *= chosen.beyond[0]
            if curve is not None:
                shapes[index] = curve
                if choice.tail.method == "inverse_power":
                    curves[index] = curve
    # One age shows no development at all, which is no evidence that there will be none.
    tail[(triangle.oldest <= 0) & (source[:, 0] != "tail")] = np.nan
    pattern = Pattern(triangle.ages, factors, triangle.oldest, tail)
    _tabulate(batch, measure, pattern, used, source, out)
    time_book_tails(batch, measure, pattern, shapes, settings, out)
    return pattern, curves


def averaged_by(rules: Sequence[Rule], triangle: Triangle, excluded: Bools) -> tuple[Bools, Floats]:
    """The link ratios used, and their averages, given a rule for each age."""
    used, factors = np.zeros_like(triangle.paired), np.full(triangle.links.shape, np.nan)
    for rule in set(rules):
        ages = np.array([name == rule for name in rules])
        kept = choose_ratios(triangle, excluded, rule.latest, rule.drop_high, rule.drop_low)
        used[..., ages] = kept[..., ages]
        factors[:, ages] = average_factors(triangle, kept, rule.average)[:, ages]
    return used, factors


def left_out(batch: Batch, triangle: Triangle, exclusions: list[Exclusion]) -> Bools:
    """(origin, age - 1). A past ratio between this triangle's ages takes both that overlap it."""
    excluded = np.zeros(triangle.paired.shape[1:], dtype=bool)
    ends = triangle.valuations[:, 1:]
    today = months_of(batch.as_of) if batch.as_of else 0

    def overlapping(end: Ints | int) -> Bools:
        return np.asarray((ends == end) | ((np.abs(ends - end) < triangle.step) & (end < today)))

    for exclusion in exclusions:
        if exclusion.valuation is not None:
            excluded |= overlapping(months_of(exclusion.valuation))
            continue
        of_origin = np.asarray(batch.labels["origin"] == exclusion.origin)[:, None]
        if exclusion.age is not None:
            end = triangle.starts[:, None] + exclusion.age + triangle.step - 1
            of_origin = of_origin & overlapping(end)
        excluded |= of_origin
    return excluded


def _tabulate(
    batch: Batch, measure: str, pattern: Pattern, used: Bools, source: Floats, out: Result
) -> None:
    triangle = batch.triangles[measure]
    out.add(
        LINK_RATIOS,
        batch.rows(
            "segment origin age",
            triangle.paired,
            measure=measure,
            ratio=triangle.link_ratios,
            used=used,
        ),
    )

    seen = ~np.isnan(triangle.values).all(axis=1)
    spanned = (seen.cumsum(axis=1) > 0) & (np.arange(seen.shape[1]) <= triangle.oldest[:, None])
    selected = triangle.by_age(pattern.factors, pattern.tail)
    averages = {
        name: triangle.by_age(average_factors(triangle, used, name)) for name in WEIGHT_POWER
    }
    thin = thin_factors(triangle, used) & ~np.isin(source[:, :-1], IMPOSED)
    out.add(
        FACTORS,
        batch.rows(
            "segment age",
            spanned,
            measure=measure,
            selected=selected,
            to_ultimate=pattern.to_ultimate,
            source=source,
            ratios=triangle.by_age(used.sum(axis=1)),
            thin=triangle.by_age(thin.astype(np.float64)) == 1,
            **averages,
        ),
    )
    unknown = spanned & np.isnan(selected) & (source != "tail")
    for index, segment in batch.each(unknown):
        ages = triangle.ages[unknown[index]]
        behind = triangle.latest_age[index] < ages[-1] + triangle.step
        out.find(
            "factors.missing",
            "info",
            f"There is no {measure} factor from age {listed(ages)}: the origins in use have no "
            "data at both that age and the next, or their total at the first is not positive"
            + ", or a ratio in a geometric average is not positive"
            * ("geometric" in source[index])
            + f". Methods that need it give no estimate ({listed(batch.origins(behind))}). Type "
            "it in under `development.factors`, or for the oldest age set a `tail`.",
            segment=segment,
            amount=np.abs(triangle.latest[index, behind]).sum(),
        )
    for index, segment in batch.each(thin & (np.abs(pattern.factors - 1) > 0)):
        link = int(np.where(thin[index], np.abs(pattern.factors[index] - 1), -1).argmax())
        behind, factor = triangle.ahead[index, :, link] > 0, pattern.factors[index, link]
        stake = np.abs(triangle.latest[index, behind]).sum() * abs(factor - 1)
        volume = triangle.values[index, :, link].sum(where=used[index, :, link])
        out.find(
            "factors.thin",
            "warn" if stake > _NOTABLE * np.nansum(np.abs(triangle.latest[index])) else "info",
            f"The {measure} factor of {factor:,.3f} from age {triangle.ages[link]} rests on a "
            f"volume of only {amount(volume)}. The default selections ignore it, but the other "
            f"methods use it for {listed(batch.origins(behind))}: type in a factor under "
            "`development.factors`.",
            segment=segment,
            amount=stake,
        )
    no_ratio = used & np.isnan(triangle.link_ratios)
    for index, segment in batch.each(no_ratio):
        out.find(
            "factors.no_ratio",
            "info",
            f"{measure.capitalize()} losses are zero or negative in some cells of "
            f"{listed(batch.origins(no_ratio[index].any(axis=1)))}, which therefore have no link "
            "ratio. They stay in volume-weighted sums, and are left out of simple averages and "
            "of Mack's sigma.",
            segment=segment,
        )


def _locate(
    batch: Batch, measure: str, pattern: Pattern, curves: dict[int, Curve], out: Result
) -> None:
    """The factor at each origin's latest age, which may lie between the pattern's ages."""
    triangle = batch.triangles[measure]
    age, rows = triangle.latest_age, np.arange(len(triangle.latest))
    first = (~np.isnan(triangle.values).all(axis=1)).argmax(axis=1)
    youngest, oldest = triangle.ages[first][:, None], triangle.ages[triangle.oldest][:, None]
    to_ultimate = pattern.at(age)
    between = (age - triangle.ages[0]) % triangle.step > 0
    inside = between & (age > youngest) & (age < oldest)
    for index, curve in curves.items():
        on_curve = inside[index] & (age[index] >= triangle.grain + triangle.step)
        links = slice(first[index], triangle.oldest[index])
        if on_curve.any():
            shared = share_out(
                curve, triangle.ages[links], pattern.factors[index, links], age[index, on_curve]
            )
            to_ultimate[index, on_curve] = shared * pattern.tail[index]
    early = age < youngest
    from_first = pattern.to_ultimate[rows, first][:, None]
    to_ultimate = np.where(
        early, from_first / early_share(age, youngest, triangle.grain), to_ultimate
    )

    for index, segment in batch.each(between):
        how = "along the tail curve" if index in curves else "linearly in the share developed"
        message = (
            f"The latest {measure} cells lie between the pattern's ages, so their factors are "
            f"interpolated {how}. Past the oldest age only the tail applies."
        )
        if early[index].any():
            message += (
                f" {listed(batch.origins(early[index]))} is younger than the pattern's first age, "
                "and its factor assumes that losses emerge at a steady rate. Give cells at that "
                "age for earlier origins, or select an expected loss for it."
            )
        stake = np.nansum(np.abs(triangle.latest * (to_ultimate - 1))[index, early[index]])
        severity: Severity = "warn" if early[index].any() else "info"
        out.find("factors.interpolated", severity, message, segment=segment, amount=stake)
    out.add(
        POSITIONS,
        batch.rows(
            "segment origin",
            ~np.isnan(age),
            measure=measure,
            age=age,
            latest=triangle.latest,
            to_ultimate=to_ultimate,
            at_oldest=age >= oldest,
        ),
    )
