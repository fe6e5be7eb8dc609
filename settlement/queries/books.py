"""What the ledger says: open invoices, parties' credit, ageing, and the account against the bank."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery, Sum

from opcom_portal.caching.answers import remembered
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, Party
from settlement.models import Account, Invoice, OpenItem, Posting, Regularisation
from settlement.queries import voided
from settlement.rules.invoices import NOTHING, Totals

ZERO = Decimal("0.00")
AGE_LIMITS = (0, 30, 60, 90)
"""Days past the due date. Each closes one column of the ageing, and a last column holds what is older."""


@dataclass(eq=False)
class Item:
    """An original invoice with its corrections, and where it stands."""

    invoices: list[Invoice]
    balance: Decimal
    """What the party owes on it. Negative if it is owed."""
    is_void: bool = False
    """A received invoice that was reversed. It only holds what was paid on it, until the right one comes."""

    @property
    def original(self) -> Invoice:
        return self.invoices[0]

    @property
    def latest(self) -> Invoice:
        return self.invoices[-1]

    @property
    def market(self) -> str:
        return self.original.market

    @property
    def totals(self) -> Totals:
        if self.is_void:
            return NOTHING
        return Totals(
            quantity=sum((invoice.quantity for invoice in self.invoices), ZERO),
            net=sum((invoice.net for invoice in self.invoices), ZERO),
            vat=sum((invoice.vat for invoice in self.invoices), ZERO),
        )

    @property
    def open(self) -> Decimal:
        """What is still to be paid by whoever was invoiced."""
        return -self.balance if self.original.is_received else self.balance

    @property
    def settled(self) -> Decimal:
        return self.totals.total - self.open

    def _due_by(self, day: date) -> Decimal:
        """What is open less the corrections that fall due later. Payments go to the oldest part first."""
        later = (invoice.total for invoice in self.invoices if invoice.due > day and invoice.total > 0)
        return max(ZERO, self.open - sum(later, ZERO))

    @property
    def due(self) -> date:
        """When its oldest unpaid part is due."""
        days = sorted(
            invoice.due for invoice in self.invoices if invoice is self.original or invoice.total > 0
        )
        return next((day for day in days if self._due_by(day)), days[-1])

    @property
    def is_tariff(self) -> bool:
        return self.original.kind in Invoice.TARIFFS

    @property
    def is_penalty(self) -> bool:
        """Its money goes on to another party, so it is never paid from money that was meant for something else."""
        return self.original.kind == Invoice.Kind.PENALTY

    def overdue(self, today: date) -> Decimal:
        return self._due_by(today - timedelta(days=1))


def holder(keeper: Company | None) -> Party:
    """Who holds the bank account of these books: the BRP, or the operator."""
    return keeper or registry.operator()


def postings(keeper: Company | None) -> QuerySet[Posting]:
    return Posting.objects.filter(entry__keeper=keeper)


def balance_of() -> Subquery:
    """An annotation for invoices: the sum of each one's postings."""
    of_invoice = Posting.objects.filter(invoice=OuterRef("pk")).order_by().values("invoice")
    return Subquery(of_invoice.annotate(balance=Sum("amount")).values("balance"))


def items(keeper: Company | None, only: Q | None = None, *, unsettled: bool = False) -> list[Item]:
    """The keeper's items in every market, oldest first. `only` narrows the original invoices.

    A reversed invoice is left out, unless a payment or a regularisation still hangs on it.
    """
    originals = Invoice.objects.filter(only or Q(), keeper=keeper, corrects=None)
    if unsettled:
        originals = originals.filter(pk__in=OpenItem.objects.values("pk"))
    rows = originals.annotate(
        balance=balance_of(),
        is_void=Exists(voided.invoice_ids().filter(row_id=OuterRef("pk"))),
        is_regularised=Exists(Regularisation.objects.filter(invoice=OuterRef("pk"))),
    )
    by_original = {}
    for original in rows.select_related("party", "licence").order_by("due", "pk"):
        if not original.is_void or original.balance or original.is_regularised:
            by_original[original.pk] = Item([original], original.balance or ZERO, original.is_void)
    corrections = Invoice.objects.filter(corrects__in=originals.values("pk"))
    for correction in corrections.exclude(pk__in=voided.invoice_ids()).order_by("pk"):
        if correction.corrects_id in by_original:
            by_original[correction.corrects_id].invoices.append(correction)
    return list(by_original.values())


