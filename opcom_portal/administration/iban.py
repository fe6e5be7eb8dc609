"""Changing a company's account: by notice, some banking days ahead, and with staff approval."""

from datetime import date, datetime

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from opcom_portal.administration import events
from opcom_portal.market import codes, language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, locks, outbox, states
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.safeguards.independence import check_independent
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, IbanChange, Role, User
from opcom_portal.registry.parameters import ALWAYS, WORKING_DAYS, define
from opcom_portal.registry.queries import working_days

_State = IbanChange.State
NOTICE = define(
    "settlement.iban_notice",
    gettext_lazy("Settlement: notice of a change of account"),
    WORKING_DAYS,
    (ALWAYS, 3, "Procedura privind încasările și plățile aferente MACEE, pct. 9.4"),
)


def earliest_day(today: date) -> date:
    """The first day on which a change that is notified today can take effect."""
    return working_days().add(today, NOTICE.whole(today))


def _tell_contacts(change: IbanChange, now: datetime) -> None:
    """The contacts hear of every step, so that a change they did not ask for is noticed in time."""
    company = change.company
    notice = Notice(company, f"{change.pk}-{change.state}", company.get_absolute_url(), {"change": change})
    outbox.notify("iban", notice, now=now)


def _check_request(company: Company, iban: str, effective_on: date, today: date) -> None:
    earliest = earliest_day(today)
    if effective_on < earliest:
        message = _("With the notice that 9.4 asks for, the earliest day is %(day)s.")
        raise Refusal(message % {"day": language.day(earliest)}, code="iban.notice_too_short")
    if iban == company.iban:
        raise Refusal(_("That is the present account."), code="iban.unchanged")
    if Company.objects.filter(iban=iban).exists():
        message = _("That account cannot be used. Check it, or write to the operator.")
        raise Refusal(message, code="iban.unavailable")
    if company.iban_changes.filter(state__in=(_State.REQUESTED, _State.APPROVED)).exists():
        raise Refusal(_("Another change of account is still pending."), code="iban.change_pending")


@transaction.atomic
def request_change(
    company: Company, iban: str, bank: str, effective_on: date, *, actor: User, now: datetime
) -> IbanChange:
    """Records a notice for staff to decide. Refused if it is too short, the account is in use or another is pending."""
    require(actor, Role.OPERATOR, or_for=company)
    locks.lock_row(company)
    iban = codes.iban(iban)
    _check_request(company, iban, effective_on, local_day(now))
    change = IbanChange.objects.create(
        company=company,
        previous_iban=company.iban,
        iban=iban,
        bank=bank,
        effective_on=effective_on,
        requested_by=actor,
        requested_at=now,
    )
    audit.record(events.IBAN_CHANGE_REQUESTED, change, actor=actor, now=now, company=company)
    _tell_contacts(change, now)
    return change


def _check_second_person(change: IbanChange, actor: User) -> None:
    if change.requested_by == actor:
        message = _("You recorded this change, so a second member of staff must approve it.")
        raise Refusal(message, code="iban.second_person_needed")
    check_independent(actor, change.requested_by)


@transaction.atomic
def decide(change: IbanChange, *, approve: bool, actor: User, now: datetime) -> None:
    """Approves or rejects a notice. An approved change can still be rejected until it takes effect."""
    require(actor, Role.OPERATOR)
    open_states = [_State.REQUESTED] if approve else [_State.REQUESTED, _State.APPROVED]
    states.lock_in_state(
        change, open_states, _("This change is already decided."), code="iban.already_decided"
    )
    if approve and settings.OPCOM_SECOND_PERSON:
        _check_second_person(change, actor)
    change.decided_by = actor
    decision = _State.APPROVED if approve else _State.REJECTED
    states.change_state(
        change, decision, events.IBAN_CHANGE_DECIDED, actor=actor, now=now, company=change.company
    )
    _tell_contacts(change, now)
    apply_due_changes(now)


@transaction.atomic
def apply_due_changes(now: datetime | None = None) -> None:
    """Gives companies their approved accounts. An hourly job, also run before a payment order is made or released."""
    now = now or timezone.now()
    due = IbanChange.objects.filter(state=_State.APPROVED, effective_on__lte=local_day(now))
    for change in due.select_for_update():
        company = change.company
        company.iban = change.iban
        company.bank = change.bank
        company.save()
        states.change_state(
            change, _State.APPLIED, events.IBAN_CHANGE_APPLIED, actor=None, now=now, company=company
        )
        _tell_contacts(change, now)
