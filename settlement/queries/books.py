"""What the ledger says: open invoices, parties' credit, ageing, and the account against the bank."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.utils.translation import gettext as _

from opcom_portal.caching.answers import remembered
from opcom_portal.market.typed_records import Json
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import Company, Party
from settlement.models import Account, BankStatement, Invoice, OpenItem, Posting
from settlement.rules.invoices import Totals

ZERO = Decimal("0.00")
MACEE = ~Q(kind=Invoice.Kind.PENALTY)
"""Among the operator's invoices."""
_AGES = (0, 30, 60, 90)


@dataclass(eq=False)
class Item:
    """An original invoice with its corrections, and where it stands."""

    invoices: list[Invoice]
    balance: Decimal
    """What the party owes on it. Negative if it is owed."""

    @property
    def original(self) -> Invoice:
        return self.invoices[0]

    @property
    def latest(self) -> Invoice:
        return self.invoices[-1]

    @property
    def totals(self) -> Totals:
        quantity, net, vat = (
            sum((getattr(each, name) for each in self.invoices), ZERO) for name in ("quantity", "net", "vat")
        )
        return Totals(quantity, net, vat)

    @property
    def open(self) -> Decimal:
        """What is still to be paid by whoever was invoiced."""
        return -self.balance if self.original.is_received else self.balance

    @property
    def settled(self) -> Decimal:
        return self.totals.total - self.open

    def _due_by(self, day: date) -> Decimal:
        """What is open less the corrections that fall due later. Payments go to the oldest part first."""
        later = (each.total for each in self.invoices if each.due > day and each.total > 0)
        return max(ZERO, self.open - sum(later, ZERO))

    @property
    def due(self) -> date:
        """When its oldest unpaid part is due."""
        days = sorted(each.due for each in self.invoices if each is self.original or each.total > 0)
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
    return keeper or registry.operator()


def postings(keeper: Company | None) -> QuerySet[Posting]:
    return Posting.objects.filter(entry__keeper=keeper)


def balance_of() -> Subquery:
    """For annotating invoices with the sum of their postings."""
    own = Posting.objects.filter(invoice=OuterRef("pk")).order_by().values("invoice")
    return Subquery(own.annotate(balance=Sum("amount")).values("balance"))


def items(keeper: Company | None, only: Q | None = None, *, unsettled: bool = False) -> list[Item]:
    """Oldest first. `only` narrows the original invoices."""
    originals = Invoice.objects.filter(only or Q(), keeper=keeper, corrects=None)
    if unsettled:
        originals = originals.filter(pk__in=OpenItem.objects.values("pk"))
    rows = originals.annotate(balance=balance_of()).select_related("party", "licence").order_by("due", "pk")
    found = {each.pk: Item([each], each.balance or ZERO) for each in rows}
    for correction in Invoice.objects.filter(corrects__in=originals.values("pk")).order_by("pk"):
        if correction.corrects_id in found:
            found[correction.corrects_id].invoices.append(correction)
    return list(found.values())


def by_party(some: list[Item]) -> dict[Company, list[Item]]:
    grouped = defaultdict(list)
    for item in some:
        grouped[item.original.party].append(item)
    return dict(grouped)


def credits(keeper: Company | None, among: QuerySet[Company] | None = None) -> dict[int, Decimal]:
    """Money from a party that no invoice has taken, by company id."""
    held = Posting.objects.filter(party__isnull=False, invoice=None).values("pk")
    own = postings(keeper).filter(Q() if among is None else Q(party__in=among), pk__in=held)
    rows = own.values_list("party").annotate(Sum("amount"))
    return {party: -balance for party, balance in rows.order_by() if balance}


def age_labels() -> list[str]:
    return [
        _("Not yet due"),
        *(_("%(first)s–%(last)s days") % {"first": a + 1, "last": b} for a, b in pairwise(_AGES)),
        _("Older"),
    ]


def with_anything_open(keeper: Company | None) -> Q:
    """Among companies."""
    unsettled = Invoice.objects.filter(pk__in=OpenItem.objects.values("pk"), keeper=keeper)
    return Q(pk__in=unsettled.values("party")) | Q(pk__in=credits(keeper))


def ageing(keeper: Company | None, companies: QuerySet[Company], today: date) -> list[Json]:
    """For each company with anything open: what it owes by age, what it is owed, and the balance."""
    held, credit = by_party(items(keeper, Q(party__in=companies), unsettled=True)), credits(keeper, companies)
    rows = []
    for company in companies:
        ages, own = [ZERO] * (len(_AGES) + 1), held.get(company, [])
        for item in own:
            ages[sum((today - item.due).days > age for age in _AGES)] += max(ZERO, item.balance)
        owed = credit.get(company.pk, ZERO) - sum(min(ZERO, item.balance) for item in own)
        if own or owed:
            rows.append({"company": company, "ages": ages, "owed": owed, "balance": sum(ages) - owed})
    return rows


def balances(keeper: Company | None) -> dict[Account, Decimal]:
    found = dict(postings(keeper).values_list("account").annotate(Sum("amount")).order_by())
    return {account: found.get(account.value, ZERO) for account in Account}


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
    """On the day of the latest statement with a closing balance. A difference means a statement is missing."""
    statements = BankStatement.objects.filter(keeper=keeper)
    first, last = (
        statements.exclude(opening=None).order_by("first_day", "pk").first(),
        statements.exclude(closing=None).first(),
    )
    if first is None or last is None or first.opening is None or last.closing is None:
        return None
    moved = postings(keeper).filter(account=Account.BANK, entry__day__gte=first.first_day)
    sums = moved.aggregate(then=Sum("amount", filter=Q(entry__day__lte=last.last_day)), now=Sum("amount"))
    then, now = (first.opening + (sums[name] or ZERO) for name in ("then", "now"))
    return Reconciliation(last.last_day, first.opening, then, last.closing, now)


@remembered
def bank_position(keeper_id: int | None) -> tuple[dict[Account, Decimal], Reconciliation | None]:
    keeper = Company.objects.get(pk=keeper_id) if keeper_id else None
    return balances(keeper), reconciliation(keeper)
