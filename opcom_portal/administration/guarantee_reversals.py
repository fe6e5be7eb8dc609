"""Reversing a guarantee's amendment, execution or release. Its balances are then as if that had never been."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet
from django.utils.text import format_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal import catalogue
from opcom_portal.administration.guarantees import shortfall, uncovered_execution
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import truncate_to
from opcom_portal.records.models import Proposal
from opcom_portal.records.operations import locks
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, GuaranteeEvent, User

_Kind = GuaranteeEvent.Kind
_REFERENCE_LENGTH = 200


def void_event(event: GuaranteeEvent, reason: str, *, actor: User, now: datetime) -> GuaranteeEvent:
    return GuaranteeEvent.objects.create(
        guarantee_id=event.guarantee_id,
        kind=_Kind.REVERSAL,
        voids_id=event.pk,
        day=event.day,
        amount=event.amount,
        reference=reason[:_REFERENCE_LENGTH],
        recorded_by=actor,
        recorded_at=now,
    )


def _check_later_events(event: GuaranteeEvent) -> None:
    """Refuses while a release or an execution rests on the event."""
    history = event.guarantee.standing_events()
    if event not in history:
        raise Refusal(gettext("This was already reversed."), code="reversal.already_reversed")
    history.remove(event)
    if any(later.kind == _Kind.RELEASE for later in history):
        message = gettext("The guarantee's release gave back what this left. Reverse the release first.")
        raise Refusal(message, code="guarantee.reverse_release_first")
    if execution := uncovered_execution(event.guarantee, history):
        message = gettext(
            "Without this, the %(amount)s lei drawn on %(day)s would not have been available. If that execution "
            "is wrong too, reverse it first. If it is right, record a new amendment with the right figures."
        )
        facts = {"amount": language.number(execution.amount, 2), "day": language.day(execution.day)}
        raise Refusal(message % facts, code="guarantee.execution_rests_on_it")


def _balance_effects(event: GuaranteeEvent) -> Iterator[Effect]:
    """The balance on the event's day and after each later event, with it and without it."""
    guarantee = event.guarantee
    history = guarantee.standing_events()
    for day in sorted({entry.day for entry in history if entry.day >= event.day}):
        before = guarantee.balance_on(day)
        after = guarantee.balance_after(entry for entry in history if entry.day <= day and entry != event)
        yield Effect(_("Amount available from that day (lei)"), _lei(before.amount), _lei(after.amount), day)
        if before.last_day != after.last_day:
            yield Effect(_("Valid until"), before.last_day, after.last_day, day)


def _cover_effects(event: GuaranteeEvent, day: date, now: datetime) -> Iterator[Effect]:
    """Tries the reversal and rolls it back, because only each market knows what cover it needs."""
    before = shortfall(event.guarantee, day)
    with transaction.atomic():
        void_event(event, "", actor=event.recorded_by, now=now)
        after = shortfall(event.guarantee, day)
        transaction.set_rollback(True)
    if before != after:
        yield Effect(_("Cover that the company lacks (lei)"), _lei(before), _lei(after))


def _lei(amount: Decimal) -> Decimal:
    return truncate_to(amount, 2)


class EventReversal(ReversalKind[GuaranteeEvent]):
    code = "guarantee.event"
    title = _("Reverse the guarantee's change")
    explanation = _(
        "Use this for an amendment, execution or release that was recorded by mistake. It stays in the "
        "guarantee's history, but no longer counts on any day. You can then record the right one."
    )
    model = GuaranteeEvent

    def rows(self, user: User) -> QuerySet[GuaranteeEvent]:
        events = GuaranteeEvent.objects.filter(voids=None)
        return events if user.is_operator else events.none()

    def lock(self, row: GuaranteeEvent) -> None:
        locks.lock_row(row.guarantee)

    def check(self, row: GuaranteeEvent, arguments: NoArguments, now: datetime) -> None:
        for check in catalogue.guarantee_event_checks:
            check(row)
        _check_later_events(row)

    def effects(self, row: GuaranteeEvent, arguments: NoArguments, now: datetime) -> list[Effect]:
        return [*_balance_effects(row), *_cover_effects(row, max(row.day, local_day(now)), now)]

    def apply(
        self, row: GuaranteeEvent, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        void_event(row, proposal.reason, actor=actor, now=now)

    def told(self, row: GuaranteeEvent, arguments: NoArguments) -> Iterable[Company]:
        return [row.guarantee.company]

    def subject(self, row: GuaranteeEvent, arguments: NoArguments) -> object:
        return format_lazy("{}, {} ({})", row, language.day(row.day), row.reference)

    def address(self, row: GuaranteeEvent) -> str:
        return row.guarantee.get_absolute_url()


EVENT_REVERSAL = EventReversal()
