"""Settlement's rows as each user may see them. The pages show the operator's books."""

from django.db.models import QuerySet

from opcom_portal.registry.models import User
from opcom_portal.registry.queries import narrowed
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


def invoices(user: User) -> QuerySet[Invoice]:
    rows = Invoice.objects.filter(keeper=None).select_related(
        "party", "licence", "document", "corrects", "receipt"
    )
    return narrowed(rows.defer("document__content"), user, "party")


def postings(user: User) -> QuerySet[Posting]:
    return narrowed(
        Posting.objects.filter(entry__keeper=None).select_related("entry", "party", "invoice"), user, "party"
    )


def orders(user: User) -> QuerySet[PaymentOrder]:
    rows = PaymentOrder.objects.filter(batch__keeper=None).exclude(state=PaymentOrder.State.DRAFT)
    return narrowed(rows.select_related("party", "invoice"), user, "party")


def batches(user: User) -> QuerySet[PaymentBatch]:
    rows = PaymentBatch.objects.filter(keeper=None).select_related("made_by", "released_by", "document")
    return rows if user.oversees else rows.none()


def bank_lines(user: User) -> QuerySet[BankLine]:
    rows = BankLine.objects.filter(statement__keeper=None).select_related("party")
    return rows if user.oversees else rows.none()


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
