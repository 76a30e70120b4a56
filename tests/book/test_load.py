import pytest

from lossrun import LossrunError
from lossrun.book.load import load_book, parse_book

HEAD = "name: acme\ndata:\n  triangles: t.csv\n"


def book(text):
    return parse_book((HEAD + text).encode(), "book.yaml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("reservng: {}", "line 4: unknown key `reservng`. The nearest known key is `reserving`"),
        (
            "reserving:\n  segments:\n    a:\n      tail: {facter: 1}",
            "line 7: .*`facter`.*`factor`",
        ),
        ("reserving:\n  development:\n    latest: none", "line 6: `reserving.development.latest`"),
        ("reserving:\n  development:\n    exclude:\n      - age: 12", "line 7: .*give `origin`"),
        ("reserving:\n  selection:\n    weights: [{paid: {chain_ladder: 0.9}}]", "sum to 0.9"),
        ("reserving:\n  tail: {factor: 1.1, final_age: 240}", "`final_age` has no use"),
        ("reserving:\n  tail: .nan", "line 5"),
        ("as_of: 2024-13-31", "line 4: `as_of` .* should be a date"),
        ("as_of: 0", "line 4: `as_of`: 0 should be a date"),
        ("seed: 1\nseed: 2", "line 5: `seed` is given twice"),
        ("format: 2", "line 4: `format`"),
        ("schedule: {timezone: Mars/Olympus}", "no such time zone"),
        ("gate: [1", "line 4: not valid YAML"),
        ("gate: 5", "line 4: `gate` should hold"),
        ("a: &a [*a]", "nested"),
        ("a: " + "[" * 5000, "nested|not valid"),
        (
            "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)),
            "values",
        ),
        ("#" * 1_000_001, "over 1,000,000 bytes"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_line(text, message):
    with pytest.raises(LossrunError, match=message):
        book(text)


def test_all_mistakes_come_at_once():
    with pytest.raises(LossrunError, match=r"line 4: .*\n.*line 5: "):
        book("seed: x\nscale: -1")


def test_an_empty_section_means_defaults():
    assert book("reserving:\ngate:").reserving.development.average == "volume"


def test_segments_and_measures_override_the_book():
    settings = book(
        """
reserving:
  development: {latest: 5, exclude: [{origin: 2020}], factors: {12: 2, 24: 1.5}}
  tail: 1.02
  segments:
    "007 / *":
      development: {average: simple, exclude: [{origin: 2021}]}
      paid: {development: {factors: {24: 1.4}}, tail: none}
"""
    ).reserving
    own = settings.pattern_for("007 / auto", "paid")
    assert (own.development.average, own.development.latest, own.tail) == ("simple", 5, None)
    assert own.development.factors == {12: 2, 24: 1.4}
    assert [one.origin for one in own.development.exclude] == ["2020", "2021"]
    assert settings.pattern_for("007 / auto", "reported").tail.factor == 1.02
    assert settings.pattern_for("7 / auto", "paid").development.average == "volume"


def test_a_folder_without_a_book_is_refused(tmp_path):
    with pytest.raises(LossrunError, match=r"book\.yaml"):
        load_book(tmp_path)
