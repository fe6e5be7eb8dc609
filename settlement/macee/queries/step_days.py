"""The day by which each step of a month's close is due, as the month has really gone.

The procedure's days hold while the month runs on time. An invoice that is issued late or corrected has its own due
day, and a correction has no deadline at all. Nobody is shown as late for something that was not yet due from them.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from opcom_portal.market.periods import local_day, start_of
from opcom_portal.registry.queries import working_days
from settlement import parameters
from settlement.macee.queries.calendar import Deadlines
from settlement.macee.queries.invoices import AwaitedInvoice
from settlement.models import Execution, Invoice, PaymentOrder
from settlement.queries import guarantees
from settlement.queries.books import ZERO, Item


def earliest_payment_day(today: date) -> date:
    """An invoice that is issued late, or corrected, is not due before this."""
    return working_days().add(today, parameters.INVOICE_DAYS.whole(today))


def collection_day(due: Deadlines, payable_on: date) -> date:
    """When the money for an invoice that is payable on that day must have come."""
    return payable_on if payable_on > due.payment else due.collection


def execution_day(due: Deadlines, payable_on: date) -> date:
    return max(due.execution, working_days().add(payable_on, 1))


def next_execution_day(
    due: Deadlines, unpaid: Sequence[Item], executions: Sequence[Execution]
) -> date | None:
    """When the next guarantee must be asked for, or when a bank that was asked must pay."""
    asked = guarantees.being_executed() if executions else {}
    days = [
        execution.completes_on
        for execution in executions
        if not execution.line_id and not execution.withdrawn
    ]
    not_asked = {_first_day_not_asked(item, asked.get(item.original.pk, ZERO)) for item in unpaid}
    days += [execution_day(due, day) for day in not_asked if day]
    return min(days, default=None)


def _first_day_not_asked(item: Item, asked: Decimal) -> date | None:
    """When the oldest part of an item falls due that no bank was asked for."""
    return Item(item.invoices, item.balance - asked).due if item.open > asked else None


def seller_invoice_day(due: Deadlines, awaited: AwaitedInvoice) -> date | None:
    """None for a difference, and for a note that was issued only after the producers' deadline."""
    is_noted_in_time = local_day(awaited.note.document.issued_at) <= due.seller_invoices
    return due.seller_invoices if is_noted_in_time and awaited.item is None else None


def payout_day(due: Deadlines, orders: Sequence[PaymentOrder]) -> date | None:
    """None unless a first order is waiting for an invoice that came in time to be paid by the procedure's day."""
    invoice_ids = [order.invoice_id for order in orders if order.kind == PaymentOrder.Kind.INVOICE]
    day_after = start_of(due.payout + timedelta(days=1))
    came_in_time = Invoice.objects.filter(pk__in=invoice_ids, receipt__received_at__lt=day_after)
    return due.payout if came_in_time.exists() else None
