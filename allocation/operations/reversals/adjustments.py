"""Reversing a published adjustment. Days that were delivered under it stay as they are."""

from collections.abc import Iterable
from copy import copy
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.text import format_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.models import Adjustment
from allocation.operations import calendar, contracts, restatements
from allocation.operations.reversals.notices import withdraw_notices
from allocation.queries import positions, replay, standing, visible
from allocation.queries.positions import Block
from opcom_portal.market.largest_changes import largest_changes
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import round_to
from opcom_portal.records.models import Proposal, Publication
from opcom_portal.records.operations import outbox
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, Role, User

_LICENCES_SHOWN = 10


def _restoration_day(adjustment: Adjustment, now: datetime) -> date:
    return max(adjustment.first_day, local_day(now) + timedelta(days=1))


def _as_reversed(adjustment: Adjustment, now: datetime) -> Adjustment:
    """An unsaved copy."""
    restoring = copy(adjustment)
    restoring.restored_from = _restoration_day(adjustment, now)
    restoring.reversed_on = local_day(now)
    restoring.reversed_after = Publication.objects.latest("pk")
    return restoring


def _counts_from(adjustment: Adjustment, day: date) -> bool:
    """Whether it changed any day from that one on, when it was published or through a later correction."""
    if adjustment.blocks.filter(until__gt=day).exists():
        return True
    assert adjustment.run is not None
    restated = replay.restated_months(month for month in adjustment.year.months if month.end > day)
    return any(replay.traded_change(month, adjustment.run.publication.pk) for month in restated)


def _months_ahead(adjustment: Adjustment, day: date) -> list[Month]:
    """The adjusted months that have days from that one on."""
    return replay.adjusted_months(month for month in adjustment.year.months if month.end > day)


def _quantity_effects(before: Iterable[Block], after: Iterable[Block]) -> list[Effect]:
    """The licences whose quantity changes most, the largest change first."""
    licences = standing.licences_by_id()
    old_quantities, new_quantities = (
        {
            licences[licence_id]: positions.total_quantity(licence_blocks)
            for licence_id, licence_blocks in positions.group_by_licence(blocks).items()
        }
        for blocks in (before, after)
    )
    return [
        Effect(_("Quantity in the months affected (MWh)"), change.before, change.after, about=change.about)
        for change in largest_changes(old_quantities, new_quantities, _LICENCES_SHOWN)
    ]


def _traded_value(blocks: Iterable[Block]) -> Decimal:
    """Each MWh is in a seller's block and in a buyer's."""
    return round_to(sum((block.quantity * block.price for block in blocks), Decimal(0)) / 2, 2)


class ReverseAdjustment(ReversalKind[Adjustment]):
    code = "macee.adjustment"
    title = _("Reverse the adjustment")
    explanation = _(
        "The quantities come back from the adjustment's first day or, if that has come, from tomorrow. Its notices "
        "are withdrawn, and Annex 4 and the settlement notes are replaced. Send the TSO the block exchanges again. "
        "If another adjustment was meant, record it afterwards."
    )
    model = Adjustment

    def rows(self, user: User) -> QuerySet[Adjustment]:
        return visible.adjustments(user).exclude(run=None) if user.is_operator else Adjustment.objects.none()

    def lock(self, row: Adjustment) -> None:
        calendar.lock_year(row.year)
        row.refresh_from_db()

    def check(self, row: Adjustment, arguments: NoArguments, now: datetime) -> None:
        if not _counts_from(row, _restoration_day(row, now)):
            message = gettext(
                "All the adjusted days are delivered, and delivered energy never changes. "
                "Make good any loss with a manual credit note or ledger entry."
            )
            raise Refusal(message, code="macee.adjustment_delivered")

    def effects(self, row: Adjustment, arguments: NoArguments, now: datetime) -> list[Effect]:
        restoring = _as_reversed(row, now)
        restored_from = _restoration_day(row, now)
        months = _months_ahead(row, restored_from)
        before = [block for blocks in positions.blocks(months).values() for block in blocks]
        after = [block for month in months for block in replay.replayed_blocks(month, restoring=restoring)]
        effects = [
            Effect(_("The quantities come back from"), None, restored_from),
            Effect(
                _("Value traded in the months affected, without VAT (lei)"),
                _traded_value(before),
                _traded_value(after),
            ),
            *_quantity_effects(before, after),
        ]
        if restored_from > row.first_day:
            effects.append(Effect(_("The days already delivered under the adjustment stay as they are.")))
        return effects

    def told(self, row: Adjustment, arguments: NoArguments) -> list[Company | Role]:
        """The parties are sent the withdrawal of their notice, with the reason."""
        return [Role.ANRE]

    def apply(
        self, row: Adjustment, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        _as_reversed(row, now).save(update_fields=["restored_from", "reversed_on", "reversed_after"])
        row.refresh_from_db()
        months = _months_ahead(row, _restoration_day(row, now))
        restatements.restate(months, proposal.reason)
        occasion = format_lazy("{}: {} ({})", self.title, row, proposal.reason)
        annexes = contracts.update_annexes(row.year, occasion, actor=actor, now=now)
        outbox.send_documents([annex for annex in annexes.values() if annex.issued_at == now], now=now)
        notices = row.notices.select_related("company")
        withdraw_notices(notices, proposal.reason, row.restored_from, actor=actor, now=now)
        restatements.announce(Adjustment, months, proposal.reason, actor=actor, now=now)


REVERSE_ADJUSTMENT = ReverseAdjustment()