def item_of(invoice: Invoice) -> Item | None:
    """The item that an original or a correction belongs to. None for a reversed invoice that holds nothing."""
    return next(iter(items(invoice.keeper, Q(pk=invoice.corrects_id or invoice.pk))), None)


def by_party(some: list[Item]) -> dict[Company, list[Item]]:
    grouped = defaultdict(list)
    for item in some:
        grouped[item.original.party].append(item)
    return dict(grouped)


def by_market(ungrouped: Iterable[Item]) -> dict[str, list[Item]]:
    grouped = defaultdict(list)
    for item in ungrouped:
        grouped[item.market].append(item)
    return dict(grouped)


def credits(keeper: Company | None, among: QuerySet[Company] | None = None) -> dict[int, Decimal]:
    """Money from a party that no invoice has taken, by company id."""
    on_credit = Posting.objects.filter(party__isnull=False, invoice=None).values("pk")
    of_parties = postings(keeper).filter(Q() if among is None else Q(party__in=among), pk__in=on_credit)
    rows = of_parties.values_list("party").annotate(Sum("amount"))
    return {party: -balance for party, balance in rows.order_by() if balance}


def with_anything_open(keeper: Company | None) -> Q:
    """A filter for the companies that have an unsettled invoice or a credit in the keeper's books."""
    unsettled = Invoice.objects.filter(pk__in=OpenItem.objects.values("pk"), keeper=keeper)
    return Q(pk__in=unsettled.values("party")) | Q(pk__in=credits(keeper))


@dataclass(frozen=True)
class AgedAccount:
    company: Company
    ages: list[Decimal]
    """What it owes, in the columns of `AGE_LIMITS`."""
    owed: Decimal
    """What it is owed."""

    @property
    def balance(self) -> Decimal:
        return sum(self.ages, ZERO) - self.owed


def aged_accounts(keeper: Company | None, companies: QuerySet[Company], today: date) -> list[AgedAccount]:
    """The account of each of the companies that has anything open."""
    items_by_party = by_party(items(keeper, Q(party__in=companies), unsettled=True))
    credit_by_party = credits(keeper, companies)
    accounts = []
    for company in companies:
        open_items = items_by_party.get(company, [])
        ages = [ZERO] * (len(AGE_LIMITS) + 1)
        for item in open_items:
            days_late = (today - item.due).days
            column = sum(days_late > limit for limit in AGE_LIMITS)
            ages[column] += max(ZERO, item.balance)
        credit = credit_by_party.get(company.pk, ZERO)
        ages[0] += max(ZERO, -credit)  # a debt that names no invoice has no due date
        owed = max(ZERO, credit) - sum(min(ZERO, item.balance) for item in open_items)
        if open_items or credit:
            accounts.append(AgedAccount(company, ages, owed))
    return accounts


def balances(keeper: Company | None) -> dict[Account, Decimal]:
    sums = dict(postings(keeper).values_list("account").annotate(Sum("amount")).order_by())
    return {account: sums.get(account.value, ZERO) for account in Account}


@dataclass(frozen=True)
class Reconciliation:
    day: date
    opening: Decimal
    """The bank's balance before the first statement that gives one."""
    ledger: Decimal
    bank: Decimal
    latest: Decimal
    """The ledger's balance with the movements since, which no closing balance vouches for."""

    @property
    def difference(self) -> Decimal:
        return self.bank - self.ledger


def reconciliation(keeper: Company | None) -> Reconciliation | None:
    """The ledger against the bank, on the day of the latest statement with a closing balance.

    A difference means that a statement is missing. Gives None until a statement has stated its balances.
    """
    statements = voided.statements_in_force(keeper)
    first = statements.exclude(opening=None).order_by("first_day", "pk").first()
    last = statements.exclude(closing=None).first()
    if first is None or last is None or first.opening is None or last.closing is None:
        return None
    movements = postings(keeper).filter(account=Account.BANK, entry__day__gte=first.first_day)
    moved = movements.aggregate(
        by_then=Sum("amount", filter=Q(entry__day__lte=last.last_day)), in_all=Sum("amount")
    )
    return Reconciliation(
        day=last.last_day,
        opening=first.opening,
        ledger=first.opening + (moved["by_then"] or ZERO),
        bank=last.closing,
        latest=first.opening + (moved["in_all"] or ZERO),
    )


@remembered
def bank_position(keeper_id: int | None) -> tuple[dict[Account, Decimal], Reconciliation | None]:
    """The keeper's `balances` and its `reconciliation`, for pages."""
    keeper = Company.objects.get(pk=keeper_id) if keeper_id else None
    return balances(keeper), reconciliation(keeper)
