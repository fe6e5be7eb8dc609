"""Posting to the ledger. Every change to one keeper's books first takes its lock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q, Sum

from opcom_portal.market.periods import local_day
from opcom_portal.records.operations import locks
from opcom_portal.registry.access import require_brp
from opcom_portal.registry.models import Company, User
from settlement.billing import billing_of
from settlement.models import NO_MARKET, Account, BankLine, Entry, Invoice, OpenItem, PaymentOrder, Posting
from settlement.queries import books, voided
from settlement.queries.books import Item
from settlement.rules import payments


class Unbalanced(Exception):
    """Code tried to post an entry whose debits and credits differ."""


@dataclass(frozen=True)
class NewEntry:
    kind: Entry.Kind
    reference: object
    day: date
    postings: Sequence[Posting]
    bank_line: BankLine | None = None


def on(account: Account, amount: Decimal) -> Posting:
    """A posting on an account that is not a party's. A debit is positive."""
    return Posting(account=account, amount=amount)


def on_invoice(invoice: Invoice, amount: Decimal) -> Posting:
    """A posting that changes what the party owes on the invoice, or on the original that it corrects."""
    return Posting(
        account=Account.PARTIES,
        party_id=invoice.party_id,
        invoice_id=invoice.corrects_id or invoice.pk,
        amount=amount,
    )


def on_credit(party_id: int, amount: Decimal) -> Posting:
    """A posting on a party's account that names no invoice. A negative one gives the party credit."""
    return Posting(account=Account.PARTIES, party_id=party_id, amount=amount)


def on_order(order: PaymentOrder, amount: Decimal) -> Posting:
    """A posting on what the order pays: its invoice, or the credit that it refunds."""
    return on_invoice(order.invoice, amount) if order.invoice else on_credit(order.party_id, amount)


def opposite(postings: Iterable[Posting]) -> list[Posting]:
    """The postings that undo these."""
    return [
        Posting(
            account=posting.account,
            party_id=posting.party_id,
            invoice_id=posting.invoice_id,
            amount=-posting.amount,
        )
        for posting in postings
    ]


def lock_books(keeper: Company | None) -> None:
    locks.lock_name(f"books-{keeper.pk if keeper else 'operator'}")


def open_books(keeper: Company | None, actor: User) -> None:
    """Locks the books for an operation that only the keeper's own staff may do."""
    require_brp(actor, keeper)
    lock_books(keeper)


def _market_of(draft: NewEntry, markets: Mapping[int, str]) -> str:
    named = {
        markets[posting.invoice_id] for posting in draft.postings if posting.invoice_id and posting.amount
    }
    return named.pop() if len(named) == 1 else NO_MARKET


def _mark_open_items(markets: Mapping[int, str]) -> None:
    """Brings the marks of these invoices up to date with their postings."""
    postings = Posting.objects.filter(invoice__in=markets)
    balances = postings.values_list("invoice").annotate(Sum("amount")).order_by()
    OpenItem.objects.filter(pk__in=markets).delete()
    OpenItem.objects.bulk_create(OpenItem(pk=pk, market=markets[pk]) for pk, balance in balances if balance)


def _tell_billings(postings: Iterable[Posting], markets: Mapping[int, str]) -> None:
    days_by_market: dict[str, dict[int, date]] = defaultdict(dict)
    for posting in postings:
        if posting.invoice_id:
            days_by_market[markets[posting.invoice_id]][posting.invoice_id] = posting.entry.day
    for market, days in days_by_market.items():
        billing_of(market).after_posting(days)


def post(keeper: Company | None, drafts: Iterable[NewEntry], *, actor: User, now: datetime) -> None:
    """Stores the entries that move money, each in the market of its invoices. Raises if one does not balance.

    Each stored posting is then linked to its entry.
    """
    moving = [draft for draft in drafts if any(posting.amount for posting in draft.postings)]
    for draft in moving:
        if sum(posting.amount for posting in draft.postings):
            raise Unbalanced(draft)
    postings = [posting for draft in moving for posting in draft.postings if posting.amount]
    invoices = Invoice.objects.filter(
        pk__in={posting.invoice_id for posting in postings if posting.invoice_id}
    )
    markets = dict(invoices.order_by().values_list("pk", "market"))
    entries = Entry.objects.bulk_create(
        Entry(
            keeper=keeper,
            market=_market_of(draft, markets),
            day=draft.day,
            kind=draft.kind,
            reference=str(draft.reference)[:200],
            bank_line=draft.bank_line,
            made_by=actor,
            made_at=now,
        )
        for draft in moving
    )
    for entry, draft in zip(entries, moving, strict=True):
        for posting in draft.postings:
            posting.entry = entry
    Posting.objects.bulk_create(postings)
    _mark_open_items(markets)
    _tell_billings(postings, markets)


def _set_off_overpayments(received: list[Item], today: date) -> Iterator[NewEntry]:
    """What the keeper paid too much on one of a party's invoices counts towards the party's next."""
    unpaid = {item: item.open for item in received if item.open > 0}
    overpaid_items = [item for item in received if item.open < 0]
    for overpaid in overpaid_items:
        for item, amount in payments.fill(-overpaid.open, unpaid).items():
            unpaid[item] -= amount
            postings = [on_invoice(overpaid.original, -amount), on_invoice(item.original, amount)]
            yield NewEntry(Entry.Kind.CREDIT, item.original, today, postings)


