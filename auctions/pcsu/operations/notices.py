"""How an auction's events are made known: by mail, as notices on its page, and as documents."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from django.utils import translation

from auctions.pcsu import documents
from auctions.pcsu.models import Auction, Notice
from auctions.pcsu.queries.preparation import licensed, registered
from auctions.pcsu.rules.reports import Report
from opcom_portal.market.periods import local_day
from opcom_portal.records.models import Document, DocumentKind
from opcom_portal.records.operations import outbox
from opcom_portal.records.operations.documents import NewDocument, issue
from opcom_portal.registry.models import Company, Licence, Role, User


def issue_report(
    kind: DocumentKind[Report],
    auction: Auction,
    write_report: Callable[[], Report],
    *,
    actor: User,
    now: datetime,
    addressee: Company | None = None,
    replaces: Document | None = None,
) -> Document:
    """Issues what `write_report` returns, which is called with Romanian active."""
    with translation.override("ro"):
        report = write_report()
    new_document = NewDocument(addressee, auction.first_month.quarter, report, replaces)
    return issue(kind, [new_document], actor=actor, now=now)[0]


def notify(
    auction: Auction,
    addressees: Iterable[Company | Role],
    key: object,
    subject: object,
    text: object = "",
    *,
    now: datetime,
) -> None:
    """Mails each addressee once for this `key`. `subject` and `text` may be lazy: they are written out in Romanian."""
    context = {"auction": auction, "subject": subject, "text": text}
    link = auction.get_absolute_url()
    mails = [outbox.Notice(addressee, f"{auction.pk}-{key}", link, context) for addressee in addressees]
    outbox.notify("pcsu", *mails, now=now)


def record_notice(auction: Auction, kind: str, now: datetime, **details: Any) -> Notice:
    """Stores a notice with those fields. A public one is also mailed to ANRE and to all who may take part."""
    notice = Notice.objects.create(auction=auction, kind=kind, at=now, **details)
    if kind in Notice.PUBLIC and not auction.trainee_id:
        buyers = licensed(auction, Licence.Kind.LAST_RESORT)
        sellers = registered(auction, local_day(now)) if auction.indicative_until else []
        notify(auction, [*buyers, *sellers, Role.ANRE], f"notice-{notice.pk}", notice, notice.text, now=now)
    return notice


_PUBLIC_DOCUMENTS: dict[str, DocumentKind[Report]] = {
    Notice.Kind.ANNOUNCEMENT: documents.ANNOUNCEMENT,
    Notice.Kind.CORRECTION: documents.ANNOUNCEMENT,
    Notice.Kind.SPECIFICATIONS: documents.SPECIFICATIONS,
    Notice.Kind.RESULTS: documents.RESULTS,
}


def publish_report(
    auction: Auction,
    notice_kind: str,
    write_report: Callable[[], Report],
    *,
    actor: User,
    now: datetime,
    reason: str = "",
) -> Notice:
    """Issues the announcement, the specifications or the results, and puts a public notice of it on the page.

    The document replaces any earlier one of its kind.
    """
    kind = _PUBLIC_DOCUMENTS[notice_kind]
    earlier = auction.notices.filter(document__kind=kind.code).first()
    document = issue_report(
        kind, auction, write_report, actor=actor, now=now, replaces=earlier.document if earlier else None
    )
    return record_notice(auction, notice_kind, now, document=document, text=reason)
