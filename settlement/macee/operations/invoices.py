"""A MACEE month's invoices (6.12), and what follows when they are paid or left unpaid."""

from collections.abc import Mapping
from datetime import date, datetime

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.models import TariffPayment, Year
from allocation.operations import calendar
from opcom_portal.market import language
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User
from settlement.macee.operations.summaries import summarise_with_invoices
from settlement.macee.queries import notes
from settlement.macee.queries.calendar import Deadlines, deadlines
from settlement.macee.queries.invoices import ExpectedInvoice, expected_invoices, macee_items, subject
from settlement.macee.queries.step_days import earliest_payment_day
from settlement.macee.reasons import InvoiceReasons
from settlement.macee.warnings import execution_warnings
from settlement.models import BilledMarket, Execution, Invoice
from settlement.operations import executions, invoices, ledger
from settlement.operations.invoices import Charge

ENERGY_SERIES = "MCE"
TARIFF_SERIES = "MCT"


def lock_month(month: Month) -> None:
    """Locks the month's year and then the operator's books, always in this order."""
    for year in Year.objects.filter(number=month.year):
        calendar.lock_year(year)
    ledger.lock_books(None)


def _charge(
    expected: ExpectedInvoice, month: Month, due: Deadlines, today: date, earliest_due: date, reason: str
) -> Charge:
    """A correction, or an invoice that is issued late, is not due before `earliest_due`."""
    is_energy = expected.kind == Invoice.Kind.ENERGY
    due_day = due.payment if is_energy else due.tariffs
    if expected.item or today > due.invoices:
        due_day = max(due_day, earliest_due)
    return Charge(
        party=expected.licence.company,
        series=ENERGY_SERIES if is_energy else TARIFF_SERIES,
        kind=expected.kind,
        month=month,
        subject=subject(month, reason),
        lines=expected.lines,
        issued_on=today if expected.item else month.last_day,
        due=due_day,
        licence=expected.licence,
        corrects=expected.item,
        market=BilledMarket.MACEE,
    )


@transaction.atomic
def issue_invoices(
    month: Month, *, actor: User, now: datetime, restate: Invoice | None = None
) -> list[Invoice]:
    """Issues what is missing and corrects what has changed, and nothing else.

    `restate` is an original to correct although its figures stand, because a party's details were wrong.
    Refuses before the month's last day, and while a note is missing or out of date.
    """
    require(actor, Role.OPERATOR)
    lock_month(month)
    today = local_day(now)
    due = deadlines(month)
    if today < month.last_day:
        message = _("Invoices bear the month's last day, %(day)s, and cannot be issued before it.")
        raise Refusal(message % {"day": language.day(month.last_day)}, code="invoice.month_not_ended")
    has_notes = notes.published_session(month) and notes.notes_in_force().filter(month=month).exists()
    if not has_notes or notes.pending_notes(month):
        raise Refusal(_("Issue the month's settlement notes first."), code="invoice.notes_pending")
    earliest_due = earliest_payment_day(today)
    reasons = InvoiceReasons(month)
    charges = []
    for expected in expected_invoices(month):
        is_restated = expected.item and expected.lines and expected.item.original == restate
        if expected.is_due or is_restated:
            charges.append(_charge(expected, month, due, today, earliest_due, reasons.of(expected)))
    issued = invoices.issue(None, charges, actor=actor, now=now)
    summarise_with_invoices(month, actor=actor, now=now)
    return issued


@transaction.atomic
def execute_guarantees(
    month: Month, company: Company, *, actor: User, now: datetime, accepted: Accepted = None
) -> list[Execution]:
    """Draws a buyer's overdue MACEE invoices from its MACEE guarantees (6.6-6.9). Refuses as `execute_overdue` does."""
    requests = executions.execute_overdue(BilledMarket.MACEE, month, company, actor=actor, now=now)
    warnings.accept(execution_warnings(month, company), requests[0], accepted, actor=actor, now=now)
    return requests


def update_tariff_payments(days: Mapping[int, date]) -> None:
    """A paid administration tariff needs no more cover (7.2.18), and one that is open again does.

    `days` tells, by invoice id, when each of some invoices was last opened or settled.
    """
    tariffs = macee_items(Q(pk__in=days, kind=Invoice.Kind.ADMINISTRATION))
    paid = [item.original for item in tariffs if item.open <= 0 < item.totals.total]
    unpaid_references = [item.original.reference for item in tariffs if item.original not in paid]
    TariffPayment.objects.filter(reference__in=unpaid_references).delete()
    year_ids = dict(Year.objects.values_list("number", "pk")) if paid else {}
    payments = [
        TariffPayment(
            year_id=year_ids[invoice.month.year],
            licence_id=invoice.licence_id,
            paid_on=days[invoice.pk],
            reference=invoice.reference,
        )
        for invoice in paid
        if invoice.licence_id
    ]
    TariffPayment.objects.bulk_create(payments, ignore_conflicts=True)
