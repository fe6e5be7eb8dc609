"""Amending, executing and releasing a guarantee."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal import catalogue
from opcom_portal.administration import events
from opcom_portal.administration.warnings.guarantees import event_warnings, released_while_needed
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import audit, locks, outbox
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Guarantee, GuaranteeEvent, Role, User

_Kind = GuaranteeEvent.Kind


RECORDED_KINDS = (_Kind.AMENDMENT, _Kind.EXECUTION, _Kind.RELEASE)
"""What staff record. A reversal is made only by `guarantee_reversals`."""


def uncovered_execution(guarantee: Guarantee, history: list[GuaranteeEvent]) -> GuaranteeEvent | None:
    """The first execution that could not have been drawn, if these were the guarantee's events."""
    for position, event in enumerate(history):
        balance = guarantee.balance_after(history[:position])
        if event.kind == _Kind.EXECUTION and not (
            event.amount <= balance.amount and balance.lasts_until(event.day)
        ):
            return event
    return None


def _replaces_a_reversed_event(event: GuaranteeEvent) -> bool:
    """Whether it may stand before later events, as the right one in place of one that was reversed."""
    guarantee = event.guarantee
    has_reversed_one = guarantee.events.filter(voids__kind=event.kind).exists()
    if not has_reversed_one or event.kind == _Kind.RELEASE or event.day < guarantee.first_day:
        return False
    history = sorted([*guarantee.standing_events(), event], key=lambda entry: entry.day)
    return uncovered_execution(guarantee, history) is None


def _check_day(event: GuaranteeEvent) -> None:
    """Events follow one another, and none follows a release."""
    guarantee = event.guarantee
    is_execution = event.kind == _Kind.EXECUTION
    if guarantee.balance_on(event.day if is_execution else date.max).released:
        raise Refusal(_("This guarantee was released."), code="guarantee.released")
    earlier_days = [earlier.day for earlier in guarantee.standing_events()]
    if is_execution:  # it cannot wait for an amendment or release that was recorded ahead of its day
        earlier_days = [day for day in earlier_days if day <= local_day(event.recorded_at)]
    earliest = max([guarantee.first_day, *earlier_days])
    if event.day < earliest and not _replaces_a_reversed_event(event):
        message = _("The day cannot be before %(day)s, the guarantee's latest change.")
        raise Refusal(message % {"day": language.day(earliest)}, code="guarantee.before_latest_change")


def _check_execution(event: GuaranteeEvent) -> None:
    available = event.guarantee.available_on(event.day)
    if not 0 < event.amount <= available:
        message = _("On that day, at most %(amount)s lei can be drawn.")
        raise Refusal(message % {"amount": language.number(available, 2)}, code="guarantee.exceeds_available")
    executions = event.guarantee.events.filter(kind=_Kind.EXECUTION, voided_by=None)
    if executions.filter(day=event.day, amount=event.amount, reference=event.reference).exists():
        raise Refusal(_("This execution is already recorded."), code="guarantee.execution_already_recorded")


def _check_amendment(event: GuaranteeEvent) -> None:
    balance = event.guarantee.balance_on(event.day)
    if event.amount == balance.amount and event.last_day == balance.last_day:
        message = _("The amendment changes neither the amount nor the validity.")
        raise Refusal(message, code="guarantee.nothing_amended")
    if event.last_day is None and event.guarantee.kind != Guarantee.Kind.CASH:
        raise Refusal(_("A letter of guarantee needs a last day."), code="guarantee.last_day_needed")
    if event.last_day and event.last_day < event.day:
        raise Refusal(_("The last day is before the first."), code="guarantee.ends_before_start")


def shortfall(guarantee: Guarantee, day: date) -> Decimal:
    """How much cover the guarantee's company lacks on the guarantee's market."""
    checks = catalogue.cover_checks[guarantee.market]
    return max((check(guarantee.company, day) for check in checks), default=Decimal(0))


def _release(release: GuaranteeEvent, even_if_needed: bool) -> None:
    """Saves the release, and refuses if the company then lacks more cover, or keeps that as an accepted warning."""
    shortfall_before = shortfall(release.guarantee, release.day)
    release.save()
    shortfall_after = shortfall(release.guarantee, release.day)
    if shortfall_after <= shortfall_before:
        return
    if not even_if_needed:
        message = _("Without it, the company's cover would be %(amount)s lei short.")
        raise Refusal(
            message % {"amount": language.number(shortfall_after, 2)}, code="guarantee.still_needed"
        )
    raised = [released_while_needed(release, shortfall_after)]
    warnings.store(raised, release, [raised[0].code], actor=release.recorded_by, now=release.recorded_at)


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
    accepted: Accepted = None,
    actor: User,
    now: datetime,
) -> GuaranteeEvent:
    """Records an amendment, execution or release, and tells the company.

    A release gives back the whole balance. It is refused while the cover is needed, unless `even_if_needed`.
    """
    require(actor, Role.OPERATOR)
    if kind not in RECORDED_KINDS:
        raise ValueError(f"{kind} is not an amendment, an execution or a release")
    guarantee = locks.lock_row(guarantee)
    event = GuaranteeEvent(
        guarantee=guarantee,
        kind=kind,
        day=day,
        amount=guarantee.balance_on(day).amount if kind == _Kind.RELEASE else amount,
        last_day=last_day,
        reference=reference,
        recorded_by=actor,
        recorded_at=now,
    )
    _check_day(event)
    if kind == _Kind.EXECUTION:
        _check_execution(event)
    elif kind == _Kind.AMENDMENT:
        _check_amendment(event)
    raised = event_warnings(event)
    if kind == _Kind.RELEASE:
        _release(event, even_if_needed)
    else:
        event.save()
    warnings.accept(raised, event, accepted, actor=actor, now=now)
    facts = {"amount": event.amount, "day": day, "reference": reference}
    audit.record(events.GUARANTEE_CHANGED, event, actor=actor, now=now, company=guarantee.company, data=facts)
    link = guarantee.get_absolute_url()
    outbox.notify("guarantee", Notice(guarantee.company, event.pk, link, {"event": event}), now=now)
    return event
