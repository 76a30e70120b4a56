"""Choices that meet the book's other choices, with no browser."""

import pytest
from pytest import approx

from lossrun.errors import LossrunError
from lossrun.workbench import entries
from lossrun.workbench.routes import Ask, Routes
from lossrun.workbench.session import Session
from tests.workbench.desk import BOOK, chain_ladder, small_book


class Asker:
    def __init__(self, folder, more=""):
        self.routes = Routes(Session(small_book(folder, text=BOOK + more), None))

    def __call__(self, **ask):
        self.answer = self.routes.screen(Ask(**{"screen": "development"} | ask), "secret")
        return self.answer["state"]["headline"]["segment"]["now"]

    def act(self, action, **arguments):
        return self(verb="act", action=action, segment="Auto", arguments=arguments)


def test_a_segment_overrides_the_books_choice_and_says_what_it_cannot(tmp_path):
    more = "  development: {latest: 1, exclude: [{origin: 2020, age: 24}]}\n"
    ask = Asker(tmp_path, more + '  segments: {Auto: {}, "A*": {tail: 1.5}}\n')
    ask.act("average", measure="paid", row="recipe", ages=[12])
    assert ask.answer["view"]["selected"][:2] == approx([2.5, 1.4])
    with pytest.raises(LossrunError, match="excluded by a broader selection"):
        ask.act("ratios", measure="paid", cells=[["2020", 24]], leave_out=False)
    with pytest.raises(LossrunError, match=r"A\* comes later in the book"):
        ask.act("factors", measure="paid", texts={}, tail="1.1")
    assert len(ask.answer["state"]["changes"]) == 1


def test_an_earlier_change_is_undone_alone(tmp_path):
    ask = Asker(tmp_path)
    for origin in ("2021", "2022"):
        ask.act("ratios", measure="paid", cells=[[origin, 12]], leave_out=True)
    first = ask.answer["state"]["changes"][0]["id"]
    assert ask(verb="withdraw", change=first) == approx(chain_ladder(1800 / 600))
    assert ask(verb="undo") == approx(chain_ladder(1400 / 500))
    assert ask(verb="redo") == approx(chain_ladder(1800 / 600))


def test_a_choice_that_leaves_no_estimate_is_refused(tmp_path):
    ask = Asker(tmp_path)
    with pytest.raises(LossrunError, match="has no estimate for 2024"):
        ask.act("weights", by="origin", cells=[["2024", "benktander", "paid", "100"]])
    with pytest.raises(LossrunError, match="at least 3 factors"):
        ask.act("tail", measure="paid", method="weibull", fit={"fit_from": "36"})
    assert ask() == approx(chain_ladder())


def test_the_screens_follow_the_book_and_its_data_on_disk(tmp_path):
    ask = Asker(tmp_path)
    assert ask() == approx(chain_ladder())
    small_book(tmp_path, ("Home", "Auto"), BOOK + "  tail: 1.1\n")
    assert ask() == approx(2 * chain_ladder(tail=1.1))
    (tmp_path / "book.yaml").write_text(BOOK + "  tial: 1.1\n")
    assert ask() == approx(2 * chain_ladder(tail=1.1))
    assert "line 8: unknown key `tial`" in ask.answer["state"]["fault"]


def test_numbers_are_read_as_spreadsheets_write_them():
    assert [entries.money(one) for one in ("1,234", "$ 1,234.5", "1.234,5", "−12,5")] == [
        1234,
        1234.5,
        1234.5,
        -12.5,
    ]
    assert entries.factor("1,850") == 1.85
    assert [entries.percent(one, 3) for one in ("65", "0.65", "0,5%")] == [0.65, 0.65, 0.005]
    for text in ("nan", "1e999", "1,2,3", ""):
        with pytest.raises(LossrunError, match="is not a number"):
            entries.money(text)


def test_classes_are_rated_in_a_book_with_no_experience(books):
    cells = "area,exposure,claim_count,loss,premium\nNorth,600,900,3e5,6e5\nSouth,400,900,4e5,4e5\n"
    routes = Routes(Session(books.write({"class_experience": cells}), None))
    chosen = {"cells": [["area", "South", "1.3"]]}
    ask = Ask(verb="act", action="relativities", segment="all", arguments=chosen, reason="Flood")
    assert routes.screen(ask, "secret")["view"]["choices"][0]["reason"] == "Flood"
    rows = routes.later(Ask(screen="rating"), "secret")["figures"]["relativities"]
    assert rows.set_index("level")["selected"]["South"] == 1.3


def test_slow_figures_give_way_to_a_click_and_come_when_asked_again(tmp_path, monkeypatch):
    ask = Asker(tmp_path)
    precedence = ask.routes.session.drafts.precedence

    def click():
        monkeypatch.undo()
        with precedence.first():
            pass

    ask()
    monkeypatch.setattr(precedence, "_stand_aside", click)
    assert ask.routes.later(Ask(screen="ranges"), "secret") == {"version": None}
    found = ask.routes.later(Ask(screen="ranges"), "secret")
    assert found["version"] == ask.answer["state"]["version"]
    assert found["figures"]["total"]["p95"][0] > 3 * chain_ladder()


def test_a_book_with_treaties_shows_gross_and_saves_only_the_change(tmp_path):
    more = "reinsurance:\n  - {name: QS, type: quota_share, share: 0.2}\n"
    ask = Asker(tmp_path, more)
    assert ask.act("factors", measure="paid", texts={12: "2"}) == approx(chain_ladder(2))
    assert ask.answer["state"]["headline"]["label"] == "Unpaid, gross"
    found = ask.routes.later(Ask(screen="ranges"), "secret")["figures"]
    assert list(found["segments"]["segment"]) == ["Auto", "Home"]
    ask(verb="save")
    saved = (tmp_path / "book.yaml").read_text()
    assert saved.startswith(BOOK) and saved.endswith("12: {factor: 2, span: 12}\n" + more)
