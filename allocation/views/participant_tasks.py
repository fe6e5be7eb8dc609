"""What is due from participants in MACEE, for their home page and their reminders."""

from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation import parameters
from allocation.models import Agreement, Clarification
from allocation.queries import cover, duties
from opcom_portal.catalogue import Task
from opcom_portal.market import language
from opcom_portal.registry.models import Company


def _annex_task(annex: duties.AwaitedAnnex) -> Task:
    session = annex.session
    period = session.month.label if session.month else session.year
    title = _("Send Annex %(number)s for %(period)s") % {"number": annex.number, "period": period}
    url = reverse("allocation:send", args=[session.pk, annex.licence.pk, annex.number])
    return Task(title, url, annex.due, str(annex.licence), annex.licence.company)


def request_tasks(asked: QuerySet[Clarification]) -> Iterator[Task]:
    """One for each of these requests that still waits for its answer."""
    for request in duties.still_awaited(asked):
        title = _("Answer a request about the forecast for %(year)s") % {"year": request.year}
        yield Task(
            title, request.get_absolute_url(), request.due, str(request.licence), request.licence.company
        )


def _contract_task(agreement: Agreement) -> Task:
    title = _("Sign and upload: %(contract)s") % {"contract": agreement.title}
    licence = agreement.licence
    return Task(title, agreement.get_absolute_url(), agreement.due, str(licence), licence.company)


def _top_up_task(short: cover.Cover, remind_days: int) -> Task:
    title = _("Top up the guarantee for %(month)s") % {"month": short.month.label}
    facts = {"amount": language.number(short.top_up, 2), "day": language.day(short.valid_until)}
    detail = _("%(amount)s lei more, valid until %(day)s.") % facts
    due = cover.payment_day(short.month) if short.session.run_id else short.session.held_on
    url = reverse("allocation:cover", args=[short.company.pk])
    return Task(title, url, due, detail, short.company, remind_days)


def _expiry_task(expiring: duties.ExpiringGuarantee, remind_days: int) -> Task:
    guarantee = expiring.guarantee
    title = _("The guarantee %(reference)s is about to expire") % {"reference": guarantee.reference}
    url = reverse("registry:guarantee", args=[guarantee.pk])
    return Task(title, url, expiring.last_day, str(guarantee.company), guarantee.company, remind_days)


def tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    """The annexes, answers, signatures and guarantees that these companies owe."""
    for annex in duties.awaited_annexes(companies, today):
        yield _annex_task(annex)
    yield from request_tasks(duties.requests_to(companies))
    for agreement in duties.unsigned_agreements(companies):
        yield _contract_task(agreement)
    warning_days = parameters.COVER_WARNING.whole(today)
    for short in duties.shortfalls(companies, today):
        yield _top_up_task(short, warning_days)
    for expiring in duties.expiring_guarantees(companies, today, warning_days):
        yield _expiry_task(expiring, warning_days)
