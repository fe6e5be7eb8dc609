"""What should be paid out or executed now, and where a regularisation stands."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q

from opcom_portal.registry.models import Company
from opcom_portal.registry.queries import working_days
from settlement.models import Execution, Invoice, PaymentOrder, Regularisation
from settlement.queries import books
from settlement.queries.books import ZERO, Item
from settlement.rules import payments

_Kind = PaymentOrder.Kind
_MADE = (PaymentOrder.State.RELEASED, PaymentOrder.State.PAID, PaymentOrder.State.WITHHELD)


def overdue_tariffs(own: list[Item], today: date) -> list[Item]:
    return [item for item in own if item.is_tariff and item.is_overdue(today)]


def withheld(own: list[Item], today: date) -> dict[Invoice, tuple[Decimal, Decimal]]:
    """For each of a party's unpaid invoices to the keeper: what is open on it, and what of that is kept back."""
    payables = {item.original: item.open for item in own if item.original.is_received and item.open > 0}
    kept = payments.withhold(payables, sum((item.open for item in overdue_tariffs(own, today)), ZERO))
    return {invoice: (owed, kept[invoice]) for invoice, owed in payables.items()}


def proposed_orders(keeper: Company | None, today: date, *, with_refunds: bool) -> Iterator[PaymentOrder]:
    """Unsaved. An invoice's first order is made even if all of it is withheld, so that it can be regularised."""
    earlier = PaymentOrder.objects.filter(batch__keeper=keeper, state__in=_MADE)
    ordered = set(earlier.values_list("invoice", flat=True))
    for party, own in books.by_party(books.items(keeper, unsettled=True)).items():
        for invoice, (owed, kept) in withheld(own, today).items():
            if owed > kept or invoice.pk not in ordered:
                kind = _Kind.REGULARISATION if invoice.pk in ordered else _Kind.INVOICE
                yield PaymentOrder(
                    party=party,
                    invoice=invoice,
                    kind=kind,
                    iban=party.iban,
                    amount=owed - kept,
                    withheld=kept,
                )
    credits = books.credits(keeper) if with_refunds else {}
    for party in Company.objects.filter(pk__in=[pk for pk, credit in credits.items() if credit > 0]):
        yield PaymentOrder(
            party=party, kind=_Kind.REFUND, iban=party.iban, amount=credits[party.pk], withheld=ZERO
        )


def terms(orders: list[PaymentOrder]) -> set[tuple[object, ...]]:
    return {(each.party_id, each.invoice_id, each.iban, each.amount, each.withheld) for each in orders}


def executable(today: date, only: Q | None = None) -> dict[Company, dict[Item, Decimal]]:
    """6.6-6.8: buyers' invoices from the banking day after they were due, less what a bank was already asked for."""
    banking, found = working_days(), {}
    pending = list(Execution.objects.filter(line=None).select_related("document"))
    asked: dict[int, Decimal] = {}
    for row in (row for each in pending for row in each.document.content["body"]["invoices"]):
        asked[row["id"]] = asked.get(row["id"], ZERO) + Decimal(row["amount"])
    issued = books.items(None, (only or Q()) & Q(receipt=None) & ~Q(licence__kind="P"), unsettled=True)
    for party, own in books.by_party(issued).items():
        late = {
            item: item.open - asked.get(item.original.pk, ZERO)
            for item in own
            if today >= banking.add(item.due, 1)
        }
        if late := {item: amount for item, amount in late.items() if amount > 0}:
            found[party] = late
    return found


@dataclass(frozen=True)
class Standing:
    regularisation: Regularisation
    invoice: Item
    tariffs: dict[Item, Decimal]
    """The unpaid tariffs that the rest of the invoice can be set against, and for how much."""

    @property
    def is_done(self) -> bool:
        return self.invoice.open <= 0

    @property
    def offset(self) -> Decimal:
        return sum(self.tariffs.values(), ZERO)


def standing(regularisation: Regularisation, today: date) -> Standing:
    invoice = regularisation.invoice
    own = books.items(invoice.keeper, Q(party=invoice.party))
    kept = withheld(own, today)
    unpaid = {item: item.open for item in overdue_tariffs(own, today)}
    tariffs: dict[Item, Decimal] = {}
    for each, (_owed, amount) in kept.items():  # older invoices take the older tariffs
        taken = payments.fill(amount, unpaid)
        unpaid = {item: owed - taken.get(item, ZERO) for item, owed in unpaid.items()}
        tariffs = taken if each == invoice else tariffs
    return Standing(regularisation, next(item for item in own if item.original == invoice), tariffs)
