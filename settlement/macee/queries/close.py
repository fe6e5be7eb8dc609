"""Where a month's settlement stands, from the notes to the last regularisation."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Q

from allocation import parameters
from allocation.models import Session
from allocation.queries import positions
from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Company, Licence
from settlement.macee.queries import invoices, notes, step_days
from settlement.macee.queries.calendar import Deadlines, deadlines
from settlement.macee.queries.guarantees import executions_of
from settlement.macee.queries.invoices import IN_MACEE, AwaitedInvoice
from settlement.macee.queries.regularisations import RegularisationStatus, status_of
from settlement.models import (
    BilledMarket,
    Dispute,
    Execution,
    Invoice,
    OpenItem,
    PaymentOrder,
    Regularisation,
)
from settlement.queries import books, guarantees, payouts
from settlement.queries.books import ZERO, Item

_RECENT_MONTHS = 4


@dataclass(frozen=True)
class EnergyMoney:
    collected: Decimal
    paid: Decimal
    vat: Decimal
    """Charged to buyers less charged by sellers. Reverse charge makes the two differ."""
    rounding: Decimal
    """What the rounding of the notes' rows leaves with the operator."""

    @property
    def balance(self) -> Decimal:
        """Zero once the month is fully paid."""
        return self.collected - self.paid - self.vat - self.rounding


def _energy_money(month: Month, items: list[Item]) -> EnergyMoney:
    energy = [item for item in items if item.original.kind == Invoice.Kind.ENERGY]
    sold = [item for item in energy if not item.original.is_received]
    bought = [item for item in energy if item.original.is_received]
    note_values = notes.notes_in_force().filter(month=month).values_list("value", flat=True)
    return EnergyMoney(
        collected=sum((item.settled for item in sold), ZERO),
        paid=sum((item.settled for item in bought), ZERO),
        vat=sum((item.totals.vat for item in sold), ZERO) - sum((item.totals.vat for item in bought), ZERO),
        rounding=-sum(note_values, ZERO),
    )


@dataclass(frozen=True)
class UnpaidBuyer:
    company: Company
    amount: Decimal
    is_executable: bool


@dataclass(frozen=True)
class MonthClose:
    month: Month
    today: date
    due: Deadlines
    is_allocated: bool
    notes_waiting: int
    invoices_waiting: int
    """None are counted before their turn, when the tariffs may still be unset."""
    buyers: int
    """How many were invoiced."""
    unpaid: list[UnpaidBuyer]
    executable: list[Company]
    executions: list[Execution]
    awaited: list[AwaitedInvoice]
    to_pay: list[PaymentOrder]
    in_transit: int
    sellers_are_settled: bool
    regularisations: list[RegularisationStatus]
    disputes: list[Dispute]
    sums: notes.SideTotals
    energy_money: EnergyMoney | None
    """Once there are invoices."""
    has_notes: bool = False
    has_invoices: bool = False
    """Whether the operator has issued any."""
    collect_by: date | None = None
    execute_by: date | None = None
    """These two follow the due days of the invoices that are unpaid, or that are still to be issued."""
    pay_by: date | None = None

    @property
    def has_ended(self) -> bool:
        return self.today >= self.month.last_day

    @property
    def has_first_orders(self) -> bool:
        """Whether a producer's invoice has had no order yet."""
        return any(order.kind == PaymentOrder.Kind.INVOICE for order in self.to_pay)

    @cached_property
    def done(self) -> dict[str, bool]:
        """Whether each step is done, by its name and in the order of the steps."""
        noted = self.is_allocated and not self.notes_waiting
        invoiced = noted and self.has_ended and not self.invoices_waiting
        collection_is_over = self.today >= self.due.execution and bool(self.executable or self.executions)
        paid_out = invoiced and not self.awaited and not self.has_first_orders
        return {
            "notes": noted,
            "invoices": invoiced,
            "collect": invoiced and (not self.unpaid or collection_is_over),
            "execute": invoiced and not self.unpaid,
            "sellers": invoiced and not self.awaited,
            "pay": paid_out and not self.in_transit,
            "regularise": paid_out and self.sellers_are_settled and not self.to_pay and not self.in_transit,
        }

    @cached_property
    def _work_due(self) -> dict[str, date | None]:
        """When each step's outstanding work is due. None if it has none, or only corrections."""
        seller_days = (step_days.seller_invoice_day(self.due, awaited) for awaited in self.awaited)
        return {
            "notes": None if self.has_notes else self.due.notes,
            "invoices": None if self.has_invoices else self.due.invoices,
            "collect": self.collect_by,
            "execute": self.execute_by,
            "sellers": min(filter(None, seller_days), default=None),
            "pay": self.pay_by,
        }

    def day_of(self, step: str) -> date | None:
        """The step's deadline. One that has passed is left out unless something that was due by then is undone."""
        by_procedure = {
            "notes": self.due.notes,
            "invoices": self.due.invoices,
            "collect": self.due.collection,
            "execute": self.due.execution,
            "sellers": self.due.seller_invoices,
            "pay": self.due.payout,
        }.get(step)
        if work_due := self._work_due.get(step):
            return work_due
        return by_procedure if by_procedure and (self.done[step] or by_procedure >= self.today) else None

    @property
    def next(self) -> str | None:
        """The name of the first step that is not done, or None once the month is closed."""
        return next((name for name, is_done in self.done.items() if not is_done), None)


