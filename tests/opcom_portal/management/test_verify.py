import io
from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import transaction
from django.db.models import F, QuerySet

from allocation.models import Allocation
from auctions.pcsu.models import Bid, Contract
from balancing.models import Share
from opcom_portal.management import database
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Counter, Document, Receipt, Run
from opcom_portal.records.operations.documents import file_of
from settlement.models import BankLine, Invoice, Note, PaymentOrder, Posting
from tests.support import routes


def tamper(model, changes, **which):
    """Past the ORM's guard, as someone with access to the database could."""
    row = QuerySet(model).filter(**which).order_by("pk").first()
    QuerySet(model).filter(pk=row.pk).update(**changes(row) if callable(changes) else changes)
    return row


def wrong_volume(run):
    run.result["intervals"][0]["volume"] = "1.000"
    return {"result": run.result, "digest": run.sealed()}


TAMPERINGS = [
    (
        Run,
        wrong_volume,
        {"subject__startswith": "pzu"},
        r"run {}: result.intervals\[0\].volume: the record has 1.000",
    ),
    (
        Run,
        lambda run: {"input": run.input | {"zone": "X"}},
        {"subject__startswith": "pzu"},
        "run {}: its input or result was changed",
    ),
    (
        Document,
        lambda each: {"content": each.content | {"issuer": {}}},
        {},
        "document {}: what it says was changed",
    ),
    (Note, {"value": F("value") + 1, "total": F("total") + 1}, {}, "note {}: its figures differ"),
    (Invoice, {"net": F("net") + 1, "total": F("total") + 1}, {}, "invoice {}: is for .* and the ledger has"),
    (Invoice, {"number": 900}, {"number": 2}, "series invoice-operator-.*: lacks 2"),
    (Receipt, {"number": "X"}, {}, "series R-2023: lacks 1"),
    (Posting, {"amount": F("amount") + 1}, {}, r"ledger entry \d+ .*is out by 0.01 lei"),
    (BankLine, {"amount": 5}, {}, "bank movement .*: the ledger has 77777.00"),
    (Allocation, {"quantity": 0}, {"quantity__gt": 0}, "allocation of licence .* differs from the run"),
    (Share, {"extra": 7}, {}, r"run .*\.extra: the record has 7.00"),
    (Bid, {"given": {}}, {}, "auction .*: its bids or terms differ"),
    (Contract, {"seller": F("buyer")}, {}, "auction .*: its contracts differ"),
    (PaymentOrder, {"iban": "X"}, {"state": "released"}, "payment order {}: its account or amount differs"),
    (Posting, {"party": F("party") + 1}, {"invoice__isnull": False}, "is not booked to its invoice's party"),
    (Invoice, {"due": "2030-01-01"}, {}, "invoice {}: its dates differ"),
    (Note, {"month": Month(2030, 1)}, {}, "note {}: its party or month differs"),
    (Document, {"issuer": F("company")}, {"company__isnull": False}, "document {}: what it says was changed"),
    (Counter, {"name": "gone"}, {"name": "R-2023"}, "series R-2023: is counted short of 1"),
    (Contract, {"value": 1}, {}, "auction .*: its contracts differ"),
]


def test_verify_passes_a_sound_market_and_names_each_thing_that_was_tampered_with(market, monkeypatch):
    monkeypatch.setattr(database, "require_installed", lambda: None)  # the backup test runs it
    routes.fill(market)
    file = file_of(Document.objects.filter(kind="settlement-note").first(), "csv")
    call_command("verify", stdout=(out := io.StringIO()))
    assert "runs: ok" in out.getvalue()
    for model, changes, which, named in TAMPERINGS:
        with transaction.atomic():
            row = tamper(model, changes, **which)
            with pytest.raises(CommandError, match=named.format(row)):
                call_command("verify", stdout=out)
            transaction.set_rollback(True)
    Path(default_storage.path(file.path)).write_bytes(b"forged")
    with pytest.raises(CommandError, match=f"file {file.name} .*differs from its SHA-256"):
        call_command("verify", stdout=out)
