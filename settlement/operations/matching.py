"""Gives each bank movement its outcome, and the ledger entry that goes with it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from opcom_portal.registry.models import Company, IbanChange, User
from settlement.models import Account, BankLine, Entry, Execution, Invoice, PaymentOrder, Posting
from settlement.operations import ledger
from settlement.queries import books
from settlement.queries.books import ZERO, Item
from settlement.rules import payments

_Outcome = BankLine.Outcome


def _readings(line: BankLine) -> tuple[str, str]:
    """A line break may fall inside a number, or between two."""
    return line.text.replace("\n", ""), line.text.replace("\n", " ")


def _mentions(line: BankLine, number: str) -> bool:
    wanted = "".join(filter(str.isalnum, number))
    return wanted in "".join(filter(str.isalnum, line.text.upper()))


class Matcher:
    """Holds the open items while a statement is worked through. Nothing is stored until `save`."""

    def __init__(self, keeper: Company | None) -> None:
        self.keeper, self.drafts = keeper, list[ledger.Draft]()
        self.changed: list[Execution | PaymentOrder] = []
        self.items = books.by_party(books.items(keeper, unsettled=True))
        issued = Invoice.objects.filter(keeper=keeper, receipt=None).values_list(
            "series", "number", "party", "pk", "corrects"
        )
        self.numbered = {
            (series, number): (party, corrects or pk) for series, number, party, pk, corrects in issued
        }
        self.series = {series for series, _number in self.numbered}
        self.companies = Company.objects.in_bulk()
        self.owners: dict[str, set[int]] = defaultdict(set)
        former = IbanChange.objects.filter(state=IbanChange.State.APPLIED).values_list(
            "previous_iban", "company"
        )
        for iban, pk in (*((each.iban, each.pk) for each in self.companies.values()), *former):
            self.owners[iban].add(pk)
        waiting = Execution.objects.filter(line=None, withdrawn=False).select_related(
            "document", "guarantee__company"
        )
        self.executions = list(waiting) if keeper is None else []
        awaited = (PaymentOrder.State.RELEASED, PaymentOrder.State.CANCELLED)
        self.orders = list(
            PaymentOrder.objects.filter(batch__keeper=keeper, state__in=awaited).order_by("pk")
        )

    def _book(
        self, line: BankLine, outcome: str, kind: Entry.Kind, settled: str, postings: list[Posting]
    ) -> None:
        line.outcome, line.settled = outcome, settled
        self.drafts.append(
            ledger.Draft(
                kind, settled or line, line.day, [ledger.on(Account.UNMATCHED, line.amount), *postings], line
            )
        )

    def pay(
        self,
        line: BankLine,
        party: Company,
        named: Iterable[int] = (),
        execution: Execution | None = None,
        *,
        by_hand: bool = False,
    ) -> None:
        """`named` are ids of original invoices."""
        named = list(named)
        owed = {
            item: item.balance
            for item in self.items.get(party, [])
            if item.balance > 0
            and (not item.is_penalty or by_hand or item.original.pk in named or item.balance == line.amount)
        }
        by_id = {item.original.pk: item for item in owed}
        by_number: dict[int | None, list[Item]] = defaultdict(list)
        for item in owed:
            by_number[item.original.number].append(item)
        hinted = [item for number in payments.bare_numbers(_readings(line)[1]) for item in by_number[number]]
        spent = payments.apply(line.amount, owed, [by_id[pk] for pk in named if pk in by_id], hinted)
        excess, postings = line.amount - sum(spent.values(), ZERO), []
        for item, amount in spent.items():
            item.balance -= amount
            postings.append(ledger.on_invoice(item.original, -amount))
        outcome = (
            _Outcome.EXCESS
            if excess
            else _Outcome.PARTIAL
            if any(item.balance for item in spent)
            else _Outcome.PAID
        )
        settled, line.party = (
            [str(each) for each in (execution, *(item.original for item in spent)) if each],
            party,
        )
        kind = Entry.Kind.EXECUTION if execution else Entry.Kind.PAYMENT
        self._book(
            line,
            _Outcome.EXECUTION if execution else outcome,
            kind,
            ", ".join(settled),
            [*postings, ledger.on_credit(party.pk, -excess)],
        )

    def executions_for(self, line: BankLine) -> list[Execution]:
        return [each for each in self.executions if each.amount == line.amount]

    def execute(self, line: BankLine, execution: Execution) -> None:
        named = [row["id"] for row in execution.document.content["body"]["invoices"]]
        self.pay(line, execution.guarantee.company, named, execution)
        execution.line = line
        self.executions.remove(execution)
        self.changed.append(execution)

    def orders_for(self, line: BankLine) -> list[PaymentOrder]:
        """Cancelled ones too: the bank may have executed one after all."""
        return [order for order in self.orders if order.amount == -line.amount]

    def clear(self, line: BankLine, order: PaymentOrder) -> None:
        is_booked = order.state == PaymentOrder.State.RELEASED
        posting = (
            ledger.on(Account.TRANSIT, order.amount) if is_booked else ledger.on_order(order, order.amount)
        )
        order.line, order.state, order.day = line, PaymentOrder.State.PAID, line.day
        line.party_id = order.party_id
        self.orders.remove(order)
        self.changed.append(order)
        self._book(line, _Outcome.ORDER, Entry.Kind.CLEARING, order.number, [posting])

    def pay_out(self, line: BankLine, party: Company) -> None:
        """Money that went to a party with no order, or for another amount (11.3). An excess is owed back."""
        owed = {item: -item.balance for item in self.items.get(party, []) if item.balance < 0}
        spent, line.party = payments.fill(-line.amount, owed), party
        postings = [ledger.on_invoice(item.original, amount) for item, amount in spent.items()]
        postings.append(ledger.on_credit(party.pk, -line.amount - sum(spent.values(), ZERO)))
        settled = ", ".join(str(item.original) for item in spent)
        self._book(line, _Outcome.PAID_OUT, Entry.Kind.ORDER, settled, postings)

    def set_aside(self, line: BankLine, remark: str) -> None:
        self._book(line, _Outcome.OTHER, Entry.Kind.BANK, remark, [ledger.on(Account.OTHER, -line.amount)])

    def _match_outgoing(self, line: BankLine) -> None:
        same = self.orders_for(line)
        released = (order for order in same if order.state == PaymentOrder.State.RELEASED)
        found = [o for o in same if _mentions(line, o.number)] or [o for o in released if o.iban == line.iban]
        if found:
            self.clear(line, found[0])

    def _match_incoming(self, line: BankLine) -> None:
        for execution in self.executions_for(line):
            named_there = _mentions(line, execution.document.number) or _mentions(
                line, execution.guarantee.reference.upper()
            )
            if named_there:
                return self.execute(line, execution)
        found = (
            [self.numbered[key] for key in payments.references(text, self.series) if key in self.numbered]
            for text in _readings(line)
        )
        named = next(filter(None, found), [])
        by_number, by_iban = {party for party, _pk in named}, self.owners.get(line.iban, set())
        # An invoice of one party paid from another's account is for a person to judge.
        payers = (
            by_number & by_iban if by_number and by_iban and len(by_number) == 1 else by_number or by_iban
        )
        if len(payers) == 1:
            self.pay(line, self.companies[next(iter(payers))], (pk for _party, pk in named))
        return None

    def match(self, line: BankLine) -> None:
        """By number, IBAN and amount. What is not certain stays in the queue."""
        (self._match_incoming if line.amount > 0 else self._match_outgoing)(line)

    def suggestions(self, amount: Decimal) -> list[Company]:
        """The parties that owe exactly this, on one invoice or in all."""
        return [
            party
            for party, own in self.items.items()
            if amount in (*(i.balance for i in own), sum(i.balance for i in own))
        ]

    def save(self, lines: list[BankLine], *, actor: User, now: datetime) -> None:
        BankLine.objects.bulk_update(lines, ["outcome", "party", "settled"])
        for record in self.changed:
            record.save()
        ledger.post(self.keeper, self.drafts, actor=actor, now=now)
