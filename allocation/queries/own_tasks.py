"""What is due from participants in MACEE."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation import parameters
from allocation.models import Agreement, Clarification, Form, Session
from allocation.queries import cover, standing
from opcom_portal.catalogue import Task
from opcom_portal.market import language
from opcom_portal.registry.models import Company, Guarantee, Licence, Market

HORIZON = timedelta(days=40)


def _annexes(licences: QuerySet[Licence], today: date) -> Iterator[Task]:
    unpublished = Session.objects.filter(run=None).select_related("year")
    for session in (
        *unpublished.filter(month=None),
        *unpublished.filter(forecasts_due__range=(today, today + HORIZON))[:1],
    ):
        year, numbers = session.year, (3, 6) if session.month else (1, 5)
        sent = standing.in_force(year, map(Form.annex, numbers), session.month, Q(licence__in=licences))
        for licence in standing.with_standing(licences):
            number = numbers[not standing.is_seller(licence)]
            due = session.forecasts_due or (year.annex_1_due if number == 1 else year.annex_5_due)
            if licence.pk not in sent and today <= due and standing.is_expected(licence, session):
                named = {"number": number, "period": session.month.label if session.month else year}
                url = reverse("allocation:send", args=[session.pk, licence.pk, number])
                yield Task(
                    _("Send Annex %(number)s for %(period)s") % named, url, due, str(licence), licence.company
                )


def request_tasks(asked: QuerySet[Clarification]) -> Iterator[Task]:
    waiting = asked.filter(answered_at=None, year__sessions__month=None, year__sessions__run=None)
    for each in waiting.select_related("year", "licence__company"):
        title = _("Answer a request about the forecast for %(year)s") % {"year": each.year}
        yield Task(title, each.get_absolute_url(), each.due, str(each.licence), each.licence.company)


def _contracts(licences: QuerySet[Licence]) -> Iterator[Task]:
    unsigned = Agreement.objects.filter(licence__in=licences, state__in=Agreement.WITH_PARTICIPANT)
    for each in unsigned.select_related("licence__company", "session__year"):
        title = _("Sign and upload: %(contract)s") % {"contract": each.title}
        yield Task(title, each.get_absolute_url(), each.due, str(each.licence), each.licence.company)


def shortfalls(companies: QuerySet[Company] | None, today: date) -> list[cover.Cover]:
    """Each buyer's first month that lacks cover, among those running and those whose session is near."""
    licences, found = cover.buyer_licences(companies), dict[Company, cover.Cover]()
    for session in cover.live_sessions(today) if licences and parameters.are_set(today) else ():
        if session.held_on <= today + HORIZON:
            for each in cover.covers(session, licences, today):
                if each.top_up:
                    found.setdefault(each.company, each)
    return list(found.values())


def _guarantees(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    warning = parameters.COVER_WARNING.whole(today)
    for short in shortfalls(companies, today):
        title = _("Top up the guarantee for %(month)s") % {"month": short.month.label}
        detail = _("%(amount)s lei more, valid until %(day)s.")
        detail %= {"amount": language.number(short.top_up, 2), "day": language.day(short.valid_until)}
        due = cover.payment_day(short.month) if short.session.run_id else short.session.held_on
        yield Task(
            title, reverse("allocation:cover", args=[short.company.pk]), due, detail, short.company, warning
        )
    held = Guarantee.objects.filter(company__in=companies, market=Market.MACEE)
    for guarantee in held.select_related("company").prefetch_related("events"):
        balance = guarantee.balance_on(date.max)
        if balance.amount and balance.last_day and 0 <= (balance.last_day - today).days <= warning:
            title = _("The guarantee %(reference)s is about to expire") % {"reference": guarantee.reference}
            url, company = reverse("registry:guarantee", args=[guarantee.pk]), guarantee.company
            yield Task(title, url, balance.last_day, str(company), company, warning)


def tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    licences = standing.all_licences().filter(company__in=companies)
    yield from _annexes(licences, today)
    asked = Clarification.objects.filter(licence__in=licences)
    yield from request_tasks(asked.exclude(ground=Clarification.Ground.ANRE_TO_TSO))
    yield from _contracts(licences)
    yield from _guarantees(companies, today)
