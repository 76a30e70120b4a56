"""The manual's links resolve, its reference is current, and its examples run."""

import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lossrun.book.load import parse_book
from lossrun.book.yaml_text import parse
from lossrun.cli import app
from scripts import reference

ROOT = Path(__file__).parent.parent
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "tests/cases/README.md")
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


def test_the_reference_is_current():
    stale = [
        path.name for path, text in reference.pages().items() if path.read_text("utf-8") != text
    ]
    assert not stale, "run scripts/reference.py"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)(?:#([^)\s]+))?\)", PAGES[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w\- ]", "", one.lower()).replace(" ", "-") for one in headings
            }


def test_the_readme_lists_every_page():
    assert [
        page for page in PAGES if page.startswith("docs/") and page not in PAGES["README.md"]
    ] == []


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml")])
def test_each_example_is_a_valid_book(page):
    for text in blocks(page, "yaml"):
        settings = {"name": "example"} | parse(text.encode(), page).value
        assert parse_book(json.dumps(settings).encode(), page).name


def test_getting_started_runs_as_written(tmp_path, monkeypatch, capsys):
    page = "docs/getting-started.md"
    monkeypatch.chdir(tmp_path)
    Path("paid.csv").write_text(blocks(page, "csv")[0])
    said = {}
    for line in "".join(blocks(page, "console")).splitlines():
        done = CliRunner().invoke(app, shlex.split(line)[2:], catch_exceptions=False)
        assert done.exit_code == 0, line
        said[line] = done.stdout
    reports = re.findall("Report: (.*)", said["$ lossrun demo"])
    flows = {Path(path).parent.name.split("-")[0] for path in reports if Path(path).is_file()}
    assert flows >= {"check", "reserve", "price", "capital"}
    assert "Prior years" in said["$ lossrun reserve acme"]

    exec(blocks("docs/api.md", "python")[0], {})
    assert capsys.readouterr().out.split()[0] in ("pass", "warn")
