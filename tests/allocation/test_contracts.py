from datetime import date

import pytest
from django.core.exceptions import PermissionDenied

from allocation.models import Agreement
from allocation.operations import contracts
from allocation.queries import failures
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.documents import file_of
from opcom_portal.records.queries import documents
from tests.support.files import pdf_text
from tests.support.market import ANNUAL, MAY, at

COPY = ("signed.pdf", b"signed")


def agreements(market, login):
    return list(Agreement.objects.filter(licence=market.licence(login)).order_by("pk"))


def advance(market, state, login="clerk", **details):
    contracts.advance(
        agreements(market, "supplier")[-1], state, actor=market.users[login], now=at("2023-12-22"), **details
    )


def test_the_annual_session_sends_a_framework_contract_and_a_monthly_one_an_addendum(allocated):
    allocated.publish_may()
    first, second = agreements(allocated, "supplier")
    assert (first.title, first.due) == ("Framework contract 2024", date(2023, 12, 28))
    assert (second.title, second.due, second.annex.replaces) == (
        "Addendum 1/2024",
        date(2024, 4, 25),
        first.annex,
    )
    assert len(agreements(allocated, "thermo")) == 1
    text = pdf_text(file_of(second.annex, "pdf").read())
    assert "Martie 2024 6.000,0 450,00 0,0 — 6.000,0 8,075" in text
    assert "Mai 2024 6.000,0 450,00 600,0 400,00 6.600,0 8,871" in text and "Total 78.600,0" in text


def test_an_adjustment_changes_annex_4_at_once_and_is_signed_after_the_next_session(allocated):
    allocated.adjust({"rival": "obligation"}, "2024-03-11")
    annex = documents(allocated.users["thermo"]).filter(kind="macee-contract-annex").first()
    assert "01–10.03: 6,729 11–31.03: 5,387" in pdf_text(file_of(annex, "pdf").read())
    assert len(agreements(allocated, "thermo")) == 1
    allocated.publish(MAY)
    assert agreements(allocated, "thermo")[1].annex == annex


def test_a_correction_supersedes_the_contract_that_is_not_yet_signed(allocated):
    allocated.decide({("supplier", "F"): 17_000}, "2023-12-22")
    allocated.publish(when="2023-12-22", reason="ANRE corrected a figure.")
    assert [(agreement.number, agreement.state) for agreement in agreements(allocated, "supplier")] == [
        (0, "superseded"),
        (0, "sent"),
    ]


def test_a_contract_is_uploaded_returned_checked_and_countersigned_in_that_order(allocated):
    with pytest.raises(Refusal, match="does not follow"):
        advance(allocated, "checked")
    with pytest.raises(Refusal, match="Attach the signed copy"):
        advance(allocated, "uploaded", "supplier")
    with pytest.raises(PermissionDenied):
        advance(allocated, "uploaded", "rival", file=COPY)
    advance(allocated, "uploaded", "supplier", file=COPY)
    with pytest.raises(PermissionDenied):
        advance(allocated, "checked", "supplier")
    with pytest.raises(Refusal, match="Say what is wrong"):
        advance(allocated, "returned")
    advance(allocated, "returned", remark="Page 2 is not signed.")
    advance(allocated, "uploaded", "supplier", file=COPY)
    advance(allocated, "checked")
    advance(allocated, "countersigned", file=COPY)
    with pytest.raises(Refusal, match="does not follow"):
        advance(allocated, "uploaded", "supplier", file=COPY)
    assert agreements(allocated, "supplier")[0].steps.count() == 5


def test_a_refusal_is_notified_to_anre_and_calls_for_an_adjustment(allocated):
    advance(allocated, "refused", remark="It wrote that it will not sign.")
    notice = documents(allocated.anre).get(kind="macee-refusal")
    text = pdf_text(file_of(notice, "pdf").read())
    assert "Furnizor Întâi" in text and "will not sign" in text and "Contract cadru 2024" in text
    (finding,) = failures.noticed(allocated.clerk, allocated.year, date(2023, 12, 22))
    assert (finding.licence, finding.cause, finding.first_day) == (
        allocated.licence("supplier"),
        "contract",
        date(2024, 1, 1),
    )
    assert len(failures.noticed(allocated.clerk, allocated.year, date(2023, 12, 28))) == 1
    assert len(failures.noticed(allocated.clerk, allocated.year, date(2023, 12, 29))) == len(ANNUAL)
