from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.models import Session
from allocation.operations import calendar
from opcom_portal import catalogue
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Licence, Role, User
from settlement import documents
from settlement.models import Note
from settlement.queries.notes import notes_to_issue


@transaction.atomic
def issue_notes(month: Month, *, actor: User, now: datetime, restate: Licence | None = None) -> list[Note]:
    """6.2. Issues the notes that are missing and replaces those whose figures have changed, and no others.

    `restate` is a licence whose note is replaced although its figures stand, because a party's details were wrong.
    """
    require(actor, Role.OPERATOR)
    session = Session.objects.filter(month=month).first()
    if session is None or calendar.locked(session).run_id is None:
        raise Refusal(_("Publish the monthly session for %(month)s first.") % {"month": month.label})
    due, drafts = notes_to_issue(month, restate), []
    for licence, given, previous in due:
        body = {"licence": licence.kind, "input": given, "result": catalogue.calculate(given)}
        if previous:
            body["previous_total"] = str(previous.total)
        drafts.append(Draft(licence.company, month, body, previous.document if previous else None))
    issued = issue_documents(documents.NOTE, drafts, actor=actor, now=now)
    outbox.send_documents(issued, now=now)
    return Note.objects.bulk_create(
        Note(
            document=document,
            licence=licence,
            month=month,
            version=document.version,
            **{
                name: Decimal(document.content["body"]["result"][name])
                for name in ("quantity", "value", "vat", "total")
            },
        )
        for (licence, *_rest), document in zip(due, issued, strict=True)
    )


def replace_notes(*, months: list[Month], actor: User, now: datetime, **_signal: object) -> None:
    """After an adjustment, in the months whose notes are already out."""
    for month in months:
        if Note.objects.filter(month=month).exists():
            issue_notes(month, actor=actor, now=now)
