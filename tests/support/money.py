"""The steps of closing May 2024 in the test market."""

from decimal import Decimal

from django.db.models import Q

from opcom_portal.records.operations.uploads import stage_upload
from settlement.files.ubl_reading import read_invoice
from settlement.macee.demo import mt940, seller_invoice
from settlement.macee.operations.invoices import issue_invoices
from settlement.macee.operations.notes import issue_notes
from settlement.macee.queries import notes
from settlement.macee.queries.close import close_of
from settlement.operations import bank, orders, received_invoices
from settlement.queries import books
from settlement.queries.claims import Claim
from tests.support.market import MAY, at


class Money:
    def __init__(self, market):
        self.market = market
        self.clerk = market.clerk
        self.balance = Decimal("1000.00")
        self.statements = 0

    def with_notes(self, when="2024-05-02"):
        issue_notes(MAY, actor=self.clerk, now=at(when))
        return self

    def invoice(self, when="2024-06-03"):
        return issue_invoices(MAY, actor=self.clerk, now=at(when))

    def note(self, login, kind=None):
        return notes.notes_in_force().get(month=MAY, licence=self.market.licence(login, kind))

    def items(self, login, **only):
        return books.items(None, Q(party=self.market.companies[login], **only))

    def item(self, login, kind="energy"):
        (item,) = self.items(login, kind=kind)
        return item

    def owed(self, login):
        """The balance of the party's account."""
        return sum(item.balance for item in self.items(login)) - books.credits(None).get(
            self.market.companies[login].pk, 0
        )

    def stage(self, kind, content, login="clerk"):
        return stage_upload(kind, "file", content, {}, actor=self.market.users[login], now=at("2024-06-01"))

    def import_file(self, content, when):
        return bank.import_statements(None, self.stage(bank.KIND, content), actor=self.clerk, now=at(when))

    def statement_file(self, day, movements):
        """Each movement is an amount, a login or an IBAN, and a text."""
        known = {login: company.iban for login, company in self.market.companies.items()}
        listed = [(Decimal(amount), known.get(payer, payer), text) for amount, payer, text in movements]
        self.statements += 1
        content = mt940(self.statements, at(day).date(), self.balance, listed)
        self.balance += sum(amount for amount, _iban, _text in listed)
        return content

    def statement(self, day, movements):
        return self.import_file(self.statement_file(day, movements), day).lines

    def all_paid_by(self, *logins):
        return [
            (sum(item.open for item in self.items(login, receipt=None)), login, "Plata facturi")
            for login in logins
        ]

    def seller_invoice(self, login, when="2024-06-11", received=None):
        content = seller_invoice(self.note(login))
        licence = self.market.licence(login)
        upload = self.stage(received_invoices.KIND, content, login)
        user = self.market.users[login]
        return received_invoices.book_received_invoice(
            Claim.of_seller(licence, MAY), received or read_invoice(content), upload, actor=user, now=at(when)
        )

    def pay_out(self, when="2024-06-14", **options):
        batch = orders.prepare(None, actor=self.clerk, now=at(when), **options)
        orders.release(batch, actor=self.market.checker, now=at(when))
        return batch

    def debits(self, batch):
        return [(-order.amount, order.iban, order.number) for order in batch.orders.all() if order.amount]

    def close(self, day):
        return close_of(MAY, at(day).date())
