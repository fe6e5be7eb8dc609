"""Issuing invoices and their corrections, for any issuer and any market."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import documents, numbering, outbox
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.registry.models import Company, Licence, User
from settlement.documents import INVOICE_KIND
from settlement.models import NO_MARKET, Account, BilledMarket, Entry, Invoice, implied_market
from settlement.operations import ledger
from settlement.queries.books import Item
from settlement.rules import invoices as rules
from settlement.rules.bodies import CorrectedInvoice, InvoiceBody, PrintedLine
from settlement.rules.invoices import Line

_ACCOUNTS: dict[str, Account] = {
    Invoice.Kind.ENERGY: Account.ENERGY,
    Invoice.Kind.IMBALANCE: Account.IMBALANCE,
    Invoice.Kind.PENALTY: Account.PENALTIES,
    Invoice.Kind.SYSTEM: Account.IMBALANCE,
}


@dataclass(frozen=True)
class Charge:
    """An invoice to be issued."""

    party: Company
    series: str
    kind: str
    month: Month
    subject: str
    lines: Sequence[Line]
    """All that is charged. For a correction, the invoice shows the way there from what was charged before."""
    issued_on: date
    due: date
    licence: Licence | None = None
    corrects: Item | None = None
    market: str = NO_MARKET
    """A `BilledMarket`. If it is left out, a correction takes its original's, and `implied_market` decides the rest."""
    credited: Invoice | None = None
    """For a credit note and its cancellation: the original invoice that it is taken off."""

    @property
    def printed(self) -> list[Line]:
        """The lines that the invoice shows."""
        if self.corrects:
            return rules.correction(self.corrects.latest.charged, self.lines)
        return list(self.lines)


def _market_of(keeper: Company | None, charge: Charge) -> str:
    if charge.market and charge.market not in BilledMarket.values:
        message = _("The books know no market “%(market)s”.") % {"market": charge.market}
        raise Refusal(message, code="invoice.unknown_market")
    if charge.corrects is None:
        return charge.market or implied_market(keeper, charge.kind, charge.licence, charge.series)
    if charge.market and charge.market != charge.corrects.market:
        message = _("A correction must be in the market of the invoice that it corrects.")
        raise Refusal(message, code="invoice.correction_in_other_market")
    return charge.corrects.market


def _take_numbers(keeper: Company | None, charges: Sequence[Charge]) -> list[int]:
    """The next number of its series for each charge. The counters are locked in the order of their names."""
    counts = Counter(charge.series for charge in charges)
    issuer = keeper.pk if keeper else "operator"
    taken = {
        series: iter(numbering.take(f"invoice-{issuer}-{series}", count))
        for series, count in sorted(counts.items())
    }
    return [next(taken[charge.series]) for charge in charges]


def _new_invoice(keeper: Company | None, charge: Charge, number: int) -> Invoice:
    totals = rules.totals(charge.printed)
    return Invoice(
        keeper=keeper,
        party=charge.party,
        licence=charge.licence,
        market=_market_of(keeper, charge),
        kind=charge.kind,
        month=charge.month,
        reference=f"{charge.series}-{number:06}",
        series=charge.series,
        number=number,
        issued_on=charge.issued_on,
        due=charge.due,
        quantity=totals.quantity,
        net=totals.net,
        vat=totals.vat,
        total=totals.total,
        corrects=charge.corrects.original if charge.corrects else None,
        lines=[line.as_json() for line in charge.lines],
    )


def _new_document(invoice: Invoice, charge: Charge) -> NewDocument[InvoiceBody]:
    lines = charge.printed
    corrects = None
    if original := invoice.corrects or charge.credited:
        corrects = CorrectedInvoice(reference=original.reference, issued_on=original.issued_on)
    body = InvoiceBody(
        reference=invoice.reference,
        subject=charge.subject,
        licence=charge.licence.kind if charge.licence else None,
        lines=tuple(PrintedLine.of(line) for line in lines),
        corrects=corrects,
        reverse_charge=any(line.reverse_charge for line in lines),
        issued_on=charge.issued_on,
        due=charge.due,
        first_day=charge.month.first_day,
        last_day=charge.month.last_day,
        quantity=invoice.quantity,
        net=invoice.net,
        vat=invoice.vat,
        total=invoice.total,
    )
    # Two issuers may use the same series, and a document's number is unique in the portal.
    number = f"{invoice.keeper.cui}-{invoice.reference}" if invoice.keeper else invoice.reference
    return NewDocument(charge.party, charge.month, body, number=number)


def account_of(invoice: Invoice) -> Account:
    """The account that takes the invoice's value without VAT."""
    return _ACCOUNTS.get(invoice.kind, Account.INCOME)


def booking(invoice: Invoice, credited: Invoice | None = None) -> ledger.NewEntry:
    """The entry that opens a stored invoice, whether it was issued or received."""
    sign = -1 if invoice.is_received else 1
    account = account_of(credited or invoice)
    postings = [
        ledger.on_invoice(invoice, sign * invoice.total),
        ledger.on(account, -sign * invoice.net),
        ledger.on(Account.VAT, -sign * invoice.vat),
    ]
    return ledger.NewEntry(Entry.Kind.INVOICE, invoice, invoice.issued_on, postings)


def _entries(invoice: Invoice, credited: Invoice | None) -> list[ledger.NewEntry]:
    """A credit note is opened like any invoice, and is at once set against the one that it credits."""
    if credited is None:
        return [booking(invoice)]
    postings = [ledger.on_invoice(invoice, -invoice.total), ledger.on_invoice(credited, invoice.total)]
    set_off = ledger.NewEntry(Entry.Kind.CREDIT_NOTE, invoice, invoice.issued_on, postings)
    return [booking(invoice, credited), set_off]


@transaction.atomic
def issue(keeper: Company | None, charges: Sequence[Charge], *, actor: User, now: datetime) -> list[Invoice]:
    """Numbers, books and e-mails an invoice for each charge. Numbers have no gaps within an issuer's series.

    Refuses a market that the books do not know, and a correction in another market than its original's.
    """
    ledger.open_books(keeper, actor)
    invoices = []
    new_documents = []
    for charge, number in zip(charges, _take_numbers(keeper, charges), strict=True):
        invoice = _new_invoice(keeper, charge, number)
        invoices.append(invoice)
        new_documents.append(_new_document(invoice, charge))
    issued = documents.issue(INVOICE_KIND, new_documents, issuer=keeper, actor=actor, now=now)
    for invoice, document in zip(invoices, issued, strict=True):
        invoice.document = document
    Invoice.objects.bulk_create(invoices)
    entries = []
    for invoice, charge in zip(invoices, charges, strict=True):
        entries += _entries(invoice, charge.credited)
    ledger.post(keeper, entries, actor=actor, now=now)
    ledger.apply_credits(keeper, actor=actor, now=now)
    outbox.send_documents(issued, now=now)
    return invoices
