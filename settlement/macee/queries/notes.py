"""Settlement notes: those in force, and those that a month still needs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TypedDict, cast

from django.db.models import Q, QuerySet, Sum

from allocation.models import Session
from allocation.queries import positions, standing
from allocation.runs import ANNUAL_RUN, MONTHLY_RUN
from opcom_portal.market.periods import INTERVAL, Month, start_of
from opcom_portal.records.queries import shared_run
from opcom_portal.registry import vat
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import narrowed
from settlement.macee import rules
from settlement.macee.documents import NOTE_KIND
from settlement.macee.rules import IssuedNoteInput, Procedure, Trade
from settlement.models import Note, Suspension


def notes_in_force() -> QuerySet[Note]:
    return Note.objects.filter(document__replacement=None).select_related("licence__company", "document")


def notes(user: User) -> QuerySet[Note]:
    return narrowed(notes_in_force(), user, "licence__company")


def public_sessions() -> QuerySet[Session]:
    """The sessions of the calendar, which everyone may see."""
    return Session.objects.all()


def suspensions(user: User) -> QuerySet[Suspension]:
    """Withdrawn ones included. Only staff and ANRE see the list."""
    return Suspension.objects.all() if user.oversees else Suspension.objects.none()


class SideTotals(TypedDict):
    """The sums of a month's notes. Those of a side without notes are None."""

    sold_quantity: Decimal | None
    sold_value: Decimal | None
    sold_vat: Decimal | None
    sold_total: Decimal | None
    bought_quantity: Decimal | None
    bought_value: Decimal | None
    bought_vat: Decimal | None
    bought_total: Decimal | None


def side_totals(month: Month) -> SideTotals:
    sides = {"sold": Q(quantity__gt=0), "bought": Q(quantity__lt=0)}
    sums = {
        f"{side}_{figure}": Sum(figure, filter=on_side)
        for side, on_side in sides.items()
        for figure in ("quantity", "value", "vat", "total")
    }
    return cast(SideTotals, notes_in_force().filter(month=month).aggregate(**sums))


def suspensions_in(month: Month) -> QuerySet[Suspension]:
    """Those that touch the month, withdrawn ones included."""
    return Suspension.objects.filter(start__lt=start_of(month.end), end__gt=start_of(month.first_day))


def suspended_intervals(month: Month) -> int:
    """How many of the month's intervals are suspended (6.5)."""
    return intervals_covered(month, suspensions_in(month).filter(withdrawn=False))


def intervals_covered(month: Month, by: Iterable[Suspension]) -> int:
    """Intervals in more than one suspension count once."""
    start = start_of(month.first_day)
    end = start_of(month.end)
    suspended: set[int] = set()
    for suspension in by:
        first = (max(suspension.start, start) - start) // INTERVAL
        after_last = (min(suspension.end, end) - start) // INTERVAL
        suspended.update(range(first, after_last))
    return len(suspended)


@dataclass(frozen=True)
class PendingNote:
    licence: Licence
    input: IssuedNoteInput
    replaces: Note | None


def _prices(session: Session) -> dict[Procedure, Decimal]:
    """Those of the year's annual session and of this monthly one, as they were published."""
    prices: dict[Procedure, Decimal] = {}
    annual_run_id = session.year.annual.run_id
    if annual_run_id:
        prices["annual"] = ANNUAL_RUN.input_of(shared_run(annual_run_id)).price
    if session.run_id:
        prices["monthly"] = MONTHLY_RUN.input_of(shared_run(session.run_id)).price
    return prices


def _trades(blocks: list[positions.Block], prices: Mapping[Procedure, Decimal]) -> tuple[Trade, ...]:
    return tuple(
        Trade(procedure=procedure, quantity=positions.total_quantity(blocks, procedure), price=price)
        for procedure, price in prices.items()
    )


def note_inputs(session: Session, also: Iterable[int] = ()) -> dict[Licence, IssuedNoteInput]:
    """What a monthly session's notes would hold today, for the licences with a quantity and the ids in `also`."""
    month = session.month
    assert month is not None
    prices = _prices(session)
    blocks = positions.group_by_licence(block for block in positions.blocks([month])[month] if block.quantity)
    licences = Licence.objects.filter(pk__in=[*blocks, *also]).select_related("company")
    rates = vat.on_energy({licence.company for licence in licences}, month.last_day)
    suspended = suspended_intervals(month)
    return {
        licence: IssuedNoteInput(
            month=month,
            role=rules.SELLER if standing.is_seller(licence) else rules.BUYER,
            vat_percent=rates[licence.company].percent,
            reverse_charge=rates[licence.company].reverse_charge,
            rows=_trades(blocks.get(licence.pk, []), prices),
            suspended_intervals=suspended,
        )
        for licence in licences
    }


def published_session(month: Month) -> Session | None:
    """None until the month's session is published, and again while it is reopened."""
    return Session.objects.filter(month=month).exclude(run=None).first()


def pending_notes(month: Month, restate: Licence | None = None) -> list[PendingNote]:
    """The notes that are missing or out of date, and the note of `restate` in any case.

    There are none until the month's session is published.
    """
    session = published_session(month)
    if session is None:
        return []
    issued = {note.licence_id: note for note in notes_in_force().filter(month=month)}
    pending = []
    for licence, note_input in note_inputs(session, issued).items():
        note = issued.get(licence.pk)
        if note is None or licence == restate or NOTE_KIND.body_of(note.document).input != note_input:
            pending.append(PendingNote(licence, note_input, note))
    return pending
