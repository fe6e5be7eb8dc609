"""Block exchanges (6.1.9-6.1.11, 7.5.10): the operator's sales and purchases with each BRP."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.files.exchanges import Counterparty, DayFlows
from allocation.models import AdjustedBlock, Session
from allocation.queries import positions, standing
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

    @property
    def counterparties(self) -> list[Counterparty]:
        return sorted(
            {brp for day in self.days for brp in (*day.bought, *day.sold)}, key=lambda brp: brp.name
        )

    def check(self, today: date) -> None:
        """A day that is over cannot be mended, so its file simply lacks that party."""
        if coming := {
            company: max(today, days[0]) for company, days in self.without_brp.items() if days[-1] >= today
        }:
            named = ", ".join(f"{company} ({language.day(day)})" for company, day in coming.items())
            raise Refusal(
                _("These have energy to deliver or take, and no BRP: %(companies)s.") % {"companies": named}
            )


def exchanges(user: User, first: date, end: date) -> Exchanges:
    """Within one month. Staff, ANRE and the TSO see every BRP; a company that is a BRP sees itself (6.1.7)."""
    month, complete = Month.of(first), user.oversees or user.is_tso
    held = positions.by_licence(positions.blocks([month])[month])
    licences = standing.all_licences().filter(pk__in=held).select_related("company")
    own = set() if complete else set(user.companies.all())
    found = Exchanges([], complete)
    parties = list(licences.prefetch_related("company__brp_periods__brp"))
    for day in days_between(first, end):
        bought: dict[Counterparty, Decimal] = defaultdict(Decimal)
        sold: dict[Counterparty, Decimal] = defaultdict(Decimal)
        for licence in parties:
            power, brp = positions.power_on(held[licence.pk], day), licence.company.brp_on(day)
            if power and brp and (complete or brp in own):
                (bought if standing.is_seller(licence) else sold)[Counterparty(brp.eic, brp.name)] += power
            elif power and complete:
                found.without_brp.setdefault(licence.company, []).append(day)
        found.days.append(DayFlows(day, dict(bought), dict(sold)))
    return found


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
