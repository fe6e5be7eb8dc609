"""Balancing's rows as each user may see them. A BRP's staff see their BRP, and a member only itself."""

from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from balancing.models import Contract, Formula, Series, Settlement, Share
from balancing.queries import members
from opcom_portal.registry.models import BrpAssignment, Company, User
from opcom_portal.registry.queries import narrowed

_Row = TypeVar("_Row", bound=Model)


def _of_company_or_brp(rows: QuerySet[_Row], user: User) -> QuerySet[_Row]:
    return narrowed(rows, user, also=Q(brp=user.brp_id) if user.brp_id else None)


def brps(user: User) -> QuerySet[Company]:
    """The BRPs that the user may see whole: all for the operator and ANRE, and their own for a BRP's staff."""
    return members.hosted() if user.oversees else Company.objects.filter(pk=user.brp_id or 0)


def memberships(user: User) -> QuerySet[BrpAssignment]:
    """Only those in BRPs that work in the portal."""
    rows = BrpAssignment.objects.filter(brp__in=members.hosted()).select_related("company", "brp")
    return _of_company_or_brp(rows, user)


def contracts(user: User) -> QuerySet[Contract]:
    return _of_company_or_brp(Contract.objects.select_related("company", "brp", "transfer"), user)


def formulas(user: User) -> QuerySet[Formula]:
    return _of_company_or_brp(Formula.objects.select_related("company", "brp", "document"), user)


def series(user: User) -> QuerySet[Series]:
    """Their figures are loaded only when they are read."""
    rows = Series.objects.select_related("company", "brp", "receipt", "answer").defer("net", "packed")
    return _of_company_or_brp(rows, user)


def shows_figures(user: User, version: Series) -> bool:
    """A member no longer sees values that its BRP uploaded and then reversed, since they may be another member's."""
    if user.oversees or user.brp_id or version.receipt.recorded_by.brp_id is None:
        return True
    return not Series.objects.filter(reverses=version).exists()


def settlements(user: User) -> QuerySet[Settlement]:
    """A settlement holds every member's figures, so no member sees one."""
    return Settlement.objects.filter(brp__in=brps(user)).select_related("brp", "run__publication")


def shares(user: User) -> QuerySet[Share]:
    """A member sees its own shares, once they are published."""
    rows = Share.objects.select_related("company", "settlement__brp", "settlement__run")
    if user.oversees or user.brp_id:
        return rows.filter(settlement__brp__in=brps(user))
    return narrowed(rows.filter(settlement__run__publication__isnull=False), user)
