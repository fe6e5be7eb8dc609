"""What is due in balancing, from a BRP's staff and from its members."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from balancing import parameters
from balancing.models import Contract, Formula, Series
from balancing.queries import members, progress, visible
from opcom_portal.catalogue import Task, next_step
from opcom_portal.market import language
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import BrpAssignment, Company, User


def _not_notified(day: date) -> QuerySet[BrpAssignment]:
    versions = Series.objects.filter(month=Month.of(day), kind=Series.Kind.NOTIFICATION)
    sent = {company for company, changed in versions.values_list("company", "changed") if day.day in changed}
    rows = members.periods(day, day).filter(brp__in=members.hosted()).exclude(company__in=sent)
    return rows.select_related("company")


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    if (brp := user.brp) is None:
        return
    tomorrow, own = today + timedelta(days=1), visible.series(user)
    if members.periods(tomorrow, tomorrow).filter(brp=brp).exists():
        title = _("Check the notifications for %(day)s") % {"day": language.day(tomorrow)}
        detail = _("Members missing: %(count)s") % {"count": _not_notified(tomorrow).filter(brp=brp).count()}
        yield Task(title, reverse("balancing:board", args=[brp.pk, tomorrow]), today, detail)
    else:
        yield Task(_("Offer a contract to a member"), reverse("balancing:offer", args=[brp.pk]))
    begun = set(own.order_by().values_list("month", flat=True).distinct())
    for month in (each for each in members.months_of(brp, today) if each in begun and each.end <= today):
        stand = progress.Progress(brp, month, today)
        if step := next_step(stand.steps):
            yield Task(
                _("Settle %(month)s") % {"month": month.label}, step.url or stand.url, step.due, step.title
            )
    for series in progress.contested(own):
        yield Task(
            _("Answer the contest of measured values"), series.get_absolute_url(), None, str(series.company)
        )
    for formula in Formula.objects.filter(brp=brp, signed=None).select_related("company"):
        title = _("Upload the signed aggregation formula")
        yield Task(title, formula.get_absolute_url(), None, str(formula.company))


def company_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    tomorrow = today + timedelta(days=1)
    for period in _not_notified(tomorrow).filter(company__in=companies):
        title = _("Notify your BRP for %(day)s") % {"day": language.day(tomorrow)}
        url, gate = (
            reverse("balancing:notify", args=[period.brp_id, period.company_id]),
            parameters.gate_for(tomorrow),
        )
        yield Task(title, url, today, f"{period.company}, {gate:%H:%M}", period.company)
    own = Series.objects.filter(company__in=companies).select_related("company").defer("net", "packed")
    for series in progress.awaiting_answer(own, today):
        title = _("Confirm or contest the measured values for %(month)s") % {"month": series.month.label}
        yield Task(title, series.get_absolute_url(), series.answer_due, str(series.company), series.company)
    for offer in Contract.objects.filter(company__in=companies, state=Contract.State.OFFERED).select_related(
        "brp", "company"
    ):
        due = offer.first_day - timedelta(days=1)
        yield Task(
            _("Answer a BRP's offer of a contract"),
            offer.get_absolute_url(),
            due,
            str(offer.brp),
            offer.company,
        )
