import io

import pytest
from openpyxl import load_workbook

from balancing import workbooks
from balancing.files import prices
from balancing.files.notifications import ROMANIAN
from opcom_portal.sheets.intervals.writing import OutputColumn, OutputTable
from tests.journeys.actions import attach, fetch, fill, follow, menu, sees, send_file
from tests.support.brp import EXAMPLE, Brp
from tests.support.files import pdf_text
from tests.support.market import MAY

pytestmark = pytest.mark.browser


def filled(template, columns):
    book, saved = load_workbook(io.BytesIO(template)), io.BytesIO()
    for row in book.active.iter_rows():
        for index, figure in columns.items() if isinstance(row[1].value, int) else ():
            row[index].value = figure
    book.save(saved)
    return saved.getvalue()


def open_may(page):
    menu(page, "Imbalance settlement")
    follow(page, "May 2024")


def test_from_joining_and_uploads_to_a_members_note_and_invoice(market, sign_in, clock):
    brp = Brp(market, MAY, logins=("thermo", "supplier"))
    clock("2024-04-29")
    staff, hydro = sign_in("brp1"), sign_in("hydro")
    menu(staff, "Members")
    follow(staff, "Offer a contract")
    for name, value in {
        "company": market.companies["hydro"].eic,
        "number": "C7",
        "first_day": "2024-05-01",
        "fee": "100",
    }.items():
        staff.locator(f"[name={name}]").fill(value)
    follow(staff, "Send")
    hydro.reload()
    follow(hydro, "Answer a BRP's offer", "Accept")
    attach(hydro, b"%PDF-1.7", "semnat.pdf")
    follow(hydro, "Confirm", "Send a notification")
    hydro.locator("[name=day]").fill("2024-05-01")
    with hydro.expect_download() as download:
        hydro.get_by_role("button", name="Workbook for the month").click()
    send_file(hydro, filled(download.value.path().read_bytes(), {3: 50, 7: 50}))
    sees(hydro, "Sale: PZU (MW)", "37,200.000")
    follow(hydro, "Confirm")
    sees(hydro, "Stored, with the receipt")
    for login in brp.logins:
        brp.notify(login)

    clock("2024-06-12")
    staff, hydro, second = sign_in("brp1"), sign_in("hydro"), sign_in("brp2")
    columns = [
        OutputColumn("Energie (MWh)", each, above=(key[:16], ROMANIAN[key[17:]]))
        for key, each in brp.metered(EXAMPLE).items()
    ]
    files = {
        "Upload measured values": OutputTable("", brp.grid, list(brp.grid.days), columns, ("Cod", "Mărime")),
        "Upload prices": workbooks.headed("", brp.grid, prices.PRICES, brp.prices()),
    }
    open_may(staff)
    for link, written in files.items():
        follow(staff, link)
        send_file(staff, written.xlsx())
        follow(staff, "Confirm")
    hydro.reload()
    follow(hydro, "Confirm or contest the measured values", "Confirm the values")
    sees(hydro, "Confirmed")
    follow(staff, "Record the extra cost or revenue")
    for name, value in {"extra": "-1000", "number": "NI 7", "posted_on": "2024-06-12"}.items():
        staff.locator(f"[name={name}]").fill(value)
    follow(staff, "Save", "Settle the month")
    sees(staff, "-680.00", "a second member of staff must publish it")
    open_may(second)
    follow(second, "Check the draft", "Publish", "Go on to the invoices", "Issue the invoices")
    sees(second, "Invoices issued: 4")

    menu(hydro, "My BRP")
    follow(hydro, "May 2024")
    sees(hydro, "-549.36", "50.64", "The dearest intervals")
    follow(hydro, "NI-2024")
    assert "-12,000 0,00 -549,36 -549,36" in pdf_text(fetch(hydro, "Download PDF"))
    note = hydro.url
    menu(hydro, "Due from me")
    follow(hydro, "Pay the invoice PRE-")
    assert "Total de plată (lei) 989,11" in pdf_text(fetch(hydro, "Download PDF"))
    assert sign_in("thermo").goto(note).status == 404


def test_a_column_in_the_wrong_unit_is_seen_in_the_draft_and_reversed(brp, sign_in, clock):
    brp.settle()
    columns = brp.metered(EXAMPLE)
    columns[next(iter(columns))] *= 400
    clock("2024-06-12")
    staff, second = sign_in("brp1"), sign_in("brp2")
    open_may(staff)
    follow(staff, "Upload approved values")
    send_file(staff, brp.meter_file(columns), "valori.csv")
    sees(staff, "against 37,200.000 MWh notified")
    staff.locator("[name=accept_warnings]").check()
    follow(staff, "Confirm")
    fill(staff, reason="Approved values")
    follow(staff, "Settle the month")
    menu(second, "Approvals")
    follow(second, "Publish the imbalance settlement for May 2024")
    sees(second, "entered despite a warning", "Largest changes")
    open_may(second)
    follow(second, "Reverse the whole file")
    fill(second, reason="One column is in the wrong unit")
    follow(second, "Send for approval")
    menu(staff, "Approvals")
    follow(staff, "Reverse the whole file")
    staff.get_by_role("button", name="Approve").click()
    sees(staff, "Approved and done")
    open_may(staff)
    sees(staff, "Reversed", "Go on to the invoices")
