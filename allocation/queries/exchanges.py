"""Block exchanges (6.1.9-6.1.11, 7.5.10): the operator's sales and purchases with each BRP."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import groupby

from django.utils.translation import gettext as _

from allocation.files.exchanges import Counterparty, DayFlows
from allocation.models import AdjustedBlock, Session
from allocation.queries import positions, standing
from opcom_portal.caching.answers import remembered
from opcom_portal.market import language
from opcom_portal.market.periods import Month, days_between
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Run
from opcom_portal.registry import queries as registry
from opcom_portal.registry.models import BrpAssignment, Company, Licence, User


@dataclass
class Exchanges:
    days: list[DayFlows]
    complete: bool
    """Whether every BRP is shown, so that the residual means something."""
    without_brp: dict[Company, list[date]] = field(default_factory=dict)

    @cached_property
    def counterparties(self) -> list[Counterparty]:
        return sorted(
            {brp for day in self.days for brp in (*day.bought, *day.sold)}, key=lambda brp: brp.name
        )

    @cached_property
    def stretches(self) -> list[list[DayFlows]]:
        """Runs of days with the same powers."""
        return [list(days) for _same, days in groupby(self.days, key=lambda each: (each.bought, each.sold))]

    def check(self, today: date) -> None:
        """A day that is over cannot be mended, so its file simply lacks that party."""
        if coming := {
            company: max(today, days[0]) for company, days in self.without_brp.items() if days[-1] >= today
        }:
            named = ", ".join(f"{company} ({language.day(day)})" for company, day in coming.items())
            raise Refusal(
                _("These have energy to deliver or take, and no BRP: %(companies)s.") % {"companies": named}
            )


def _of_market(first: date, end: date) -> Exchanges:
    month = Month.of(first)
    held = positions.group_by_licence(positions.blocks([month])[month])
    licences = standing.all_licences().filter(pk__in=held).select_related("company")
    days = list(days_between(first, end))
    bought, sold = ({day: defaultdict[Counterparty, Decimal](Decimal) for day in days} for _side in range(2))
    without_brp = defaultdict(set)
    for licence in licences.prefetch_related(registry.brp_periods("company__brp_periods")):
        side = bought if standing.is_seller(licence) else sold
        for stretch in (each for each in positions.power_stretches(held[licence.pk], month) if each.power):
            for day in (each for each in days if stretch.since <= each < stretch.until):
                if brp := licence.company.brp_on(day):
                    side[day][Counterparty(brp.eic, brp.name)] += stretch.power
                else:
                    without_brp[licence.company].add(day)
    flows = [DayFlows(day, dict(bought[day]), dict(sold[day])) for day in days]
    return Exchanges(flows, True, {company: sorted(some) for company, some in without_brp.items()})


def _seen_by(user: User, whole: Exchanges) -> Exchanges:
    """Staff, ANRE and the TSO see every BRP; a company that is a BRP sees itself (6.1.7)."""
    if user.oversees or user.is_tso:
        return whole
    own = set(user.companies.values_list("eic", flat=True))

    def narrowed(side: Mapping[Counterparty, Decimal]) -> dict[Counterparty, Decimal]:
        return {brp: power for brp, power in side.items() if brp.eic in own}

    return Exchanges([DayFlows(d.day, narrowed(d.bought), narrowed(d.sold)) for d in whole.days], False)


def exchanges(user: User, first: date, end: date) -> Exchanges:
    """Within one month."""
    return _seen_by(user, _of_market(first, end))


@remembered
def _of_month(month: Month) -> Exchanges:
    return _of_market(month.first_day, month.end)


def month_exchanges(user: User, month: Month) -> Exchanges:
    """For a page: the whole month as the user may see it, from a remembered answer."""
    return _seen_by(user, _of_month(month))


def revision(month: Month) -> int:
    """Goes up with each publication that touches the month, and each change of BRP since the first."""
    sessions = Session.objects.filter(year__number=month.year).exclude(run=None).select_related("run")
    runs = [session.run for session in sessions if session.run and session.month in (None, month)]
    adjustments = AdjustedBlock.objects.filter(month=month).values("adjustment").distinct().count()
    first = Run.objects.filter(subject__in=[run.subject for run in runs]).order_by("made_at").first()
    moves = BrpAssignment.history.filter(history_date__gt=first.made_at).count() if first else 0
    return min(999, max(1, sum(run.version for run in runs) + adjustments + moves))


def sender_and_receiver(day: date) -> tuple[str, str]:
    operator = registry.operator()
    tso = next((each for each in Licence.objects.filter(kind=Licence.Kind.TSO) if each.holds_on(day)), None)
    if tso is None:
        raise Refusal(
            _("A schedule is addressed to the TSO, and no company holds an OTS licence on that day.")
        )
    return operator.macee_brp_eic or operator.eic, tso.company.eic
