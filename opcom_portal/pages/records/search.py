"""What the search box finds among the records."""

from collections.abc import Iterator

from opcom_portal.catalogue import Hit
from opcom_portal.records import queries
from opcom_portal.registry.models import User


def documents(user: User, text: str) -> Iterator[Hit]:
    """The first twenty of the user's documents whose number holds the text."""
    for document in queries.numbered(queries.listed_documents(user), text)[:20]:
        detail = f"{document.period_label} {document.company or ''}"
        yield Hit(document.title, document.number, document.get_absolute_url(), detail)
