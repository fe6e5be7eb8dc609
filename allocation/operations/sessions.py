"""Running and publishing the annual (7.3) and monthly (7.4) sessions."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.models import Allocation, Session
from allocation.operations import calendar, contracts
from allocation.queries import inputs, results
from allocation.rules.calculations import months_of
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run
from opcom_portal.records.operations import outbox, runs
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User


def _check_not_adjusted(session: Session) -> None:
    if results.is_adjusted(session):
        raise Refusal(
            _("An adjustment was made on this session's quantities, so it can no longer be corrected.")
        )


@transaction.atomic
def run_session(session: Session, *, actor: User, now: datetime, reason: str = "") -> Run:
    """Makes a draft. For a published session the draft is a correction, and needs a reason."""
    require(actor, Role.OPERATOR)
    session = calendar.lock_session(session)
    if session.month and session.year.annual.run_id is None:
        raise Refusal(_("Publish the annual session first: the monthly caps depend on it (7.4.2)."))
    _check_not_adjusted(session)
    given = inputs.present_input(session)
    first = months_of(given)[0]
    if session.month is None and not (first["sellers"] or first["buyers"] or first["left_out"]):
        raise Refusal(_("ANRE has given no figures yet, and the annual session uses only those (7.3.1)."))
    return runs.make_run(session.subject, given, actor=actor, now=now, reason=reason)


def is_early(session: Session, now: datetime) -> bool:
    return session.run_id is None and local_day(now) < session.held_on


@transaction.atomic
def publish_session(
    session: Session, run: Run, *, actor: User, now: datetime, early_reason: str = ""
) -> None:
    """Publishing closes the session to forecasts, so doing it before the session date needs a reason."""
    require(actor, Role.OPERATOR)
    session = calendar.lock_session(session)
    if run.subject != session.subject:
        raise Refusal(_("This run belongs to another session."))
    _check_not_adjusted(session)
    runs.publish_run(run, inputs.present_input(session), actor=actor, now=now, remark=early_reason.strip())
    if is_early(session, now) and not early_reason.strip():
        message = _("The session date is %(day)s. To publish before it, give a reason.")
        raise Refusal(message % {"day": language.day(session.held_on)})
    session.run = run
    session.save(update_fields=["run"])
    Allocation.objects.bulk_create(
        Allocation(
            session=session,
            run=run,
            licence_id=outcome.licence_id,
            month=outcome.month,
            requested=outcome.requested,
            quantity=outcome.quantity,
            power=Decimal(outcome.result["power"]),
            price=Decimal(run.input["price"]),
        )
        for outcome in results.outcomes(run)
    )
    _tell_participants(session, run, now)
    contracts.send_for_signing(session, actor=actor, now=now)


def _tell_participants(session: Session, run: Run, now: datetime) -> None:
    versions = [months_of(version.input)[0] for version in (run, run.replaces) if version]
    ids = {
        party["licence_id"]
        for given in versions
        for side in ("sellers", "buyers", "left_out")
        for party in given[side]
    }
    companies = Company.objects.filter(licences__in=ids).distinct().prefetch_related("contacts")
    context, link = {"session": session, "run": run}, session.get_absolute_url()
    outbox.notify("session", *(Notice(company, run, link, context) for company in companies), now=now)
