"""Amending, executing and releasing a guarantee."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal import catalogue
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, outbox
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Guarantee, GuaranteeEvent, Role, User

_Kind = GuaranteeEvent.Kind


def _check(event: GuaranteeEvent) -> None:
    # An execution cannot wait for an amendment or release that was recorded ahead of its day.
    guarantee, executes = event.guarantee, event.kind == _Kind.EXECUTION
    balance = guarantee.balance_on(event.day if executes else date.max)
    earlier = (
        each.day
        for each in guarantee.events.all()
        if not executes or each.day <= local_day(event.recorded_at)
    )
    earliest = max([guarantee.first_day, *earlier])
    if balance.released:
        raise Refusal(_("This guarantee was released."), code="guarantee.released")
    if event.day < earliest:
        raise Refusal(
            _("The day cannot be before %(day)s, the guarantee's latest change.")
            % {"day": language.day(earliest)},
            code="guarantee.before_latest_change",
        )
    if event.kind == _Kind.EXECUTION and not 0 < event.amount <= guarantee.available_on(event.day):
        raise Refusal(
            _("On that day, at most %(amount)s lei can be drawn.")
            % {"amount": language.number(guarantee.available_on(event.day), 2)},
            code="guarantee.exceeds_available",
        )
    if event.kind == _Kind.AMENDMENT:
        if (event.amount, event.last_day) == (balance.amount, balance.last_day):
            raise Refusal(
                _("The amendment changes neither the amount nor the validity."),
                code="guarantee.nothing_amended",
            )
        if event.last_day is None and guarantee.kind != Guarantee.Kind.CASH:
            raise Refusal(_("A letter of guarantee needs a last day."), code="guarantee.last_day_needed")
        if event.last_day and event.last_day < event.day:
            raise Refusal(_("The last day is before the first."), code="guarantee.ends_before_start")


def _shortfall(guarantee: Guarantee, day: date) -> Decimal:
    checks = catalogue.cover_checks[guarantee.market]
    return max((check(guarantee.company, day) for check in checks), default=Decimal(0))


@transaction.atomic
def record_event(
    guarantee: Guarantee,
    kind: str,
    day: date,
    reference: str,
    amount: Decimal = Decimal(0),
    last_day: date | None = None,
    *,
    even_if_needed: bool = False,
    actor: User,
    now: datetime,
) -> GuaranteeEvent:
    require(actor, Role.OPERATOR)
    guarantee = Guarantee.objects.select_for_update().get(pk=guarantee.pk)
    releases = kind == _Kind.RELEASE
    event = GuaranteeEvent(
        guarantee=guarantee,
        kind=kind,
        day=day,
        amount=guarantee.balance_on(day).amount if releases else amount,
        last_day=last_day,
        reference=reference,
        recorded_by=actor,
        recorded_at=now,
    )
    _check(event)
    if (
        guarantee.events.filter(kind=kind, day=day, amount=event.amount, reference=reference).exists()
        and kind == _Kind.EXECUTION
    ):
        raise Refusal(_("This execution is already recorded."), code="guarantee.execution_already_recorded")
    guarded = releases and not even_if_needed
    before = _shortfall(guarantee, day) if guarded else None
    event.save()
    if before is not None and (after := _shortfall(guarantee, day)) > before:
        raise Refusal(
            _("Without it, the company's cover would be %(amount)s lei short.")
            % {"amount": language.number(after, 2)},
            code="guarantee.still_needed",
        )
    details = {"lei": str(event.amount), _("day"): language.day(day), _("reference"): reference}
    audit.note(
        gettext_noop("Changed a guarantee"),
        event,
        actor=actor,
        now=now,
        company=guarantee.company,
        details=details,
    )
    link = reverse("registry:guarantee", args=[guarantee.pk])
    outbox.notify("guarantee", Notice(guarantee.company, event.pk, link, {"event": event}), now=now)
    return event
