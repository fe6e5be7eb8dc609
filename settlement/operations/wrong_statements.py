"""Taking a wrong bank file out of the books, so that they stand as if it had never been imported."""

from datetime import datetime

from django.db.models import Count, Max, Min, QuerySet

from opcom_portal.market.periods import local_day
from opcom_portal.records.models import Receipt
from opcom_portal.registry.models import Company, User
from settlement.files.statements import read_statements
from settlement.models import Account, BankLine, BankStatement, Entry, PaymentBatch
from settlement.operations import bank, later_payments, ledger, orders
from settlement.operations.matcher import Matcher
from settlement.queries import voided

_Outcome = BankLine.Outcome


def lines_of(receipt: Receipt) -> QuerySet[BankLine]:
    return (
        BankLine.objects.filter(statement__receipt=receipt)
        .select_related("statement", "party")
        .order_by("pk")
    )


def _unbook(line: BankLine) -> list[ledger.NewEntry]:
    """The entries bear the movement's day, so that the balance of every day is right again."""
    entries = [] if line.outcome == _Outcome.UNMATCHED else [bank.put_back_in_queue(line, line.day)]
    postings = [ledger.on(Account.BANK, -line.amount), ledger.on(Account.UNMATCHED, line.amount)]
    return [*entries, ledger.NewEntry(Entry.Kind.REVERSAL, line.statement, line.day, postings, line)]


def _later_files(receipt: Receipt) -> QuerySet[Receipt]:
    """The files in force that came afterwards and share days with this one."""
    days = BankStatement.objects.filter(receipt=receipt).aggregate(
        first=Min("first_day"), last=Max("last_day")
    )
    overlapping = voided.statements_in_force(receipt.brp).filter(
        receipt__gt=receipt.pk, first_day__lte=days["last"], last_day__gte=days["first"]
    )
    return Receipt.objects.filter(pk__in=overlapping.values("receipt")).order_by("pk")


def _restore_left_out(later: Receipt, matcher: Matcher) -> list[BankLine]:
    """Books the movements of a later file that were left out because the wrong one had them too."""
    assert later.upload is not None
    stored = BankStatement.objects.filter(receipt=later)
    lines = []
    for statement in read_statements(later.upload.file.read()):
        same_days = stored.filter(first_day=statement.first_day, last_day=statement.last_day)
        holder = same_days.first() or stored.earliest("pk")
        lines += bank.add_lines(holder, bank.new_movements(later.brp, statement), matcher)
    return lines


def _match_again(receipt: Receipt, paid_since: list[BankLine], actor: User, now: datetime) -> None:
    """Gives later movements the invoices, orders and executions that the wrong file had taken from them."""
    matcher = Matcher(receipt.brp)
    later_lines = voided.lines_in_force(receipt.brp).filter(statement__receipt__gt=receipt.pk)
    in_queue = later_lines.filter(outcome=_Outcome.UNMATCHED).alias(steps=Count("entries"))
    never_matched = list(in_queue.filter(steps=1).order_by("pk"))
    for line in paid_since:
        later_payments.pay_again(line, matcher)
    for line in never_matched:
        matcher.match(line)
    restored = [line for later in _later_files(receipt) for line in _restore_left_out(later, matcher)]
    matcher.save([*paid_since, *never_matched, *restored], actor=actor, now=now)


def _discard_stale_draft(keeper: Company | None, now: datetime) -> None:
    for batch in PaymentBatch.objects.filter(keeper=keeper, released_by=None):
        if orders.is_stale(batch, local_day(now)):
            batch.delete()


def take_out(receipt: Receipt, *, actor: User, now: datetime) -> None:
    """Undoes every movement of the file, with its matches and the credit that it gave. The caller locks the books.

    A draft of payment orders that rested on the file is discarded. Orders that were released stay.
    """
    keeper = receipt.brp
    lines = list(lines_of(receipt))
    payers = {line.party_id for line in lines if line.party_id}
    paid_since = list(later_payments.payments_of(keeper, payers).filter(statement__receipt__gt=receipt.pk))
    entries = [entry for line in lines for entry in _unbook(line)]
    entries += [bank.put_back_in_queue(line, line.day) for line in paid_since]
    BankLine.objects.filter(statement__receipt=receipt).update(outcome=_Outcome.REVERSED)
    ledger.post(keeper, entries, actor=actor, now=now)
    postings = [posting for entry in entries for posting in entry.postings]
    ledger.undo_credits(keeper, postings, actor=actor, now=now)
    _match_again(receipt, paid_since, actor, now)
    ledger.apply_credits(keeper, actor=actor, now=now)
    _discard_stale_draft(keeper, now)
