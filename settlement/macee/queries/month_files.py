"""A month's MACEE documents, and how many of their files are made."""

from collections import Counter

from django.db.models import Q, QuerySet

from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import Month
from opcom_portal.records import queries as records
from opcom_portal.records.models import Document, DocumentFile
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from opcom_portal.registry.models import User
from settlement.macee.documents import COMPENSATION, NOTE, SUMMARY
from settlement.macee.queries.guarantees import executions_of
from settlement.models import BilledMarket


def _of_month(month: Month) -> Q:
    is_macees = (
        Q(kind__in=(NOTE, SUMMARY, COMPENSATION))
        | Q(invoice__market=BilledMarket.MACEE)
        | Q(pk__in=executions_of(month).values("document"))
    )
    return Q(period=str(month), issuer=None) & is_macees


def documents(user: User, month: Month) -> QuerySet[Document]:
    return records.documents(user).filter(_of_month(month))


def unmade(some: QuerySet[Document]) -> list[int]:
    """The ids of the documents that have a file still to be made."""
    made = Counter(DocumentFile.objects.filter(document__in=some).values_list("document", flat=True))
    return [
        pk for pk, kind in some.values_list("pk", "kind") if made[pk] < len(DOCUMENT_KINDS[kind].renderers)
    ]


def _count(month_documents: QuerySet[Document]) -> tuple[int, int]:
    return month_documents.count(), len(unmade(month_documents))


@remembered
def _count_for_market(month: Month) -> tuple[int, int]:
    return _count(Document.objects.filter(_of_month(month)))


def counts(user: User, month: Month) -> tuple[int, int]:
    """How many of the month's documents the user may see, and how many of those lack a file."""
    return _count_for_market(month) if user.oversees else _count(documents(user, month))
