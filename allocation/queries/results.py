"""A session's results, arranged for the people who read them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.core.exceptions import PermissionDenied
from django.db.models import F, Q

from allocation.models import AdjustedBlock, Allocation, Restatement, Session
from allocation.queries import reopenings, replay, session_runs, standing, visible
from allocation.queries.session_runs import PartyAllocation
from allocation.rules.session_records import MonthResult, PartyResult, PoolTotals
from allocation.runs import AnnualSessionMonth, LeftOutParty, SessionInput, SessionMonth, SessionParty
from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Run
from opcom_portal.records.queries import shared_run
from opcom_portal.registry.models import Licence, User


@dataclass(frozen=True)
class MonthTotals:
    """The whole market in one delivery month, in MWh."""

    month: Month
    supply: Decimal
    requested: Decimal
    counted: Decimal
    """The demand that counts, after any cap."""
    traded: Decimal
    networks: Decimal
    suppliers: Decimal
    capped: bool

    @classmethod
    def of(cls, result: MonthResult) -> "MonthTotals":
        pools = result.pools
        return cls(
            month=result.month,
            supply=pools.sellers.counted,
            requested=result.requested,
            counted=pools.networks.counted + pools.suppliers.counted,
            traded=pools.sellers.total,
            networks=pools.networks.total,
            suppliers=pools.suppliers.total,
            capped=result.capped,
        )


@dataclass(frozen=True)
class LicenceTotals:
    """A licence's figures for one month, or summed over a run's months."""

    licence: Licence
    is_seller: bool
    requested: Decimal
    quantity: Decimal
    only_month: PartyAllocation | None
    """None where several months are summed."""


@dataclass(frozen=True)
class LeftOutLicence:
    licence: Licence
    party: LeftOutParty
    since: Month | None
    """The first month that it misses, unless that is the session's first."""

    @property
    def cause(self) -> standing.Cause:
        return standing.Cause(self.party.cause)


@dataclass(frozen=True)
class QuantityChange:
    """What a correction does to one licence in one month."""

    month: Month
    licence: Licence
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Decimal:
        return self.after - self.before


@dataclass(frozen=True)
class SessionSummary:
    totals: list[MonthTotals]
    left_out: list[LeftOutLicence]


@dataclass(frozen=True)
class ParticipantResult:
    """What a published session tells a user, besides its allocations."""

    is_correction: bool
    left_out: list[LeftOutLicence]
    """Among the user's own licences."""


@dataclass(frozen=True)
class RunReport:
    """A run as staff and ANRE see it."""

    summary: SessionSummary
    price: Decimal
    contract_date: date
    parties: list[LicenceTotals]
    replaced_version: int | None
    earlier_price: Decimal
    changes: list[QuantityChange]


@dataclass(frozen=True)
class Explanation:
    """Why a licence got its quantity: its own figures and the market's totals, and nothing of another party."""

    party: SessionParty
    result: PartyResult
    pool: PoolTotals
    totals: MonthTotals
    networks_counted: Decimal
    hours: int
    share_percent: Decimal | None
    """None for a monthly session."""
    contract_date: date
    price_source: str

    @property
    def is_annual(self) -> bool:
        return self.share_percent is not None

    @property
    def residual(self) -> Decimal:
        """The part of the rounding difference that fell on the licence."""
        return self.result.quantity - self.result.rounded


def licence_totals(run: Run, month: Month | None) -> list[LicenceTotals]:
    """Each licence's figures for one month, or summed over the run's months. Sellers come first."""
    by_licence: dict[int, list[PartyAllocation]] = defaultdict(list)
    for allocation in session_runs.allocations(run):
        if month is None or month == allocation.month:
            by_licence[allocation.party.licence_id].append(allocation)
    rows = []
    for licence_id, licence in standing.licences_by_id().items():
        if allocations := by_licence.get(licence_id):
            totals = LicenceTotals(
                licence=licence,
                is_seller=standing.is_seller(licence),
                requested=sum((allocation.party.requested for allocation in allocations), Decimal(0)),
                quantity=sum((allocation.result.quantity for allocation in allocations), Decimal(0)),
                only_month=allocations[0] if len(allocations) == 1 else None,
            )
            rows.append(totals)
    return sorted(rows, key=lambda row: not row.is_seller)


def left_out_among(session_input: SessionInput, licences: Mapping[int, Licence]) -> list[LeftOutLicence]:
    """Those of the licences, given by id, that the session leaves out in any month."""
    left_out: dict[int, LeftOutLicence] = {}
    months: Sequence[SessionMonth] = session_input.months
    for index, month_input in enumerate(months):
        since = month_input.month if index else None
        for party in month_input.left_out:
            if party.licence_id in licences and party.licence_id not in left_out:
                left_out[party.licence_id] = LeftOutLicence(licences[party.licence_id], party, since)
    return list(left_out.values())


