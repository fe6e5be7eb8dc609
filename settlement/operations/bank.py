"""Importing bank statements, and the queue of what could not be matched (11.3)."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.operations import audit, locks, uploads
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted, RaisedWarning
from opcom_portal.registry.models import Company, User
from opcom_portal.sheets.faults import FileRefused
from opcom_portal.sheets.grid import fold
from settlement import events
from settlement.documents import PAYMENT_FILE_KIND
from settlement.files.statements import Movement, Statement, read_statements
from settlement.models import Account, BankLine, BankStatement, Entry, Execution, PaymentOrder, Posting
from settlement.operations import bank_warnings, ledger
from settlement.operations.matcher import Matcher
from settlement.queries import books, voided

KIND = "statement"


@dataclass
class StatementImport:
    statements: list[Statement]
    lines: list[BankLine] = field(default_factory=list)
    known: int = 0
    """Movements that an earlier statement already had."""
    is_new: bool = False
    warnings: list[RaisedWarning] = field(default_factory=list)

    @property
    def unmatched(self) -> int:
        return sum(line.outcome == BankLine.Outcome.UNMATCHED for line in self.lines)


def _letters(text: str) -> str:
    return fold(text).replace(" ", "")


def _is_same(line: BankLine, movement: Movement, file_format: str) -> bool:
    """Whether a stored line and a movement of the same day and amount are certainly one payment."""
    if line.statement.format != file_format:
        return line.iban == movement.iban != "" or line.reference == movement.reference != ""
    if line.reference and movement.reference:
        return line.reference == movement.reference
    return line.iban == movement.iban and _letters(line.text) == _letters(movement.text)


def _may_be_same(line: BankLine, movement: Movement, file_format: str) -> bool:
    """Formats word a movement differently, so across two only the account can tell movements apart."""
    return line.statement.format != file_format and not (line.iban and movement.iban)


def _is_previous_page(stored: BankStatement, statement: Statement) -> bool:
    """Whether the statement goes on from where the stored one closed, so that they share no movement."""
    has_pages = stored.format == statement.format and statement.format != "table"
    return has_pages and stored.closing == statement.opening and stored.opening != statement.opening


def new_movements(keeper: Company | None, statement: Statement) -> list[Movement]:
    """Each stored line accounts for one movement at most, so two equal payments on one day both count."""
    days = (statement.first_day, statement.last_day)
    stored_lines = voided.lines_in_force(keeper).filter(day__range=days)
    unclaimed: dict[tuple[date, Decimal], list[BankLine]] = {}
    for line in stored_lines.select_related("statement"):
        if not _is_previous_page(line.statement, statement):
            unclaimed.setdefault((line.day, line.amount), []).append(line)

    def claim_line(movement: Movement, fits: Callable[[BankLine, Movement, str], bool]) -> bool:
        alike = unclaimed.get((movement.day, movement.amount), [])
        for line in alike:
            if fits(line, movement, statement.format):
                alike.remove(line)
                return True
        return False

    movements = [movement for movement in statement.movements if movement.amount]
    unsure = [movement for movement in movements if not claim_line(movement, _is_same)]
    return [movement for movement in unsure if not claim_line(movement, _may_be_same)]


def check_statements(keeper: Company | None, data: bytes, now: datetime) -> list[Statement]:
    """The statements in a file. Refuses one that is for another account, or that reaches into the future."""
    statements = read_statements(data)
    iban = books.holder(keeper).iban
    for statement in statements:
        if statement.account not in ("", iban):
            message = _("The statement is for the account %(found)s, not for %(own)s.")
            raise FileRefused(message % {"found": statement.account[:40], "own": iban})
        if statement.last_day > local_day(now):
            message = _("The statement reaches %(day)s, which is in the future.")
            raise FileRefused(message % {"day": language.day(statement.last_day)})
    return statements


def _has_new_balance(keeper: Company | None, statement: Statement) -> bool:
    stored = voided.statements_in_force(keeper).filter(last_day=statement.last_day, closing=statement.closing)
    return statement.closing is not None and not stored.exists()


def _store(keeper: Company | None, statement: Statement, receipt: Receipt) -> BankStatement:
    return BankStatement.objects.create(
        keeper=keeper,
        receipt=receipt,
        format=statement.format,
        number=statement.number[:100],
        first_day=statement.first_day,
        last_day=statement.last_day,
        opening=statement.opening,
        closing=statement.closing,
        difference=statement.difference,
    )


def add_lines(stored: BankStatement, movements: list[Movement], matcher: Matcher) -> list[BankLine]:
    """Stores the movements. Each is booked as unmatched, and then matched if it can be."""
    lines = BankLine.objects.bulk_create(
        BankLine(statement=stored, **asdict(movement)) for movement in movements
    )
    for line in lines:
        postings = [ledger.on(Account.BANK, line.amount), ledger.on(Account.UNMATCHED, -line.amount)]
        matcher.drafts.append(ledger.NewEntry(Entry.Kind.BANK, stored, line.day, postings, line))
        matcher.match(line)
    return lines


@transaction.atomic
def import_statements(
    keeper: Company | None, upload: Upload, *, actor: User, now: datetime, accepted: Accepted = None
) -> StatementImport:
    """Books and matches a file's new movements. The same statement again, in any format, changes nothing."""
    ledger.open_books(keeper, actor)
    result = StatementImport(check_statements(keeper, upload.file.read(), now))
    receipt = uploads.receipt_of(upload)
    if receipt and not voided.statements_in_force(keeper).filter(receipt=receipt).exists():
        message = _("This import was reversed. To import the file after all, upload it again.")
        raise Refusal(message, code="bank.import_reversed")
    matcher = Matcher(keeper)
    open_before = bank_warnings.all_open(matcher)
    for statement in result.statements:
        movements = new_movements(keeper, statement)
        result.known += len(statement.movements) - len(movements)
        if movements or _has_new_balance(keeper, statement):
            receipt = receipt or uploads.issue_receipt(KIND, actor=actor, now=now, upload=upload, brp=keeper)
            result.is_new = True
            stored = _store(keeper, statement, receipt)
            lines = add_lines(stored, movements, matcher)
            result.lines += lines
            result.warnings += bank_warnings.about_statement(statement, stored, lines)
    result.warnings += bank_warnings.about_lines(result.lines, matcher, open_before, local_day(now))
    matcher.save(result.lines, actor=actor, now=now)
    if receipt and result.is_new:
        warnings.accept(result.warnings, receipt, accepted, actor=actor, now=now)
        audit.record(events.STATEMENT_IMPORTED, upload, actor=actor, now=now)
    return result


