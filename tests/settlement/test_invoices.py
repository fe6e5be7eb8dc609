import io
import zipfile
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.urls import reverse
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from allocation.models import TariffPayment
from allocation.operations.contracts import record_tariff_paid
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document, Mail
from opcom_portal.records.operations.documents import file_of
from opcom_portal.records.queries import documents
from opcom_portal.registry.models import ReverseCharge, Role
from settlement.files.ubl_reading import read_invoice
from settlement.macee.demo import seller_invoice
from settlement.macee.operations.invoices import issue_invoices
from settlement.macee.operations.notes import issue_notes
from settlement.macee.operations.suspensions import record_suspension
from settlement.macee.queries import notes
from settlement.macee.queries.calendar import deadlines
from settlement.models import Invoice
from settlement.operations import invoices
from settlement.queries import books
from settlement.rules.invoices import PIECE, Line, Totals
from tests.support.files import pdf_text, upload
from tests.support.jobs import together
from tests.support.market import MAY, Market, at
from tests.support.money import Money
from tests.support.ubl import broken_rules


def suspend(money, *span):
    return record_suspension(*span, "Test", actor=money.clerk, now=at("2024-06-04"))


def fee(party, series="PRE"):
    lines = [Line("Tarif <fix> & lunar", Decimal(1), PIECE, Decimal(100), Decimal(19))]
    return invoices.Charge(party, series, Invoice.Kind.OTHER, MAY, "Servicii", lines, MAY.last_day, MAY.end)


def test_deadlines_fall_on_banking_days(market):
    due = deadlines(MAY)
    assert [due.invoices, due.collection, due.execution, due.payout] == [
        date(2024, 6, day) for day in (5, 10, 11, 14)
    ]
    due = deadlines(MAY + 2)  # 10 August is a Saturday, and the 15th a holiday
    assert [due.payment, due.collection, due.execution, due.payout] == [
        date(2024, 8, day) for day in (10, 9, 12, 14)
    ]


def test_a_month_is_invoiced_once_for_energy_and_both_tariffs(money):
    with pytest.raises(Refusal, match="cannot be issued before"):
        money.invoice("2024-05-30")
    assert len(money.invoice()) == 5 + 7 + 7
    assert money.invoice() == []
    assert {item.original.kind: item.open for item in money.items("supplier")} == {
        "energy": -money.note("supplier").total,
        "single-buyer": Decimal("392.70"),
        "administration": 11_900,
    }
    assert [invoice.number for invoice in Invoice.objects.filter(series="MCT").order_by("pk")] == list(
        range(1, 15)
    )
    energy = money.item("supplier").original
    assert (energy.issued_on, energy.due) == (date(2024, 5, 31), date(2024, 6, 10))
    assert Mail.objects.get(documents=energy.document).recipients == ["supplier@contacts.example"]
    text = pdf_text(file_of(energy.document, "pdf").read())
    assert "MWh 6.000,000 450,00 2.700.000,00 19% 513.000,00" in text
    assert "3.498.600,00" in text
    assert "mai 2024" in text


def test_the_administration_tariff_is_charged_once_a_year_unless_paid_outside(money):
    market = money.market
    record_tariff_paid(
        market.year,
        market.licence("rival"),
        date(2024, 1, 5),
        "OP 1",
        actor=money.clerk,
        now=at("2024-01-05"),
    )
    money.invoice()
    market.publish(MAY + 1)
    issue_notes(MAY + 1, actor=money.clerk, now=at("2024-06-03"))
    issue_invoices(MAY + 1, actor=money.clerk, now=at("2024-07-01"))
    assert [len(money.items(login, kind="administration")) for login in ("supplier", "grid", "rival")] == [
        1,
        2,
        0,
    ]
    tariff = money.item("supplier", "administration")
    money.statement("2024-07-02", [(tariff.open, "supplier", tariff.original.reference)])
    assert TariffPayment.objects.get(licence=market.licence("supplier")).paid_on == date(2024, 7, 2)
    assert money.invoice("2024-07-03") == []


