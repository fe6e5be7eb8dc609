"""What is due from staff, the TSO and ANRE in MACEE."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.urls import reverse
from django.utils.translation import gettext as _

from allocation import parameters
from allocation.models import Adjustment, Agreement, Clarification, Session, Year
from allocation.queries import adjusting, chain, inputs, own_tasks, progress
from opcom_portal.catalogue import Task
from opcom_portal.records import queries as records
from opcom_portal.records.operations.runs import needs_second_person
from opcom_portal.registry.models import User


def _waiting(count: int) -> str:
    return _("Waiting: %(count)s") % {"count": count}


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
    if (
        user.is_anre
        and None in chain.last_dispatches(year)
        and (count := sum(bool(d.declared) and not (d.is_seller or d.is_decided) for d in dossiers))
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
        yield Task(_("Open the next MACEE year"), reverse("allocation:open_year"))
    drafted = set(records.runs(user).filter(publication=None).values_list("subject", flat=True))
    for session in Session.objects.select_related("year"):
        draft = records.draft_run(session.subject) if session.subject in drafted else None
        url, due = session.get_absolute_url(), None if session.run_id else session.held_on
        if draft and parameters.are_set(session.held_on) and draft.input == inputs.present_input(session):
            if not needs_second_person(draft, user):
                yield Task(_("Check and publish the draft"), url, due, str(session))
        elif due and (draft or due <= today + own_tasks.HORIZON):
            yield Task(_("Run and check the session"), url, due, str(session))
        elif session.month and session.month.end > today and progress.Stand(session, user, today).has_changed:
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


def _contracts_and_cover(today: date) -> Iterator[Task]:
    if dues := list(Agreement.objects.filter(state__in=Agreement.WITH_STAFF).values_list("due", flat=True)):
        url = reverse("allocation:agreements") + "?state=staff"
        yield Task(_("Check and countersign contracts"), url, min(dues), _waiting(len(dues)))
    if short := own_tasks.shortfalls(None, today):
        session = min((each.session for each in short), key=lambda session: session.held_on)
        url, due = (
            reverse("allocation:covers", args=[session.pk]),
            None if session.run_id else session.held_on,
        )
        yield Task(
            _("Follow up the guarantees that fall short"),
            url,
            due,
            _("Buyers: %(count)s") % {"count": len(short)},
        )


def tasks(user: User, today: date) -> Iterator[Task]:
    if user.oversees or user.is_tso:
        for year in Year.objects.filter(sessions__month=None, sessions__run=None):
            yield from _chain(user, year)
    if user.is_tso:
        yield from own_tasks.request_tasks(
            Clarification.objects.filter(ground=Clarification.Ground.ANRE_TO_TSO)
        )
    if user.is_operator:
        yield from _sessions(user, today)
        yield from _adjustments(user, today)
        yield from _contracts_and_cover(today)
