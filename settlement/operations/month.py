"""A MACEE month's invoices and summaries (6.12), and the suspensions that change them (6.5)."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.models import Year
from allocation.operations import calendar
from opcom_portal import catalogue
from opcom_portal.market import language
from opcom_portal.market.periods import INTERVAL, Month, intervals_of, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Role, User
from opcom_portal.registry.queries import working_days
from settlement import documents, parameters
from settlement.models import Invoice, Summary, Suspension
from settlement.operations import invoices, ledger
from settlement.operations.invoices import Charge
from settlement.queries import books, invoicing, notes, paying
from settlement.queries.books import ZERO
from settlement.queries.calendar import deadlines

ENERGY_SERIES, TARIFF_SERIES = "MCE", "MCT"


def lock(month: Month) -> None:
    """The year and then the books, always in this order."""
    for year in Year.objects.filter(number=month.year):
        calendar.lock(year)
    ledger.lock(None)


def issue_summaries(month: Month, unpaid: Mapping[int, Decimal], *, actor: User, now: datetime) -> None:
    """Annex 3 for these licence ids, with the tariffs that are withheld or executed. Unchanged ones are left."""
    in_force = Summary.objects.filter(month=month, document__replacement=None).select_related("document")
    current, drafts = {each.licence_id: each.document for each in in_force}, {}
    for note in notes.notes_in_force().filter(month=month, licence__in=unpaid):
        given = note.document.content["body"]["input"] | {
            "unpaid_tariffs": [f"{unpaid[note.licence_id]:.2f}"]
        }
        body = {"licence": note.licence.kind, "input": given, "result": catalogue.calculate(given)}
        if (last := current.get(note.licence_id)) is None or last.content["body"] != body:
            drafts[note.licence] = Draft(note.licence.company, month, body, last)
    issued = issue_documents(documents.SUMMARY, list(drafts.values()), actor=actor, now=now)
    Summary.objects.bulk_create(
        Summary(document=each, licence=key, month=month) for key, each in zip(drafts, issued, strict=True)
    )
    outbox.send_documents(issued, now=now)


def _summarise(month: Month, licence_ids: set[int], *, actor: User, now: datetime) -> None:
    """With the invoices. A seller's first summary shows the earlier tariffs that no earlier order has withheld."""
    earlier = books.items(
        None, Q(licence__in=licence_ids, licence__kind="P", month__lt=month), unsettled=True
    )
    unpaid, today = dict.fromkeys(licence_ids, ZERO), local_day(now)
    for own in books.by_party(earlier).values():
        kept = sum((amount for _owed, amount in paying.withheld(own, today).values()), ZERO)
        unpaid[own[0].original.licence_id or 0] = sum(paying.overdue_tariffs(own, today).values(), -kept)
    for summary in Summary.objects.filter(
        month=month, licence__in=licence_ids, document__replacement=None
    ).select_related("document"):
        unpaid[summary.licence_id] = Decimal(summary.document.content["body"]["input"]["unpaid_tariffs"][0])
    issue_summaries(month, unpaid, actor=actor, now=now)


@transaction.atomic
def issue_invoices(
    month: Month, *, actor: User, now: datetime, restate: Invoice | None = None
) -> list[Invoice]:
    """Issues what is missing and corrects what has changed, and nothing else.

    `restate` is an original to correct although its figures stand, because a party's details were wrong.
    """
    require(actor, Role.OPERATOR)
    lock(month)
    today, due = local_day(now), deadlines(month)
    if today < month.last_day:
        raise Refusal(
            _("Invoices bear the month's last day, %(day)s, and cannot be issued before it.")
            % {"day": language.day(month.last_day)}
        )
    if notes.notes_to_issue(month) or not notes.notes_in_force().filter(month=month).exists():
        raise Refusal(_("Issue the month's settlement notes first."))
    soon, charges = working_days().add(today, parameters.INVOICE_DAYS.whole(today)), []
    for each in invoicing.wanted(month):
        if each.is_due or (each.item and each.lines and each.item.original == restate):
            series, day = (
                (ENERGY_SERIES, due.payment)
                if each.kind == Invoice.Kind.ENERGY
                else (TARIFF_SERIES, due.tariffs)
            )
            is_late = each.item is not None or today > due.invoices  # there must be time to pay it
            dates = (today if each.item else month.last_day, max(day, soon) if is_late else day)
            charges.append(
                Charge(
                    each.licence.company,
                    series,
                    each.kind,
                    month,
                    invoicing.subject(month),
                    each.lines,
                    *dates,
                    each.licence,
                    each.item,
                )
            )
    issued = invoices.issue(None, charges, actor=actor, now=now)
    _summarise(
        month,
        set(notes.notes_in_force().filter(month=month).values_list("licence", flat=True)),
        actor=actor,
        now=now,
    )
    return issued


def _start_of(day: date, number: int) -> datetime:
    starts = intervals_of(day)
    if not 1 <= number <= len(starts):
        raise Refusal(
            _("%(day)s has intervals 1 to %(last)s.") % {"day": language.day(day), "last": len(starts)}
        )
    return starts[number - 1]


@transaction.atomic
def record_suspension(
    first_day: date,
    first_interval: int,
    last_day: date,
    last_interval: int,
    source: str,
    *,
    actor: User,
    now: datetime,
) -> Suspension:
    """The notes of its months then show as out of date. Intervals that overlap count once."""
    require(actor, Role.OPERATOR)
    if last_day - first_day > timedelta(days=366) or not Year.objects.filter(number=first_day.year).exists():
        raise Refusal(_("A suspension must start in a year that is open, and last at most a year."))
    if last_day < first_day or (start := _start_of(first_day, first_interval)) >= (
        end := _start_of(last_day, last_interval) + INTERVAL
    ):
        raise Refusal(_("The last interval is before the first."))
    suspension, is_new = Suspension.objects.get_or_create(
        start=start, end=end, withdrawn=False, defaults={"source": source}
    )
    if is_new:
        audit.note(gettext_noop("Recorded a market suspension"), suspension, actor=actor, now=now)
    return suspension


@transaction.atomic
def withdraw_suspension(suspension: Suspension, *, actor: User, now: datetime) -> None:
    require(actor, Role.OPERATOR)
    if Suspension.objects.filter(pk=suspension.pk, withdrawn=False).update(withdrawn=True):
        audit.note(gettext_noop("Withdrew a market suspension"), suspension, actor=actor, now=now)
