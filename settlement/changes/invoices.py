"""Reversing an invoice that was received, and cancelling one that was issued."""

from collections.abc import Iterable
from datetime import datetime

from django.conf import settings
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, User
from settlement.billing import billing_of
from settlement.changes import effects
from settlement.models import Account, Entry, Invoice, Posting
from settlement.operations import invoices, ledger
from settlement.queries import books, guarantees, visible, voided
from settlement.queries.books import ZERO, Item
from settlement.rules.invoices import Totals


def lock_invoice(invoice: Invoice) -> None:
    billing_of(invoice.market).lock_month(invoice.month)
    ledger.lock_books(invoice.keeper)


def item_in_force(invoice: Invoice) -> Item:
    item = books.item_of(invoice)
    assert item is not None
    return item


def issued_by(user: User) -> QuerySet[Invoice]:
    """The original invoices that the user's books have issued. A penalty has a reversal of its own."""
    if not user.keeps_books:
        return Invoice.objects.none()
    originals = visible.invoices(user).filter(keeper=user.brp_id, receipt=None, corrects=None)
    return originals.exclude(kind__in=(Invoice.Kind.PENALTY, Invoice.Kind.CREDIT_NOTE))


def check_not_being_executed(invoice: Invoice) -> None:
    if invoice.pk in guarantees.being_executed():
        message = gettext("A guarantee is being executed for this invoice. Withdraw that request first.")
        raise Refusal(message, code="invoice.being_executed")


def taking_off(invoice: Invoice, totals: Totals) -> list[Posting]:
    """What taking these totals off an issued invoice comes to in the ledger."""
    return [
        ledger.on_invoice(invoice, -totals.total),
        ledger.on(invoices.account_of(invoice), totals.net),
        ledger.on(Account.VAT, totals.vat),
    ]


def cancellation_of(
    item: Item, reason: str, now: datetime, credited: Invoice | None = None
) -> invoices.Charge:
    """The correction that takes back all that the item charges, with the reason on it."""
    original = item.original
    return invoices.Charge(
        party=original.party,
        series=original.series,
        kind=original.kind,
        month=original.month,
        subject=f"Stornare integrală. Motivul: {reason}",
        lines=[],
        issued_on=local_day(now),
        due=local_day(now),
        licence=original.licence,
        corrects=item,
        credited=credited,
    )


class _InvoiceReversal(ReversalKind[Invoice]):
    model = Invoice

    def lock(self, row: Invoice) -> None:
        lock_invoice(row)

    def brp(self, row: Invoice) -> Company | None:
        return row.keeper

    def told(self, row: Invoice, arguments: NoArguments) -> Iterable[Company]:
        return [row.party]

    def subject(self, row: Invoice, arguments: NoArguments) -> object:
        return f"{row}, {row.party}"


class ReceivedInvoiceReversal(_InvoiceReversal):
    code = voided.RECEIVED_INVOICE
    title = _("Reverse the invoice")
    explanation = _(
        "Use this for a wrong number, date, amount or file. The right invoice can then be sent, "
        "even with the same number. What was already paid counts as paid on the right one."
    )

    def rows(self, user: User) -> QuerySet[Invoice]:
        """The party may ask too, as long as a member of the keeper's staff then has to approve."""
        received = visible.invoices(user).exclude(receipt=None).exclude(kind=Invoice.Kind.PENALTY)
        if user.keeps_books:
            return received.filter(keeper=user.brp_id)
        return received if settings.OPCOM_SECOND_PERSON and not user.is_anre else received.none()

    def check(self, row: Invoice, arguments: NoArguments, now: datetime) -> None:
        latest = item_in_force(row).latest
        if latest != row:
            message = gettext("The invoice %(number)s corrects this one. Reverse that first.")
            raise Refusal(message % {"number": latest}, code="invoice.corrected_since")

    def effects(self, row: Invoice, arguments: NoArguments, now: datetime) -> list[Effect]:
        followed = effects.of_postings(row.keeper, ledger.opposite(invoices.booking(row).postings))
        paid = item_in_force(row).settled
        if paid and not row.corrects_id:
            followed.append(Effect(_("Already paid, and kept for the right invoice (lei)"), paid, paid))
        return followed

    def apply(
        self, row: Invoice, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        postings = ledger.opposite(invoices.booking(row).postings)
        entry = ledger.NewEntry(Entry.Kind.REVERSAL, row, local_day(now), postings)
        ledger.post(row.keeper, [entry], actor=actor, now=now)
        ledger.apply_credits(row.keeper, actor=actor, now=now)


class IssuedInvoiceCancellation(_InvoiceReversal):
    code = "invoice.issued"
    title = _("Cancel the invoice")
    explanation = _(
        "A numbered correction takes the whole invoice back, and states the reason. What was paid on it becomes "
        "the company's credit. If the month's figures still call for an invoice, it is offered for issue again."
    )
    once = False

    def rows(self, user: User) -> QuerySet[Invoice]:
        return issued_by(user)

    def check(self, row: Invoice, arguments: NoArguments, now: datetime) -> None:
        if not item_in_force(row).latest.lines:
            raise Refusal(
                gettext("This invoice is already taken back in full."), code="invoice.already_cancelled"
            )
        if credit_note := voided.credit_notes_in_force().filter(credited=row).first():
            message = gettext("The credit note %(number)s was taken off this invoice. Reverse that first.")
            raise Refusal(message % {"number": credit_note}, code="invoice.has_credit_note")
        check_not_being_executed(row)

    def effects(self, row: Invoice, arguments: NoArguments, now: datetime) -> list[Effect]:
        totals = item_in_force(row).totals
        invoiced = Effect(_("Invoiced, with VAT (lei)"), totals.total, ZERO)
        return [invoiced, *effects.of_postings(row.keeper, taking_off(row, totals))]

    def apply(
        self, row: Invoice, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        invoices.issue(
            row.keeper, [cancellation_of(item_in_force(row), proposal.reason, now)], actor=actor, now=now
        )


RECEIVED = ReceivedInvoiceReversal()
ISSUED = IssuedInvoiceCancellation()
