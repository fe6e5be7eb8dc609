"""Block exchanges (6.1.9-6.1.11, 7.5.10): the operator's sales and purchases with each BRP."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import groupby

from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.files.exchanges import Counterparty, DayFlows
from allocation.models import AdjustedBlock, Adjustment, Session
from allocation.queries import positions, standing
from opcom_portal.caching.answers import remembered
from opcom_portal.market import language
from opcom_portal.market.periods import Month, days_between
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import BrpAssignment, Company, Licence, User

_HIGHEST_REVISION = 999
"""A schedule's revision number has at most three digits."""


@dataclass
class Exchanges:
    days: list[DayFlows]
    complete: bool
    """Whether every BRP is shown, so that the residual means something."""
    without_brp: dict[Company, list[date]] = field(default_factory=dict)

    @cached_property
    def counterparties(self) -> list[Counterparty]:
        brps = {brp for flows in self.days for brp in (*flows.bought, *flows.sold)}
        return sorted(brps, key=lambda brp: brp.name)

    @cached_property
    def stretches(self) -> list[list[DayFlows]]:
        """Runs of days with the same powers."""
        same_powers = groupby(self.days, key=lambda flows: (flows.bought, flows.sold))
        return [list(days) for _powers, days in same_powers]

    @property
    def residual_energy(self) -> Decimal:
        """The MWh that the rounding of powers leaves with the operator over all the days."""
        return sum((flows.residual * flows.intervals / 4 for flows in self.days), Decimal(0))

    def check(self, today: date) -> None:
        """Refuses while a party has no BRP for today or later. A day that is over simply lacks that party."""
        companies = [
            f"{company} ({language.day(max(today, days[0]))})"
            for company, days in self.without_brp.items()
            if days[-1] >= today
        ]
        if companies:
            message = _("These have energy to deliver or take, and no BRP: %(companies)s.")
            raise Refusal(message % {"companies": ", ".join(companies)}, code="macee.brp_missing")


def _daily_powers(
    blocks: list[positions.Block], month: Month, days: list[date]
) -> Iterator[tuple[date, Decimal]]:
    """A licence's power on each of these days of one month on which it has any."""
    for stretch in positions.power_stretches(blocks, month):
        if stretch.power:
            yield from ((day, stretch.power) for day in days if stretch.since <= day < stretch.until)


def _of_market(first: date, end: date) -> Exchanges:
    month = Month.of(first)
    blocks = positions.group_by_licence(positions.blocks([month])[month])
    licences = standing.all_licences().filter(pk__in=blocks).select_related("company")
    days = list(days_between(first, end))
    bought: dict[date, dict[Counterparty, Decimal]] = {day: defaultdict(Decimal) for day in days}
    sold: dict[date, dict[Counterparty, Decimal]] = {day: defaultdict(Decimal) for day in days}
    without_brp = defaultdict(set)
    for licence in licences.prefetch_related(registry.brp_periods("company__brp_periods")):
        side = bought if standing.is_seller(licence) else sold
        for day, power in _daily_powers(blocks[licence.pk], month, days):
            if brp := licence.company.brp_on(day):
                side[day][Counterparty(brp.eic, brp.name)] += power
            else:
                without_brp[licence.company].add(day)
    return Exchanges(
        days=[DayFlows(day, dict(bought[day]), dict(sold[day])) for day in days],
        complete=True,
        without_brp={company: sorted(missed_days) for company, missed_days in without_brp.items()},
    )


def _seen_by(user: User, whole: Exchanges) -> Exchanges:
    """Staff, ANRE and the TSO see every BRP; a company that is a BRP sees itself (6.1.7)."""
    if user.oversees or user.is_tso:
        return whole
    user_eics = set(user.companies.values_list("eic", flat=True))

    def narrowed(side: Mapping[Counterparty, Decimal]) -> dict[Counterparty, Decimal]:
        return {brp: power for brp, power in side.items() if brp.eic in user_eics}

    days = [DayFlows(flows.day, narrowed(flows.bought), narrowed(flows.sold)) for flows in whole.days]
    return Exchanges(days, complete=False)


def exchanges(user: User, first: date, end: date) -> Exchanges:
    """For a file: the days from `first` to before `end`, within one month, worked out afresh."""
    return _seen_by(user, _of_market(first, end))


@remembered
def _of_month(month: Month) -> Exchanges:
    return _of_market(month.first_day, month.end)


def month_exchanges(user: User, month: Month) -> Exchanges:
    """For a page: the whole month as the user may see it, from a remembered answer."""
    return _seen_by(user, _of_month(month))


def revision(month: Month) -> int:
    """Goes up with each publication or reversal that touches the month, and each change of BRP since the first."""
    sessions = Session.objects.filter(Q(month=month) | Q(month=None), year__number=month.year)
    runs = Run.objects.filter(subject__in=[session.subject for session in sessions.select_related("year")])
    published = runs.filter(publication__isnull=False)
    versions = dict(published.order_by("version").values_list("subject", "version"))
    reopenings = published.filter(pk__in=reversed_ids(Run)).count()
    adjustments = AdjustedBlock.objects.filter(month=month).values("adjustment").distinct().count()
    reversals = Adjustment.objects.filter(year__number=month.year, restored_from__lt=month.end).count()
    first_run = runs.filter(subject__in=versions).order_by("made_at").first()
    brp_changes = BrpAssignment.history.filter(history_date__gt=first_run.made_at).count() if first_run else 0
    changes = sum(versions.values()) + reopenings + adjustments + reversals + brp_changes
    return min(_HIGHEST_REVISION, max(1, changes))


def sender_and_receiver(day: date) -> tuple[str, str]:
    """The EIC codes of the operator and the TSO. Refused if no company is the TSO on that day."""
    operator = registry.operator()
    for licence in Licence.objects.filter(kind=Licence.Kind.TSO):
        if licence.holds_on(day):
            return operator.macee_brp_eic or operator.eic, licence.company.eic
    message = _("A schedule is addressed to the TSO, and no company holds an OTS licence on that day.")
    raise Refusal(message, code="macee.tso_missing")
