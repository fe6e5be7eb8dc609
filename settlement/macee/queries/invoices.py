"""What a month's notes call for in invoices, against what was invoiced (6.12)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from allocation import parameters
from allocation.models import TariffPayment
from opcom_portal.market.periods import ROMANIAN_MONTHS, Month
from opcom_portal.registry import vat
from opcom_portal.registry.models import Company, Licence
from settlement.macee.documents import NOTE_KIND
from settlement.macee.files import PROCEDURE_LABELS
from settlement.macee.queries import notes
from settlement.models import BilledMarket, Invoice, Note
from settlement.queries import books
from settlement.queries.books import Item
from settlement.rules.invoices import MWH, NOTHING, PIECE, Line, Totals

IN_MACEE = Q(market=BilledMarket.MACEE)
"""A filter for invoices, entries and open items."""

_Kind = Invoice.Kind


def macee_invoices() -> QuerySet[Invoice]:
    return Invoice.objects.filter(IN_MACEE, keeper=None)


def macee_items(only: Q, *, unsettled: bool = False) -> list[Item]:
    """The operator's items in MACEE, oldest first. `only` narrows the original invoices."""
    return books.items(None, IN_MACEE & only, unsettled=unsettled)


@dataclass(frozen=True)
class ExpectedInvoice:
    """What the operator should have charged a licence for one kind of thing in a month."""

    licence: Licence
    kind: str
    lines: list[Line]
    item: Item | None
    """What was invoiced for it so far."""

    @property
    def is_due(self) -> bool:
        return self.lines != (self.item.latest.charged if self.item else [])


def subject(month: Month, reason: str = "") -> str:
    """What an invoice for the month says that it is for, and why it corrects another if it does."""
    name = ROMANIAN_MONTHS[month.number - 1]
    delivery = (
        f"Mecanismul de Achiziție Centralizată de Energie Electrică, luna de livrare {name} {month.year}"
    )
    return f"{delivery}. Motivul corecției: {reason}" if reason else delivery


def energy_lines(note: Note) -> list[Line]:
    """An invoice's line for each session in which the note has a quantity."""
    body = NOTE_KIND.body_of(note.document)
    return [
        Line(
            name=f"Energie electrică MACEE: {PROCEDURE_LABELS[trade.procedure].lower()}",
            quantity=abs(figures.quantity),
            unit=MWH,
            price=trade.price,
            vat_percent=body.input.vat_percent,
            reverse_charge=body.input.reverse_charge,
        )
        for trade, figures in zip(body.input.rows, body.result.rows, strict=True)
        if figures.quantity
    ]


def _administration_settled_elsewhere(month: Month) -> set[int]:
    """Licences invoiced for it with another month of the year, or recorded as having paid it outside the portal."""
    tariffs = macee_invoices().filter(kind=_Kind.ADMINISTRATION, month__in=Month.all_of(month.year))
    sums = tariffs.exclude(month=month).order_by().values_list("licence", "month").annotate(Sum("total"))
    invoiced = {licence_id for licence_id, _month, total in sums if total}
    payments = TariffPayment.objects.filter(year__number=month.year)
    paid_outside = payments.exclude(reference__in=tariffs.filter(corrects=None).values("reference"))
    return invoiced | set(paid_outside.values_list("licence", flat=True))


def _lines_called_for(month: Month) -> Iterator[tuple[Licence, str, list[Line]]]:
    """Every invoice that the operator owes the month's licences: tariffs to all, and energy to buyers."""
    vat_percent = vat.RATE.on(month.last_day)
    tariff_per_mwh = parameters.SINGLE_BUYER_TARIFF.on(month.last_day)
    yearly_tariff = parameters.ADMINISTRATION_TARIFF.on(date(month.year, 1, 1))
    settled_elsewhere = _administration_settled_elsewhere(month)
    for note in notes.notes_in_force().filter(month=month):
        licence = note.licence
        quantity = abs(note.quantity)
        yield licence, _Kind.ENERGY, [] if licence.kind == Licence.Kind.PRODUCER else energy_lines(note)

        name = "Tarif pentru activitatea de achizitor unic MACEE"
        single_buyer = Line(name, quantity, MWH, tariff_per_mwh, vat_percent)
        yield licence, _Kind.SINGLE_BUYER, [single_buyer] if single_buyer.value else []

        name = f"Tarif de administrare MACEE {month.year}, licența {licence.kind}"
        administration = Line(name, Decimal(1), PIECE, yearly_tariff, vat_percent)
        is_owed = quantity and yearly_tariff and licence.pk not in settled_elsewhere
        yield licence, _Kind.ADMINISTRATION, [administration] if is_owed else []


def expected_invoices(month: Month) -> Iterator[ExpectedInvoice]:
    """One for each licence with a note and each kind of invoice, whether or not it is still to be issued."""
    items = macee_items(Q(month=month, receipt=None))
    issued = {(item.original.licence_id, item.original.kind): item for item in items}
    for licence, kind, lines in _lines_called_for(month):
        yield ExpectedInvoice(licence, kind, lines, issued.get((licence.pk, kind)))


def count_to_issue(month: Month) -> int:
    """How many `invoices_to_issue` gives, without reading the ledger."""
    issued = macee_invoices().filter(month=month, receipt=None).order_by("pk")
    charged = {
        (licence_id, kind): lines
        for licence_id, kind, lines in issued.values_list("licence", "kind", "lines")
    }
    return sum(
        lines != [Line.from_json(line) for line in charged.get((licence.pk, kind), ())]
        for licence, kind, lines in _lines_called_for(month)
    )


def invoices_to_issue(month: Month) -> list[ExpectedInvoice]:
    return [expected for expected in expected_invoices(month) if expected.is_due]


@dataclass(frozen=True)
class AwaitedInvoice:
    """What a producer has still to invoice: its note, less its earlier invoices."""

    note: Note
    totals: Totals
    item: Item | None


def awaited_from_sellers(
    only: Q | None = None, companies: QuerySet[Company] | None = None
) -> list[AwaitedInvoice]:
    """The producers' notes that are not fully invoiced.

    `only` narrows by month or licence, which notes and invoices both have.
    """
    only = only or Q()
    sellers_notes = notes.notes_in_force().filter(only, licence__kind=Licence.Kind.PRODUCER)
    if companies is not None:
        sellers_notes = sellers_notes.filter(licence__company__in=companies)
    received = macee_items(only & ~Q(receipt=None))
    invoiced = {(item.original.licence_id, item.original.month): item for item in received}
    awaited = []
    for note in sellers_notes.defer("document__content"):
        item = invoiced.get((note.licence_id, note.month))
        rest = Totals(note.quantity, note.value, note.vat) - (item.totals if item else NOTHING)
        if not NOTHING.matches(rest):
            awaited.append(AwaitedInvoice(note, rest, item))
    return awaited
