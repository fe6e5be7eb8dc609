"""Gives each bank movement its outcome, and the ledger entry that goes with it."""

from collections import defaultdict
from collections.abc import Container, Iterable
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from opcom_portal.registry.models import Company, IbanChange, User
from settlement.documents import EXECUTION_KIND
from settlement.models import Account, BankLine, Entry, Execution, Invoice, PaymentOrder, Posting
from settlement.operations import ledger
from settlement.queries import books, guarantees
from settlement.queries.books import ZERO, Item
from settlement.rules import payments

_Outcome = BankLine.Outcome
_AWAITED_STATES = (PaymentOrder.State.RELEASED, PaymentOrder.State.CANCELLED)


class _IssuedInvoice(NamedTuple):
    party_id: int
    original_id: int


def _issued_by_number(keeper: Company | None) -> dict[tuple[str, int | None], _IssuedInvoice]:
    issued = Invoice.objects.filter(keeper=keeper, receipt=None)
    rows = issued.values_list("series", "number", "party", "pk", "corrects")
    return {
        (series, number): _IssuedInvoice(party_id, corrects_id or pk)
        for series, number, party_id, pk, corrects_id in rows
    }


def _owners_by_iban(companies: Iterable[Company]) -> dict[str, set[int]]:
    """The ids of the companies that have, or once had, each account."""
    owners = defaultdict(set)
    for company in companies:
        owners[company.iban].add(company.pk)
    changes = IbanChange.objects.filter(state=IbanChange.State.APPLIED)
    for iban, company_id in changes.values_list("previous_iban", "company"):
        owners[iban].add(company_id)
    return owners


def _mentions(line: BankLine, number: str) -> bool:
    """Whether the movement's text holds the number, whatever its spaces and punctuation."""
    return "".join(filter(str.isalnum, number)) in "".join(filter(str.isalnum, line.text.upper()))


def _hinted_items(line: BankLine, items: Iterable[Item]) -> list[Item]:
    """The items whose number stands in the movement's text without its series."""
    by_number: dict[int | None, list[Item]] = defaultdict(list)
    for item in items:
        by_number[item.original.number].append(item)
    numbers = payments.bare_numbers(line.text.replace("\n", " "))
    return [item for number in numbers for item in by_number[number]]


def _payment_outcome(paid_items: Iterable[Item], excess: Decimal) -> str:
    if excess:
        return _Outcome.EXCESS
    return _Outcome.PARTIAL if any(item.balance for item in paid_items) else _Outcome.PAID


