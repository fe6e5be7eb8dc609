"""Works a month out again: the sessions now in force, with the adjustments and reversals in their original order.

A reversed adjustment still counts on the days that were delivered under it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q

from allocation.models import AdjustedBlock, Adjustment, Restatement, Session
from allocation.queries import positions, reopenings, standing
from allocation.queries.pools import pools_ahead, split_blocks
from allocation.queries.positions import Block
from allocation.rules.adjustments import adjust_pool
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Licence


@dataclass(frozen=True)
class _Allotment:
    """A session's blocks, at its first publication."""

    publication_id: int
    blocks: list[Block]


@dataclass(frozen=True)
class _Default:
    """A published adjustment, as far as a replay needs it."""

    publication_id: int
    first_day: date
    causes: Mapping[int, str]


@dataclass(frozen=True)
class _Restoration:
    """The reversal of a default. It came after that publication, when the days before `day` were delivered."""

    publication_id: int
    day: date
    default: _Default


_Event = _Allotment | _Default | _Restoration


def _place_in_time(event: _Event) -> tuple[int, date]:
    return event.publication_id, event.day if isinstance(event, _Restoration) else date.min


def _powers_before(blocks: Iterable[Block], day: date) -> set[tuple[int, str, date, Decimal, int]]:
    return {
        (block.licence_id, block.procedure, block.since, block.band_quantity, block.band_hours)
        for block in blocks
        if block.since < day
    }


@dataclass(frozen=True)
class _Replay:
    licences: Mapping[int, Licence]

    def _divided_at(self, blocks: list[Block], day: date) -> list[Block]:
        """Sales equal purchases on both sides of the day, as after an adjustment with no defaulter."""
        pools = pools_ahead(blocks, {}, day, self.licences)
        return split_blocks(blocks, [(pool, adjust_pool(pool)) for pool in pools if pool.start < day])

    def _restored(self, blocks: list[Block], history: Sequence[_Event], day: date) -> list[Block]:
        """The blocks as they are before the day and, from it, as if no reversed adjustment had been made."""
        undone = [event.default for event in history if isinstance(event, _Restoration)]
        standing_events = [
            event for event in history if not isinstance(event, _Restoration) and event not in undone
        ]
        restored = self.blocks_after(standing_events)
        if _powers_before(restored, day) == _powers_before(blocks, day):
            return restored
        delivered = [block for block in self._divided_at(blocks, day) if block.until <= day]
        return delivered + [block for block in self._divided_at(restored, day) if block.since >= day]

    def blocks_after(self, events: Sequence[_Event]) -> list[Block]:
        blocks: list[Block] = []
        for count, event in enumerate(events, start=1):
            if isinstance(event, _Allotment):
                blocks += event.blocks
            elif isinstance(event, _Default):
                pools = pools_ahead(blocks, event.causes, event.first_day, self.licences)
                results = [(pool, adjust_pool(pool)) for pool in pools if pool.defaulters]
                blocks = split_blocks(blocks, results)
            else:
                blocks = self._restored(blocks, events[:count], event.day)
        return blocks


def _allotments(month: Month) -> Iterable[_Allotment]:
    blocks = positions.session_blocks(month)
    for session in Session.objects.filter(Q(month=month) | Q(month=None), year__number=month.year):
        if publication_id := reopenings.first_publication(session):
            procedure = positions.MONTHLY if session.month else positions.ANNUAL
            yield _Allotment(publication_id, [block for block in blocks if block.procedure == procedure])


def _adjustment_events(month: Month, before: int | None, restoring: Adjustment | None) -> Iterable[_Event]:
    published = Adjustment.objects.filter(year__number=month.year, first_day__lt=month.end, run__isnull=False)
    if before is not None:
        published = published.filter(run__publication__lt=before)
    publication_ids = dict(published.values_list("pk", "run__publication"))
    for adjustment in published.prefetch_related("defaulters"):
        causes = {defaulter.licence_id: defaulter.cause for defaulter in adjustment.defaulters.all()}
        default = _Default(publication_ids[adjustment.pk], adjustment.first_day, causes)
        yield default
        current = restoring if restoring and restoring.pk == adjustment.pk else adjustment
        if current.reversed_after_id and current.reversed_on and current.reversed_on < month.last_day:
            yield _Restoration(current.reversed_after_id, current.reversed_on + timedelta(days=1), default)


def replayed_blocks(
    month: Month, before: int | None = None, restoring: Adjustment | None = None
) -> list[Block]:
    """With `before`, a publication's id, later adjustments are ignored.

    `restoring` is an adjustment whose reversal is not saved yet, for showing what it would do.
    """
    events = [*_allotments(month), *_adjustment_events(month, before, restoring)]
    return _Replay(standing.licences_by_id()).blocks_after(sorted(events, key=_place_in_time))


def adjusted_months(months: Iterable[Month]) -> list[Month]:
    """Those that any adjustment has ever changed. Their blocks are stored, and do not follow the sessions."""
    months = list(months)
    blocks = AdjustedBlock.objects.filter(month__in=months)
    return sorted({*blocks.values_list("month", flat=True).distinct(), *restated_months(months)})


def months_to_restate(months: Iterable[Month]) -> list[Month]:
    """The adjusted ones, and those in which a correction has given a defaulter energy for the first time."""
    months = list(months)
    adjusted = adjusted_months(months)
    published = Adjustment.objects.filter(year__number__in={month.year for month in months}).exclude(run=None)
    first_day = min(published.values_list("first_day", flat=True), default=date.max)
    return [
        month
        for month in months
        if month in adjusted
        or (first_day < month.end and set(replayed_blocks(month)) != set(positions.session_blocks(month)))
    ]


def restated_months(months: Iterable[Month]) -> set[Month]:
    return set(Restatement.objects.filter(month__in=list(months)).values_list("month", flat=True))


def is_changed_since(month: Month, publication_id: int) -> bool:
    """Whether the adjustments from that publication on make any difference to the month."""
    return set(replayed_blocks(month)) != set(replayed_blocks(month, publication_id))


def blocks_before(month: Month, only: Q, publication_id: int | None) -> list[Block]:
    """A month without the adjustments from that publication on. It may hold other licences than `only` names."""
    if publication_id and restated_months([month]):
        return replayed_blocks(month, publication_id)
    return positions.blocks([month], only, before=publication_id)[month]


def traded_change(month: Month, publication_id: int) -> Decimal:
    """What the adjustment with that publication does to the MWh traded in a restated month."""
    before = positions.total_quantity(replayed_blocks(month, publication_id))
    after = positions.total_quantity(replayed_blocks(month, publication_id + 1))
    return (after - before) / 2  # each MWh is in a seller's block and in a buyer's
