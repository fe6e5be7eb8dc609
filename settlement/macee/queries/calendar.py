"""The deadlines of a month's settlement."""

from dataclasses import dataclass
from datetime import date, timedelta

from allocation.queries.cover import payment_day
from opcom_portal.market.periods import Month
from opcom_portal.registry.queries import working_days
from settlement import parameters

_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Deadlines:
    notes: date
    invoices: date
    tariffs: date
    """Early enough to be executed by the day of collection (6.7, 6.8)."""
    payment: date
    """The day on the buyers' invoices (6.3)."""
    collection: date
    """The last banking day on which that payment can arrive."""
    execution: date
    seller_invoices: date
    payout: date
    """The last banking day up to the day of 6.4."""


def deadlines(month: Month) -> Deadlines:
    banking_days = working_days()
    last_day = month.last_day
    next_month = month + 1
    payment = payment_day(month)
    invoices = banking_days.add(last_day, parameters.INVOICE_DAYS.whole(last_day))
    collection = banking_days.add(payment + _ONE_DAY, -1)
    tariffs = next_month.day(parameters.TARIFF_DAY.whole(last_day))
    payout = next_month.day(parameters.PAYOUT_DAY.whole(last_day))
    return Deadlines(
        notes=banking_days.add(month.first_day - _ONE_DAY, parameters.NOTE_DAYS.whole(month.first_day)),
        invoices=invoices,
        tariffs=max(invoices, min(tariffs, collection - _ONE_DAY)),
        payment=payment,
        collection=collection,
        execution=banking_days.add(payment, 1),
        seller_invoices=next_month.day(parameters.SELLER_INVOICE_DAY.whole(last_day)),
        payout=banking_days.add(payout + _ONE_DAY, -1),
    )
