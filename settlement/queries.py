from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.models import Session
from allocation.queries import positions, standing
from opcom_portal.catalogue import Task
from opcom_portal.market.inputs import Json
from opcom_portal.market.periods import Month
from opcom_portal.registry import vat
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import narrowed, working_days
from settlement import parameters, rules
from settlement.models import Note


def notes_in_force() -> QuerySet[Note]:
    return Note.objects.filter(document__replacement=None).select_related("licence__company", "document")


def notes(user: User) -> QuerySet[Note]:
    return narrowed(notes_in_force(), user, "licence__company")


def notes_due(month: Month) -> date:
    """6.2: within the first working days of the delivery month."""
    return working_days().add(
        month.first_day - timedelta(days=1), parameters.NOTE_DAYS.whole(month.first_day)
    )


def _note_input(
    licence: Licence, month: Month, own: list[positions.Block], prices: Json, rate: vat.Vat
) -> Json:
    return {
        "kind": rules.NOTE,
        "month": str(month),
        "role": rules.SELLER if standing.is_seller(licence) else rules.BUYER,
        "vat_percent": str(rate.percent),
        "reverse_charge": rate.reverse_charge,
        "suspended_intervals": 0,
        "rows": [
            {
                "procedure": procedure,
                "quantity": str(positions.quantity(own, procedure)),
                "price": price,
            }
            for procedure, price in prices.items()
        ],
        "unpaid_tariffs": [],
    }


def notes_to_issue(month: Month) -> list[tuple[Licence, Json, Note | None]]:
    """Each licence whose note is missing or out of date, with the input of its new one and the note it replaces."""
    session = Session.objects.filter(month=month).exclude(run=None).first()
    if session is None:
        return []
    runs = {"annual": session.year.annual.run, "monthly": session.run}
    prices = {procedure: run.input["price"] for procedure, run in runs.items() if run}
    held = positions.by_licence(block for block in positions.blocks([month])[month] if block.quantity)
    issued = {note.licence: note for note in notes_in_force().filter(month=month)}
    licences = Licence.objects.filter(pk__in=[*held, *(each.pk for each in issued)]).select_related("company")
    rates = vat.on_energy({licence.company for licence in licences}, month.last_day)
    due = []
    for licence in licences:
        given = _note_input(licence, month, held.get(licence.pk, []), prices, rates[licence.company])
        if licence not in issued or issued[licence].document.content["body"]["input"] != given:
            due.append((licence, given, issued.get(licence)))
    return due


def tasks(user: User, today: date) -> Iterator[Task]:
    for month in positions.allocated_months()[:14] if user.is_operator else ():
        if due := notes_to_issue(month):
            title = _("Issue the settlement notes for %(month)s") % {"month": month.label}
            detail = _("Waiting: %(count)s") % {"count": len(due)}
            yield Task(title, reverse("settlement:month", args=[month]), notes_due(month), detail)
