"""Payments that were spent while a slip stood in the books. Reversing the slip spends them again."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db.models import Q, QuerySet

from opcom_portal.registry.models import Company, User
from settlement.models import BankLine, Entry, Invoice, Posting
from settlement.operations import bank, ledger
from settlement.operations.matcher import Matcher
from settlement.queries import voided

_PAYMENTS = (BankLine.Outcome.PAID, BankLine.Outcome.PARTIAL, BankLine.Outcome.EXCESS)


def payments_of(keeper: Company | None, party_ids: Iterable[int]) -> QuerySet[BankLine]:
    """The parties' payments, except those that went to a penalty or paid something back, which a person may choose."""
    chosen = Posting.objects.filter(
        Q(invoice__kind=Invoice.Kind.PENALTY) | Q(invoice__receipt__isnull=False),
        party__in=party_ids,
        entry__kind=Entry.Kind.PAYMENT,
        entry__bank_line__isnull=False,
    )
    lines = voided.lines_in_force(keeper).filter(party__in=party_ids, outcome__in=_PAYMENTS)
    return lines.exclude(pk__in=chosen.values("entry__bank_line")).select_related("party").order_by("pk")


def pay_again(line: BankLine, matcher: Matcher) -> None:
    """Spends a freed payment on the invoices that there were when it came. The rest is credit, as it was then."""
    assert line.party is not None
    first_payment = line.entries.filter(kind=Entry.Kind.PAYMENT).earliest("pk")
    earlier = Posting.objects.filter(party=line.party, entry__lt=first_payment.pk, invoice__isnull=False)
    matcher.pay_as_named(line, line.party, set(earlier.values_list("invoice", flat=True)))


@contextmanager
def spent_again(slip: Entry, *, actor: User, now: datetime) -> Iterator[None]:
    """Frees what the entry's party has paid since, and spends it anew once the block has undone the entry."""
    keeper = slip.keeper
    party_ids = {posting.party_id for posting in slip.postings.all() if posting.party_id}
    since = Entry.objects.filter(pk__gt=slip.pk, kind=Entry.Kind.PAYMENT)
    lines = list(payments_of(keeper, party_ids).filter(pk__in=since.values("bank_line")))
    freeing = [bank.put_back_in_queue(line, line.day) for line in lines]
    ledger.post(keeper, freeing, actor=actor, now=now)
    postings = [posting for entry in freeing for posting in entry.postings]
    ledger.undo_credits(keeper, postings, actor=actor, now=now)
    yield
    matcher = Matcher(keeper)
    for line in lines:
        pay_again(line, matcher)
    matcher.save(lines, actor=actor, now=now)
    ledger.apply_credits(keeper, actor=actor, now=now)
