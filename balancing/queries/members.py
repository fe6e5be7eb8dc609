"""Who is in a BRP, and on what terms."""

from collections.abc import Iterable
from datetime import date, timedelta

from django.db.models import Q, QuerySet

from balancing.files.notifications import CONSUMPTION, PRODUCTION
from balancing.models import Contract, Formula
from opcom_portal.market.periods import Month, days_between
from opcom_portal.registry.models import BrpAssignment, Company, Licence, Operator

_MONTHS_LISTED = 25


def hosted() -> QuerySet[Company]:
    """The BRPs that settle their members in the portal: those with staff."""
    return Company.objects.filter(brp_staff__is_active=True).distinct()


def periods(first: date, last: date) -> QuerySet[BrpAssignment]:
    """The memberships, of any BRP, that hold on at least one day from the first to the last."""
    return BrpAssignment.objects.filter(Q(last_day=None) | Q(last_day__gte=first), first_day__lte=last)


def _days_of(period: BrpAssignment, month_days: list[date]) -> list[date]:
    first = max(period.first_day, month_days[0])
    last = min(period.last_day or date.max, month_days[-1])
    return month_days[first.day - 1 : last.day]


def days_by_member(brp: Company, month: Month, only: Company | None = None) -> dict[Company, list[date]]:
    """Each member's days in the BRP in that month. Members are in the order of their EICs, which breaks ties."""
    memberships = periods(month.first_day, month.last_day).filter(brp=brp)
    if only:
        memberships = memberships.filter(company=only)
    month_days = days_between(month.first_day, month.end)
    member_days: dict[Company, list[date]] = {}
    for period in memberships.select_related("company"):
        member_days.setdefault(period.company, []).extend(_days_of(period, month_days))
    return in_eic_order(member_days)


def in_eic_order(member_days: dict[Company, list[date]]) -> dict[Company, list[date]]:
    return dict(sorted(member_days.items(), key=lambda entry: entry[0].eic))


def months_of(brp: Company, today: date, company: Company | None = None) -> list[Month]:
    """The months in which the BRP had a member, or that member: from tomorrow's month, two years back at most."""
    memberships = BrpAssignment.objects.filter(brp=brp)
    if company:
        memberships = memberships.filter(company=company)
    latest = Month.of(today + timedelta(days=1))
    months = [latest - age for age in range(_MONTHS_LISTED)]
    return [
        month
        for month in months
        if any(period.overlaps(month.first_day, month.last_day) for period in memberships)
    ]


def contracts_in_force(brp: Company, month: Month) -> dict[int, Contract]:
    """Each member's latest signed contract that starts by the month's end, by company id."""
    signed = Contract.objects.filter(brp=brp, state=Contract.State.SIGNED, first_day__lte=month.last_day)
    return {contract.company_id: contract for contract in signed.order_by("first_day", "pk")}


def formulas_by_day(
    brp: Company, members: dict[Company, list[date]]
) -> dict[Company, dict[Formula, list[date]]]:
    """The days on which each signed formula is in force. A member with no such day is left out."""
    signed = list(Formula.objects.filter(brp=brp).exclude(signed=None))
    formula_days: dict[Company, dict[Formula, list[date]]] = {}
    for company, days in members.items():
        newest_first = [formula for formula in signed if formula.company_id == company.pk]
        for day in days:
            in_force = next((formula for formula in newest_first if formula.first_day <= day), None)
            if in_force:
                formula_days.setdefault(company, {}).setdefault(in_force, []).append(day)
    return formula_days


def ways_of(company: Company) -> list[str]:
    """What a company forecasts and measures: production if it is a producer, and consumption unless it is only that."""
    licence_kinds = {licence.kind for licence in company.licences.all()}
    if Licence.Kind.PRODUCER not in licence_kinds:
        return [CONSUMPTION]
    if len(licence_kinds) == 1:
        return [PRODUCTION]
    return [PRODUCTION, CONSUMPTION]


def tso_on(day: date) -> Company | None:
    """The company that holds the TSO's licence on that day, if any does."""
    for licence in Licence.objects.filter(kind=Licence.Kind.TSO):
        if licence.holds_on(day):
            return licence.company
    return None


def company_with_eic(eic: str) -> Company | None:
    """Anyone may learn whose an EIC is, so this takes no user."""
    return Company.objects.filter(eic=eic).first()


def party_with_eic(eic: str) -> Company | Operator | None:
    """The company with that EIC, or else the operator if the EIC is its own."""
    return company_with_eic(eic) or Operator.objects.filter(eic=eic).first()


def names_by_eic(eics: Iterable[str]) -> dict[str, str]:
    return dict(Company.objects.filter(eic__in=list(eics)).values_list("eic", "name"))