def test_a_suspension_corrects_notes_and_invoices_by_linked_documents(money):
    money.invoice()
    suspend(money, MAY.day(10), 1, MAY.day(10), 96)
    suspend(money, MAY.day(10), 90, MAY.day(10), 96)
    assert notes.suspended_intervals(MAY) == 96
    with pytest.raises(Refusal, match="notes first"):
        money.invoice()
    assert len(money.with_notes("2024-06-04").invoice("2024-06-04")) == 5 + 7
    item = money.item("supplier")
    assert money.note("supplier").quantity == Decimal("-6387.097")
    assert item.open == -money.note("supplier").total
    assert (item.latest.corrects, item.latest.quantity, item.due) == (
        item.original,
        Decimal("-212.903"),
        date(2024, 6, 10),
    )
    assert f"Corectează factura {item.original}" in pdf_text(file_of(item.latest.document, "pdf").read())


def test_a_suspension_counts_the_intervals_of_a_clock_change(money):
    assert suspend(money, date(2024, 10, 27), 1, date(2024, 10, 27), 100).intervals == 100
    with pytest.raises(Refusal, match="has intervals 1 to 92"):
        suspend(money, date(2024, 3, 31), 1, date(2024, 3, 31), 96)


def test_every_kind_of_invoice_passes_the_ubl_schema_and_en_16931(money):
    market = money.market
    ReverseCharge.objects.create(company=market.companies["rival"], first_day=MAY.first_day)
    money.with_notes().invoice()
    ReverseCharge.objects.create(company=market.companies["supplier"], first_day=MAY.first_day)
    suspend(money, MAY.day(10), 1, MAY.day(10), 7)
    money.with_notes("2024-06-04").invoice("2024-06-04")
    invoices.issue(
        market.companies["grid"],
        [fee(market.companies["thermo"])],
        actor=market.user("staff", Role.BRP, brp=market.companies["grid"]),
        now=at("2024-06-04"),
    )
    files = {invoice.pk: file_of(invoice.document, "xml").read() for invoice in Invoice.objects.all()}
    assert {pk: broken_rules(content) for pk, content in files.items()} == {pk: [] for pk in files}
    reverse_charged = files[money.item("rival").original.pk]
    corrected = files[money.item("supplier").latest.pk]
    assert b"VATEX-EU-AE" in reverse_charged
    assert b">384<" in corrected
    assert b"BillingReference" in corrected
    assert b"VATEX" not in files[money.item("rival", "single-buyer").original.pk]
    assert b"SECTOR3" in reverse_charged
    assert b"-0.00<" not in b"".join(files.values())
    assert "BR-CO-16" in broken_rules(
        reverse_charged.replace(b'PayableAmount currencyID="RON">', b'PayableAmount currencyID="RON">1')
    )


def test_each_issuer_has_its_own_numbers_and_books(money):
    market = money.market
    for login in ("grid", "tso"):
        staff = market.user(f"{login}-brp", Role.BRP, brp=market.companies[login])
        charges = [fee(market.companies["thermo"]), fee(market.companies["rival"])]
        issued = invoices.issue(market.companies[login], charges, actor=staff, now=at("2024-06-04"))
        assert [invoice.reference for invoice in issued] == ["PRE-000001", "PRE-000002"]
    assert [item.open for item in books.items(market.companies["grid"])] == [119, 119]
    assert books.items(None) == []
    seen = [documents(market.users[login]).filter(kind="invoice") for login in ("grid-brp", "rival", "grid")]
    assert [len(visible) for visible in seen] == [2, 2, 0]


def test_simultaneous_invoicing_neither_doubles_nor_skips_a_number(transactional_db):
    market = Market()
    market.publish_annual()
    market.publish_may()
    money = Money(market).with_notes()

    def other():
        return invoices.issue(
            None, [fee(market.companies["rival"], "MCT")], actor=market.clerk, now=at("2024-06-03")
        )

    assert sorted(map(len, together(money.invoice, other, money.invoice, other, money.invoice, other))) == [
        0,
        0,
        1,
        1,
        1,
        19,
    ]
    assert sorted(Invoice.objects.filter(series="MCT").values_list("number", flat=True)) == list(range(1, 18))


