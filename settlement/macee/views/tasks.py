"""What is due in MACEE's billing, from staff and from producers."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from opcom_portal.caching.answers import remembered
from opcom_portal.catalogue import Task
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Company
from settlement.macee.queries import invoices, regularisations
from settlement.macee.queries.calendar import deadlines
from settlement.macee.queries.close import MonthClose, close_of, months_in_hand
from settlement.macee.queries.step_days import seller_invoice_day
from settlement.macee.views.steps import close_url, next_close_step
from settlement.models import PaymentOrder, Regularisation


def _payout_tasks(close: MonthClose) -> Iterator[Task]:
    """These deadlines run although an earlier step is unfinished."""
    named = {"month": close.month.label}
    if close.has_first_orders and close.next not in ("invoices", "pay"):
        yield Task(_("Pay the producers for %(month)s") % named, close_url(close), close.pay_by)
    for order in close.to_pay:
        if order.kind == PaymentOrder.Kind.REGULARISATION:
            due = regularisations.rest_due(order.party, close.due.payout)
            yield Task(_("Pay the rest for %(month)s") % named, close_url(close), due, str(order.party))


def _tasks_of_month(close: MonthClose) -> Iterator[Task]:
    named = {"month": close.month.label}
    step = next_close_step(close)
    if close.notes_waiting:
        title = _("Issue the settlement notes for %(month)s") % named
        detail = _("Waiting: %(count)s") % {"count": close.notes_waiting}
        yield Task(title, close_url(close), close.day_of("notes"), detail)
    elif close.has_ended and step:
        yield Task(_("Close %(month)s") % named, close_url(close), step.due, step.title)
        yield from _payout_tasks(close)


@remembered
def close_tasks(today: date) -> list[Task]:
    """What staff have to do to close the months in hand."""
    return [task for month in months_in_hand(today) for task in _tasks_of_month(close_of(month, today))]


def _invoice_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    last_ended_month = Month.of(today + timedelta(days=1)) - 1
    for awaited in invoices.awaited_from_sellers(
        Q(month__lte=last_ended_month, licence__company__in=companies)
    ):
        note = awaited.note
        yield Task(
            title=_("Send your invoice for %(month)s") % {"month": note.month.label},
            url=reverse("settlement:send_invoice", args=[note.licence_id, note.month]),
            due=seller_invoice_day(deadlines(note.month), awaited),
            detail=str(note.licence.company),
            company=note.licence.company,
        )


def _regularisation_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    for regularisation in regularisations.awaiting_seller(companies, today):
        if regularisation.request and regularisation.way == Regularisation.Way.COMPENSATION:
            title = _("Confirm the compensation for %(month)s")
            due = regularisations.confirmation_due(regularisation.request, today)
        else:
            title = _("Choose how to regularise %(month)s")
            due = None
        invoice = regularisation.invoice
        url = regularisation.get_absolute_url()
        yield Task(title % {"month": invoice.month.label}, url, due, str(invoice.party), invoice.party)


def seller_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    yield from _invoice_tasks(companies, today)
    yield from _regularisation_tasks(companies, today)
