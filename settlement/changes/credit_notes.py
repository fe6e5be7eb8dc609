"""A credit note that staff issue by hand, and its reversal."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Figure, Record
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import ChangeKind, Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, User
from settlement.changes import disputes, effects
from settlement.changes.invoices import cancellation_of, issued_by, item_in_force, lock_invoice, taking_off
from settlement.models import CreditNote, Invoice
from settlement.operations import invoices, later_payments, ledger
from settlement.queries import guarantees, visible, voided
from settlement.queries.books import ZERO
from settlement.rules.invoices import PIECE, Line, totals

SERIES = "NC"


class CreditTerms(Record):
    net: Figure
    """What is taken off, without VAT. It is positive."""
    vat_percent: Figure
    reverse_charge: bool
    """These two are those of the invoice's lines that are credited."""
    dispute_id: int | None = None


def _line(credited: Invoice, terms: CreditTerms) -> Line:
    name = f"Reducere la factura {credited}"
    return Line(name, Decimal(-1), PIECE, terms.net, terms.vat_percent, terms.reverse_charge)


def _left_to_credit(credited: Invoice, terms: CreditTerms) -> Decimal:
    """What the invoice charges under this VAT treatment, less its earlier credit notes."""
    lines = item_in_force(credited).latest.charged
    for credit_note in voided.credit_notes_in_force().filter(credited=credited):
        lines += credit_note.invoice.charged
    treatment = (terms.vat_percent, terms.reverse_charge)
    return sum((line.value for line in lines if (line.vat_percent, line.reverse_charge) == treatment), ZERO)


class CreditNoteIssue(ChangeKind[Invoice, CreditTerms]):
    code = "invoice.credit_note"
    title = _("Issue a credit note")
    explanation = _(
        "A numbered document takes an amount off this invoice, with its VAT and the reason. Use it when the "
        "month's inputs are right and the company is to pay less all the same. If an input is wrong, mend that."
    )
    model = Invoice
    arguments = CreditTerms

    def rows(self, user: User) -> QuerySet[Invoice]:
        return issued_by(user)

    def lock(self, row: Invoice) -> None:
        lock_invoice(row)

    def check(self, row: Invoice, arguments: CreditTerms, now: datetime) -> None:
        disputes.check_remedy_fits(arguments.dispute_id, row.keeper_id, row.party_id)
        left = _left_to_credit(row, arguments)
        if not 0 < arguments.net <= left:
            message = gettext(
                "The amount must be above zero, and at most the %(amount)s lei that are left on the invoice."
            )
            raise Refusal(
                message % {"amount": language.number(max(ZERO, left), 2)}, code="credit_note.exceeds_invoice"
            )

    def effects(self, row: Invoice, arguments: CreditTerms, now: datetime) -> list[Effect]:
        taken = -totals([_line(row, arguments)])
        left = _left_to_credit(row, arguments)
        followed = [
            Effect(_("Credit note, with VAT (lei)"), None, taken.total),
            Effect(_("value without VAT (lei)"), left, left - taken.net, row),
            *effects.of_postings(row.keeper, taking_off(row, taken)),
            *disputes.remedy_effects(arguments.dispute_id),
        ]
        for earlier in voided.credit_notes_in_force().filter(credited=row):
            followed.append(
                Effect(
                    _("was already taken off this invoice (lei)"),
                    -earlier.invoice.total,
                    -earlier.invoice.total,
                    earlier,
                )
            )
        if row.pk in guarantees.being_executed():
            followed.append(
                Effect(
                    _(
                        "A guarantee is being executed for this invoice. Any excess becomes the company's credit."
                    )
                )
            )
        return followed

    def apply(
        self, row: Invoice, arguments: CreditTerms, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        charge = invoices.Charge(
            party=row.party,
            series=SERIES,
            kind=Invoice.Kind.CREDIT_NOTE,
            month=row.month,
            subject=f"Motivul: {proposal.reason}",
            lines=[_line(row, arguments)],
            issued_on=local_day(now),
            due=local_day(now),
            market=row.market,
            credited=row,
        )
        (invoice,) = invoices.issue(row.keeper, [charge], actor=actor, now=now)
        CreditNote.objects.create(
            invoice=invoice, credited=row, dispute_id=arguments.dispute_id, proposal=proposal
        )

    def brp(self, row: Invoice) -> Company | None:
        return row.keeper

    def told(self, row: Invoice, arguments: CreditTerms) -> Iterable[Company]:
        return [row.party]

    def subject(self, row: Invoice, arguments: CreditTerms) -> object:
        return f"{row}, {row.party}"


class CreditNoteReversal(ReversalKind[CreditNote]):
    code = "invoice.credit_note_reversal"
    title = _("Reverse the credit note")
    explanation = _(
        "A numbered correction takes the credit note back, and the company owes its amount again."
    )
    model = CreditNote

    def rows(self, user: User) -> QuerySet[CreditNote]:
        return visible.credit_notes(user).filter(credited__in=issued_by(user).values("pk"))

    def lock(self, row: CreditNote) -> None:
        lock_invoice(row.credited)

    def check(self, row: CreditNote, arguments: NoArguments, now: datetime) -> None:
        """A credit note can always be reversed."""

    def effects(self, row: CreditNote, arguments: NoArguments, now: datetime) -> list[Effect]:
        return effects.of_postings(row.invoice.keeper, taking_off(row.credited, row.invoice.totals))

    def apply(
        self, row: CreditNote, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        keeper = row.invoice.keeper
        charge = cancellation_of(item_in_force(row.invoice), proposal.reason, now, row.credited)
        opening = row.invoice.postings.earliest("pk").entry
        owed_again = ledger.on_invoice(row.credited, -row.invoice.total)
        with later_payments.spent_again(opening, actor=actor, now=now):
            invoices.issue(keeper, [charge], actor=actor, now=now)
            ledger.undo_credits(keeper, [owed_again], actor=actor, now=now)

    def brp(self, row: CreditNote) -> Company | None:
        return row.invoice.keeper

    def told(self, row: CreditNote, arguments: NoArguments) -> Iterable[Company]:
        return [row.invoice.party]

    def subject(self, row: CreditNote, arguments: NoArguments) -> object:
        return f"{row}, {row.invoice.party}"


ISSUE = CreditNoteIssue()
REVERSAL = CreditNoteReversal()
