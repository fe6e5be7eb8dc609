"""Posting to the ledger. Every change to one keeper's books first takes its lock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q, Sum

from allocation.models import TariffPayment, Year
from opcom_portal.market.periods import local_day
from opcom_portal.records.operations import locks
from opcom_portal.registry.access import require_brp
from opcom_portal.registry.models import Company, User
from settlement.models import Account, BankLine, Entry, Invoice, OpenItem, PaymentOrder, Posting
from settlement.queries import books
from settlement.queries.books import Item
from settlement.rules import payments


class Unbalanced(Exception):
    """Code tried to post an entry whose debits and credits differ."""


@dataclass(frozen=True)
class Draft:
    kind: Entry.Kind
    reference: object
    day: date
    postings: Sequence[Posting]
    bank_line: BankLine | None = None


def on(account: Account, amount: Decimal) -> Posting:
    return Posting(account=account, amount=amount)


def on_invoice(invoice: Invoice, amount: Decimal) -> Posting:
    return Posting(
        account=Account.PARTIES,
        party_id=invoice.party_id,
        invoice_id=invoice.corrects_id or invoice.pk,
        amount=amount,
    )


def on_credit(party_id: int, amount: Decimal) -> Posting:
    return Posting(account=Account.PARTIES, party_id=party_id, amount=amount)


def on_order(order: PaymentOrder, amount: Decimal) -> Posting:
    return on_invoice(order.invoice, amount) if order.invoice else on_credit(order.party_id, amount)


def lock(keeper: Company | None) -> None:
    locks.lock_name(f"books-{keeper.pk if keeper else 'operator'}")


def open_books(keeper: Company | None, actor: User) -> None:
    """For an operation that only the keeper's own staff may do."""
    require_brp(actor, keeper)
    lock(keeper)


def post(keeper: Company | None, drafts: Iterable[Draft], *, actor: User, now: datetime) -> None:
    moving = [draft for draft in drafts if any(posting.amount for posting in draft.postings)]
    for draft in moving:
        if sum(posting.amount for posting in draft.postings):
            raise Unbalanced(draft)
    entries = Entry.objects.bulk_create(
        Entry(
            keeper=keeper,
            day=d.day,
            kind=d.kind,
            reference=str(d.reference)[:200],
            bank_line=d.bank_line,
            made_by=actor,
            made_at=now,
        )
        for d in moving
    )
    for entry, draft in zip(entries, moving, strict=True):
        for posting in draft.postings:
            posting.entry = entry
    written = Posting.objects.bulk_create(
        posting for draft in moving for posting in draft.postings if posting.amount
    )
    _mark_open({posting.invoice_id for posting in written if posting.invoice_id})
    if keeper is None:
        _note_administration_tariffs(
            {posting.invoice_id: posting.entry.day for posting in written if posting.invoice_id}
        )


def _mark_open(touched: set[int]) -> None:
    balances = (
        Posting.objects.filter(invoice__in=touched).values_list("invoice").annotate(Sum("amount")).order_by()
    )
    OpenItem.objects.filter(pk__in=touched).delete()
    OpenItem.objects.bulk_create(OpenItem(pk=pk) for pk, balance in balances if balance)


def _note_administration_tariffs(touched: dict[int, date]) -> None:
    """A paid administration tariff needs no more cover (7.2.18), and one that is open again does."""
    tariffs = books.items(None, Q(pk__in=touched, kind=Invoice.Kind.ADMINISTRATION)) if touched else []
    paid = [item.original for item in tariffs if item.open <= 0 < item.totals.total]
    reopened = [item.original.reference for item in tariffs if item.original not in paid]
    TariffPayment.objects.filter(reference__in=reopened).delete()
    years = dict(Year.objects.values_list("number", "pk")) if paid else {}
    rows = [
        TariffPayment(
            year_id=years[each.month.year],
            licence_id=each.licence_id,
            paid_on=touched[each.pk],
            reference=each.reference,
        )
        for each in paid
        if each.licence_id
    ]
    TariffPayment.objects.bulk_create(rows, ignore_conflicts=True)


def _set_off_overpayments(own: list[Item], today: date) -> Iterator[Draft]:
    """What was paid too much on one of a party's own invoices counts towards its next."""
    unpaid = {item: item.open for item in own if item.open > 0}
    for overpaid in (item for item in own if item.open < 0):
        for item, amount in payments.fill(-overpaid.open, unpaid).items():
            unpaid[item] -= amount
            postings = [on_invoice(overpaid.original, -amount), on_invoice(item.original, amount)]
            yield Draft(Entry.Kind.CREDIT, item.original, today, postings)


def _from_credit(item: Item, amount: Decimal, today: date) -> Draft:
    postings = [on_invoice(item.original, -amount), on_credit(item.original.party_id, amount)]
    return Draft(Entry.Kind.CREDIT, item.original, today, postings)


def apply_credits(keeper: Company | None, *, actor: User, now: datetime) -> None:
    """Turns an overpaid invoice into its party's credit, and spends credit on the party's oldest open invoices."""
    credits, drafts, today = defaultdict(Decimal, books.credits(keeper)), list[Draft](), local_day(now)
    for party, both in books.by_party(books.items(keeper, unsettled=True)).items():
        own = [item for item in both if not item.original.is_received]
        moves = {item: item.open for item in own if item.open < 0}
        credits[party.pk] -= sum(moves.values())
        moves |= payments.fill(
            credits[party.pk], {item: item.open for item in own if item.open > 0 and not item.is_penalty}
        )
        drafts += (_from_credit(item, amount, today) for item, amount in moves.items())
        drafts += _set_off_overpayments(
            [item for item in both if item.original.is_received and not item.is_penalty], today
        )
    post(keeper, drafts, actor=actor, now=now)


def take_back_credit(keeper: Company | None, party_id: int, *, actor: User, now: datetime) -> None:
    """Reopens the latest invoices that were paid from credit that the party turns out not to have had."""
    applied = books.postings(keeper).filter(party=party_id, entry__kind=Entry.Kind.CREDIT)
    spent = dict(applied.values_list("invoice").annotate(Sum("amount")).order_by())
    own = books.items(keeper, Q(party=party_id, receipt=None))[::-1]
    lacking = -books.credits(keeper).get(party_id, Decimal(0))
    reopened = payments.fill(lacking, {item: -spent.get(item.original.pk, Decimal(0)) for item in own})
    drafts = (_from_credit(item, -amount, local_day(now)) for item, amount in reopened.items())
    post(keeper, drafts, actor=actor, now=now)
