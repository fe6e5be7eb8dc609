"""Works a month out again: the sessions now in force, with the adjustments applied in their original order.

A reversed adjustment still counts on the days that were delivered under it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.db.models import Q

from allocation.models import AdjustedBlock, Adjustment, Restatement, Session
from allocation.queries import positions, reopenings, standing
from allocation.queries.pools import pools_ahead, split_blocks
from allocation.queries.positions import Block
from allocation.rules.adjustments import adjust_pool
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Licence


@dataclass(frozen=True)
class _Default:
    """A published adjustment, as far as a replay needs it."""

    publication_id: int
    first_day: date
    restored_from: date
    causes: Mapping[int, str]


@dataclass(frozen=True)
class _History:
    sessions: Mapping[int, list[Block]]
    """Each session's blocks, by the id of its first publication."""
    defaults: Sequence[_Default]
    licences: Mapping[int, Licence]

    def blocks_in_force_on(self, day: date) -> list[Block]:
        """The whole month, under the adjustments that were not yet reversed on that day."""
        defaults = {
            default.publication_id: default for default in self.defaults if default.restored_from > day
        }
        blocks: list[Block] = []
        for publication_id in sorted({*self.sessions, *defaults}):
            if default := defaults.get(publication_id):
                pools = pools_ahead(blocks, default.causes, default.first_day, self.licences)
                blocks = split_blocks(
                    blocks, [(pool, adjust_pool(pool)) for pool in pools if pool.defaulters]
                )
            else:
                blocks += self.sessions[publication_id]
        return blocks

    def _divided_at(self, blocks: list[Block], day: date) -> list[Block]:
        """Sales equal purchases on both sides of the day, as after an adjustment with no defaulter."""
        pools = pools_ahead(blocks, {}, day, self.licences)
        return split_blocks(blocks, [(pool, adjust_pool(pool)) for pool in pools if pool.start < day])

    def stretch(self, since: date, until: date) -> list[Block]:
        blocks = self._divided_at(self._divided_at(self.blocks_in_force_on(since), since), until)
        return [block for block in blocks if since <= block.since and block.until <= until]


def _session_blocks(month: Month) -> dict[int, list[Block]]:
    blocks = positions.session_blocks(month)
    by_publication = {}
    for session in Session.objects.filter(Q(month=month) | Q(month=None), year__number=month.year):
        if publication_id := reopenings.first_publication(session):
            procedure = positions.MONTHLY if session.month else positions.ANNUAL
            by_publication[publication_id] = [block for block in blocks if block.procedure == procedure]
    return by_publication


def _defaults(month: Month, before: int | None, restoring: Adjustment | None) -> Iterable[_Default]:
    published = Adjustment.objects.filter(year__number=month.year, first_day__lt=month.end, run__isnull=False)
    if before is not None:
        published = published.filter(run__publication__lt=before)
    publication_ids = dict(published.values_list("pk", "run__publication"))
    for adjustment in published.prefetch_related("defaulters"):
        current = restoring if restoring and restoring.pk == adjustment.pk else adjustment
        restored_from = current.restored_from or date.max
        if restored_from > adjustment.first_day:
            causes = {defaulter.licence_id: defaulter.cause for defaulter in adjustment.defaulters.all()}
            yield _Default(publication_ids[adjustment.pk], adjustment.first_day, restored_from, causes)


def replayed_blocks(
    month: Month, before: int | None = None, restoring: Adjustment | None = None
) -> list[Block]:
    """With `before`, a publication's id, later adjustments are ignored.

    `restoring` is an adjustment whose `restored_from` is not saved yet, for showing what its reversal would do.
    """
    defaults = list(_defaults(month, before, restoring))
    history = _History(_session_blocks(month), defaults, standing.licences_by_id())
    restorations = {default.restored_from for default in defaults}
    edges = {month.first_day, month.end} | {day for day in restorations if month.first_day < day < month.end}
    return [block for since, until in pairwise(sorted(edges)) for block in history.stretch(since, until)]


def adjusted_months(months: Iterable[Month]) -> list[Month]:
    """Those that any adjustment has ever changed. Their blocks are stored, and do not follow the sessions."""
    blocks = AdjustedBlock.objects.filter(month__in=list(months))
    return list(blocks.order_by("month").values_list("month", flat=True).distinct())


def restated_months(months: Iterable[Month]) -> set[Month]:
    return set(Restatement.objects.filter(month__in=list(months)).values_list("month", flat=True))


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
