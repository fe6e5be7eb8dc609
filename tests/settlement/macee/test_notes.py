import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.documents import file_of, make_files
from opcom_portal.registry import vat
from opcom_portal.registry.models import Operator, Parameter, Registration, ReverseCharge
from settlement.macee.operations.notes import issue_notes
from settlement.macee.queries import notes as queries
from settlement.macee.queries.calendar import deadlines
from settlement.macee.rules import NoteInput, calculate_note
from settlement.models import Note
from tests.support.files import pdf_text
from tests.support.market import MAY, at


def issue(market):
    return {note.licence: note for note in issue_notes(MAY, actor=market.clerk, now=at("2024-05-02"))}


@pytest.fixture
def may(allocated):
    allocated.publish_may()
    return allocated


def test_each_licence_gets_one_note_and_the_two_sides_cancel(may):
    notes = issue(may)
    assert len(notes) == 7
    assert issue(may) == {}
    assert notes[may.licence("grid", "F")].quantity == -1000
    assert notes[may.licence("grid", "OD")].quantity == -3000
    assert sum(note.quantity for note in notes.values()) == sum(note.value for note in notes.values()) == 0
    assert deadlines(MAY).notes == date(2024, 5, 9)


def test_a_buyers_note_is_annex_2_with_two_prices(may):
    document = issue(may)[may.licence("supplier")].document
    text = pdf_text(file_of(document, "pdf").read())
    for words in (
        "Anexa 2",
        "Furnizor Întâi Test S.R.L.",
        "Luna de livrare (EET): mai 2024",
        "Total valoare obligații de plată",
        "Procedura anuală/extraordinară -6.000,000 450,00 -2.700.000,00 -513.000,00 -3.213.000,00",
        "Procedura lunară suplimentară -600,000 400,00 -240.000,00 -45.600,00 -285.600,00",
        "Total -6.600,000 -2.940.000,00 -558.600,00 -3.498.600,00",
    ):
        assert words in text
    rows = list(csv.reader(io.StringIO(file_of(document, "csv").read().decode("utf-8-sig"))))
    assert rows[-1] == ["Total", "-6600.000", "", "-2940000.00", "-558600.00", "-3498600.00"]


def test_a_sellers_note_is_annex_1_and_keeps_the_details_it_was_issued_with(may):
    document = issue(may)[may.licence("thermo")].document
    may.companies["thermo"].name = "Alt Nume S.A."
    may.companies["thermo"].save()
    first = file_of(document, "pdf")
    make_files(document.pk)
    text = pdf_text(first.read())
    assert file_of(document, "pdf") == first
    assert document.files.count() == 2
    assert "Anexa 1" in text
    assert "drepturi de încasare" in text
    assert "Termo Țarina" in text
    assert "Procedura lunară suplimentară 0,000 400,00 0,00 0,00 0,00" in text


def test_reverse_charge_follows_the_supply_date_and_its_legal_end(may):
    rival = may.companies["rival"]
    ReverseCharge.objects.create(company=rival, first_day=date(2024, 5, 31))
    assert issue(may)[may.licence("rival")].vat == 0
    days = (date(2024, 5, 30), date(2026, 12, 31), date(2027, 1, 1))
    assert [vat.on_energy([rival], day)[rival].percent for day in days] == [19, 0, 21]


def test_a_correction_replaces_only_the_notes_that_change(may):
    first = issue(may)
    Registration.objects.create(company=may.companies["rival"], status="revoked", since=date(2024, 4, 1))
    may.publish(MAY, "2024-05-02", reason="A revocation was entered late.")
    second = issue(may)
    assert set(second) == {may.licence(login) for login in ("hydro", "supplier", "rival")}
    note = second[may.licence("rival")]
    assert (note.quantity, note.version, note.document.replaces) == (-3000, 2, first[note.licence].document)
    assert list(queries.notes(may.users["rival"])) == [note]


def test_notes_wait_for_the_session_and_the_operators_details(allocated):
    with pytest.raises(Refusal, match="Publish the monthly session"):
        issue(allocated)
    allocated.publish_may()
    Operator.objects.all().delete()
    with pytest.raises(Refusal, match="operator's own details"):
        issue(allocated)
    assert not Note.objects.exists()


amounts = st.decimals(0, 10**6, places=2).map(str)


@given(st.lists(st.tuples(amounts, amounts), max_size=3), st.integers(0, 2980), st.lists(amounts, max_size=2))
def test_a_note_adds_up_and_a_purchase_mirrors_a_sale(rows, suspended, tariffs):
    note = {
        "kind": "settlement-note",
        "month": "2024-10",
        "vat_percent": "19",
        "suspended_intervals": suspended,
        "rows": [{"procedure": "annual", "quantity": quantity, "price": price} for quantity, price in rows],
        "unpaid_tariffs": tariffs,
    }
    sale = calculate_note(NoteInput.read(note | {"role": "seller"}))
    purchase = calculate_note(NoteInput.read(note | {"role": "buyer"}))
    assert sale.total == sum(row.value + row.vat for row in sale.rows) == -purchase.total
    assert sale.payment_order == max(0, sale.total - sum(map(Decimal, tariffs)))
    assert sale.payment_order + sale.regularisation == sale.total


def test_a_month_that_was_never_allocated_needs_no_tariff(allocated, visit, clock):
    Parameter.objects.filter(key="macee.single_buyer_tariff").update(since=date(2024, 4, 1))
    clock("2024-04-10")
    page = visit(allocated.clerk).get(reverse("settlement:month", args=[MAY - 2]))
    assert "Publish the monthly session for March 2024 first." in page.text
