"""The reports give a book's choices in words, and leave out nothing that it sets."""

import lossrun
from lossrun.book.book import Book
from lossrun.report.data import ReportData
from lossrun.reserving.selection.choices import choice_rows, worded_choices
from lossrun.reserving.tables import JUDGEMENTS
from tests.operations.rig import triangles


def test_each_views_choices_are_plain_rows():
    weights = {"youngest": 2, "paid": {"chain_ladder": 1}, "reason": "Stable."}
    development = {"latest": 3, "factors": {12: 1.5}, "exclude": [{"origin": 2017, "age": 24}]}
    view = {"data": {"triangles": {"path": triangles(2020), "component": "alae"}}}
    reserving = {
        "cape_cod": {"trend": 0.03, "on_level": False},
        "selection": {"weights": [weights]},
        "segments": {"line 0": {"paid": {"development": development}}},
    }
    views = [view | {"reserving": {"tail": {"factor": 1.05}}}]
    book = {"name": "a", "data": {"triangles": triangles(2020)}}
    run = ReportData(lossrun.draft(book | {"reserving": reserving, "views": views}))
    rows = choice_rows(run, run[JUDGEMENTS], "").frame
    assert dict(zip(rows["setting"], rows["choice"], strict=True)) == {
        "All segments: Cape Cod": "Trend 3%; on level: no",
        "All segments: method weights": "The youngest 2: paid Chain ladder",
        "line 0: paid development": (
            "The volume-weighted average of the latest 3; factors 1.5 at age 12"
        ),
        "line 0: paid link ratios": "Leave out 2017 from age 24",
        "[unstated alae] All segments: tail": "1.05",
    }


def test_a_pricing_choice_is_said_once():
    trend = {"exclude": ["2020"], "severity": {"value": 0.065}}
    book = Book.model_validate({"name": "a", "pricing": {"segments": {"Van": {"trend": trend}}}})
    assert {place: row[:2] for place, row in worded_choices(book, "pricing").items()} == {
        "pricing.segments.Van.trend": ("Van: trend", "Exclude 2020"),
        "pricing.segments.Van.trend.severity": ("Van: severity trend", "Selected at 6.5%"),
    }
