"""The failures that may call for an extraordinary adjustment (7.3¹.1-7.3¹.3)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Q

from allocation.models import Agreement, Defaulter, Session, Year
from allocation.queries import inputs, positions, standing
from allocation.queries.positions import Block
from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import Month
from opcom_portal.registry.models import Licence, User

_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Failure:
    """A failure that the portal has noticed."""

    licence: Licence
    cause: Defaulter.Cause
    evidence: standing.Cause | Agreement
    """What the licence lacks, or the contract that it has not signed."""
    recorded_on: date
    first_day: date
    """The earliest day that an adjustment could start on."""


def earliest_adjusted_day(year: Year, today: date) -> date:
    """Tomorrow, or the year's first day if that is later."""
    return max(today + _ONE_DAY, date(year.number, 1, 1))


def _lost_standing(year: Year, today: date, licences: Mapping[int, Licence]) -> Iterator[Failure]:
    first_day = earliest_adjusted_day(year, today)
    for licence in licences.values():
        if obstacle := standing.obstacle(licence, today + _ONE_DAY):
            yield Failure(licence, Defaulter.Cause.OBLIGATION, obstacle, today, first_day)


def _short_guarantees(year: Year, today: date, licences: Mapping[int, Licence]) -> Iterator[Failure]:
    is_tested = Q(held_on__lte=today) | ~Q(run=None)
    for session in Session.objects.filter(is_tested, year=year, month__gte=Month.of(today)):
        assert session.month is not None
        for licence_id in inputs.uncovered_annual(session):
            yield Failure(
                licence=licences[licence_id],
                cause=Defaulter.Cause.GUARANTEE,
                evidence=standing.Cause.ANNUAL_COVER,
                recorded_on=min(today, session.held_on),
                first_day=max(earliest_adjusted_day(year, today), session.month.first_day),
            )


def _unsigned_contracts(year: Year, today: date, licences: Mapping[int, Licence]) -> Iterator[Failure]:
    is_unsigned = Q(state=Agreement.State.REFUSED) | Q(state__in=Agreement.WITH_PARTICIPANT, due__lt=today)
    for agreement in Agreement.objects.filter(is_unsigned, session__year=year).select_related(
        "session__year"
    ):
        yield Failure(
            licence=licences[agreement.licence_id],
            cause=Defaulter.Cause.CONTRACT,
            evidence=agreement,
            recorded_on=min(today, agreement.due + _ONE_DAY),
            first_day=earliest_adjusted_day(year, today),
        )


def _blocks_not_being_adjusted(year: Year, licences: set[Licence]) -> dict[int, list[Block]]:
    """By licence id, for those of the licences that no open adjustment names."""
    named = Defaulter.objects.filter(adjustment__year=year, adjustment__run=None, adjustment__dropped=False)
    only = Q(licence__in=licences) & ~Q(licence__in=named.values("licence"))
    by_month = positions.blocks(year.months, only)
    return positions.group_by_licence(block for blocks in by_month.values() for block in blocks)


def _has_energy_to_annul(failure: Failure, blocks: list[Block]) -> bool:
    ahead = (block for block in blocks if block.until > failure.first_day)
    procedure = positions.ANNUAL if failure.cause == Defaulter.Cause.GUARANTEE else None
    return positions.total_quantity(ahead, procedure) > 0


@remembered
def market_failures(year_id: int, today: date) -> list[Failure]:
    """The first failure of each licence that has energy left, and that no open adjustment names yet."""
    year = Year.objects.get(pk=year_id)
    if year.annual.run_id is None or today >= date(year.number, 12, 31):
        return []
    licences = {licence.pk: licence for licence in standing.with_standing(standing.all_licences())}
    failures = [
        *_lost_standing(year, today, licences),
        *_short_guarantees(year, today, licences),
        *_unsigned_contracts(year, today, licences),
    ]
    if not failures:
        return []
    blocks = _blocks_not_being_adjusted(year, {failure.licence for failure in failures})
    first_failures: dict[Licence, Failure] = {}
    for failure in failures:
        if _has_energy_to_annul(failure, blocks.get(failure.licence.pk, [])):
            first_failures.setdefault(failure.licence, failure)
    return list(first_failures.values())


def noticed(user: User, year: Year, today: date) -> list[Failure]:
    """The market's failures for staff and ANRE, and none for anyone else."""
    return market_failures(year.pk, today) if user.oversees else []
