"""Importing bank statements, and the queue of what could not be matched (11.3)."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import audit, uploads
from opcom_portal.registry.models import Company, User
from opcom_portal.sheets.faults import FileRefused
from opcom_portal.sheets.grid import fold
from settlement.files.statements import Movement, Statement, read_statements
from settlement.models import Account, BankLine, BankStatement, Entry, Execution, PaymentOrder, Posting
from settlement.operations import ledger
from settlement.operations.matching import Matcher
from settlement.queries import books

KIND = "statement"


@dataclass
class Imported:
    statements: list[Statement]
    lines: list[BankLine] = field(default_factory=list)
    known: int = 0
    """Movements that an earlier statement already had."""
    is_new: bool = False

    @property
    def unmatched(self) -> int:
        return sum(line.outcome == BankLine.Outcome.UNMATCHED for line in self.lines)


def _words(text: str) -> str:
    return fold(text).replace(" ", "")


def _is_same(line: BankLine, movement: Movement, source: str) -> bool:
    """For two movements of one day and amount."""
    if line.statement.format == source and line.reference and movement.reference:
        return line.reference == movement.reference
    if line.statement.format == source:
        return (line.iban, _words(line.text)) == (movement.iban, _words(movement.text))
    return line.iban == movement.iban != "" or line.reference == movement.reference != ""


def _may_be_same(line: BankLine, movement: Movement, source: str) -> bool:
    """Formats word a movement differently, so across two only the account can tell movements apart."""
    return line.statement.format != source and not (line.iban and movement.iban)


def _new_movements(keeper: Company | None, statement: Statement) -> list[Movement]:
    """Each stored line accounts for one movement at most, so two equal payments on one day both count."""
    days = (statement.first_day, statement.last_day)
    earlier: dict[object, list[BankLine]] = {}
    for line in BankLine.objects.filter(statement__keeper=keeper, day__range=days).select_related(
        "statement"
    ):
        before = line.statement
        is_previous_page = (
            before.format == statement.format != "table" and before.closing == statement.opening
        )
        if not is_previous_page or before.opening == statement.opening:
            earlier.setdefault((line.day, line.amount), []).append(line)

    def is_known(movement: Movement, test: Callable[[BankLine, Movement, str], bool]) -> bool:
        alike = earlier.get((movement.day, movement.amount), [])
        if same := next((line for line in alike if test(line, movement, statement.format)), None):
            alike.remove(same)
        return same is not None

    unsure = [each for each in statement.movements if each.amount and not is_known(each, _is_same)]
    return [each for each in unsure if not is_known(each, _may_be_same)]


def check_statements(keeper: Company | None, data: bytes, now: datetime) -> list[Statement]:
    statements, own = read_statements(data), books.holder(keeper).iban
    for statement in statements:
        if statement.account not in ("", own):
            raise FileRefused(
                _("The statement is for the account %(found)s, not for %(own)s.")
                % {"found": statement.account[:40], "own": own}
            )
        if statement.last_day > local_day(now):
            raise FileRefused(
                _("The statement reaches %(day)s, which is in the future.")
                % {"day": language.day(statement.last_day)}
            )
    return statements


@transaction.atomic
def import_statements(keeper: Company | None, upload: Upload, *, actor: User, now: datetime) -> Imported:
    """The same statement again, in any format, changes nothing."""
    ledger.open_books(keeper, actor)
    result, receipt = Imported(check_statements(keeper, upload.file.read(), now)), uploads.receipt_of(upload)
    matcher = Matcher(keeper)
    for statement in result.statements:
        new = _new_movements(keeper, statement)
        result.known += len(statement.movements) - len(new)
        span = {name: getattr(statement, name) for name in ("last_day", "closing")}
        if not new and (
            statement.closing is None or BankStatement.objects.filter(keeper=keeper, **span).exists()
        ):
            continue
        receipt, result.is_new = (
            receipt or uploads.issue_receipt(KIND, actor=actor, now=now, upload=upload, brp=keeper),
            True,
        )
        about = {name: getattr(statement, name) for name in ("format", "first_day", "opening", "difference")}
        stored = BankStatement.objects.create(
            keeper=keeper, receipt=receipt, number=statement.number[:100], **span, **about
        )
        for line in BankLine.objects.bulk_create(BankLine(statement=stored, **asdict(each)) for each in new):
            postings = [ledger.on(Account.BANK, line.amount), ledger.on(Account.UNMATCHED, -line.amount)]
            matcher.drafts.append(ledger.Draft(Entry.Kind.BANK, stored, line.day, postings, line))
            matcher.match(line)
            result.lines.append(line)
    matcher.save(result.lines, actor=actor, now=now)
    if result.is_new:
        audit.note(gettext_noop("Imported a bank statement"), upload, actor=actor, now=now)
    return result


def preview_statements(keeper: Company | None, upload: Upload, *, actor: User, now: datetime) -> Imported:
    """The import itself, rolled back."""
    with transaction.atomic():
        result = import_statements(keeper, upload, actor=actor, now=now)
        transaction.set_rollback(True)
    return result


def _locked(line: BankLine, actor: User) -> BankLine:
    ledger.open_books(line.statement.keeper, actor)
    return BankLine.objects.get(pk=line.pk)


@transaction.atomic
def assign(
    line: BankLine,
    target: Company | Execution | PaymentOrder | None,
    remark: str = "",
    *,
    actor: User,
    now: datetime,
) -> None:
    """Takes a movement out of the queue. With no target it is not a participant's: a fee, say."""
    line = _locked(line, actor)
    if line.outcome != BankLine.Outcome.UNMATCHED:
        raise Refusal(_("This movement is already matched."))
    matcher = Matcher(line.statement.keeper)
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
        raise Refusal(
            _("That does not fit this movement. For one that is not a participant's, say what it is.")
        )
    matcher.save([line], actor=actor, now=now)
    ledger.apply_credits(matcher.keeper, actor=actor, now=now)
    audit.note(
        gettext_noop("Matched a bank movement"),
        line,
        actor=actor,
        now=now,
        company=line.party,
        details={"→": line.settled},
    )


@transaction.atomic
def unmatch(line: BankLine, *, actor: User, now: datetime) -> None:
    """Reverses a wrong match, and puts the movement back in the queue."""
    line, keeper = _locked(line, actor), line.statement.keeper
    if line.outcome == BankLine.Outcome.UNMATCHED:
        raise Refusal(_("This movement is not matched."))
    entry = line.entries.latest("pk")
    undone = [
        Posting(account=p.account, party_id=p.party_id, invoice_id=p.invoice_id, amount=-p.amount)
        for p in entry.postings.all()
    ]
    ledger.post(
        keeper,
        [ledger.Draft(Entry.Kind.REVERSAL, entry.reference, local_day(now), undone, line)],
        actor=actor,
        now=now,
    )
    if line.party_id and line.amount > 0:
        ledger.take_back_credit(keeper, line.party_id, actor=actor, now=now)
    audit.note(gettext_noop("Undid a match"), line, actor=actor, now=now, company=line.party)
    Execution.objects.filter(line=line).update(line=None)
    was_in_transit = any(posting.account == Account.TRANSIT for posting in undone)
    state = PaymentOrder.State.RELEASED if was_in_transit else PaymentOrder.State.CANCELLED
    PaymentOrder.objects.filter(line=line).update(line=None, state=state)
    BankLine.objects.filter(pk=line.pk).update(outcome=BankLine.Outcome.UNMATCHED, party=None, settled="")
    ledger.apply_credits(keeper, actor=actor, now=now)
