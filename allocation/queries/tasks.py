"""What is due from each user in MACEE."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.models import Clarification, Session, Year
from allocation.queries import chain, inputs, progress, standing, visible
from opcom_portal.catalogue import Task
from opcom_portal.records import queries as records
from opcom_portal.records.operations.runs import needs_second_person
from opcom_portal.registry.models import User

_HORIZON = timedelta(days=40)


def _waiting(count: int) -> str:
    return _("Waiting: %(count)s") % {"count": count}


def _own_annual(user: User, year: Year, today: date) -> Iterator[Task]:
    annual = year.annual
    for dossier in chain.dossiers(year, user, visible.licences(user)):
        number, due = (1, year.annex_1_due) if dossier.is_seller else (5, year.annex_5_due)
        if dossier.declared is None and today <= due and standing.is_expected(dossier.licence, annual):
            title = _("Send Annex %(number)s for %(period)s") % {"number": number, "period": year}
            url = reverse("allocation:send", args=[annual.pk, dossier.licence.pk, number])
            yield Task(title, url, due, str(dossier.licence))


def _own_monthly(user: User, today: date) -> Iterator[Task]:
    for session in Session.objects.filter(run=None, forecasts_due__range=(today, today + _HORIZON))[:1]:
        assert session.month is not None
        for forecast in progress.monthly_forecasts(session, user):
            if forecast.submission is None:
                number = forecast.annexes[0]
                title = _("Send Annex %(number)s for %(period)s") % {
                    "number": number,
                    "period": session.month.label,
                }
                url = reverse("allocation:send", args=[session.pk, forecast.licence.pk, number])
                yield Task(title, url, session.forecasts_due, str(forecast.licence))


def _requests(user: User, year: Year) -> Iterator[Task]:
    own = set(visible.licences(user))
    for asked in visible.clarifications(user).filter(year=year, answered_at=None):
        if user.is_tso if asked.ground == Clarification.Ground.ANRE_TO_TSO else asked.licence in own:
            title = _("Answer a request about the forecast for %(year)s") % {"year": year}
            yield Task(title, asked.get_absolute_url(), asked.due, str(asked.licence))


def _chain(user: User, year: Year) -> Iterator[Task]:
    dossiers, named = chain.dossiers(year, user), {"year": year}
    producers, buyers = (
        reverse(f"allocation:{side}", args=[year.number]) for side in ("producers", "buyers")
    )
    sellers = [dossier for dossier in dossiers if dossier.is_seller and dossier.declared]
    if user.is_tso and (
        dues := [d.validation_due for d in sellers if not d.is_validated and d.validation_due]
    ):
        yield Task(
            _("Validate the producers' forecasts for %(year)s") % named,
            producers,
            min(dues),
            _waiting(len(dues)),
        )
    if user.is_anre and (count := sum(d.is_validated and not d.is_decided for d in sellers)):
        yield Task(
            _("Approve the producers' figures for %(year)s") % named,
            producers,
            year.approval_due,
            _waiting(count),
        )
    if user.is_anre and (
        count := sum(bool(d.declared) and not (d.is_seller or d.is_decided) for d in dossiers)
    ):
        yield Task(
            _("Validate the buyers' figures for %(year)s") % named,
            buyers,
            year.validation_due,
            _waiting(count),
        )
    if user.is_operator and (unsent := chain.unsent_approvals(year, dossiers)):
        yield Task(_("Send Annex 2 for %(year)s") % named, producers, year.annex_2_due, _waiting(len(unsent)))
    if user.is_operator and chain.consolidation_is_unsent(year, dossiers):
        title = _("Send ANRE the consolidated forecasts for %(year)s") % named
        yield Task(title, buyers, progress.consolidation_due(year))


def _sessions(user: User, today: date) -> Iterator[Task]:
    if not Year.objects.filter(number__gte=today.year + (today.month >= 10)).exists():
        yield Task(_("Open a MACEE year"), reverse("allocation:open_year"))
    drafted = set(records.runs(user).filter(publication=None).values_list("subject", flat=True))
    for session in Session.objects.select_related("year"):
        draft = records.draft_run(session.subject) if session.subject in drafted else None
        url, due = session.get_absolute_url(), None if session.run_id else session.held_on
        if draft and draft.input == inputs.present_input(session):
            if not needs_second_person(draft, user):
                yield Task(_("Check and publish the draft"), url, due, str(session))
        elif due and (draft or due <= today + _HORIZON):
            yield Task(_("Run the session"), url, due, str(session))


def tasks(user: User, today: date) -> Iterator[Task]:
    for year in Year.objects.filter(sessions__month=None, sessions__run=None):
        if not user.oversees:
            yield from _own_annual(user, year, today)
            yield from _requests(user, year)
        if user.oversees or user.is_tso:
            yield from _chain(user, year)
    if user.is_operator:
        yield from _sessions(user, today)
    elif not user.oversees:
        yield from _own_monthly(user, today)
