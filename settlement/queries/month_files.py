"""A month's documents, and how many of their files are made."""

from collections import Counter

from django.db.models import Q, QuerySet

from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import Month
from opcom_portal.records import queries as records
from opcom_portal.records.models import Document, DocumentFile
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from opcom_portal.registry.models import User

_KINDS = ("settlement-note", "invoice", "settlement-summary", "compensation-request", "execution-request")


def _of(month: Month) -> Q:
    return Q(period=str(month), kind__in=_KINDS, issuer=None)


def documents(user: User, month: Month) -> QuerySet[Document]:
    return records.documents(user).filter(_of(month))


def unmade(some: QuerySet[Document]) -> list[int]:
    """The ids of those with a file still to be made."""
    made = Counter(DocumentFile.objects.filter(document__in=some).values_list("document", flat=True))
    kinds = DOCUMENT_KINDS
    return [pk for pk, kind in some.values_list("pk", "kind") if made[pk] < len(kinds[kind].renderers)]


def _counts(some: QuerySet[Document]) -> tuple[int, int]:
    return some.count(), len(unmade(some))


@remembered
def _of_market(month: Month) -> tuple[int, int]:
    return _counts(Document.objects.filter(_of(month)))


def counts(user: User, month: Month) -> tuple[int, int]:
    """Of all the user's documents, and of the unmade."""
    return _of_market(month) if user.oversees else _counts(documents(user, month))
