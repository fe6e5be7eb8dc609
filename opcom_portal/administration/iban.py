"""Changing a company's account: by notice, some banking days ahead, and with staff approval."""

from datetime import date, datetime

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from opcom_portal.market import codes, language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, outbox
from opcom_portal.records.operations.outbox import Notice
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
    return working_days().add(today, NOTICE.whole(today))


def _tell(change: IbanChange, action: str, actor: User | None, now: datetime) -> None:
    """The contacts hear of every step, so that a change they did not ask for is noticed in time."""
    company = change.company
    audit.note(action, change, actor=actor, now=now, company=company)
    outbox.notify(
        "iban",
        Notice(company, f"{change.pk}-{change.state}", company.get_absolute_url(), {"change": change}),
        now=now,
    )


@transaction.atomic
def request_change(
    company: Company, iban: str, bank: str, effective_on: date, *, actor: User, now: datetime
) -> IbanChange:
    require(actor, Role.OPERATOR, or_for=company)
    company, iban = Company.objects.select_for_update().get(pk=company.pk), codes.iban(iban)
    if effective_on < (earliest := earliest_day(local_day(now))):
        raise Refusal(
            _("With the notice that 9.4 asks for, the earliest day is %(day)s.")
            % {"day": language.day(earliest)},
            code="iban.notice_too_short",
        )
    if iban == company.iban:
        raise Refusal(_("That is the present account."), code="iban.unchanged")
    if Company.objects.filter(iban=iban).exists():
        raise Refusal(
            _("That account cannot be used. Check it, or write to the operator."), code="iban.unavailable"
        )
    if company.iban_changes.filter(state__in=(_State.REQUESTED, _State.APPROVED)).exists():
        raise Refusal(_("Another change of account is still pending."), code="iban.change_pending")
    change = IbanChange.objects.create(
        company=company,
        previous_iban=company.iban,
        iban=iban,
        bank=bank,
        effective_on=effective_on,
        requested_by=actor,
        requested_at=now,
    )
    _tell(change, gettext_noop("Gave notice of a new account"), actor, now)
    return change


@transaction.atomic
def decide(change: IbanChange, *, approve: bool, actor: User, now: datetime) -> None:
    """An approved change can still be rejected until it takes effect."""
    require(actor, Role.OPERATOR)
    change = IbanChange.objects.select_for_update().get(pk=change.pk)
    if change.state != _State.REQUESTED and (approve or change.state != _State.APPROVED):
        raise Refusal(_("This change is already decided."), code="iban.already_decided")
    if approve and settings.OPCOM_SECOND_PERSON and change.requested_by == actor:
        raise Refusal(
            _("You recorded this change, so a second member of staff must approve it."),
            code="iban.second_person_needed",
        )
    change.state, change.decided_by = _State.APPROVED if approve else _State.REJECTED, actor
    change.save()
    _tell(change, gettext_noop("Decided on a new account"), actor, now)
    apply_due_changes(now)


@transaction.atomic
def apply_due_changes(now: datetime | None = None) -> None:
    """An hourly job, also run before any payment order is made or released."""
    now = now or timezone.now()
    for change in IbanChange.objects.select_for_update().filter(
        state=_State.APPROVED, effective_on__lte=local_day(now)
    ):
        change.company.iban, change.company.bank, change.state = change.iban, change.bank, _State.APPLIED
        change.company.save()
        change.save()
        _tell(change, gettext_noop("A new account took effect"), None, now)