def test_with_a_certificate_pdfs_are_signed(money, settings, tmp_path):
    key = rsa.generate_private_key(65537, 2048)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Test")])
    valid = datetime(2020, 1, 1, tzinfo=UTC), datetime(2120, 1, 1, tzinfo=UTC)
    certificate = x509.CertificateBuilder(
        name, name, key.public_key(), 1, *(day.replace(tzinfo=None) for day in valid)
    ).sign(key, hashes.SHA256())
    locked = serialization.BestAvailableEncryption(b"secret")
    (tmp_path / "c.p12").write_bytes(
        pkcs12.serialize_key_and_certificates(b"t", key, certificate, None, locked)
    )
    settings.OPCOM_SIGNING_CERTIFICATE = str(tmp_path / "c.p12")
    settings.OPCOM_SIGNING_PASSPHRASE = "wrong"
    document = money.invoice()[0].document
    with pytest.raises(Refusal, match="cannot be used"):
        file_of(document, "pdf")
    settings.OPCOM_SIGNING_PASSPHRASE = "secret"
    (signature,) = PdfFileReader(io.BytesIO(file_of(document, "pdf").read())).embedded_signatures
    status = validate_pdf_signature(signature, ValidationContext(trust_roots=[signature.signer_cert]))
    assert status.intact
    assert status.valid
    assert status.coverage.name == "ENTIRE_FILE"


def test_a_zip_holds_the_users_own_documents_and_waits_for_the_worker(money, visit):
    money.invoice()
    url = reverse("settlement:archive", args=[MAY])
    names = zipfile.ZipFile(io.BytesIO(visit(money.market.users["rival"]).get(url).content)).namelist()
    assert len(names) == 2 + 3 * 2 + 1
    assert {name.split("/")[0] for name in names} == {
        "concurent-test-srl_" + money.market.companies["rival"].eic
    }
    assert "not all made yet" in visit(money.clerk).get(url).text
    assert Document.objects.filter(kind="settlement-summary").count() == 7


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda invoice: replace(invoice, totals=invoice.totals - Totals(0, 0, Decimal("0.02"))),
            r"VAT \(lei\) is 427,499.98 .* be 427,500.00",
        ),
        (
            lambda invoice: replace(invoice, totals=replace(invoice.totals, quantity=0)),
            r"Quantity \(MWh\) is 0.000",
        ),
        (lambda invoice: replace(invoice, seller_cui="123"), "seller's CUI is 123"),
        (lambda invoice: replace(invoice, issued_on=date(2024, 6, 3)), "date is 03.06.2024"),
    ],
)
def test_a_producers_invoice_that_differs_from_its_note_is_refused(money, change, cause):
    with pytest.raises(Refusal, match=cause):
        money.seller_invoice("thermo", received=change(read_invoice(seller_invoice(money.note("thermo")))))
    assert not Invoice.objects.exists()


def test_a_producer_types_a_pdfs_totals_and_later_invoices_a_difference(money, visit, clock):
    clock("2024-06-13")
    client = visit(money.market.users["thermo"])
    url = reverse("settlement:send_invoice", args=[money.market.licence("thermo").pk, MAY])

    def send(**typed):
        return client.post(url, {"file": upload(b"%PDF-1.7", "f.pdf"), **typed})

    assert "type its number" in send().text
    preview = send(
        reference="T 1", issued_on="2024-05-31", quantity="5000", net="2.250.000,00", vat="427500"
    ).url
    assert client.post(preview).url == client.post(preview).url
    assert "Late" in client.get(preview, follow=True).text
    assert money.item("thermo").open == 2_677_500
    suspend(money, MAY.day(1), 1, MAY.day(1), 96)
    money.with_notes("2024-06-13")
    difference = {"issued_on": "2024-06-13", "quantity": "-161,29", "net": "-72580,50", "vat": "-13790,29"}
    assert "already on another" in send(reference="t 1", **difference).text
    client.post(send(reference="T 2", **difference).url)
    assert money.item("thermo").open == money.note("thermo").total


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b">RON</cbc:Doc", b">EUR</cbc:Doc", "DocumentCurrencyCode cannot be “EUR”"),
        (b"2024-05-31</cbc:IssueDate", b"2024-05-32</cbc:IssueDate", "IssueDate cannot be"),
        (b"<Invoice ", b'<!DOCTYPE Invoice [<!ENTITY a "b">]><Invoice ', "document type"),
        (b"</Invoice>", b"", "not well-formed"),
    ],
)
def test_a_faulty_e_factura_is_refused_with_the_cause(money, old, new, cause):
    with pytest.raises(Refusal, match=cause):
        read_invoice(seller_invoice(money.note("thermo")).replace(old, new))
