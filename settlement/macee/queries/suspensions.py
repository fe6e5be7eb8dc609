"""What recording or withdrawing a suspension does to each month's energy and money (6.5)."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal

from allocation.models import Session
from opcom_portal.market.periods import Month
from settlement.macee.documents import NOTE_KIND
from settlement.macee.queries import notes
from settlement.macee.rules import NOTE_CALCULATION, IssuedNoteInput
from settlement.models import Note, Suspension
from settlement.queries.books import ZERO


@dataclass(frozen=True)
class MonthFigures:
    suspended_intervals: int
    quantity: Decimal
    """The MWh that buyers take."""
    from_buyers: Decimal
    to_sellers: Decimal
    """These two are with VAT."""


@dataclass(frozen=True)
class SuspensionEffect:
    month: Month
    before: MonthFigures
    after: MonthFigures

    @property
    def quantity_lost(self) -> Decimal:
        return self.before.quantity - self.after.quantity

    @property
    def value_lost(self) -> Decimal:
        return self.before.from_buyers - self.after.from_buyers


def _figures(
    month: Month, inputs: Collection[IssuedNoteInput], suspensions: Iterable[Suspension]
) -> MonthFigures:
    suspended = notes.intervals_covered(month, suspensions)
    results = [
        NOTE_CALCULATION.compute(note_input.model_copy(update={"suspended_intervals": suspended}))
        for note_input in inputs
    ]
    return MonthFigures(
        suspended_intervals=suspended,
        quantity=sum((-result.quantity for result in results if result.quantity < 0), Decimal("0.000")),
        from_buyers=sum((-result.total for result in results if result.quantity < 0), ZERO),
        to_sellers=sum((result.total for result in results if result.quantity > 0), ZERO),
    )


def _others(suspension: Suspension, month: Month) -> list[Suspension]:
    return [other for other in notes.suspensions_in(month).filter(withdrawn=False) if other != suspension]


def effects_of(suspension: Suspension) -> list[SuspensionEffect]:
    """Each of its months without it and with it, by the quantities allocated so far. It need not be stored."""
    effects = []
    for month in suspension.months:
        session = Session.objects.filter(month=month).first()
        inputs = list(notes.note_inputs(session).values()) if session else []
        others = _others(suspension, month)
        before = _figures(month, inputs, others)
        after = _figures(month, inputs, [*others, suspension])
        effects.append(SuspensionEffect(month, before, after))
    return effects


def notes_reduced_by(suspension: Suspension) -> list[Note]:
    """The notes in force that leave out intervals which no other suspension covers."""
    reduced = []
    for month in suspension.months:
        still_suspended = notes.intervals_covered(month, _others(suspension, month))
        for note in notes.notes_in_force().filter(month=month):
            if NOTE_KIND.body_of(note.document).input.suspended_intervals > still_suspended:
                reduced.append(note)
    return reduced
