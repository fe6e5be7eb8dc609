"""Settlement's rows as each user may see them. A BRP's staff see its books, and nobody else's.

Invoices and orders reach their party whoever keeps them. The ledger and the bank are one keeper's at a time.
"""

from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from opcom_portal.registry.models import BrpAssignment, Company, User
from opcom_portal.registry.queries import companies, narrowed
from settlement.models import (
    BankLine,
    Dispute,
    Execution,
    Invoice,
    PaymentBatch,
    PaymentOrder,
    Posting,
    Regularisation,
)

_Row = TypeVar("_Row", bound=Model)


def _of_party(rows: QuerySet[_Row], user: User, keeper: str) -> QuerySet[_Row]:
    return rows.filter(**{keeper: user.brp_id}) if user.brp_id else narrowed(rows, user, "party")


def _of_keeper(rows: QuerySet[_Row], user: User, keeper: str) -> QuerySet[_Row]:
    return rows.filter(**{keeper: user.brp_id}) if user.oversees or user.brp_id else rows.none()


def parties(user: User) -> QuerySet[Company]:
    """Those whose accounts the user may open."""
    if user.brp_id is None:
        return companies(user)
    return Company.objects.filter(
        Q(pk__in=invoices(user).values("party"))
        | Q(pk__in=BrpAssignment.objects.filter(brp=user.brp_id).values("company"))
    )


def invoices(user: User) -> QuerySet[Invoice]:
    rows = Invoice.objects.select_related("keeper", "party", "licence", "document", "corrects", "receipt")
    return _of_party(rows.defer("document__content"), user, "keeper")


def postings(user: User) -> QuerySet[Posting]:
    rows = Posting.objects.filter(entry__keeper=user.brp_id).select_related("entry", "party", "invoice")
    return _of_party(rows, user, "entry__keeper")


def orders(user: User) -> QuerySet[PaymentOrder]:
    rows = PaymentOrder.objects.exclude(state=PaymentOrder.State.DRAFT).select_related(
        "party", "invoice", "batch"
    )
    return _of_party(rows.filter(batch__keeper=None) if user.oversees else rows, user, "batch__keeper")


def batches(user: User) -> QuerySet[PaymentBatch]:
    return _of_keeper(
        PaymentBatch.objects.select_related("made_by", "released_by", "document"), user, "keeper"
    )


def bank_lines(user: User) -> QuerySet[BankLine]:
    return _of_keeper(BankLine.objects.select_related("party", "statement"), user, "statement__keeper")


def unmatched(user: User) -> QuerySet[BankLine]:
    """The subquery makes SQLite start from the few, and not from the keeper's years of statements."""
    return bank_lines(user).filter(
        pk__in=BankLine.objects.filter(outcome=BankLine.Outcome.UNMATCHED).values("pk")
    )


def executions(user: User) -> QuerySet[Execution]:
    return narrowed(
        Execution.objects.select_related("document", "guarantee__company"), user, "guarantee__company"
    )


def regularisations(user: User) -> QuerySet[Regularisation]:
    return narrowed(
        Regularisation.objects.select_related("invoice__party", "request"), user, "invoice__party"
    )


def disputes(user: User) -> QuerySet[Dispute]:
    return narrowed(Dispute.objects.select_related("company", "document", "order"), user)
