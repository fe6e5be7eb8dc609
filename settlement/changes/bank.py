"""Reversing a wrong bank statement, and a wrong match."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from django.db import transaction
from django.db.models import Max, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from opcom_portal.records.models import Proposal, Receipt
from opcom_portal.records.operations import locks
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, User
from settlement.changes import effects
from settlement.models import BankLine, Execution, PaymentBatch, PaymentOrder, Posting
from settlement.operations import bank, ledger, wrong_statements
from settlement.queries import books, visible
from settlement.queries.books import ZERO


def _freed_by(lines: QuerySet[BankLine]) -> Iterator[Effect]:
    for order in PaymentOrder.objects.filter(line__in=lines):
        yield Effect(_("this movement no longer counts as the order's payment"), about=order)
    for execution in Execution.objects.filter(line__in=lines):
        yield Effect(_("this movement no longer counts as the guarantee's money"), about=execution)


def _rehearse(receipt: Receipt, now: datetime) -> tuple[list[Posting], list[Effect]]:
    """Takes the file out and rolls that back. Returns the postings that it made, and what else followed."""
    keeper = receipt.brp
    drafts = PaymentBatch.objects.filter(keeper=keeper, released_by=None)
    with transaction.atomic():
        ledger.lock_books(keeper)
        had_draft = drafts.exists()
        credits_before = books.credits(keeper)
        last_posting = Posting.objects.aggregate(last=Max("pk"))["last"] or 0
        wrong_statements.take_out(receipt, actor=receipt.recorded_by, now=now)
        postings = list(books.postings(keeper).filter(pk__gt=last_posting))
        overpaid = [
            pk
            for pk, credit in books.credits(keeper).items()
            if credit < min(ZERO, credits_before.get(pk, ZERO))
        ]
        label = _(
            "it was refunded money that never came. Cancel the order if the bank has not paid it, or ask it back."
        )
        followed = [Effect(label, about=party) for party in Company.objects.filter(pk__in=overpaid)]
        if had_draft and not drafts.exists():
            followed.append(Effect(_("The draft of payment orders rests on this file, and is discarded.")))
        transaction.set_rollback(True)
    return postings, followed


class StatementReversal(ReversalKind[Receipt]):
    """It names the file's receipt, because one file may hold a statement for each of several days."""

    code = "bank.statement"
    title = _("Reverse the statement")
    explanation = _(
        "Every movement of the file is taken out of the books, with its matches and the credit that it gave. "
        "Then import the right statement. If that is already imported, its movements are matched again."
    )
    model = Receipt

    def rows(self, user: User) -> QuerySet[Receipt]:
        statements = visible.statements(user) if user.keeps_books else visible.statements(user).none()
        return Receipt.objects.filter(pk__in=statements.values("receipt"))

    def lock(self, row: Receipt) -> None:
        ledger.lock_books(row.brp)

    def check(self, row: Receipt, arguments: NoArguments, now: datetime) -> None:
        """A statement can always be reversed."""

    def effects(self, row: Receipt, arguments: NoArguments, now: datetime) -> list[Effect]:
        lines = wrong_statements.lines_of(row)
        postings, followed = _rehearse(row, now)
        count = Effect(_("Movements of this file in the books"), lines.count(), 0)
        return [count, *followed, *effects.of_postings(row.brp, postings), *_freed_by(lines)]

    def apply(
        self, row: Receipt, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        wrong_statements.take_out(row, actor=actor, now=now)

    def brp(self, row: Receipt) -> Company | None:
        return row.brp

    def told(self, row: Receipt, arguments: NoArguments) -> Iterable[Company]:
        return [line.party for line in wrong_statements.lines_of(row) if line.party]

    def subject(self, row: Receipt, arguments: NoArguments) -> object:
        return f"{row}, {row.upload}"

    def address(self, row: Receipt) -> str:
        return reverse("settlement:statement", args=[row.pk])

    def address_for_parties(self, row: Receipt) -> str:
        return reverse("settlement:ageing")


class MatchReversal(ReversalKind[BankLine]):
    code = "bank.match"
    title = _("Undo the match")
    explanation = _(
        "What the movement paid is open again, and it goes back to the queue. Then match it anew."
    )
    model = BankLine
    once = False

    def rows(self, user: User) -> QuerySet[BankLine]:
        return visible.bank_lines(user) if user.keeps_books else BankLine.objects.none()

    def lock(self, row: BankLine) -> None:
        ledger.lock_books(row.statement.keeper)
        locks.lock_row(row)

    def check(self, row: BankLine, arguments: NoArguments, now: datetime) -> None:
        bank.check_matched(row)

    def effects(self, row: BankLine, arguments: NoArguments, now: datetime) -> list[Effect]:
        balances = effects.of_postings(row.statement.keeper, bank.postings_to_unmatch(row))
        return [*balances, *_freed_by(BankLine.objects.filter(pk=row.pk))]

    def apply(
        self, row: BankLine, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        bank.unmatch(row, actor=actor, now=now)

    def brp(self, row: BankLine) -> Company | None:
        return row.statement.keeper

    def told(self, row: BankLine, arguments: NoArguments) -> Iterable[Company]:
        return [row.party] if row.party else []

    def address_for_parties(self, row: BankLine) -> str:
        return reverse("settlement:ageing")


STATEMENT = StatementReversal()
MATCH = MatchReversal()
