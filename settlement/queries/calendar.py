"""The deadlines of a month's settlement."""

from dataclasses import dataclass
from datetime import date, timedelta

from allocation.queries.cover import payment_day
from opcom_portal.market.periods import Month
from opcom_portal.registry.queries import working_days
from settlement import parameters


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
    banking, last, following, one_day = working_days(), month.last_day, month + 1, timedelta(days=1)
    payment = payment_day(month)
    invoices, collection = (
        banking.add(last, parameters.INVOICE_DAYS.whole(last)),
        banking.add(payment + one_day, -1),
    )
    tariffs = following.day(parameters.TARIFF_DAY.whole(last))
    return Deadlines(
        notes=banking.add(month.first_day - one_day, parameters.NOTE_DAYS.whole(month.first_day)),
        invoices=invoices,
        tariffs=max(invoices, min(tariffs, collection - one_day)),
        payment=payment,
        collection=collection,
        execution=banking.add(payment, 1),
        seller_invoices=following.day(parameters.SELLER_INVOICE_DAY.whole(last)),
        payout=banking.add(following.day(parameters.PAYOUT_DAY.whole(last)) + one_day, -1),
    )
