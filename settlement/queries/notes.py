from django.db.models import Q, QuerySet, Sum

from allocation.models import Session
from allocation.queries import positions, standing
from opcom_portal.market.periods import INTERVAL, Month, start_of
from opcom_portal.market.typed_records import Json
from opcom_portal.records.queries import shared_run
from opcom_portal.registry import vat
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import narrowed
from settlement.models import Note, Suspension
from settlement.rules import notes as rules


def notes_in_force() -> QuerySet[Note]:
    return Note.objects.filter(document__replacement=None).select_related("licence__company", "document")


def notes(user: User) -> QuerySet[Note]:
    return narrowed(notes_in_force(), user, "licence__company")


def side_totals(month: Month) -> Json:
    sides = {"sold": Q(quantity__gt=0), "bought": Q(quantity__lt=0)}
    names = ("quantity", "value", "vat", "total")
    sums = {f"{side}_{name}": Sum(name, filter=only) for side, only in sides.items() for name in names}
    return notes_in_force().filter(month=month).aggregate(**sums)


def suspended_intervals(month: Month) -> int:
    """6.5. Intervals in more than one suspension count once."""
    start, end = start_of(month.first_day), start_of(month.end)
    suspended: set[int] = set()
    for each in Suspension.objects.filter(withdrawn=False, start__lt=end, end__gt=start):
        suspended.update(
            range((max(each.start, start) - start) // INTERVAL, (min(each.end, end) - start) // INTERVAL)
        )
    return len(suspended)


def _note_input(
    licence: Licence, month: Month, own: list[positions.Block], prices: Json, rate: vat.Vat
) -> Json:
    return {
        "kind": rules.NOTE,
        "month": str(month),
        "role": rules.SELLER if standing.is_seller(licence) else rules.BUYER,
        "vat_percent": str(rate.percent),
        "reverse_charge": rate.reverse_charge,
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


def notes_to_issue(month: Month, restate: Licence | None = None) -> list[tuple[Licence, Json, Note | None]]:
    """Each licence whose note is missing or out of date, with the input of its new one and the note it replaces."""
    session = Session.objects.filter(month=month).exclude(run=None).first()
    if session is None:
        return []
    runs = {"annual": session.year.annual.run_id, "monthly": session.run_id}
    prices = {procedure: shared_run(pk).input["price"] for procedure, pk in runs.items() if pk}
    held = positions.by_licence(block for block in positions.blocks([month])[month] if block.quantity)
    issued = {note.licence: note for note in notes_in_force().filter(month=month)}
    licences = Licence.objects.filter(pk__in=[*held, *(each.pk for each in issued)]).select_related("company")
    rates = vat.on_energy({licence.company for licence in licences}, month.last_day)
    due, suspended = [], {"suspended_intervals": suspended_intervals(month)}
    for licence in licences:
        given = (
            _note_input(licence, month, held.get(licence.pk, []), prices, rates[licence.company]) | suspended
        )
        if (
            licence not in issued
            or licence == restate
            or issued[licence].document.content["body"]["input"] != given
        ):
            due.append((licence, given, issued.get(licence)))
    return due
