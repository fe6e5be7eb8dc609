"""What should be paid out or executed now, and where a regularisation stands."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q

from auctions.pcsu.models import Auction
from opcom_portal.registry.models import Company, Market
from opcom_portal.registry.queries import working_days
from settlement.models import Execution, Invoice, OpenItem, PaymentOrder, Regularisation
from settlement.queries import books
from settlement.queries.books import ZERO, Item
from settlement.queries.claims import Claim, rests_by_month
from settlement.rules import payments
from settlement.rules.invoices import Totals

_Kind = PaymentOrder.Kind
_Rests = Callable[[Invoice], Totals | None]
_OF_BUYERS = ~Q(licence__kind="P") & books.MACEE
_MADE = (PaymentOrder.State.RELEASED, PaymentOrder.State.PAID, PaymentOrder.State.WITHHELD)


def overdue_tariffs(own: list[Item], today: date) -> dict[Item, Decimal]:
    """As a seller. What a company owes as a buyer is taken from its guarantee instead."""
    sellers = (i for i in own if i.is_tariff and i.original.licence and i.original.licence.kind == "P")
    return {item: amount for item in sellers if (amount := item.overdue(today))}


def _rest_of(invoice: Invoice) -> Totals | None:
    rest = Claim.of(invoice).rest()
    return rest[0] if rest else None


def _payable(item: Item, rest_of: _Rests) -> Decimal:
    """8.2, 11.2: never more than the note, although the seller has not yet corrected its invoice."""
    if item.is_penalty:  # passed on as far as it is collected, and while its auction stands
        charges = books.items(
            None, Q(penalty__transfer=item.original, penalty__contract__auction__state=Auction.State.CLOSED)
        )
        return item.open - charges[0].open if charges else ZERO
    rest = rest_of(item.original)
    return item.open + min(ZERO, rest.total if rest else ZERO)


def withheld(
    own: list[Item], today: date, rest_of: _Rests = _rest_of
) -> dict[Invoice, tuple[Decimal, Decimal]]:
    """For each of a party's unpaid invoices to the keeper: what is payable on it, and what of that is kept back."""
    unpaid = (item for item in own if item.original.is_received and item.open > 0)
    payables = {item.original: owed for item in unpaid if (owed := _payable(item, rest_of)) > 0}
    for_energy = {invoice: owed for invoice, owed in payables.items() if invoice.kind != Invoice.Kind.PENALTY}
    kept = payments.withhold(for_energy, sum(overdue_tariffs(own, today).values(), ZERO))
    return {invoice: (owed, kept.get(invoice, ZERO)) for invoice, owed in payables.items()}


def proposed_orders(keeper: Company | None, today: date, *, with_refunds: bool) -> Iterator[PaymentOrder]:
    """Unsaved. An invoice's first order is made even if all of it is withheld, so that it can be regularised."""
    earlier = PaymentOrder.objects.filter(batch__keeper=keeper, state__in=_MADE)
    owed_by_keeper = Invoice.objects.filter(pk__in=OpenItem.objects.values("pk"), receipt__isnull=False)
    ordered = set(earlier.filter(invoice__in=owed_by_keeper).values_list("invoice", flat=True))
    unsettled = books.items(
        keeper, None if with_refunds else Q(party__in=owed_by_keeper.values("party")), unsettled=True
    )
    rest_of = rests_by_month(keeper)
    for party, own in books.by_party(unsettled).items():
        for invoice, (owed, kept) in withheld(own, today, rest_of).items():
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
    debtors = {item.original.party_id for item in unsettled if item.balance > 0}
    credits = books.credits(keeper) if with_refunds else {}
    for party in Company.objects.filter(
        pk__in=[pk for pk, credit in credits.items() if credit > 0 and pk not in debtors]
    ):
        yield PaymentOrder(
            party=party, kind=_Kind.REFUND, iban=party.iban, amount=credits[party.pk], withheld=ZERO
        )


def terms(orders: list[PaymentOrder]) -> set[tuple[object, ...]]:
    return {(each.party_id, each.invoice_id, each.iban, each.amount, each.withheld) for each in orders}


def being_executed() -> dict[int, Decimal]:
    """What banks were asked for and have not yet paid, by invoice."""
    asked: dict[int, Decimal] = {}
    for each in Execution.objects.filter(line=None, withdrawn=False).select_related("document"):
        for row in each.document.content["body"]["invoices"]:
            asked[row["id"]] = asked.get(row["id"], ZERO) + Decimal(row["amount"])
    return asked


def executable_among(issued: list[Item], today: date) -> dict[Company, dict[Item, Decimal]]:
    """6.6-6.8: buyers' invoices from the banking day after they were due, less what a bank was already asked for."""
    last_banking_day, found = working_days().add(today + timedelta(days=1), -1), {}
    asked = being_executed()
    for party, own in books.by_party(issued).items():
        late = {item: item.overdue(last_banking_day) - asked.get(item.original.pk, ZERO) for item in own}
        if late := {item: amount for item, amount in late.items() if amount > 0}:
            found[party] = late
    return found


def executable(today: date, only: Q | None = None) -> dict[Company, dict[Item, Decimal]]:
    issued = books.items(None, (only or Q()) & Q(receipt=None) & _OF_BUYERS, unsettled=True)
    return executable_among(issued, today)


def uncovered_debt(company: Company, day: date) -> Decimal:
    """What a buyer has been invoiced and not paid, beyond what its guarantees could pay."""
    invoiced = books.items(None, Q(party=company, receipt=None) & _OF_BUYERS, unsettled=True)
    asked = Execution.objects.filter(
        guarantee__company=company, guarantee__market=Market.MACEE, line=None, withdrawn=False
    )
    held = sum(each.available_on(day) for each in company.guarantees.filter(market=Market.MACEE))
    return max(ZERO, sum((item.open for item in invoiced), ZERO) - sum(each.amount for each in asked) - held)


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
    unpaid = overdue_tariffs(own, today)
    tariffs: dict[Item, Decimal] = {}
    for each, (_owed, amount) in kept.items():  # older invoices take the older tariffs
        taken = payments.fill(amount, unpaid)
        unpaid = {item: owed - taken.get(item, ZERO) for item, owed in unpaid.items()}
        tariffs = taken if each == invoice else tariffs
    return Standing(regularisation, next(item for item in own if item.original == invoice), tariffs)
