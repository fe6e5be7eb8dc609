"""What looks wrong in a bank statement, or in a match that is made by hand."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum

from opcom_portal.records.safeguards import thresholds
from opcom_portal.records.safeguards.warnings import RaisedWarning
from opcom_portal.registry.models import Company
from settlement import parameters, warnings
from settlement.files.statements import Statement
from settlement.models import BankLine, BankStatement
from settlement.operations.matcher import Matcher
from settlement.queries import books, voided
from settlement.queries.books import ZERO

_Outcome = BankLine.Outcome
_FEWEST_UNKNOWN = 3
"""So many movements, of which none is recognised, are taken for another account's."""


def _total(lines: QuerySet[BankLine]) -> Decimal:
    return lines.aggregate(total=Sum("amount"))["total"] or ZERO


def _possible_openings(stored: BankStatement) -> list[Decimal]:
    """The balances that the other statements leave for this one's first day, the likeliest first."""
    others = voided.statements_in_force(stored.keeper).exclude(pk=stored.pk).exclude(closing=None)
    balances = [other.closing for other in others.filter(last_day=stored.first_day)]
    if previous := others.filter(last_day__lt=stored.first_day).first():
        between = voided.lines_in_force(stored.keeper).filter(
            day__gt=previous.last_day, day__lt=stored.first_day
        )
        balances.append((previous.closing or ZERO) + _total(between))
    balances += [other.opening for other in others.filter(first_day=stored.first_day)]
    return [balance for balance in balances if balance is not None]


def _about_opening(stored: BankStatement) -> Iterator[RaisedWarning]:
    possible = _possible_openings(stored)
    if stored.opening is not None and possible and stored.opening not in possible:
        difference = stored.opening - possible[0]
        yield warnings.OPENING_DOES_NOT_FOLLOW.raised(
            size=difference,
            day=stored.first_day,
            opening=stored.opening,
            expected=possible[0],
            difference=difference,
        )


def _about_overlap(stored: BankStatement) -> Iterator[RaisedWarning]:
    """Another file starts from the same balance on the same day, and the two together miss the closing balance."""
    if stored.opening is None or stored.closing is None:
        return
    others = voided.statements_in_force(stored.keeper).exclude(receipt=stored.receipt_id)
    twin = others.filter(first_day=stored.first_day, opening=stored.opening).first()
    if twin is None:
        return
    lines = voided.lines_in_force(stored.keeper).filter(day__range=(stored.first_day, stored.last_day))
    difference = stored.opening + _total(lines) + stored.difference - stored.closing
    if difference:
        yield warnings.DAYS_ALREADY_IMPORTED.raised(
            size=difference, file=twin.receipt.upload, difference=abs(difference)
        )


def _about_account(stored: BankStatement, lines: Sequence[BankLine]) -> Iterator[RaisedWarning]:
    iban = books.holder(stored.keeper).iban
    unknown = [line for line in lines if line.outcome == _Outcome.UNMATCHED]
    is_all_unknown = len(unknown) == len(lines) >= _FEWEST_UNKNOWN
    if is_all_unknown or any(line.iban == iban != "" for line in unknown):
        amount = sum((abs(line.amount) for line in lines), ZERO)
        yield warnings.OTHER_ACCOUNT.raised(size=amount, amount=amount, iban=iban)


def about_statement(
    statement: Statement, stored: BankStatement, lines: Sequence[BankLine]
) -> list[RaisedWarning]:
    """For a statement that has just been stored with these new lines."""
    raised = [*_about_opening(stored), *_about_overlap(stored)]
    if stored.difference:
        raised.append(warnings.DOES_NOT_ADD_UP.raised(size=stored.difference, amount=stored.difference))
    if not statement.account:  # a file that names another account is refused
        raised += _about_account(stored, lines)
    return raised


def _about_amount(line: BankLine, owed: Decimal, today: date) -> Iterator[RaisedWarning]:
    amount = abs(line.amount)
    excess = amount - owed
    if excess * 100 > owed * parameters.EXCESS_PERCENT.on(today):
        kind = warnings.MORE_THAN_OWED if line.amount > 0 else warnings.PAID_OUT_TOO_MUCH
        yield kind.raised(
            size=excess, company=line.party, day=line.day, amount=amount, owed=owed, excess=excess
        )
    elif line.outcome == _Outcome.PARTIAL and amount * 100 < owed * parameters.SMALL_PAYMENT_PERCENT.on(
        today
    ):
        yield warnings.FAR_LESS_THAN_OWED.raised(
            size=excess, company=line.party, day=line.day, amount=amount, owed=owed
        )


def all_open(matcher: Matcher) -> Decimal:
    """What is open in either direction, with the orders that the bank has still to pay."""
    on_invoices = (abs(item.balance) for party_items in matcher.items.values() for item in party_items)
    return sum(on_invoices, ZERO) + sum(order.amount for order in matcher.orders)


def _about_unmatched(
    line: BankLine, matcher: Matcher, open_before: Decimal, today: date
) -> Iterator[RaisedWarning]:
    amount = abs(line.amount)
    if 0 < open_before * thresholds.FACTOR.on(today) < amount:
        yield warnings.LARGE_UNKNOWN_MOVEMENT.raised(
            size=amount, amount=amount, day=line.day, open=open_before
        )
    if line.amount < 0:
        for party in matcher.parties_named(line):
            if party in matcher.suggestions(amount):
                yield warnings.SIDES_SWAPPED.raised(size=amount, company=party, amount=amount)


def about_lines(
    lines: Sequence[BankLine], matcher: Matcher, open_before: Decimal, today: date
) -> list[RaisedWarning]:
    """For the movements that the matcher has just been through. `open_before` is `all_open` before it began."""
    raised: list[RaisedWarning] = []
    for line in lines:
        if line.outcome == _Outcome.UNMATCHED:
            raised += _about_unmatched(line, matcher, open_before, today)
        elif line in matcher.owed_before:
            raised += _about_amount(line, matcher.owed_before[line], today)
    return raised


def about_manual_match(line: BankLine, matcher: Matcher, today: date) -> list[RaisedWarning]:
    """For a movement that staff have just given its outcome."""
    raised = about_lines([line], matcher, ZERO, today)
    named: list[Company] = matcher.parties_named(line)
    if named and line.party_id not in {party.pk for party in named}:
        raised.append(warnings.OTHER_PARTY.raised(size=line.amount, amount=abs(line.amount), named=named))
    return raised
