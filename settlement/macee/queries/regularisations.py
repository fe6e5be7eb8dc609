"""The tariffs that are withheld from sellers (6.10, 6.11), and where each regularisation stands (6.13)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Max, Q, QuerySet

from opcom_portal.market.periods import local_day
from opcom_portal.records.models import Document
from opcom_portal.registry.models import Company, Licence, User
from opcom_portal.registry.queries import narrowed, working_days
from settlement import parameters
from settlement.macee.queries.invoices import macee_items
from settlement.models import BilledMarket, Entry, Posting, Regularisation
from settlement.queries import books, payouts
from settlement.queries.books import ZERO, Item
from settlement.rules import payments


def regularisations(user: User) -> QuerySet[Regularisation]:
    return narrowed(
        Regularisation.objects.select_related("invoice__party", "request"), user, "invoice__party"
    )


def _is_sellers_tariff(item: Item) -> bool:
    licence = item.original.licence
    is_sellers = licence is not None and licence.kind == Licence.Kind.PRODUCER
    return item.market == BilledMarket.MACEE and item.is_tariff and is_sellers


def overdue_seller_tariffs(items: Iterable[Item], today: date) -> dict[Item, Decimal]:
    """What a company owes in MACEE tariffs as a seller. What it owes as a buyer is taken from its guarantee."""
    overdue = {item: item.overdue(today) for item in items if _is_sellers_tariff(item)}
    return {item: amount for item, amount in overdue.items() if amount}


@dataclass(frozen=True)
class RegularisationStatus:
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


def status_of(regularisation: Regularisation, today: date) -> RegularisationStatus:
    """What is left to set off today. The seller's older invoices take its older tariffs."""
    items = macee_items(Q(party=regularisation.invoice.party))
    unpaid = overdue_seller_tariffs(items, today)
    tariffs: dict[Item, Decimal] = {}
    for invoice, payable in payouts.payables(items, today).items():
        taken = payments.fill(payable.withheld, unpaid)
        unpaid = {tariff: owed - taken.get(tariff, ZERO) for tariff, owed in unpaid.items()}
        if invoice == regularisation.invoice:
            tariffs = taken
    item = next(item for item in items if item.original == regularisation.invoice)
    return RegularisationStatus(regularisation, item, tariffs)


def awaiting_seller(companies: QuerySet[Company], today: date) -> list[Regularisation]:
    """Those in which one of the companies has to choose a way, or to confirm the compensation."""
    unconfirmed = Regularisation.objects.filter(invoice__party__in=companies, confirmation="")
    return [
        regularisation
        for regularisation in unconfirmed.select_related("invoice__party", "request")
        if regularisation.way != Regularisation.Way.PAYMENTS and status_of(regularisation, today).offset
    ]


def compensation_postings(request: Document) -> QuerySet[Posting]:
    """What confirming the request booked. There are none if it was never confirmed."""
    of_seller = books.postings(None).filter(party=request.company_id)
    return of_seller.filter(entry__kind=Entry.Kind.COMPENSATION, entry__reference=request.number)


def confirmation_due(request: Document, today: date) -> date:
    """When the seller must have confirmed a compensation request."""
    return local_day(request.issued_at) + timedelta(days=parameters.COMPENSATION_DAYS.whole(today))


def rest_due(seller: Company, payout_day: date) -> date | None:
    """6.13.2 a.2: what was withheld is paid on the banking day after the seller's payment, if it has made one."""
    still_matched = Q(entry__bank_line__party=seller) | Q(entry__bank_line=None)
    seller_payments = books.postings(None).filter(still_matched, party=seller, entry__kind=Entry.Kind.PAYMENT)
    paid_on = seller_payments.aggregate(day=Max("entry__day"))["day"]
    return max(payout_day, working_days().add(paid_on, 1)) if paid_on else None
