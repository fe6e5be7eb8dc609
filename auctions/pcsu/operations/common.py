"""What every operation on an auction needs: its lock, and the telling of what happened."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction, Notice
from auctions.pcsu.queries import preparation
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Document
from opcom_portal.records.operations import outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.models import Company, Licence, Role, User


def locked(auction: Auction, *states: str) -> Auction:
    """Reads it afresh, and refuses unless it is in one of the states."""
    auction.refresh_from_db(from_queryset=Auction.objects.select_for_update())
    if states and auction.state not in states:
        raise Refusal(
            _("This cannot be done now. The auction's state is “%(state)s”.")
            % {"state": auction.get_state_display()}
        )
    return auction


def issue(
    kind: str,
    auction: Auction,
    body: Callable[[], Json],
    to: Company | None = None,
    replaces: Document | None = None,
    *,
    actor: User,
    now: datetime,
) -> Document:
    with translation.override("ro"):
        draft = Draft(to, auction.first_month.quarter, body(), replaces)
    return issue_documents(kind, [draft], actor=actor, now=now)[0]


def tell(
    auction: Auction,
    addressees: Iterable[Company | Role],
    key: object,
    subject: object,
    text: object = "",
    *,
    now: datetime,
) -> None:
    """`subject` and `text` may be lazy: they are written out in Romanian."""
    context = {"auction": auction, "subject": subject, "text": text}
    link = reverse("pcsu:auction", args=[auction.pk])
    outbox.notify(
        "pcsu", *(outbox.Notice(each, f"{auction.pk}-{key}", link, context) for each in addressees), now=now
    )


def record(auction: Auction, kind: str, now: datetime, **details: Any) -> Notice:
    """A public notice also goes to ANRE and to all who may take part."""
    notice = Notice.objects.create(auction=auction, kind=kind, at=now, **details)
    if kind in Notice.PUBLIC and not auction.trainee_id:
        buyers = preparation.licensed(auction, Licence.Kind.LAST_RESORT)
        sellers = preparation.registered(auction, local_day(now)) if auction.indicative_until else []
        tell(auction, [*buyers, *sellers, Role.ANRE], f"notice-{notice.pk}", notice, notice.text, now=now)
    return notice


def publish(auction: Auction, kind: str, body: Callable[[], Json], *, actor: User, now: datetime) -> Notice:
    return record(auction, kind, now, document=issue(f"pcsu-{kind}", auction, body, actor=actor, now=now))
