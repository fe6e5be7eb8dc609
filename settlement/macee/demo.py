"""MACEE's billing in the demo: one month closed, and the next waiting for the visitor."""

import textwrap
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q

from allocation.queries import positions
from opcom_portal.demo import workbooks
from opcom_portal.demo.market import Demo
from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.periods import Month
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.registry import queries as registry
from opcom_portal.registry import vat
from opcom_portal.registry.models import Company, Licence, ReverseCharge
from opcom_portal.sheets.writing import Plain, write_csv
from settlement.files.ubl_reading import read_invoice
from settlement.files.ubl_writing import write_e_factura
from settlement.macee.operations import notes, regularisations
from settlement.macee.operations.invoices import execute_guarantees, issue_invoices
from settlement.macee.queries import invoices
from settlement.macee.queries.calendar import deadlines
from settlement.models import Dispute, Invoice, Note, Regularisation
from settlement.operations import bank, disputes, orders, received_invoices
from settlement.queries import books
from settlement.queries.claims import Claim
from settlement.rules.bodies import InvoiceContent, PrintedLine
from settlement.rules.invoices import totals

Movement = tuple[Decimal, str, str]
"""An amount, the other side's IBAN and the text."""


def mt940(number: int, day: date, opening: Decimal, movements: list[Movement]) -> bytes:
    """A day's statement of the operator's account."""

    def signed(amount: Decimal, middle: str = "") -> str:
        return f"{'D' if amount < 0 else 'C'}{middle}{abs(amount):.2f}".replace(".", ",")

    lines = [
        f":20:EXTRAS{number}",
        f":25:{registry.operator().iban}",
        f":28C:{number}/1",
        f":60F:{signed(opening, f'{day:%y%m%d}RON')}",
    ]
    for index, (amount, iban, text) in enumerate(movements):
        lines += [
            f":61:{day:%y%m%d}{signed(amount)}NTRFNONREF//{number}X{index}",
            *textwrap.wrap(f":86:{text} CONT {iban}", 65, drop_whitespace=False),
        ]
    closing = opening + sum(amount for amount, _iban, _text in movements)
    return "\r\n".join([*lines, f":62F:{signed(closing, f'{day:%y%m%d}RON')}", "-"]).encode()


def seller_invoice(note: Note) -> bytes:
    """The e-Factura that the producer's own accounting would make from its note."""
    month = note.month
    content = InvoiceContent(
        reference=f"FE {month.year}{month.number:02}",
        subject=invoices.subject(month),
        lines=tuple(PrintedLine.of(line) for line in invoices.energy_lines(note)),
        corrects=None,
        issued_on=month.last_day,
        due=(month + 1).day(15),
        first_day=month.first_day,
        last_day=month.last_day,
    )
    seller = PartyDetails.read(note.licence.company.details())
    operator = PartyDetails.read(registry.operator().details())
    return write_e_factura(seller, operator, content)


def send_seller_invoice(demo: Demo, note: Note, day: date) -> None:
    user = demo.user_of[note.licence.company]
    content = seller_invoice(note)
    now = demo.at(day)
    upload = stage_upload(
        received_invoices.KIND, f"factura-{note.month}.xml", content, {}, actor=user, now=now
    )
    claim = Claim.of_seller(note.licence, note.month)
    received_invoices.book_received_invoice(claim, read_invoice(content), upload, actor=user, now=now)


