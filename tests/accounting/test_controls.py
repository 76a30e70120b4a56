"""The book's `signoff` section, from the command line."""

import json

import pytest
from typer.testing import CliRunner

import lossrun
from lossrun.cli import app
from lossrun.replay import verify
from lossrun.store.approvals import last_approval
from tests import direct
from tests.accounting.small import FIRST, SECOND


def cli(*arguments):
    return CliRunner().invoke(app, [str(one) for one in arguments], catch_exceptions=False).stdout


def refused(words, *arguments):
    with pytest.raises(lossrun.LossrunError, match=words):
        cli(*arguments)


def close_of(ledger):
    return max(ledger.book.glob(f"runs/reserve-{SECOND}-*"), key=lambda path: path.stat().st_mtime)


def test_with_no_rules_an_approval_records_what_is_open(ledger):
    run = close_of(ledger)
    cli("sign", run, "--by", "AB", "--answer", "discounting=At 4%, in the accounts.")
    assert "Recorded as still open: 8 disclosures" in cli("approve", run, "--by", "AB")
    approval = last_approval(lossrun.open_run(run))
    assert "risk_margins" in {one.id for one in approval.open}
    assert approval.signatures[0].answers == {"discounting": "At 4%, in the accounts."}
    assert "Still open then: 8 disclosures" in cli("show", run)
    (signature,) = ledger.book.glob("runs/_signatures/*")
    signature.write_text(signature.read_text().replace("4%", "5%"))
    assert verify(run, replay=False).problems == [f"the signature {signature.name} has changed"]


def test_each_rule_holds_an_approval_back(ledger):
    standard = {"purpose": "Accounts", "amount": 1000, "reason": "Invented.", "author": "AB"}
    gaps = [{"id": "Gap", "description": "Missing claims.", "amount": 5000}]
    ledger.set(
        signoff={
            "segments": True,
            "disclosures": True,
            "findings": True,
            "reviewers": ["A. B.", "CD"],
        },
        materiality={"standard": standard, "items": gaps},
    )
    run = direct.run_directly("reserve", ledger.book, SECOND).run_dir
    refused(
        "needs a preparer, 2 segments, 9 disclosures and . material", "approve", run, "--by", "CD"
    )
    cli("sign", run, "--by", "ab", "--segment", "*")
    cli("sign", run, "--by", "AB", "--prepared")  # which undoes that review
    refused("not its preparer", "sign", run, "--by", "a.b", "--segment", "Auto")
    refused("are A. B. and CD", "sign", run, "--by", "EF", "--segment", "Auto")
    refused("no segment Atuo", "sign", run, "--by", "CD", "--segment", "Atuo")
    refused("no disclosure or warning `tax`", "sign", run, "--by", "CD", "--answer", "tax=None")
    refused("is empty", "sign", run, "--by", "CD", "--answer", "discounting= ")
    needed = json.loads(cli("sign", run, "--by", "CD", "--segment", "Auto", "--json"))["required"]
    assert any("`Gap` may be material" in one["text"] for one in needed)
    answers = [f"--answer={one['id']}=Seen." for one in needed if one["kind"] != "segment"]
    cli("sign", run, "--by", "AB", *answers)
    ledger.set(signoff={"preparer": False})  # the run keeps the rules that it was made under
    refused("needs 1 segment[.]", "approve", run, "--by", "CD")
    assert "can be approved" in cli("sign", run, "--by", "CD", "--segment", "Home")
    refused("not its preparer", "approve", run, "--by", "AB")
    assert "is approved by CD" in cli("approve", run, "--by", "CD")


def test_new_rules_reach_old_runs_and_accounts_wait_for_their_close(ledger):
    accounts = ledger.close(FIRST).run_dir
    ledger.set(signoff={})
    close = next(ledger.book.glob(f"runs/reserve-{FIRST}-*"))
    for run in (accounts, close):
        cli("sign", run, "--by", "AB", "--prepared")
    refused("needs the reserving run's approval", "approve", accounts, "--by", "CD")
    for run in (close, accounts):
        assert "is approved by CD" in cli("approve", run, "--by", "CD")
