"""Split a proposed book's datasets alike, since they join by segment."""

from lossrun.book.book import FOLLOWERS, PRICING_FOLLOWERS
from lossrun.book.data import LOSSES
from lossrun.intake.guess_columns import Guess
from lossrun.intake.headers import RESERVED
from lossrun.intake.raw import fold

Split = dict[str, str]  # each of a source's `segments`, and its header


def leader_of(dataset: str, guesses: dict[str, Guess]) -> str | None:
    """The dataset whose segments this one must have."""
    priced = ("experience", *LOSSES) if dataset in PRICING_FOLLOWERS else ()
    leaders = LOSSES if dataset in (*FOLLOWERS, *LOSSES) else priced
    leader = next((name for name in leaders if name in guesses), None)
    return None if leader == dataset else leader


def split_alike(guesses: dict[str, Guess]) -> dict[str, Split]:
    splits = {name: _keyed(guess.segments) for name, guess in guesses.items()}
    if losses := next((name for name in LOSSES if name in guesses), None):
        # A ledger may be coarser than the losses, so has no say.
        premium = [guesses[name] for name in FOLLOWERS if name in guesses and name != "controls"]
        splits[losses] = _keyed(_as_premium_is(guesses[losses], premium))
    for name, guess in guesses.items():
        if leader := leader_of(name, guesses):
            wanted = splits[leader]
            found = {k: _same(header, guesses[leader], guess) for k, header in wanted.items()}
            shared = {key: header for key, header in found.items() if header}
            # Summed over a segment column, premium still means something. Rate changes do not.
            needs_own = guess.keyed or name in (*PRICING_FOLLOWERS, *LOSSES)
            if len(shared) == len(wanted) and not (needs_own and len(shared) < len(guess.segments)):
                splits[name] = shared
            elif len(guess.segments) == len(wanted):
                splits[name] = dict(zip(wanted, guess.segments, strict=True))
            elif name == "controls" and not guess.keyed:
                splits[name] = shared
    return splits


def _keyed(headers: list[str]) -> Split:
    if list(map(fold, headers)) == ["segment"]:
        return {"segment": headers[0]}
    return {f"{h.lower()}_key" if h.lower() in RESERVED else h: h for h in headers}


def _same(header: str, guess: Guess, other: Guess) -> str | None:
    """The other table's column with this name, or else with mostly these values."""
    theirs = [*other.segments, *other.spare]
    ours = set(map(fold, guess.labels.get(header, ())))
    alike = [h for h in theirs if fold(h) == fold(header)]
    for candidate in theirs:
        values = set(map(fold, other.labels.get(candidate, ())))
        if 2 * len(ours & values) > min(len(ours), len(values)) > 0:
            alike.append(candidate)
    return next(iter(alike), None)


def _as_premium_is(losses: Guess, premium: list[Guess]) -> list[str]:
    """Claim records have no key to show their segments, but premium that needs them does."""
    wanted = losses.segments
    for other in () if losses.keyed else premium:
        found = [_same(header, other, losses) for header in other.segments]
        if other.keyed and all(found):
            wanted = list(dict.fromkeys(filter(None, found)))
        elif len(other.segments) != len(wanted):
            wanted = [header for header in wanted if _same(header, losses, other)]
    return wanted
