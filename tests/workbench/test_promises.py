"""What the workbench must do on every screen, in Chromium."""

from urllib.parse import urlsplit

import httpx
from pytest import approx

from benchmarks.whole_runs import book as generated_book
from tests.workbench.desk import BOOK, Serving, chain_ladder, small_book


def test_no_change_is_lost_and_nothing_is_overwritten(desk, tmp_path):
    file, page = small_book(tmp_path) / "book.yaml", desk.page
    desk.open(tmp_path, "#development")
    desk.click(desk.cell("ratios", "2021", 0))
    desk.type(".last input", "One large claim: #7")
    page.reload()
    desk.settle()
    assert desk.reserve == approx(chain_ladder(16 / 7))

    first = desk.server
    first.stop()
    desk.click(desk.cell("factors", "Simple", 1))
    assert "has stopped" in desk.text(".banners")
    desk.server = Serving(tmp_path)
    assert desk.server.address != first.address
    desk.click(desk.cell("factors", "Simple", 1))  # in the page that stayed open
    assert desk.reserve == approx(chain_ladder(16 / 7, 4.1 / 3))

    theirs = BOOK.replace("name: acme", "name: acme\ncurrency: EUR")
    file.write_text(theirs)
    desk.keys("Control+s")
    page.wait_for_selector(".banners :text('nothing was saved')")
    assert (file.read_text(), desk.text("nav .count")) == (theirs, "2")
    desk.tab("changes")
    for field in page.locator(".field.author input").all():
        desk.type(f"#{field.get_attribute('id')}", "AB")
    desk.click("#conflict button")
    desk.click("#save")
    assert file.read_text() == theirs + (
        "  segments:\n"
        "    Auto:\n"
        "      paid:\n"
        "        development:\n"
        "          by_age:\n"
        "            24: {average: simple, author: AB}\n"
        "          exclude:\n"
        '            - {origin: 2021, age: 12, reason: "One large claim: #7", author: AB}\n'
    )
    assert [one.name for one in tmp_path.rglob("*") if one.is_file() and one != file] == [
        "cells.csv"
    ]


def test_keyboard_clipboard_and_a_bad_entry(desk, tmp_path):
    page = desk.page
    desk.open(small_book(tmp_path), "#development")
    page.focus("#ratios")
    desk.keys("ArrowDown", "Space")
    assert desk.reserve == approx(chain_ladder(16 / 7))
    desk.keys("Control+z", "Shift+ArrowDown", "Shift+ArrowRight", "Control+c")
    assert page.evaluate("navigator.clipboard.readText()") == "4\t1.2\n1\t1.4"

    desk.keys(
        "Escape", "Tab", "Escape", "Tab", *["ArrowDown"] * 7, "2", "Tab", "1", ",", "5", "Tab"
    )
    assert desk.reserve == approx(good := chain_ladder(2, 1.5))
    desk.keys("1", "x", "Enter")
    assert "“1x” is not a number" in desk.text("#factors-cause")
    field, cause = (
        page.locator(one).bounding_box() for one in ("#factors input", "#factors-cause")
    )
    assert abs(cause["x"] - field["x"]) < 10 and 0 < cause["y"] - field["y"] < 40
    assert page.input_value("#factors input[aria-invalid=true]") == "1x"
    assert "Last valid figures" in desk.text(".figures") and desk.reserve == approx(good)
    desk.keys("Escape")
    assert "Last valid" not in desk.text(".figures")

    page.evaluate("navigator.clipboard.writeText('3\\t1.25\\r\\n')")
    desk.keys("Home", "Control+v")
    assert desk.reserve == approx(chain_ladder(3, 1.25))
    desk.keys("ArrowUp", "Control+v")
    assert "nothing was pasted" in desk.text("#factors-cause")
    desk.keys("Escape", "ArrowDown", "Delete", "End", "F2", "Control+a", "2", "Enter")
    assert desk.reserve == approx(chain_ladder(second=1.25, tail=2))

    desk.type("#fit_from", "soon")
    assert "“soon” is not a number" in desk.text(".field:has(#fit_from) .cause")
    desk.tab("ultimates")
    desk.click("button:text-is('Weights')")
    desk.type(desk.cell("methods", "2024", 0), "120")
    assert "would come to 120.0%" in desk.text("#methods-cause")


def test_users_text_stays_text(desk, tmp_path):
    names, page = ("<img src=x onerror=alert(1)>", "=1+1"), desk.page
    desk.open(small_book(tmp_path, names, BOOK.replace("acme", "<script>alert(2)</script>")))
    page.focus("#segments")
    desk.keys("Shift+ArrowDown", "Control+c")
    assert page.evaluate("navigator.clipboard.readText()") == f"'=1+1\n{names[0]}"
    desk.tab("development")
    desk.click(desk.cell("ratios", "2021", 0))
    desk.type(".last input", "<b>bold</b>")
    desk.tab("changes")
    assert all(text in desk.text("main") for text in (names[0], "<b>bold</b>"))
    assert page.locator("#page :is(script, b), main img").count() == 0


def test_a_40_by_40_triangle_is_legible_on_a_laptop(desk, tmp_path):
    page = desk.page
    page.set_viewport_size({"width": 1366, "height": 768})
    desk.open(generated_book(tmp_path, 1, 40, 3), "#development")
    cells = """all => all.map(one => [parseFloat(getComputedStyle(one).fontSize),
        one.scrollWidth - one.clientWidth])"""
    sizes = page.eval_on_selector_all(":is(#ratios, #factors) td", cells)
    assert len(sizes) > 1600 and all(size >= 12 and cut <= 0 for size, cut in sizes)
    assert page.evaluate("document.documentElement.scrollWidth") == 1366
    page.focus("#ratios")
    desk.keys("Control+End")
    for label in ("#ratios thead th:nth-last-child(2)", "#ratios tbody tr:last-child th"):
        box = page.locator(label).bounding_box()
        assert 0 < box["x"] < 1366 and 0 < box["y"] < 768
    assert desk.cell("factors", "Selected", 38).bounding_box()["x"] < 1366
    # High and low differ by a mark as well as by colour.
    marks = "all => [...new Set(all.map(one => getComputedStyle(one, '::before').content))]"
    assert page.eval_on_selector_all("#ratios .high.level-4", marks) == ['"▲"']
    assert page.eval_on_selector_all("#ratios .low.level-4", marks) == ['"▼"']


def test_it_answers_only_its_own_page(desk, tmp_path):
    desk.open(small_book(tmp_path), "#data")
    address = desk.server.address
    parts = urlsplit(address)
    assert parts.hostname == "127.0.0.1" and len(parts.path) > 32
    with httpx.Client(trust_env=False) as client:
        assert client.post(f"{address}api/screen", json={}).status_code == 200
        for headers in (
            {"Host": f"other.example:{parts.port}"},
            {"Origin": "http://other.example"},
        ):
            assert client.post(f"{address}api/screen", json={}, headers=headers).status_code == 403
        for path in ("", "main.js", "api/screen", "wrong/api/screen"):
            assert client.get(f"http://{parts.netloc}/{path}").status_code == 403
        assert client.get(f"{address}runs/none/book.yaml").status_code == 404
    assert desk.page.goto(f"http://{parts.netloc}/").status == 403
    assert "acme" not in desk.page.content()
