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
from opcom_portal.records.operations.documents import issue_document
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User
from settlement import documents, queries
from settlement.models import Note


@transaction.atomic
def issue_notes(month: Month, *, actor: User, now: datetime) -> list[Note]:
    """6.2. Issues the notes that are missing and replaces those whose figures have changed, and no others."""
    require(actor, Role.OPERATOR)
    session = Session.objects.filter(month=month).first()
    if session is None or calendar.locked(session).run_id is None:
        raise Refusal(_("Publish the monthly session for %(month)s first.") % {"month": month.label})
    issued = []
    for licence, given, previous in queries.notes_to_issue(month):
        result = catalogue.calculate(given)
        body = {"licence": licence.kind, "input": given, "result": result}
        replaces = previous.document if previous else None
        if replaces:
            body["previous_total"] = replaces.content["body"]["result"]["total"]
        document = issue_document(
            documents.NOTE,
            body,
            company=licence.company,
            period=month,
            actor=actor,
            now=now,
            replaces=replaces,
        )
        figures = {name: Decimal(result[name]) for name in ("quantity", "value", "vat", "total")}
        issued.append(
            Note.objects.create(
                document=document, licence=licence, month=month, version=document.version, **figures
            )
        )
        outbox.send_document(document, licence.company, now=now)
    return issued
