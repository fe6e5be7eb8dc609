"""Running and publishing the annual (7.3) and monthly (7.4) sessions."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.models import Allocation, Session
from allocation.operations import calendar, contracts, restatements
from allocation.queries import inputs, reopenings, results, session_runs
from allocation.runs import SessionInput
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run
from opcom_portal.records.operations import outbox, runs
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User


def _licence_ids(session_input: SessionInput) -> set[int]:
    """Every licence that gave a figure, whether or not it takes part. Each month lists them all."""
    month = session_input.months[0]
    sides = (month.sellers, month.buyers, month.left_out)
    return {party.licence_id for side in sides for party in side}


@transaction.atomic
def run_session(session: Session, *, actor: User, now: datetime, reason: str = "") -> Run:
    """Makes a draft. For a published session the draft is a correction, and needs a reason.

    A reopened session takes the reopening's reason. Refused before the figures that the session stands on exist.
    """
    require(actor, Role.OPERATOR)
    session = calendar.lock_session(session)
    if session.month and session.year.annual.run_id is None:
        message = _("Publish the annual session first: the monthly caps depend on it (7.4.2).")
        raise Refusal(message, code="macee.annual_session_unpublished")
    session_input = inputs.session_input(session)
    if session.month is None and not _licence_ids(session_input):
        message = _("ANRE has given no figures yet, and the annual session uses only those (7.3.1).")
        raise Refusal(message, code="macee.anre_figures_missing")
    if reopening := reopenings.pending_reopening(session):
        reason = reopening.proposal.reason
    kind = session_runs.kind_for(session)
    return runs.make_draft(kind, session.subject, session_input, actor=actor, now=now, reason=reason)


def is_early(session: Session, now: datetime) -> bool:
    """Whether publishing now would close the session before its date."""
    return session.run_id is None and local_day(now) < session.held_on


def _store_allocations(session: Session, run: Run) -> None:
    price = session_runs.input_of(run).price
    Allocation.objects.bulk_create(
        Allocation(
            session=session,
            run=run,
            licence_id=allocation.party.licence_id,
            month=allocation.month,
            requested=allocation.party.requested,
            quantity=allocation.result.quantity,
            power=allocation.result.power,
            price=price,
        )
        for allocation in session_runs.allocations(run)
    )


def _tell_participants(session: Session, run: Run, now: datetime) -> None:
    """Those that a correction drops are told too."""
    licence_ids = _licence_ids(session_runs.input_of(run))
    if run.replaces:
        licence_ids |= _licence_ids(session_runs.input_of(run.replaces))
    companies = Company.objects.filter(licences__in=licence_ids).distinct().prefetch_related("contacts")
    link = session.get_absolute_url()
    notices = (Notice(company, run, link, {"session": session, "run": run}) for company in companies)
    outbox.notify("session", *notices, now=now)


@transaction.atomic
def publish_session(
    session: Session, run: Run, *, actor: User, now: datetime, early_reason: str = ""
) -> None:
    """Puts the draft in force, tells the participants and sends their contracts.

    Publishing closes the session to forecasts, so doing it before the session date needs a reason.
    Adjustments made since the session are applied again to a correction's quantities. The notes of an adjusted
    or reopened session are replaced at once. After any other correction, staff issue them again.
    """
    require(actor, Role.OPERATOR)
    session = calendar.lock_session(session)
    if run.subject != session.subject:
        raise Refusal(_("This run belongs to another session."), code="macee.run_of_another_session")
    early_reason = early_reason.strip()
    kind = session_runs.kind_for(session)
    runs.publish_draft(kind, run, inputs.session_input(session), actor=actor, now=now, remark=early_reason)
    if is_early(session, now) and not early_reason:
        message = _("The session date is %(day)s. To publish before it, give a reason.")
        raise Refusal(message % {"day": language.day(session.held_on)}, code="macee.early_reason_needed")
    was_reopened = reopenings.pending_reopening(session) is not None
    session.run = run
    session.save(update_fields=["run"])
    _store_allocations(session, run)
    if run.replaces_id:
        restatements.restate(session.months, run.reason)
    _tell_participants(session, run, now)
    contracts.send_for_signing(session, actor=actor, now=now)
    if was_reopened or (run.replaces_id and results.is_adjusted(session)):
        restatements.announce(Session, session.months, run.reason, actor=actor, now=now)
