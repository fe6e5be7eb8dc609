"""What follows when published quantities change: adjusted months are worked out again, and the billing is told."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime

from allocation.models import RestatedBlock, Restatement, Session
from allocation.queries import reopenings, replay
from allocation.signals import quantities_changed
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Publication
from opcom_portal.registry.models import User


def restate(months: Iterable[Month], reason: str) -> None:
    """Stores new blocks for those of the months that an adjustment bears on. The caller holds the year's lock."""
    for month in replay.months_to_restate(months):
        restatement = Restatement.objects.create(
            month=month, after=Publication.objects.latest("pk"), reason=reason
        )
        RestatedBlock.objects.bulk_create(
            RestatedBlock(restatement=restatement, **asdict(block)) for block in replay.replayed_blocks(month)
        )


def announce(sender: type, months: Iterable[Month], reason: str, *, actor: User, now: datetime) -> None:
    """Sends `quantities_changed`. A reopened month is left out: its notes stand until it is published again."""
    months = list(months)
    unpublished = Session.objects.filter(month__in=months, run=None)
    reopened = {session.month for session in unpublished if reopenings.pending_reopening(session)}
    changed = [month for month in months if month not in reopened]
    quantities_changed.send(sender, months=changed, actor=actor, now=now, reason=reason)
