"""The documents on the public page."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal.market.refusal import Refusal
from opcom_portal.records import events
from opcom_portal.records.models import PublishedDocument
from opcom_portal.records.operations import audit
from opcom_portal.records.operations.uploads import store_file
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User


@transaction.atomic
def publish_document(
    market: str,
    title: str,
    file: tuple[str, bytes] | None = None,
    link: str = "",
    *,
    actor: User,
    now: datetime,
) -> PublishedDocument:
    """Puts a file, given as its name and content, or a link on the public page. Refuses both, and neither."""
    require(actor, Role.OPERATOR)
    if bool(file) == bool(link):
        raise Refusal(_("Give either a file or a link."), code="document.file_or_link_needed")
    audit.record(events.DOCUMENT_PUBLISHED, title, actor=actor, now=now)
    stored = store_file(*file) if file else None
    return PublishedDocument.objects.create(
        market=market, title=title, file=stored, link=link, published_at=now
    )


@transaction.atomic
def withdraw_document(document: PublishedDocument, *, actor: User, now: datetime) -> None:
    """Takes the document off the public page. Its row and its file are kept."""
    require(actor, Role.OPERATOR)
    document.withdrawn_at = now
    document.save(update_fields=["withdrawn_at"])
    audit.record(events.DOCUMENT_WITHDRAWN, document, actor=actor, now=now)