def participant_result(user: User, session: Session) -> ParticipantResult | None:
    """None until the session is published."""
    if session.run_id is None:
        return None
    run = shared_run(session.run_id)
    licences = {licence.pk: licence for licence in visible.licences(user)}
    return ParticipantResult(
        run.replaces_id is not None, left_out_among(session_runs.input_of(run), licences)
    )


def _quantities(run: Run) -> dict[tuple[Month, int], Decimal]:
    return {
        (allocation.month, allocation.party.licence_id): allocation.result.quantity
        for allocation in session_runs.allocations(run)
    }


def quantity_changes(replaced: Run, correction: Run) -> list[QuantityChange]:
    """What a correction changes against the version it replaces, by month and licence id."""
    old_quantities = _quantities(replaced)
    new_quantities = _quantities(correction)
    licences = standing.licences_by_id()
    changes = []
    for month, licence_id in sorted(old_quantities.keys() | new_quantities.keys()):
        before = old_quantities.get((month, licence_id), Decimal(0))
        after = new_quantities.get((month, licence_id), Decimal(0))
        if before != after:
            changes.append(QuantityChange(month, licences[licence_id], before, after))
    return changes


def summarise(session_input: SessionInput, month_results: Iterable[MonthResult]) -> SessionSummary:
    totals = [MonthTotals.of(result) for result in month_results]
    return SessionSummary(totals, left_out_among(session_input, standing.licences_by_id()))


@remembered
def market_report(run_id: int, month: Month | None) -> RunReport:
    """Every party's figures. A page asks `run_report`, which takes the user."""
    run = shared_run(run_id)
    replaced = shared_run(run.replaces_id) if run.replaces_id else None
    session_input = session_runs.input_of(run)
    return RunReport(
        summary=summarise(session_input, session_runs.result_months_of(run)),
        price=session_input.price,
        contract_date=session_input.contract_date,
        parties=licence_totals(run, month),
        replaced_version=replaced.version if replaced else None,
        earlier_price=session_runs.input_of(replaced or run).price,
        changes=quantity_changes(replaced, run) if replaced else [],
    )


def run_report(user: User, run: Run, month: Month | None = None) -> RunReport:
    """One month of the run, or all of them. Denied to all but staff and ANRE."""
    if not user.oversees:
        raise PermissionDenied
    return market_report(run.pk, month)


def explain(allocation: Allocation) -> Explanation:
    """The reasons for an allocation that was fetched for the user."""
    run = shared_run(allocation.run_id)
    session_input = session_runs.input_of(run)
    month_input, month_result = session_runs.month_of(run, allocation.month)
    parties: list[SessionParty] = [*month_input.sellers, *month_input.buyers]
    party = next(party for party in parties if party.licence_id == allocation.licence_id)
    result = month_result.sellers.get(party.id) or month_result.buyers[party.id]
    return Explanation(
        party=party,
        result=result,
        pool=month_result.pools.named(result.pool),
        totals=MonthTotals.of(month_result),
        networks_counted=month_result.pools.networks.counted,
        hours=month_result.hours,
        share_percent=month_input.share_percent if isinstance(month_input, AnnualSessionMonth) else None,
        contract_date=session_input.contract_date,
        price_source=session_input.price_source,
    )


def session_of(run: Run) -> Session | None:
    """The session that the run is a version of. None for a run of anything else."""
    sessions = Session.objects.select_related("year")
    return next((session for session in sessions if session.subject == run.subject), None)


def is_adjusted(session: Session) -> bool:
    """Whether an adjustment has since changed a month of this published session, and still counts for any day."""
    publication_id = reopenings.first_publication(session)
    if publication_id is None:
        return False
    later_blocks = AdjustedBlock.objects.filter(adjustment__run__publication__gt=publication_id)
    counts = Q(adjustment__restored_from=None) | Q(adjustment__restored_from__gt=F("since")) & Q(
        adjustment__restored_from__gt=F("adjustment__first_day")
    )
    if later_blocks.filter(counts, month__in=session.months).exists():
        return True
    cut_by_correction = Restatement.objects.filter(month__in=session.months).exclude(
        month__in=later_blocks.values("month")
    )
    months = set(cut_by_correction.values_list("month", flat=True))
    return any(replay.is_changed_since(month, publication_id) for month in months)
