"""Who is in a BRP, and on what terms."""

from datetime import date, timedelta

from django.db.models import Q, QuerySet

from balancing.models import Contract, Formula
from opcom_portal.market.periods import Month, days_between
from opcom_portal.registry.models import BrpAssignment, Company, Licence


def hosted() -> QuerySet[Company]:
    """The BRPs that settle their members in the portal: those with staff."""
    return Company.objects.filter(brp_staff__is_active=True).distinct()


def periods(first: date, last: date) -> QuerySet[BrpAssignment]:
    return BrpAssignment.objects.filter(Q(last_day=None) | Q(last_day__gte=first), first_day__lte=last)


def days_by_member(brp: Company, month: Month, only: Company | None = None) -> dict[Company, list[date]]:
    """In the order of their EICs, which is the order that breaks ties."""
    found: dict[Company, list[date]] = {}
    every, rows = (
        days_between(month.first_day, month.end),
        periods(month.first_day, month.last_day).filter(brp=brp),
    )
    for period in (rows.filter(company=only) if only else rows).select_related("company"):
        found.setdefault(period.company, []).extend(filter(period.holds_on, every))
    return dict(sorted(found.items(), key=lambda pair: pair[0].eic))


def months_of(brp: Company, today: date, company: Company | None = None) -> list[Month]:
    """From tomorrow's month, two years back at most."""
    rows, latest = BrpAssignment.objects.filter(brp=brp), Month.of(today + timedelta(days=1))
    own = list(rows.filter(company=company) if company else rows)
    months = (latest - age for age in range(25))
    return [month for month in months if any(each.overlaps(month.first_day, month.last_day) for each in own)]


def contracts_in_force(brp: Company, month: Month) -> dict[int, Contract]:
    """By company id."""
    signed = Contract.objects.filter(brp=brp, state=Contract.State.SIGNED, first_day__lte=month.last_day)
    return {each.company_id: each for each in signed.order_by("first_day", "pk")}


def formulas_by_day(
    brp: Company, members: dict[Company, list[date]]
) -> dict[Company, dict[Formula, list[date]]]:
    signed = list(Formula.objects.filter(brp=brp).exclude(signed=None))
    found: dict[Company, dict[Formula, list[date]]] = {}
    for company, days in members.items():
        own = [each for each in signed if each.company_id == company.pk]
        for day in days if own else ():
            if formula := next((each for each in own if each.first_day <= day), None):
                found.setdefault(company, {}).setdefault(formula, []).append(day)
    return found


def ways_of(company: Company) -> list[str]:
    """What its licences make it forecast and measure."""
    kinds = {licence.kind for licence in company.licences.all()}
    produces, others = Licence.Kind.PRODUCER in kinds, kinds - {Licence.Kind.PRODUCER}
    return ["production"] * produces + ["consumption"] * (bool(others) or not produces)


def tso_on(day: date) -> Company | None:
    return next(
        (each.company for each in Licence.objects.filter(kind=Licence.Kind.TSO) if each.holds_on(day)), None
    )
