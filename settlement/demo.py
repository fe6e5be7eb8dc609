"""Settlement's part of the demo: one month closed, and the next waiting for the visitor."""

import textwrap
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q

from allocation.queries import positions
from opcom_portal.demo import workbooks
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import Month
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.registry import queries as registry
from opcom_portal.registry import vat
from opcom_portal.registry.models import Company, Licence, ReverseCharge
from opcom_portal.sheets.writing import Plain, write_csv
from settlement.files.ubl_reading import read_invoice
from settlement.files.ubl_writing import write_invoice
from settlement.models import Dispute, Invoice, Note, Regularisation
from settlement.operations import bank, disputes, executions, notes, orders, receiving, regularising
from settlement.operations.month import issue_invoices
from settlement.queries import books, invoicing
from settlement.queries.calendar import deadlines
from settlement.queries.claims import Claim
from settlement.rules.invoices import totals

Movement = tuple[Decimal, str, str]
"""An amount, the other side's IBAN and the text."""


def mt940(number: int, day: date, opening: Decimal, movements: list[Movement]) -> bytes:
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
    month, last = note.month, str(note.month.last_day)
    body = {
        "reference": f"FE {month.year}{month.number:02}",
        "subject": invoicing.subject(month),
        "corrects": None,
    }
    days = {
        "issued_on": last,
        "due": str((month + 1).day(15)),
        "first_day": str(month.first_day),
        "last_day": last,
    }
    lines = [line.as_json() for line in invoicing.energy_lines(note)]
    return write_invoice(
        note.licence.company.details(), registry.operator().details(), {**body, **days, "lines": lines}
    )


class _Closing:
    """One late buyer, one seller with unpaid tariffs, and one upheld dispute."""

    def __init__(self, demo: Demo, month: Month) -> None:
        self.demo, self.month, self.due = demo, month, deadlines(month)
        self.staff, self.balance, self.statements = demo.users["operator1"], Decimal("25000000.00"), 0

    def _import(self, day: date, movements: list[Movement]) -> None:
        self.statements += 1
        content, now = mt940(self.statements, day, self.balance, movements), self.demo.at(day, 16)
        self.balance += sum(amount for amount, _iban, _text in movements)
        bank.import_statements(
            None,
            stage_upload(bank.KIND, f"extras-{day}.sta", content, {}, actor=self.staff, now=now),
            actor=self.staff,
            now=now,
        )

    def _dispute(self, company: Company, day: date) -> None:
        demo, invoice = (
            self.demo,
            Invoice.objects.get(party=company, month=self.month, kind=Invoice.Kind.ENERGY),
        )
        assert invoice.document is not None
        user, now = demo.user_of[company], demo.at(day, 12)
        if self.month.last_day <= vat.REVERSE_CHARGE_UNTIL.date_on(self.month.last_day):
            reason = "Societatea aplică taxarea inversă din această lună."
            raised = disputes.raise_dispute(
                invoice.document, "TVA", reason, invoice.vat, Decimal(0), actor=user, now=now
            )
            demo.save(ReverseCharge(company=company, first_day=self.month.first_day), day)
        else:
            raised = disputes.raise_dispute(
                invoice.document, "Adresa", "Lipsește corpul clădirii.", actor=user, now=now
            )
            company.street += ", corp B"
            demo.save(company, day)
        disputes.advance(
            raised,
            Dispute.State.UPHELD,
            "Contestația este întemeiată.",
            actor=self.staff,
            now=demo.at(day, 15),
        )

    def run(self) -> None:
        demo, month, due, second = self.demo, self.month, self.due, self.demo.users["operator2"]
        late, seller, first_day = (
            demo.company_of["rival"],
            demo.company_of["producer"],
            registry.working_days().add(month.last_day, 1),
        )
        issue_invoices(month, actor=self.staff, now=demo.at(first_day, 9))
        self._dispute(demo.company_of["supplier"], first_day)
        payers = books.by_party(
            books.items(None, Q(month=month) & ~Q(party__in=[late, seller]), unsettled=True)
        )
        paid = [
            (
                sum((item.open for item in own), Decimal(0)),
                party.iban,
                "Plata " + ", ".join(f"{i.original.series} {i.original.number}" for i in own),
            )
            for party, own in payers.items()
        ]
        self._import(registry.working_days().add(due.tariffs + timedelta(days=1), -1), paid)
        (execution,) = executions.execute_guarantees(
            month, late, actor=self.staff, now=demo.at(due.execution)
        )
        self._import(execution.completes_on, [(execution.amount, "", f"Executare {execution}")])
        for awaited in invoicing.awaited_from_sellers(Q(month=month)):
            send_seller_invoice(demo, awaited.note, due.execution)
        day = max(due.payout, execution.completes_on)
        batch = orders.prepare(None, actor=self.staff, now=demo.at(day, 8))
        orders.release(batch, actor=second, now=demo.at(day, 9))
        self._import(day, [(-order.amount, order.iban, order.number) for order in batch.orders.all()])
        regularisation, user = Regularisation.objects.get(invoice__party=seller), demo.user_of[seller]
        regularising.choose_way(
            regularisation, Regularisation.Way.COMPENSATION, actor=user, now=demo.at(day, 11)
        )
        regularising.confirm_compensation(regularisation, "SIC 1001", actor=user, now=demo.at(day, 14))


def send_seller_invoice(demo: Demo, note: Note, day: date) -> None:
    user, content, now = demo.user_of[note.licence.company], seller_invoice(note), demo.at(day)
    upload = stage_upload(receiving.KIND, f"factura-{note.month}.xml", content, {}, actor=user, now=now)
    receiving.receive_invoice(
        Claim.of_seller(note.licence, note.month), read_invoice(content), upload, actor=user, now=now
    )


def _leave_waiting(demo: Demo, month: Month) -> None:
    """With a statement for staff to import once they have invoiced, and the visiting producer's invoice."""
    for awaited in invoicing.awaited_from_sellers(Q(month=month)):
        if awaited.note.licence.company == demo.company_of["producer"]:
            workbooks.keep("producer", f"factura-{month}.xml", seller_invoice(awaited.note))
        else:
            send_seller_invoice(demo, awaited.note, month.end)
    owed: dict[Licence, Decimal] = {}
    for each in invoicing.invoices_to_issue(month):
        owed[each.licence] = owed.get(each.licence, Decimal(0)) + totals(each.lines).total
    day, unpaid = (
        min(demo.today, deadlines(month).tariffs),
        (demo.company_of["rival"], demo.company_of["producer"]),
    )
    rows: list[list[Plain]] = [
        [day, amount, licence.company.name, licence.company.iban, f"MACEE {month}"]
        for licence, amount in owed.items()
        if licence.company not in unpaid
    ]
    rows.append([day, Decimal("-35.00"), "Banca Exemplu", "", "Comision administrare cont"])
    workbooks.keep(
        "operator1",
        f"extras-incasari-{month}.csv",
        write_csv([["Data", "Suma", "Partener", "IBAN", "Detalii"], *rows]),
    )


def fill(demo: Demo) -> None:
    months = positions.allocated_months()[::-1]
    with jobs.replaying():
        for month in months:
            day = registry.working_days().on_or_after(month.first_day)
            notes.issue_notes(month, actor=demo.users["operator1"], now=demo.at(day))
            if month == months[0]:
                _Closing(demo, month).run()
        _leave_waiting(demo, months[1])
