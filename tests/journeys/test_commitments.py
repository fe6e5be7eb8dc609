import pytest

from allocation.models import Agreement
from allocation.operations import contracts
from tests.journeys.actions import attach, fetch, follow, menu, sees
from tests.support.files import pdf_text
from tests.support.market import MAY, at

pytestmark = pytest.mark.browser


def sign_everything(market):
    contracts.record_signed_on_paper(
        [agreement.pk for agreement in Agreement.objects.all()], actor=market.clerk, now=at("2023-12-22")
    )


def test_a_guarantee_shortfall_ends_in_an_adjusted_note(allocated, sign_in, clock):
    sign_everything(allocated)
    for login, quantity in (("hydro", 1000), ("supplier", 900), ("rival", 600)):
        allocated.forecast(login, quantity)
    clock("2024-04-12")
    clerk = sign_in("clerk")
    clerk.goto(allocated.companies["rival"].get_absolute_url())
    follow(clerk, "DEP", "Amendment")
    clerk.get_by_label("Takes effect on").fill("2024-04-21")
    clerk.get_by_label("Document or reason").fill("Part of the deposit was returned")
    clerk.get_by_label("Amount available").fill("1.000.000,00")
    follow(clerk, "Save")

    buyer = sign_in("rival")
    follow(buyer, "Top up the guarantee for May 2024")
    sees(buyer, "904,214.20 lei more is needed, valid until 20.06.2024", "annulled for the rest of the year")

    clock("2024-04-22")
    clerk.goto(allocated.session(MAY).get_absolute_url())
    sees(
        clerk,
        "Concurent Test S.R.L. (F): Its guarantees do not cover its annual quantity",
        "Needed: 1,618,578.50 lei",
    )
    follow(clerk, "Run the session")
    checker = sign_in("checker")
    follow(checker, "Check and publish the draft", "Publish", "Settlement of this month", "Issue the notes")

    menu(clerk, "Due from me")
    follow(clerk, "Decide on an extraordinary adjustment", "Prepare an adjustment", "Preview the effect")
    sees(clerk, "Extraordinary adjustment from 01.05.2024", "-24,000.0", "23.04.2024")
    menu(checker, "Due from me")
    follow(checker, "Publish the adjustment", "Publish")
    sees(checker, "Notices")

    seller = sign_in("thermo")
    follow(seller, "NA-2024")
    assert "01–31.05.2024 450,00 5.000,0 0,0 12.000,0 ÷ 15.000,0 4.000,0" in pdf_text(
        fetch(seller, "Download PDF")
    )
    menu(seller, "Settlement notes")
    text = pdf_text(fetch(seller, "PDF"))
    assert (
        "Versiunea 2" in text
        and "Procedura anuală/extraordinară 4.000,000 450,00 1.800.000,00 342.000,00" in text
    )
    menu(buyer, "Settlement notes")
    assert "Total 0,000 0,00 0,00 0,00" in pdf_text(fetch(buyer, "PDF"))


def test_a_contract_goes_from_sent_to_countersigned(allocated, sign_in, clock):
    clock("2023-12-22")
    supplier = sign_in("supplier")
    follow(supplier, "Sign and upload: Framework contract 2024")
    annex = fetch(supplier, "PDF")
    follow(supplier, "Upload the signed copy")
    attach(supplier, annex, "semnat.pdf")
    follow(supplier, "Confirm")

    clerk = sign_in("clerk")
    follow(clerk, "Check and countersign contracts", "Framework contract 2024")
    assert fetch(clerk, "semnat.pdf") == annex
    follow(clerk, "Mark as checked", "Confirm", "Upload the countersigned copy")
    attach(clerk, b"both", "ambele.pdf")
    follow(clerk, "Confirm")

    supplier.reload()
    assert fetch(supplier, "ambele.pdf") == b"both"


def test_a_visitor_reads_the_public_pages_and_staff_download_block_exchanges(allocated, sign_in):
    visitor = sign_in(None)
    menu(visitor, "Calendar and templates")
    assert fetch(visitor, "iCalendar").startswith(b"BEGIN:VCALENDAR") and fetch(
        visitor, "Annex 6"
    ).startswith(b"PK")
    menu(visitor, "MACEE results")
    sees(visitor, "Annual session for 2024", "15,000.0")

    clerk = sign_in("clerk")
    menu(clerk, "Block exchanges")
    clerk.get_by_label("Day").fill("2024-10-27")
    follow(clerk, "Show")
    sees(clerk, "100 intervals")
    assert fetch(clerk, "XML").count(b"<position>100</position>") == 6
