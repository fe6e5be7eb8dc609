"""What is due from staff, the TSO and ANRE in MACEE, for their home page and their reminders."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation import parameters
from allocation.models import Year
from allocation.queries import chain, duties, failures, public, visible
from allocation.queries.duties import ChainBacklog, SessionAction
from allocation.views.participant_tasks import request_tasks
from opcom_portal.catalogue import Task
from opcom_portal.records.operations.runs import needs_second_person
from opcom_portal.registry.models import User

_LICENCES_NAMED = 3
"""How many failing licences a task names."""


def _waiting(count: int) -> str:
    return _("Waiting: %(count)s") % {"count": count}


def _producers_url(year: Year) -> str:
    return reverse("allocation:producers", args=[year.number])


def _buyers_url(year: Year) -> str:
    return reverse("allocation:buyers", args=[year.number])


def _tso_chain_tasks(backlog: ChainBacklog) -> Iterator[Task]:
    if deadlines := backlog.validations_due:
        title = _("Validate the producers' forecasts for %(year)s") % {"year": backlog.year}
        yield Task(title, _producers_url(backlog.year), min(deadlines), _waiting(len(deadlines)))


def _anre_chain_tasks(backlog: ChainBacklog) -> Iterator[Task]:
    year = backlog.year
    if backlog.producers_to_approve:
        title = _("Approve the producers' figures for %(year)s") % {"year": year}
        yield Task(title, _producers_url(year), year.approval_due, _waiting(backlog.producers_to_approve))
    if backlog.buyers_to_validate:
        title = _("Validate the buyers' figures for %(year)s") % {"year": year}
        yield Task(title, _buyers_url(year), year.validation_due, _waiting(backlog.buyers_to_validate))


def _operator_chain_tasks(backlog: ChainBacklog) -> Iterator[Task]:
    year = backlog.year
    if backlog.approvals_to_send:
        title = _("Send Annex 2 for %(year)s") % {"year": year}
        yield Task(title, _producers_url(year), year.annex_2_due, _waiting(backlog.approvals_to_send))
    if backlog.consolidation_due:
        title = _("Send ANRE the consolidated forecasts for %(year)s") % {"year": year}
        yield Task(title, _buyers_url(year), backlog.consolidation_due)


def _annex_2_tasks(user: User) -> Iterator[Task]:
    """These outlast the annual session, unlike the rest of the chain's."""
    counts = Counter(dispatch.year for dispatch in chain.annexes_2_to_correct(user))
    for year, count in counts.items():
        title = _("Correct Annex 2 for %(year)s: ANRE's figures were voided") % {"year": year}
        yield Task(title, _producers_url(year), detail=_waiting(count))


def _session_tasks(user: User, today: date) -> Iterator[Task]:
    if duties.needs_next_year(today):
        yield Task(_("Open the next MACEE year"), reverse("allocation:open_year"))
    titles = {
        SessionAction.RUN: _("Run and check the session"),
        SessionAction.PUBLISH: _("Check and publish the draft"),
        SessionAction.CORRECT: _("Decide on a correction: the inputs have changed"),
    }
    for duty in duties.session_duties(user, today):
        if duty.action == SessionAction.PUBLISH and duty.draft and needs_second_person(duty.draft, user):
            continue
        session = duty.session
        due = None if session.run_id else session.held_on
        yield Task(titles[duty.action], session.get_absolute_url(), due, str(session))


def _failures_task(year: Year, noticed: list[failures.Failure], today: date) -> Task:
    title = _("Decide on an extraordinary adjustment for %(year)s") % {"year": year}
    first_recorded_on = min(failure.recorded_on for failure in noticed)
    due = first_recorded_on + timedelta(days=parameters.ADJUSTMENT_DAYS.whole(today))
    licences = ", ".join(str(failure.licence) for failure in noticed[:_LICENCES_NAMED])
    if len(noticed) > _LICENCES_NAMED:
        licences += "…"
    return Task(title, reverse("allocation:adjustments"), due, licences)


def _adjustment_tasks(user: User, today: date) -> Iterator[Task]:
    for adjustment in visible.open_adjustments(user):
        yield Task(
            _("Publish the adjustment"), adjustment.get_absolute_url(), adjustment.due, str(adjustment)
        )
    for adjustment in duties.adjustments_on_undone_refusals(user, today):
        title = _("Reverse the adjustment: the refusal behind it was undone")
        yield Task(title, adjustment.get_absolute_url(), detail=str(adjustment))
    if not parameters.are_set(today):
        return
    for year in public.years().filter(number__gte=today.year):
        if noticed := failures.noticed(user, year, today):
            yield _failures_task(year, noticed, today)


def _commitment_tasks(user: User, today: date) -> Iterator[Task]:
    if contracts := duties.contract_backlog(user):
        url = reverse("allocation:agreements") + "?state=staff"
        yield Task(_("Check and countersign contracts"), url, contracts.first_due, _waiting(contracts.count))
    if shortfalls := duties.cover_backlog(user, today):
        session = shortfalls.first_session
        url = reverse("allocation:covers", args=[session.pk])
        due = None if session.run_id else session.held_on
        detail = _("Buyers: %(count)s") % {"count": shortfalls.buyers}
        yield Task(_("Follow up the guarantees that fall short"), url, due, detail)


def waiting_drafts(user: User) -> Iterator[Task]:
    """For the queue of approvals: the sessions and adjustments that wait to be published."""
    if not user.oversees:
        return
    for duty in duties.session_duties(user, timezone.localdate()):
        if duty.action == SessionAction.PUBLISH:
            session = duty.session
            yield Task(_("Check and publish the draft"), session.get_absolute_url(), detail=str(session))
    for adjustment in visible.open_adjustments(user):
        yield Task(
            _("Publish the adjustment"), adjustment.get_absolute_url(), adjustment.due, str(adjustment)
        )


def tasks(user: User, today: date) -> Iterator[Task]:
    """Nothing for a participant: its tasks are its companies', in `participant_tasks`."""
    if user.is_tso:
        for backlog in duties.chain_backlogs(user):
            yield from _tso_chain_tasks(backlog)
        yield from request_tasks(duties.requests_to_tso(user))
    elif user.is_anre:
        for backlog in duties.chain_backlogs(user):
            yield from _anre_chain_tasks(backlog)
    elif user.is_operator:
        for backlog in duties.chain_backlogs(user):
            yield from _operator_chain_tasks(backlog)
        yield from _annex_2_tasks(user)
        yield from _session_tasks(user, today)
        yield from _adjustment_tasks(user, today)
        yield from _commitment_tasks(user, today)