def preview_statements(
    keeper: Company | None, upload: Upload, *, actor: User, now: datetime
) -> StatementImport:
    """What `import_statements` would do. It runs the import itself, and rolls it back."""
    with transaction.atomic():
        result = import_statements(keeper, upload, actor=actor, now=now)
        transaction.set_rollback(True)
    return result


@transaction.atomic
def assign(
    line: BankLine,
    target: Company | Execution | PaymentOrder | None,
    remark: str = "",
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> None:
    """Takes a movement out of the queue. With no target it is not a participant's: a fee, say.

    Refuses a movement that is already matched, and a target that does not fit its amount.
    """
    keeper = line.statement.keeper
    ledger.open_books(keeper, actor)
    if locks.lock_row(line).outcome != BankLine.Outcome.UNMATCHED:
        raise Refusal(_("This movement is already matched."), code="bank.already_matched")
    matcher = Matcher(keeper)
    if target is None and remark.strip():
        matcher.set_aside(line, remark.strip())
    elif isinstance(target, Company) and line.amount > 0:
        matcher.pay(line, target, by_hand=True)
    elif isinstance(target, Company):
        matcher.pay_out(line, target)
    elif isinstance(target, Execution) and target in matcher.executions_for(line):
        matcher.execute(line, target)
    elif isinstance(target, PaymentOrder) and target in matcher.orders_for(line):
        matcher.clear(line, target)
    else:
        message = _("That does not fit this movement. For one that is not a participant's, say what it is.")
        raise Refusal(message, code="bank.target_does_not_fit")
    raised = bank_warnings.about_manual_match(line, matcher, local_day(now))
    warnings.accept(raised, line, accepted, actor=actor, now=now)
    matcher.save([line], actor=actor, now=now)
    ledger.apply_credits(keeper, actor=actor, now=now)
    audit.record(
        events.MOVEMENT_MATCHED,
        line,
        actor=actor,
        now=now,
        company=line.party,
        data={"settled": line.settled},
    )


def postings_to_unmatch(line: BankLine) -> list[Posting]:
    return ledger.opposite(line.entries.latest("pk").postings.all())


def _reopen_order(line: BankLine, *, was_in_transit: bool) -> None:
    """The order that the movement paid, if any, is again as it was before, with the day that was asked of the bank."""
    for order in PaymentOrder.objects.filter(line=line).select_related("batch__document"):
        assert order.batch.document is not None
        order.line = None
        order.state = PaymentOrder.State.RELEASED if was_in_transit else PaymentOrder.State.CANCELLED
        order.day = PAYMENT_FILE_KIND.body_of(order.batch.document).day
        order.save()


def put_back_in_queue(line: BankLine, day: date) -> ledger.NewEntry:
    """Frees a matched movement, and its order or execution. The caller posts the entry that this returns."""
    postings = postings_to_unmatch(line)
    entry = ledger.NewEntry(Entry.Kind.REVERSAL, line.settled or line, day, postings, line)
    Execution.objects.filter(line=line).update(line=None)
    _reopen_order(line, was_in_transit=any(posting.account == Account.TRANSIT for posting in postings))
    BankLine.objects.filter(pk=line.pk).update(outcome=BankLine.Outcome.UNMATCHED, party=None, settled="")
    return entry


def check_matched(line: BankLine) -> None:
    if line.outcome in (BankLine.Outcome.UNMATCHED, BankLine.Outcome.REVERSED):
        raise Refusal(_("This movement is not matched."), code="bank.not_matched")


@transaction.atomic
def unmatch(line: BankLine, *, actor: User, now: datetime) -> None:
    """Reverses a wrong match, and puts the movement back in the queue. Refuses a movement that is not matched."""
    keeper = line.statement.keeper
    ledger.open_books(keeper, actor)
    check_matched(locks.lock_row(line))
    reversal = put_back_in_queue(line, local_day(now))
    ledger.post(keeper, [reversal], actor=actor, now=now)
    ledger.undo_credits(keeper, reversal.postings, actor=actor, now=now)
    audit.record(events.MATCH_UNDONE, line, actor=actor, now=now, company=line.party)
    ledger.apply_credits(keeper, actor=actor, now=now)