@remembered
def _notes_waiting(month: Month) -> int:
    return len(notes.pending_notes(month))


@remembered
def _invoices_waiting(month: Month) -> int:
    return invoices.count_to_issue(month)


@remembered
def _orders_to_make(today: date) -> list[PaymentOrder]:
    proposed = payouts.proposed_orders(None, today, with_refunds=False)
    return [order for order in proposed if order.invoice and order.invoice.market == BilledMarket.MACEE]


def _is_to_buyer(item: Item) -> bool:
    invoice = item.original
    return (
        not invoice.is_received
        and invoice.licence is not None
        and invoice.licence.kind != Licence.Kind.PRODUCER
    )


def _disputes(month: Month) -> list[Dispute]:
    """All of the month's, but those about another market's invoice or about an order that pays one."""
    of_document = Q(document__invoice=None) | Q(document__invoice__market=BilledMarket.MACEE)
    of_order = Q(order__invoice=None) | Q(order__invoice__market=BilledMarket.MACEE)
    return list(Dispute.objects.filter(of_document, of_order, month=month).select_related("company"))


def _count_in_transit(month: Month) -> int:
    released = PaymentOrder.objects.filter(batch__keeper=None, state=PaymentOrder.State.RELEASED)
    return released.filter(invoice__month=month, invoice__market=BilledMarket.MACEE).count()


@remembered
def close_of(month: Month, today: date) -> MonthClose:
    """The whole market's figures, for staff and ANRE."""
    is_allocated = Session.objects.filter(month=month).exclude(run=None).exists()
    notes_waiting = _notes_waiting(month)
    may_invoice = is_allocated and not notes_waiting and today >= month.last_day
    items = invoices.macee_items(Q(month=month))
    buyers_items = [item for item in items if _is_to_buyer(item)]
    unpaid_items = [item for item in buyers_items if item.open > 0]
    executable = guarantees.executable_among(unpaid_items, today)
    regularisations = Regularisation.objects.filter(invoice__month=month, invoice__keeper=None)
    due = deadlines(month)
    executions = list(executions_of(month).select_related("document", "guarantee__company"))
    to_pay = [order for order in _orders_to_make(today) if order.invoice and order.invoice.month == month]
    sums = notes.side_totals(month)
    has_invoices = any(not item.original.is_received for item in items)
    payable_on = min((item.due for item in unpaid_items), default=None)
    execute_by = step_days.next_execution_day(due, unpaid_items, executions)
    if not has_invoices and today > due.invoices:
        payable_on = step_days.earliest_payment_day(today)
        execute_by = step_days.execution_day(due, payable_on)
    return MonthClose(
        month=month,
        today=today,
        due=due,
        is_allocated=is_allocated,
        notes_waiting=notes_waiting,
        invoices_waiting=_invoices_waiting(month) if may_invoice else 0,
        buyers=len({item.original.party_id for item in buyers_items}),
        unpaid=[
            UnpaidBuyer(buyer, sum((item.open for item in owed), ZERO), buyer in executable)
            for buyer, owed in books.by_party(unpaid_items).items()
        ],
        executable=list(executable),
        executions=executions,
        awaited=invoices.awaited_from_sellers(Q(month=month)),
        to_pay=to_pay,
        in_transit=_count_in_transit(month),
        sellers_are_settled=not any(item.balance for item in items if not _is_to_buyer(item)),
        regularisations=[
            status_of(regularisation, today)
            for regularisation in regularisations.select_related("invoice__party")
        ],
        disputes=_disputes(month),
        sums=sums,
        energy_money=_energy_money(month, items) if items else None,
        has_notes=has_invoices or sums["sold_total"] is not None,
        has_invoices=has_invoices,
        collect_by=step_days.collection_day(due, payable_on) if payable_on else None,
        execute_by=execute_by,
        pay_by=step_days.payout_day(due, to_pay),
    )


def months_in_hand(today: date) -> list[Month]:
    """The latest months, and any older one that is not invoiced or not fully paid. None until MACEE is set up."""
    if not parameters.are_set(today):
        return []
    originals = invoices.macee_invoices().filter(corrects=None)
    unsettled = originals.filter(pk__in=OpenItem.objects.filter(IN_MACEE).values("pk"))
    open_months = set(unsettled.order_by().values_list("month", flat=True).distinct())
    return [
        month
        for age, month in enumerate(positions.allocated_months())
        if age < _RECENT_MONTHS or month in open_months or not originals.filter(month=month).exists()
    ]