class Matcher:
    """Holds the open items while a statement is worked through. Nothing is stored until `save`."""

    def __init__(self, keeper: Company | None) -> None:
        self.keeper = keeper
        self.drafts: list[ledger.NewEntry] = []
        self.changed: list[Execution | PaymentOrder] = []
        self.owed_before: dict[BankLine, Decimal] = {}
        """For each movement that was put on a party's account, what was open in its direction just before."""
        self.items = books.by_party(books.items(keeper, unsettled=True))
        self.numbered = _issued_by_number(keeper)
        self.series = {series for series, _number in self.numbered}
        self.companies = Company.objects.in_bulk()
        self.owners = _owners_by_iban(self.companies.values())
        pending = guarantees.pending_executions().select_related("document", "guarantee__company")
        self.executions = list(pending) if keeper is None else []
        awaited = PaymentOrder.objects.filter(batch__keeper=keeper, state__in=_AWAITED_STATES)
        self.orders = list(awaited.order_by("pk"))

    def _book(
        self, line: BankLine, outcome: str, kind: Entry.Kind, settled: str, postings: list[Posting]
    ) -> None:
        line.outcome = outcome
        line.settled = settled
        postings = [ledger.on(Account.UNMATCHED, line.amount), *postings]
        self.drafts.append(ledger.NewEntry(kind, settled or line, line.day, postings, line))

    def pay(
        self,
        line: BankLine,
        party: Company,
        named: Iterable[int] = (),
        execution: Execution | None = None,
        *,
        by_hand: bool = False,
        among: Container[int] | None = None,
    ) -> None:
        """Spends money that came in on the party's open items, and leaves the rest as its credit.

        `named` are the ids of the original invoices that are paid first. The money of an `execution` goes only to
        invoices of its guarantee's market. `among` narrows the invoices, by id.
        """
        named = list(named)

        def may_pay(item: Item) -> bool:
            if among is not None and item.original.pk not in among:
                return False
            if execution and item.market != execution.guarantee.market:
                return False
            is_ordinary = not item.is_penalty and not item.is_void
            return is_ordinary or by_hand or item.original.pk in named or item.balance == line.amount

        owed = {
            item: item.balance for item in self.items.get(party, []) if item.balance > 0 and may_pay(item)
        }
        self.owed_before[line] = sum(owed.values(), ZERO)
        by_id = {item.original.pk: item for item in owed}
        named_items = [by_id[pk] for pk in named if pk in by_id]
        spent = payments.apply(line.amount, owed, named_items, _hinted_items(line, owed))
        excess = line.amount - sum(spent.values(), ZERO)
        postings = []
        for item, amount in spent.items():
            item.balance -= amount
            postings.append(ledger.on_invoice(item.original, -amount))
        postings.append(ledger.on_credit(party.pk, -excess))
        line.party = party
        references = [str(item.original) for item in spent]
        if execution:
            settled = ", ".join([str(execution), *references])
            self._book(line, _Outcome.EXECUTION, Entry.Kind.EXECUTION, settled, postings)
        else:
            self._book(
                line, _payment_outcome(spent, excess), Entry.Kind.PAYMENT, ", ".join(references), postings
            )

    def executions_for(self, line: BankLine) -> list[Execution]:
        """The pending executions of the movement's amount."""
        return [execution for execution in self.executions if execution.amount == line.amount]

    def execute(self, line: BankLine, execution: Execution) -> None:
        """Takes the movement as the money of a guarantee's execution."""
        request = EXECUTION_KIND.body_of(execution.document)
        self.pay(line, execution.guarantee.company, [invoice.id for invoice in request.invoices], execution)
        execution.line = line
        self.executions.remove(execution)
        self.changed.append(execution)

    def orders_for(self, line: BankLine) -> list[PaymentOrder]:
        """The awaited orders of the movement's amount. The bank may have executed a cancelled one after all."""
        return [order for order in self.orders if order.amount == -line.amount]

    def clear(self, line: BankLine, order: PaymentOrder) -> None:
        """Takes the movement as the bank's payment of the order."""
        if order.state == PaymentOrder.State.RELEASED:
            posting = ledger.on(Account.TRANSIT, order.amount)
        else:  # cancelling it took it out of transit
            posting = ledger.on_order(order, order.amount)
        order.line = line
        order.state = PaymentOrder.State.PAID
        order.day = line.day
        line.party_id = order.party_id
        self.orders.remove(order)
        self.changed.append(order)
        self._book(line, _Outcome.ORDER, Entry.Kind.CLEARING, order.number, [posting])

    def pay_out(self, line: BankLine, party: Company) -> None:
        """Books money that went to a party with no order, or for another amount (11.3). An excess is owed back."""
        owed = {item: -item.balance for item in self.items.get(party, []) if item.balance < 0}
        self.owed_before[line] = sum(owed.values(), ZERO)
        spent = payments.fill(-line.amount, owed)
        postings = [ledger.on_invoice(item.original, amount) for item, amount in spent.items()]
        postings.append(ledger.on_credit(party.pk, -line.amount - sum(spent.values(), ZERO)))
        line.party = party
        settled = ", ".join(str(item.original) for item in spent)
        self._book(line, _Outcome.PAID_OUT, Entry.Kind.ORDER, settled, postings)

    def set_aside(self, line: BankLine, remark: str) -> None:
        """Books a movement that is no participant's, such as a bank's fee."""
        self._book(line, _Outcome.OTHER, Entry.Kind.BANK, remark, [ledger.on(Account.OTHER, -line.amount)])

    def _match_outgoing(self, line: BankLine) -> None:
        candidates = self.orders_for(line)
        released = [order for order in candidates if order.state == PaymentOrder.State.RELEASED]
        by_number = [order for order in candidates if _mentions(line, order.number)]
        matches = by_number or [order for order in released if order.iban == line.iban]
        if matches:
            self.clear(line, matches[0])

    def _named_invoices(self, line: BankLine) -> list[_IssuedInvoice]:
        """A line break in the text may fall inside a number or between two, so both readings are tried."""
        for line_break in ("", " "):
            references = payments.references(line.text.replace("\n", line_break), self.series)
            named = [self.numbered[reference] for reference in references if reference in self.numbered]
            if named:
                return named
        return []

    def pay_as_named(self, line: BankLine, party: Company, among: Container[int] | None = None) -> None:
        """`pay`, beginning with the invoices that the movement's text names."""
        self.pay(line, party, [invoice.original_id for invoice in self._named_invoices(line)], among=among)

    def parties_named(self, line: BankLine) -> list[Company]:
        """The companies whose account the movement came from or went to, or whose invoice its text names."""
        by_iban = self.owners.get(line.iban, set()) if line.iban else set()
        by_number = {invoice.party_id for invoice in self._named_invoices(line)}
        return [self.companies[pk] for pk in sorted(by_iban | by_number)]

    def _match_incoming(self, line: BankLine) -> None:
        for execution in self.executions_for(line):
            numbers = (execution.document.number, execution.guarantee.reference.upper())
            if any(_mentions(line, number) for number in numbers):
                self.execute(line, execution)
                return
        named = self._named_invoices(line)
        by_number = {invoice.party_id for invoice in named}
        by_iban = self.owners.get(line.iban, set())
        payers = by_number or by_iban
        if len(by_number) == 1 and by_iban:
            payers = (
                by_number & by_iban
            )  # an invoice paid from another party's account is for a person to judge
        if len(payers) == 1:
            (payer_id,) = payers
            self.pay(line, self.companies[payer_id], [invoice.original_id for invoice in named])

    def match(self, line: BankLine) -> None:
        """Matches the movement by number, IBAN and amount. What is not certain stays in the queue."""
        if line.amount > 0:
            self._match_incoming(line)
        else:
            self._match_outgoing(line)

    def suggestions(self, amount: Decimal) -> list[Company]:
        """The parties that owe exactly this, on one invoice or in all."""
        parties = []
        for party, party_items in self.items.items():
            balances = [item.balance for item in party_items]
            if amount in balances or amount == sum(balances):
                parties.append(party)
        return parties

    def save(self, lines: list[BankLine], *, actor: User, now: datetime) -> None:
        BankLine.objects.bulk_update(lines, ["outcome", "party", "settled"])
        for record in self.changed:
            record.save()
        ledger.post(self.keeper, self.drafts, actor=actor, now=now)
