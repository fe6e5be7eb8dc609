"""What is due from staff, the TSO and ANRE in MACEE."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.urls import reverse
from django.utils.translation import gettext as _

from allocation import parameters
from allocation.models import Adjustment, Agreement, Clarification, Session, Year
from allocation.queries import adjusting, chain, own_tasks, progress
from opcom_portal.caching.answers import remembered
from opcom_portal.catalogue import Task
from opcom_portal.records import queries as records
from opcom_portal.records.operations.runs import needs_second_person
from opcom_portal.registry.models import Role, User


def _waiting(count: int) -> str:
    return _("Waiting: %(count)s") % {"count": count}


def _chain(role: str, year: Year, dossiers: list[chain.Dossier]) -> Iterator[Task]:
    named = {"year": year}
    producers, buyers = (
        reverse(f"allocation:{side}", args=[year.number]) for side in ("producers", "buyers")
    )
    sellers = [dossier for dossier in dossiers if dossier.is_seller and dossier.declared]
    if role == Role.TSO and (
        dues := [d.validation_due for d in sellers if not d.is_validated and d.validation_due]
    ):
        yield Task(
            _("Validate the producers' forecasts for %(year)s") % named,
            producers,
            min(dues),
            _waiting(len(dues)),
        )
    if role == Role.ANRE and (count := sum(d.is_validated and not d.is_decided for d in sellers)):
        yield Task(
            _("Approve the producers' figures for %(year)s") % named,
            producers,
            year.approval_due,
            _waiting(count),
        )
    if (
        role == Role.ANRE
        and None in chain.last_dispatches(year)
        and (count := sum(bool(d.declared) and not (d.is_seller or d.is_decided) for d in dossiers))
    ):
        yield Task(
            _("Validate the buyers' figures for %(year)s") % named,
            buyers,
            year.validation_due,
            _waiting(count),
        )
    if role == Role.OPERATOR and (unsent := chain.unsent_approvals(year, dossiers)):
        yield Task(_("Send Annex 2 for %(year)s") % named, producers, year.annex_2_due, _waiting(len(unsent)))
    if role == Role.OPERATOR and chain.consolidation_is_unsent(year, dossiers):
        title = _("Send ANRE the consolidated forecasts for %(year)s") % named
        yield Task(title, buyers, progress.consolidation_due(year))


@remembered
def _chain_tasks(role: str, year_id: int, viewer_id: int | None) -> list[Task]:
    return list(_chain(role, Year.objects.get(pk=year_id), chain.remembered_dossiers(year_id, viewer_id)))


def _sessions(user: User, today: date) -> Iterator[Task]:
    if not Year.objects.filter(number__gte=today.year + (today.month >= 10)).exists():
        yield Task(_("Open the next MACEE year"), reverse("allocation:open_year"))
    drafted = set(records.runs(user).filter(publication=None).values_list("subject", flat=True))
    versions = records.runs(user).defer("input", "result")
    for session in Session.objects.select_related("year"):
        latest = versions.filter(subject=session.subject).first() if session.subject in drafted else None
        draft = None if latest is None or latest.is_published else latest
        url, due = session.get_absolute_url(), None if session.run_id else session.held_on
        if draft and parameters.are_set(session.held_on) and progress.is_current(session.pk, draft.pk):
            if not needs_second_person(draft, user):
                yield Task(_("Check and publish the draft"), url, due, str(session))
        elif due and (draft or due <= today + own_tasks.HORIZON):
            yield Task(_("Run and check the session"), url, due, str(session))
        elif (
            session.month
            and session.month.end > today
            and progress.SessionProgress(session, user, today).has_changed
        ):
            yield Task(_("Decide on a correction: the inputs have changed"), url, None, str(session))


def _adjustments(user: User, today: date) -> Iterator[Task]:
    for adjustment in Adjustment.objects.filter(run=None, dropped=False):
        yield Task(
            _("Publish the adjustment"), adjustment.get_absolute_url(), adjustment.due, str(adjustment)
        )
    for year in Year.objects.filter(number__gte=today.year) if parameters.are_set(today) else ():
        if found := adjusting.findings(year, today):
            due = min(each.recorded_on for each in found) + timedelta(
                days=parameters.ADJUSTMENT_DAYS.whole(today)
            )
            title = _("Decide on an extraordinary adjustment for %(year)s") % {"year": year}
            url = reverse("allocation:adjustments")
            yield Task(
                title,
                url,
                due,
                ", ".join(str(each.licence) for each in found[:3]) + ("…" if found[3:] else ""),
            )


@remembered
def _contracts() -> list[Task]:
    dues = list(Agreement.objects.filter(state__in=Agreement.WITH_STAFF).values_list("due", flat=True))
    url = reverse("allocation:agreements") + "?state=staff"
    return [Task(_("Check and countersign contracts"), url, min(dues), _waiting(len(dues)))] if dues else []


@remembered
def _cover(today: date) -> list[Task]:
    if not (short := own_tasks.shortfalls(None, today)):
        return []
    session = min((each.session for each in short), key=lambda session: session.held_on)
    url, due = reverse("allocation:covers", args=[session.pk]), None if session.run_id else session.held_on
    detail = _("Buyers: %(count)s") % {"count": len(short)}
    return [Task(_("Follow up the guarantees that fall short"), url, due, detail)]


def tasks(user: User, today: date) -> Iterator[Task]:
    if user.oversees or user.is_tso:
        for year in Year.objects.filter(sessions__month=None, sessions__run=None):
            yield from _chain_tasks(user.role, year.pk, chain.viewer(user))
    if user.is_tso:
        yield from own_tasks.request_tasks(
            Clarification.objects.filter(ground=Clarification.Ground.ANRE_TO_TSO)
        )
    if user.is_operator:
        yield from _sessions(user, today)
        yield from _adjustments(user, today)
        yield from _contracts()
        yield from _cover(today)