class _ClosedMonth:
    """A month with one late buyer, one seller with unpaid tariffs, and one upheld dispute."""

    def __init__(self, demo: Demo, month: Month) -> None:
        self.demo = demo
        self.month = month
        self.due = deadlines(month)
        self.staff = demo.users["operator1"]
        self.late_buyer = demo.company_of["rival"]
        self.late_seller = demo.company_of["producer"]
        self.balance = Decimal("25000000.00")
        self.statement_count = 0

    def _import_statement(self, day: date, movements: list[Movement]) -> None:
        self.statement_count += 1
        content = mt940(self.statement_count, day, self.balance, movements)
        self.balance += sum(amount for amount, _iban, _text in movements)
        now = self.demo.at(day, 16)
        upload = stage_upload(bank.KIND, f"extras-{day}.sta", content, {}, actor=self.staff, now=now)
        bank.import_statements(None, upload, actor=self.staff, now=now)

    def _uphold_a_dispute(self, company: Company, day: date) -> None:
        demo = self.demo
        invoice = invoices.macee_invoices().get(party=company, month=self.month, kind=Invoice.Kind.ENERGY)
        assert invoice.document is not None
        user = demo.user_of[company]
        now = demo.at(day, 12)
        if self.month.last_day <= vat.REVERSE_CHARGE_UNTIL.date_on(self.month.last_day):
            reason = "Societatea aplică taxarea inversă din această lună."
            dispute = disputes.raise_dispute(
                invoice.document, "TVA", reason, invoice.vat, Decimal(0), actor=user, now=now
            )
            demo.save(ReverseCharge(company=company, first_day=self.month.first_day), day)
        else:
            reason = "Lipsește corpul clădirii."
            dispute = disputes.raise_dispute(invoice.document, "Adresa", reason, actor=user, now=now)
            company.street += ", corp B"
            demo.save(company, day)
        decision = "Contestația este întemeiată."
        disputes.advance(dispute, Dispute.State.UPHELD, decision, actor=self.staff, now=demo.at(day, 15))

    def _collect(self) -> None:
        punctual = Q(month=self.month) & ~Q(party__in=[self.late_buyer, self.late_seller])
        payments = []
        for payer, items in books.by_party(invoices.macee_items(punctual, unsettled=True)).items():
            numbers = ", ".join(f"{item.original.series} {item.original.number}" for item in items)
            payments.append((sum((item.open for item in items), Decimal(0)), payer.iban, f"Plata {numbers}"))
        self._import_statement(
            registry.working_days().add(self.due.tariffs + timedelta(days=1), -1), payments
        )

    def _execute_guarantee(self) -> date:
        """Returns the day on which the money comes."""
        now = self.demo.at(self.due.execution)
        (execution,) = execute_guarantees(self.month, self.late_buyer, actor=self.staff, now=now)
        self._import_statement(execution.completes_on, [(execution.amount, "", f"Executare {execution}")])
        return execution.completes_on

    def _pay_sellers(self, day: date) -> None:
        demo = self.demo
        for awaited in invoices.awaited_from_sellers(Q(month=self.month)):
            send_seller_invoice(demo, awaited.note, self.due.execution)
        batch = orders.prepare(None, actor=self.staff, now=demo.at(day, 8))
        orders.release(batch, actor=demo.users["operator2"], now=demo.at(day, 9))
        self._import_statement(
            day, [(-order.amount, order.iban, order.number) for order in batch.orders.all()]
        )

    def _compensate(self, day: date) -> None:
        regularisation = Regularisation.objects.get(invoice__party=self.late_seller)
        user = self.demo.user_of[self.late_seller]
        way = Regularisation.Way.COMPENSATION
        regularisations.choose_way(regularisation, way, actor=user, now=self.demo.at(day, 11))
        regularisations.confirm_compensation(
            regularisation, "SIC 1001", actor=user, now=self.demo.at(day, 14)
        )

    def play(self) -> None:
        invoice_day = registry.working_days().add(self.month.last_day, 1)
        issue_invoices(self.month, actor=self.staff, now=self.demo.at(invoice_day, 9))
        self._uphold_a_dispute(self.demo.company_of["supplier"], invoice_day)
        self._collect()
        payout_day = max(self.due.payout, self._execute_guarantee())
        self._pay_sellers(payout_day)
        self._compensate(payout_day)


def _keep_statement_of_payments(demo: Demo, month: Month) -> None:
    """For staff to import once they have invoiced. A buyer and a seller have not paid."""
    owed: dict[Licence, Decimal] = defaultdict(Decimal)
    for expected in invoices.invoices_to_issue(month):
        owed[expected.licence] += totals(expected.lines).total
    day = min(demo.today, deadlines(month).tariffs)
    late_payers = (demo.company_of["rival"], demo.company_of["producer"])
    rows: list[list[Plain]] = [
        [day, amount, licence.company.name, licence.company.iban, f"MACEE {month}"]
        for licence, amount in owed.items()
        if licence.company not in late_payers
    ]
    rows.append([day, Decimal("-35.00"), "Banca Exemplu", "", "Comision administrare cont"])
    content = write_csv([["Data", "Suma", "Partener", "IBAN", "Detalii"], *rows])
    workbooks.keep("operator1", f"extras-incasari-{month}.csv", content)


def _leave_waiting(demo: Demo, month: Month) -> None:
    """Every producer has sent its invoice but the visitor, who gets the file to send."""
    for awaited in invoices.awaited_from_sellers(Q(month=month)):
        if awaited.note.licence.company == demo.company_of["producer"]:
            workbooks.keep("producer", f"factura-{month}.xml", seller_invoice(awaited.note))
        else:
            send_seller_invoice(demo, awaited.note, month.end)
    _keep_statement_of_payments(demo, month)


def fill(demo: Demo) -> None:
    months = positions.allocated_months()[::-1]
    with jobs.replaying():
        for month in months:
            day = registry.working_days().on_or_after(month.first_day)
            notes.issue_notes(month, actor=demo.users["operator1"], now=demo.at(day))
            if month == months[0]:
                _ClosedMonth(demo, month).play()
        _leave_waiting(demo, months[1])
