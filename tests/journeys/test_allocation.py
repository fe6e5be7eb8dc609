import re

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from tests.journeys.actions import attach, fetch, fill, follow, menu, sees, send_file
from tests.support.files import edited, pdf_text
from tests.support.market import MAY

pytestmark = pytest.mark.browser


def across(columns, **rows):
    return {f"{column}{row[1:]}": value for row, value in rows.items() for column in columns}


def test_from_two_uploads_to_a_pdf_note_that_the_rival_cannot_reach(allocated, sign_in, clock):
    clock("2024-04-10")
    producer = sign_in("hydro")
    follow(producer, "Send Annex 3 for May 2024")
    template = fetch(producer, "Download the prefilled workbook")
    send_file(producer, template)
    sees(producer, "nothing was stored", "B9", "is missing its value")
    send_file(producer, edited(template, B9=700.19))
    sees(producer, "Check what was read", "700.1")
    follow(producer, "Confirm")
    sees(producer, "Receipt R-2024-000001")

    supplier = sign_in("supplier", java_script_enabled=False)
    follow(supplier, "Send Annex 6 for May 2024")
    send_file(supplier, edited(fetch(supplier, "Download the prefilled workbook"), B10="1.000,0"))
    follow(supplier, "Confirm")

    rival = sign_in("rival")
    follow(rival, "Send Annex 6 for May 2024", "Type the figure instead")
    rival.get_by_label("Quantity").fill("400")
    follow(rival, "Send")

    clock("2024-04-22")
    clerk = sign_in("clerk")
    menu(clerk, "Sessions")
    follow(clerk, "Monthly session for May 2024")
    sees(clerk, "Missing: 4", "Termo Țarina")
    expect(clerk.locator(".chart canvas")).to_be_visible()
    follow(clerk, "Run the session")
    sees(clerk, "a second member of staff must publish it")

    checker = sign_in("checker")
    follow(checker, "Check and publish the draft", "Publish")
    follow(checker, "Settlement of this month", "Issue the notes")
    sees(checker, "Notes issued: 7", "Files prepared ahead: 0 of 7")

    menu(supplier, "Sessions")
    follow(supplier, "Monthly session for May 2024", "Why?")
    sees(supplier, "1,000.0 × 700.1 ÷ 1,400.0 = 500.1 MWh", "0.672 MW")
    menu(supplier, "Settlement notes")
    text = pdf_text(fetch(supplier, "PDF"))
    assert "Procedura anuală/extraordinară -6.000,000 450,00 -2.700.000,00 -513.000,00 -3.213.000,00" in text
    assert "Procedura lunară suplimentară -500,100 400,00 -200.040,00 -38.007,60 -238.047,60" in text
    assert "Total -6.500,100 -2.900.040,00 -551.007,60 -3.451.047,60" in text
    with supplier.expect_download():
        supplier.get_by_role("table").get_by_role("link", name="CSV").first.click()
    sees(checker, "Files prepared ahead: 1 of 7")

    assert rival.goto(supplier.get_by_role("link", name="PDF").get_attribute("href")).status == 404
    menu(rival, "Settlement notes")
    sees(rival, "Concurent Test")
    expect(rival.get_by_role("main")).not_to_contain_text("Furnizor Întâi")


def test_the_annual_chain_from_annex_1_to_a_published_year(market, sign_in, clock):
    clock("2023-11-22")
    producer, supplier, tso = sign_in("hydro"), sign_in("supplier"), sign_in("tso")
    for page, cells in (
        (producer, across("DEFGHIJKLMNO", r11=1000, r12=100, r13=400, r14=500)),
        (supplier, across("DEFGHIJKLMNO", r11=1000, r12=100)),
    ):
        follow(page, "for 2024")
        send_file(page, edited(fetch(page, "Download the prefilled workbook"), **cells))
        follow(page, "Confirm")

    tso.reload()
    follow(tso, "Validate the producers' forecasts", "own forecast: Upload in bulk")
    cells = across("FGHIJKLMNOPQ", r6=1000, r7=100) | {"H6": 1100}
    send_file(tso, edited(fetch(tso, "Download the prefilled workbook"), **cells))
    sees(tso, "Left blank, and so unchanged: Termo")
    follow(tso, "Confirm", "Due from me", "Validate the producers' forecasts")
    sees(tso, "Over 3%: 1")
    follow(tso, "Hidro Șoimuș", "Ask for a clarification", "Send the request")

    follow(producer, "Due from me", "Answer a request")
    sees(producer, "Delivered, March")
    follow(producer, "Answer the request")
    producer.get_by_label("Answer").fill("One unit is overhauled in March.")
    attach(producer, b"plan", "plan.pdf")
    follow(producer, "Send the answer")

    tso.reload()
    assert fetch(tso, "plan.pdf") == b"plan"
    follow(tso, "Validated by the TSO")
    tso.get_by_label("Delivered, March").fill("1020")
    follow(tso, "Save")

    clock("2023-12-12")
    clerk, anre = sign_in("clerk"), sign_in("anre")
    follow(clerk, "Send ANRE the consolidated forecasts", "Send to ANRE")
    follow(anre, "Approve the producers' figures", "accept the proposals (1)", "Confirm", "Due from me")
    follow(anre, "Validate the buyers' figures", "SC-2023-000001")
    consolidated = fetch(anre, "Download XLSX")
    anre.go_back()
    follow(anre, "Upload in bulk")
    send_file(anre, consolidated)
    follow(anre, "Confirm")

    clock("2023-12-21")
    menu(clerk, "Due from me")
    follow(
        clerk,
        "Send Annex 2 for 2024",
        "Send Annex 2",
        "MACEE 2024",
        "Annual session for 2024",
        "Run the session",
    )
    follow(sign_in("checker"), "Check and publish the draft", "Publish")

    producer = sign_in("hydro")
    sees(producer, "Annex 2: figures approved by ANRE")
    menu(producer, "Allocations")
    expect(producer.get_by_role("row", name="March 2024")).to_contain_text(
        re.compile(r"520.0\s*260.0\s*0.350\s*450.00")
    )


def test_a_forecast_in_kwh_is_warned_of_and_then_voided(allocated, sign_in, clock):
    clock("2024-04-10")
    clerk = sign_in("clerk")
    session = allocated.session(MAY)
    url = reverse("allocation:type", args=[session.pk, allocated.licence("hydro").pk, 3])
    clerk.goto(url)
    fill(clerk, quantity=1_000_000)
    follow(clerk, "Send")
    sees(clerk, "1,000,000.0 MWh, against 20,000.0 MWh")
    clerk.get_by_label("I have checked this").check()
    follow(clerk, "Send", "Void these figures")
    fill(clerk, reason="It was typed in kWh")
    follow(clerk, "Void these figures")
    sees(clerk, "Reversed on", "It was typed in kWh")
