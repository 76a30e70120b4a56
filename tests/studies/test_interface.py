import subprocess
import sys

import pandas as pd
import pytest

import lossrun
from lossrun.book.flows import open_studies
from lossrun.book.load import parse_book
from lossrun.engine.step import Result
from lossrun.errors import LossrunError
from lossrun.pipeline.documents import summarise
from lossrun.replay import verify
from lossrun.studies.latent_claims import steps as latent_claims
from lossrun.studies.latent_claims.settings import LatentClaims
from lossrun.studies.settings import study_names
from lossrun.studies.starters import start_study
from lossrun.studies.steps import study_step
from lossrun.studies.tables import STUDY_LOSSES
from tests.books import checks, classic, column, finding
from tests.browser import drawn_charts

MORE = """
data: {triangles: triangles.csv, experience: experience.csv}
reserving: {from_studies: {latent_claims: }}
capital: {from_studies: {latent_claims: }, reserves: {include: false}, years: 1000, level: 0.95}
pricing:
  trend: {pure_premium: {value: 0}}
  expenses: {fixed: 0}
  from_studies: {excess_workers_comp: {items: [law_change], applies_to: comp}}
"""


@study_step(LatentClaims)
def offer_a_unit(inputs, settings):
    out, key = Result(), {"study": "latent_claims", "item": "lawsuit", "outcome": [0, 1]}
    out.add(STUDY_LOSSES, key | {"loss": [0, 500], "probability": [0.9, 0.1]})
    return out


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """One run of two studies, in a book whose main flows take their results."""
    book, other = tmp_path_factory.mktemp("book"), tmp_path_factory.mktemp("other")
    start_study(book, "latent-claims")
    start_study(other, "excess_workers_comp")
    section = (other / "book.yaml").read_text().partition("studies:\n")[2]
    section += "    published: {100000: 0.4, 200000: 0.39, 300000: 0.2}\n"
    text = (book / "book.yaml").read_text() + section.replace("data/", f"{other.as_posix()}/data/")
    (book / "book.yaml").write_text(text + MORE)
    cells = pd.read_csv(classic("taylor_ashe"))
    cells["origin"] += 2024 - cells["origin"].max()
    cells.to_csv(book / "triangles.csv", index=False)
    rows = [
        f"{name},{year},10,5,700,1000\n" for name in ("comp", "auto") for year in range(2020, 2025)
    ]
    header = "segment,period,exposure,claim_count,loss,premium\n"
    (book / "experience.csv").write_text(header + "".join(rows))
    with pytest.raises(LossrunError, match="Run `lossrun study BOOK latent_claims` first"):
        lossrun.reserve(book)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(latent_claims, "STEPS", (*latent_claims.STEPS, offer_a_unit))
        return book, lossrun.study(book)


def test_several_studies_share_a_report(both, browser):
    with browser.open(both[1].report) as page:
        assert drawn_charts(page) >= 8
        assert "Latent claims: Unpaid" in page.inner_text(".figures")
        assert "Excess workers compensation: Losses above" in page.inner_text(".figures")


def test_a_named_study_runs_alone_and_replays(both):
    run = lossrun.study(both[0], names="excess-workers-comp")
    assert "from 200,000" in finding(run, "excess_workers_comp.reversal")["message"]
    assert "latent_reserves" not in run.tables
    assert verify(run.run_dir, replay=True).problems == []


def test_reserving_adds_a_reserve_apart_with_its_warnings(both):
    book, study = both
    run, added = lossrun.reserve(book), study.table("latent_reserves")["unpaid"].sum()
    total = column(run, "total_with_studies", "total")
    assert total == pytest.approx(run.table("reserves")["unpaid"].sum() + added)
    assert set(run.table("from_studies")["study_run"]) == {study.run_id}
    assert "pollution" in finding(run, "latent_claims.before_peak")["message"]
    assert "With studies" in [figure.label for figure in summarise(run).figures]
    assert "from_studies.stale" not in checks(run)


def test_pricing_adjusts_only_the_segments_named(both):
    book, study = both
    run = lossrun.price(book, "2025-03-31")
    comp, auto = (
        1 + column(run, "indications", "indicated", segment=name, method="loss_ratio")
        for name in ("comp", "auto")
    )
    assert comp / auto - 1 == pytest.approx(
        column(study, "study_results", "value", item="law_change")
    )
    assert "from_studies.stale" in checks(run, "warn")


def test_capital_takes_a_distribution_as_a_unit(both):
    run = lossrun.capital(both[0])
    assert column(run, "risk", "value", unit="lawsuit", measure="mean") == pytest.approx(50)


def test_a_study_with_several_results_needs_a_choice(both):
    other = both[0] / "other.yaml"
    other.write_text((both[0] / "book.yaml").read_text().replace("items: [law_change], ", ""))
    with pytest.raises(LossrunError, match=r"set `items` to one or more of .*law_change"):
        lossrun.price(other)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("studies:\n  latent_claim: {}", "line 3: unknown key `latent_claim`.*`latent_claims`"),
        ("studies:\n  latent_claims:\n    start_yaer: 1", "line 4: .*`start_year`"),
        ("studies:\n  latent_claims:", "`payments` is missing from `studies.latent_claims`"),
        ("reserving:\n  from_studies: {latent: }", "line 3: .*no study `latent`"),
        ("studies:\n  excess_workers_comp:\n    ages: {40: 0.9}", "line 4: .*sum to 0.9"),
    ],
)
def test_mistakes_in_the_book_have_their_line(text, said):
    with pytest.raises(LossrunError, match=said):
        parse_book(f"name: x\n{text}\n".encode(), "book.yaml")


def test_an_absent_study_and_an_existing_book_are_refused(tmp_path):
    start_study(tmp_path, "latent_claims")
    with pytest.raises(LossrunError, match="has no `case_benchmark`"):
        open_studies(tmp_path, ["case_benchmark"])
    with pytest.raises(LossrunError, match="already there"):
        start_study(tmp_path, "case_benchmark")


def printed(code):
    line = [sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)"]
    *lines, modules = subprocess.run(
        line, capture_output=True, text=True, check=True
    ).stdout.splitlines()
    return lines, modules.split()


def test_the_list_loads_no_heavy_library():
    lines, modules = printed(
        "from lossrun.cli import app\napp(['study', '--list'], standalone_mode=False)"
    )
    assert [line.split()[0] for line in lines] == list(study_names())
    assert not {"numpy", "pandas", "prefect"} & set(modules)


def test_the_main_flows_load_no_study_and_no_rating_mathematics():
    areas = [f"lossrun.flows.{flow}" for flow in ("reserving", "pricing", "capital")]
    areas += [
        f"lossrun.{area}.{part}"
        for area in ("reserving", "pricing", "risk_capital")
        for part in ("plan", "report")
    ]
    tables = "from lossrun.store.tables import declared_tables\ndeclared_tables()"
    _, modules = printed(f"import lossrun.cli, {', '.join(areas)}\n{tables}")
    assert not {f"lossrun.studies.{name}" for name in study_names()} & set(modules)
    assert not [name for name in modules if "rating." in name and "mathematics" in name]
