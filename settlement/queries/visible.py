"""Settlement's rows as each user may see them. A BRP's staff see its books, and nobody else's.

Invoices and orders reach their party whoever keeps them. The ledger and the bank are one keeper's at a time.
"""

from typing import TypeVar

from django.db.models import Case, Exists, F, Model, OuterRef, Q, QuerySet, When

from opcom_portal.fields import FixedField
from opcom_portal.records.models import Receipt
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import BrpAssignment, Company, User
from opcom_portal.registry.queries import companies, narrowed
from settlement.models import (
    BankLine,
    BankStatement,
    CreditNote,
    Dispute,
    DisputeStep,
    Execution,
    Invoice,
    ManualEntry,
    PaymentBatch,
    PaymentOrder,
    Posting,
)
from settlement.queries import voided
from settlement.queries.books import balance_of

_Row = TypeVar("_Row", bound=Model)


def _of_party(rows: QuerySet[_Row], user: User, keeper: str) -> QuerySet[_Row]:
    return rows.filter(**{keeper: user.brp_id}) if user.brp_id else narrowed(rows, user, "party")


def _of_keeper(rows: QuerySet[_Row], user: User, keeper: str) -> QuerySet[_Row]:
    return rows.filter(**{keeper: user.brp_id}) if user.oversees or user.brp_id else rows.none()


def parties(user: User) -> QuerySet[Company]:
    """The companies whose accounts the user may open."""
    if user.brp_id is None:
        return companies(user)
    return Company.objects.filter(
        Q(pk__in=invoices(user).values("party"))
        | Q(pk__in=BrpAssignment.objects.filter(brp=user.brp_id).values("company"))
    )


def invoices(user: User) -> QuerySet[Invoice]:
    rows = Invoice.objects.select_related("keeper", "party", "licence", "document", "corrects", "receipt")
    return _of_party(rows.defer("document__content"), user, "keeper")


def invoices_with_balance(user: User) -> QuerySet[Invoice]:
    """Each has a `balance`: what whoever was invoiced has still to pay on it. `is_void` marks a reversed one."""
    unpaid = Case(
        When(receipt=None, then=F("owed")), default=0 - F("owed"), output_field=FixedField(places=2)
    )
    is_void = Exists(voided.invoice_ids().filter(row_id=OuterRef("pk")))
    return invoices(user).alias(owed=balance_of()).annotate(balance=unpaid, is_void=is_void)


def received_invoices_numbered(user: User, text: str) -> QuerySet[Invoice]:
    """The received invoices whose number holds the text."""
    received = Invoice.objects.filter(receipt__gt=0, reference__icontains=text)  # a range, so by the index
    return invoices(user).filter(pk__in=received.values("pk"))


def postings(user: User) -> QuerySet[Posting]:
    rows = Posting.objects.filter(entry__keeper=user.brp_id).select_related("entry", "party", "invoice")
    return _of_party(rows, user, "entry__keeper")


def brps_with_accounts(user: User, among: QuerySet[Company]) -> list[Company]:
    """The BRPs in whose books a participant's companies have an account. Staff see their own books only."""
    if user.oversees or user.brp_id:
        return []
    invoiced = Invoice.objects.filter(party__in=among).values("keeper")
    credited = Posting.objects.filter(party__in=among, invoice=None).values("entry__keeper")
    return list(Company.objects.filter(Q(pk__in=invoiced) | Q(pk__in=credited)))


def account_postings(user: User, keeper: Company | None, company: Company) -> QuerySet[Posting]:
    """A company's account in one keeper's books."""
    rows = Posting.objects.filter(entry__keeper=keeper, party=company).select_related("entry", "invoice")
    return _of_party(rows, user, "entry__keeper")


def credit_notes(user: User) -> QuerySet[CreditNote]:
    rows = CreditNote.objects.filter(invoice__in=invoices(user).values("pk"))
    is_void = Exists(reversed_ids(CreditNote).filter(row_id=OuterRef("pk")))
    return rows.select_related("invoice", "credited", "dispute").annotate(is_void=is_void)


def manual_entries(user: User) -> QuerySet[ManualEntry]:
    """A party sees those on its account."""
    rows = ManualEntry.objects.select_related("entry", "dispute", "proposal__proposed_by")
    rows = rows.annotate(is_void=Exists(reversed_ids(ManualEntry).filter(row_id=OuterRef("pk"))))
    if user.oversees or user.brp_id:
        return _of_keeper(rows, user, "entry__keeper")
    return rows.filter(pk__in=narrowed(Posting.objects.all(), user, "party").values("entry"))


def orders(user: User) -> QuerySet[PaymentOrder]:
    rows = PaymentOrder.objects.exclude(state=PaymentOrder.State.DRAFT).select_related(
        "party", "invoice", "batch"
    )
    return _of_party(rows.filter(batch__keeper=None) if user.oversees else rows, user, "batch__keeper")


def batches(user: User) -> QuerySet[PaymentBatch]:
    return _of_keeper(
        PaymentBatch.objects.select_related("made_by", "released_by", "document"), user, "keeper"
    )


def statements(user: User) -> QuerySet[BankStatement]:
    """`is_void` marks those of a file that was reversed."""
    rows = _of_keeper(BankStatement.objects.select_related("receipt__upload__file"), user, "keeper")
    return rows.annotate(is_void=Exists(reversed_ids(Receipt).filter(row_id=OuterRef("receipt"))))


def bank_lines(user: User) -> QuerySet[BankLine]:
    return _of_keeper(BankLine.objects.select_related("party", "statement"), user, "statement__keeper")


def unmatched(user: User) -> QuerySet[BankLine]:
    """The queue. The subquery makes SQLite start from its few lines, and not from years of statements."""
    return bank_lines(user).filter(
        pk__in=BankLine.objects.filter(outcome=BankLine.Outcome.UNMATCHED).values("pk")
    )


def executions(user: User) -> QuerySet[Execution]:
    return narrowed(
        Execution.objects.select_related("document", "guarantee__company"), user, "guarantee__company"
    )


def disputes(user: User) -> QuerySet[Dispute]:
    return narrowed(Dispute.objects.select_related("company", "document", "order"), user)


def dispute_steps(user: User) -> QuerySet[DisputeStep]:
    return DisputeStep.objects.filter(dispute__in=disputes(user))
