"""The demo BRP's settled month, invoiced and paid both ways."""

from datetime import date, datetime, timedelta

from balancing.models import Settlement
from opcom_portal.demo.market import Demo
from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.periods import local_day
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.registry.models import User
from opcom_portal.registry.queries import working_days
from opcom_portal.sheets.writing import Plain, write_csv
from settlement.files.ubl_reading import read_invoice
from settlement.files.ubl_writing import write_e_factura
from settlement.imbalances import queries
from settlement.imbalances.operations import issue_invoices
from settlement.operations import bank, orders, received_invoices
from settlement.queries import books
from settlement.queries.claims import Claim
from settlement.rules.bodies import InvoiceContent, PrintedLine


def party_invoice(pair: queries.InvoicePair, number: str, day: date) -> bytes:
    """The e-Factura that the party's own accounting would make."""
    month = pair.settlement.month
    content = InvoiceContent(
        reference=number,
        subject=queries.subject(month),
        lines=tuple(PrintedLine.of(line) for line in pair.to_receive),
        corrects=None,
        issued_on=day,
        due=day + timedelta(days=7),
        first_day=month.first_day,
        last_day=month.last_day,
    )
    party = PartyDetails.read(pair.party.details())
    brp = PartyDetails.read(pair.settlement.brp.details())
    return write_e_factura(party, brp, content)


def _record_party_invoice(pair: queries.InvoicePair, staff: User, now: datetime) -> None:
    month = pair.settlement.month
    content = party_invoice(pair, f"DZ {month.year}{month.number:02}", local_day(now))
    upload = stage_upload(received_invoices.KIND, "factura.xml", content, {}, actor=staff, now=now)
    claim = Claim(pair.settlement.brp, pair.party, pair.kind, month)
    received_invoices.book_received_invoice(claim, read_invoice(content), upload, actor=staff, now=now)


def _import_statement(name: str, movements: list[list[Plain]], staff: User, now: datetime) -> None:
    rows = [[local_day(now), *movement] for movement in movements]
    content = write_csv([["Data", "Suma", "IBAN", "Detalii"], *rows])
    upload = stage_upload(bank.KIND, name, content, {}, actor=staff, now=now)
    bank.import_statements(staff.brp, upload, actor=staff, now=now)


def fill(demo: Demo) -> None:
    settlement = Settlement.objects.get()
    brp = settlement.brp
    staff = demo.users["brp1"]
    day = local_day(settlement.run.made_at)
    invoiced_at = demo.at(day, 15)
    paid_at = demo.at(working_days().add(day, 3))
    with jobs.replaying():
        issue_invoices(brp, settlement.month, actor=staff, now=invoiced_at)
        for pair in queries.pairs(brp, settlement.month):
            if pair.awaited:
                _record_party_invoice(pair, staff, invoiced_at)
        receipts: list[list[Plain]] = [
            [item.balance, item.original.party.iban, item.original.reference]
            for item in books.items(brp, unsettled=True)
            if item.balance > 0
        ]
        _import_statement("incasari.csv", receipts, staff, paid_at)
        batch = orders.prepare(brp, with_refunds=True, actor=staff, now=paid_at)
        orders.release(batch, actor=demo.users["brp2"], now=paid_at)
        payments: list[list[Plain]] = [
            [-order.amount, order.iban, order.number] for order in batch.orders.all()
        ]
        _import_statement("plati.csv", payments, staff, paid_at)
