"""What a month's notes call for in invoices, against what was invoiced (6.12)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from allocation import parameters as macee
from allocation.models import TariffPayment
from opcom_portal.market.periods import ROMANIAN_MONTHS, Month
from opcom_portal.registry import vat
from opcom_portal.registry.models import Company, Licence
from settlement.files.notes import PROCEDURE_LABELS
from settlement.models import Invoice, Note
from settlement.queries import books, notes
from settlement.queries.books import Item
from settlement.rules.invoices import MWH, NOTHING, PIECE, Line, Totals

_Kind = Invoice.Kind


@dataclass(frozen=True)
class Wanted:
    licence: Licence
    kind: str
    lines: list[Line]
    item: Item | None
    """What was invoiced for it so far."""

    @property
    def is_due(self) -> bool:
        return self.lines != (self.item.latest.charged if self.item else [])


def subject(month: Month) -> str:
    name = ROMANIAN_MONTHS[month.number - 1]
    return f"Mecanismul de Achiziție Centralizată de Energie Electrică, luna de livrare {name} {month.year}"


def energy_lines(note: Note) -> list[Line]:
    body = note.document.content["body"]
    given, percent = body["input"], Decimal(body["input"]["vat_percent"])
    return [
        Line(
            f"Energie electrică MACEE: {PROCEDURE_LABELS[row['procedure']].lower()}",
            quantity,
            MWH,
            Decimal(row["price"]),
            percent,
            given["reverse_charge"],
        )
        for row, result in zip(given["rows"], body["result"]["rows"], strict=True)
        if (quantity := abs(Decimal(result["quantity"])))
    ]


def _administration_settled_elsewhere(month: Month) -> set[int]:
    """Licences invoiced for it with another month of the year, or recorded as having paid it outside the portal."""
    tariffs = Invoice.objects.filter(
        keeper=None, kind=_Kind.ADMINISTRATION, month__in=Month.all_of(month.year)
    )
    sums = tariffs.exclude(month=month).order_by().values_list("licence", "month").annotate(Sum("total"))
    paid = TariffPayment.objects.filter(year__number=month.year)
    outside = paid.exclude(reference__in=tariffs.filter(corrects=None).values("reference"))
    return {pk for pk, _month, total in sums if total} | set(outside.values_list("licence", flat=True))


def _called_for(month: Month) -> Iterator[tuple[Licence, str, list[Line]]]:
    """Every invoice that the operator owes the month's licences: tariffs to all, and energy to buyers."""
    percent, tariff = vat.RATE.on(month.last_day), macee.SINGLE_BUYER_TARIFF.on(month.last_day)
    yearly, elsewhere = (
        macee.ADMINISTRATION_TARIFF.on(date(month.year, 1, 1)),
        _administration_settled_elsewhere(month),
    )
    for note in notes.notes_in_force().filter(month=month):
        licence, quantity = note.licence, abs(note.quantity)
        lines: dict[str, list[Line]] = {
            _Kind.ENERGY: [] if licence.kind == Licence.Kind.PRODUCER else energy_lines(note)
        }
        single_buyer = Line(
            "Tarif pentru activitatea de achizitor unic MACEE", quantity, MWH, tariff, percent
        )
        lines[_Kind.SINGLE_BUYER] = [single_buyer] if single_buyer.value else []
        administration = Line(
            f"Tarif de administrare MACEE {month.year}, licența {licence.kind}",
            Decimal(1),
            PIECE,
            yearly,
            percent,
        )
        lines[_Kind.ADMINISTRATION] = (
            [administration] if quantity and yearly and licence.pk not in elsewhere else []
        )
        yield from ((licence, kind, each) for kind, each in lines.items())


def wanted(month: Month) -> Iterator[Wanted]:
    issued = {
        (i.original.licence_id, i.original.kind): i for i in books.items(None, Q(month=month, receipt=None))
    }
    for licence, kind, lines in _called_for(month):
        yield Wanted(licence, kind, lines, issued.get((licence.pk, kind)))


def count_to_issue(month: Month) -> int:
    """How many `invoices_to_issue` gives, without reading the ledger."""
    issued = Invoice.objects.filter(keeper=None, month=month, receipt=None).order_by("pk")
    latest = {(pk, kind): lines for pk, kind, lines in issued.values_list("licence", "kind", "lines")}
    return sum(
        lines != [Line.from_json(line) for line in latest.get((licence.pk, kind), ())]
        for licence, kind, lines in _called_for(month)
    )


def invoices_to_issue(month: Month) -> list[Wanted]:
    return [each for each in wanted(month) if each.is_due]


@dataclass(frozen=True)
class Awaited:
    """What a producer has still to invoice: its note, less its earlier invoices."""

    note: Note
    totals: Totals
    item: Item | None


def awaited_from_sellers(only: Q | None = None, companies: QuerySet[Company] | None = None) -> list[Awaited]:
    """`only` narrows by month or licence, which notes and invoices both have."""
    sold = (
        notes.notes_in_force()
        .filter(only or Q(), licence__kind=Licence.Kind.PRODUCER)
        .defer("document__content")
    )
    received = books.items(None, (only or Q()) & ~Q(receipt=None))
    invoiced = {(item.original.licence_id, item.original.month): item for item in received}
    found = []
    for note in sold if companies is None else sold.filter(licence__company__in=companies):
        item = invoiced.get((note.licence_id, note.month))
        rest = Totals(note.quantity, note.value, note.vat) - (item.totals if item else NOTHING)
        if not NOTHING.matches(rest):
            found.append(Awaited(note, rest, item))
    return found