def _hand_over_from_void(void_items: list[Item], today: date) -> Iterator[NewEntry]:
    """What was paid on a reversed invoice counts as paid on the one that was sent in its place."""
    for item in void_items:
        if successor := voided.successor_of(item.original):
            postings = [on_invoice(item.original, -item.balance), on_invoice(successor, item.balance)]
            yield NewEntry(Entry.Kind.CREDIT, successor, today, postings)


def _from_credit(item: Item, amount: Decimal, today: date) -> NewEntry:
    postings = [on_invoice(item.original, -amount), on_credit(item.original.party_id, amount)]
    return NewEntry(Entry.Kind.CREDIT, item.original, today, postings)


def _spend_credit(issued: list[Item], credit: Decimal, today: date) -> list[NewEntry]:
    """Adds what a party overpaid to its credit, and spends the whole on its unpaid invoices."""
    overpaid = {item: item.open for item in issued if item.open < 0}
    unpaid = {item: item.open for item in issued if item.open > 0 and not item.is_penalty}
    spent = payments.fill(credit - sum(overpaid.values()), unpaid)
    return [_from_credit(item, amount, today) for item, amount in (overpaid | spent).items()]


def apply_credits(keeper: Company | None, *, actor: User, now: datetime) -> None:
    """Turns an overpaid invoice into its party's credit, and spends credit on the party's oldest open invoices.

    A credit is the party's own money and belongs to no market. What the keeper overpaid is set off within its market.
    """
    credits = books.credits(keeper)
    today = local_day(now)
    unsettled = books.items(keeper, unsettled=True)
    if handovers := list(_hand_over_from_void([item for item in unsettled if item.is_void], today)):
        post(keeper, handovers, actor=actor, now=now)
        unsettled = books.items(keeper, unsettled=True)
    entries: list[NewEntry] = []
    for party, party_items in books.by_party([item for item in unsettled if not item.is_void]).items():
        issued = [item for item in party_items if not item.original.is_received]
        entries += _spend_credit(issued, credits.get(party.pk, Decimal(0)), today)
        received = [item for item in party_items if item.original.is_received and not item.is_penalty]
        for in_market in books.by_market(received).values():
            entries += _set_off_overpayments(in_market, today)
    post(keeper, entries, actor=actor, now=now)


def take_back_credit(keeper: Company | None, party_id: int, *, actor: User, now: datetime) -> None:
    """Reopens the latest invoices that were paid from credit that the party turns out not to have had."""
    applied = books.postings(keeper).filter(party=party_id, entry__kind=Entry.Kind.CREDIT)
    applied_by_invoice = dict(applied.values_list("invoice").annotate(Sum("amount")).order_by())
    latest_first = reversed(books.items(keeper, Q(party=party_id, receipt=None)))
    paid_from_credit = {item: -applied_by_invoice.get(item.original.pk, Decimal(0)) for item in latest_first}
    lacking = -books.credits(keeper).get(party_id, Decimal(0))
    reopened = payments.fill(lacking, paid_from_credit)
    entries = [_from_credit(item, -amount, local_day(now)) for item, amount in reopened.items()]
    post(keeper, entries, actor=actor, now=now)


def _take_back_set_off(overpaid: Item, amount: Decimal, today: date) -> Iterator[NewEntry]:
    """Reopens the party's latest invoices that were paid from what the keeper had overpaid on this one."""
    original = overpaid.original
    siblings = Q(party=original.party_id, market=original.market, receipt__isnull=False)
    applied = books.postings(original.keeper).filter(party=original.party_id, entry__kind=Entry.Kind.CREDIT)
    set_off = dict(applied.values_list("invoice").annotate(Sum("amount")).order_by())
    latest_first = reversed(books.items(original.keeper, siblings))
    paid = {item: set_off.get(item.original.pk, Decimal(0)) for item in latest_first}
    for item, taken in payments.fill(amount, paid).items():
        postings = [on_invoice(original, taken), on_invoice(item.original, -taken)]
        yield NewEntry(Entry.Kind.CREDIT, item.original, today, postings)


def undo_credits(keeper: Company | None, undoing: Sequence[Posting], *, actor: User, now: datetime) -> None:
    """Follows up postings that have taken money back from parties.

    An overpaid invoice may have passed that money on as credit, and the credit may have paid other invoices.
    What the keeper overpaid on a received invoice may have been set off against the party's next.
    """
    taken: dict[int | None, Decimal] = defaultdict(Decimal)
    for posting in undoing:
        taken[posting.invoice_id] += posting.amount
    invoice_ids = [pk for pk in taken if pk]
    applied = Posting.objects.filter(invoice__in=invoice_ids, entry__kind=Entry.Kind.CREDIT)
    passed_on = dict(applied.values_list("invoice").annotate(Sum("amount")).order_by())
    entries = []
    for item in books.items(keeper, Q(pk__in=passed_on, receipt=None)):
        amount = min(taken[item.original.pk], passed_on[item.original.pk], item.open)
        if amount > 0:
            entries.append(_from_credit(item, amount, local_day(now)))
    post(keeper, entries, actor=actor, now=now)
    for item in books.items(keeper, Q(pk__in=passed_on, receipt__isnull=False)):
        amount = min(-taken[item.original.pk], -passed_on[item.original.pk], item.open)
        if amount > 0 and not item.is_void:
            post(keeper, _take_back_set_off(item, amount, local_day(now)), actor=actor, now=now)
    losers = {posting.party_id for posting in undoing if posting.amount > 0}
    for party_id, credit in sorted(books.credits(keeper).items()):
        if credit < 0 and party_id in losers:
            take_back_credit(keeper, party_id, actor=actor, now=now)
