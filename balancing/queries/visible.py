"""Balancing's rows as each user may see them. A BRP's staff see their BRP, and a member only itself."""

from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from balancing.models import Contract, Formula, Series, Settlement, Share
from balancing.queries import members
from opcom_portal.registry.models import BrpAssignment, Company, User
from opcom_portal.registry.queries import narrowed

_Row = TypeVar("_Row", bound=Model)


def _own(rows: QuerySet[_Row], user: User) -> QuerySet[_Row]:
    return narrowed(rows, user, also=Q(brp=user.brp_id) if user.brp_id else None)


def brps(user: User) -> QuerySet[Company]:
    """Those that the user may see whole."""
    return members.hosted() if user.oversees else Company.objects.filter(pk=user.brp_id or 0)


def memberships(user: User) -> QuerySet[BrpAssignment]:
    return _own(BrpAssignment.objects.filter(brp__in=members.hosted()).select_related("company", "brp"), user)


def contracts(user: User) -> QuerySet[Contract]:
    return _own(Contract.objects.select_related("company", "brp", "transfer"), user)


def formulas(user: User) -> QuerySet[Formula]:
    return _own(Formula.objects.select_related("company", "brp", "document"), user)


def series(user: User) -> QuerySet[Series]:
    return _own(
        Series.objects.select_related("company", "brp", "receipt", "answer").defer("net", "packed"), user
    )


def settlements(user: User) -> QuerySet[Settlement]:
    return Settlement.objects.filter(brp__in=brps(user)).select_related("brp", "run__publication")


def shares(user: User) -> QuerySet[Share]:
    rows = Share.objects.select_related("company", "settlement__brp", "settlement__run")
    if user.oversees or user.brp_id:
        return rows.filter(settlement__brp__in=brps(user))
    return narrowed(rows.filter(settlement__run__publication__isnull=False), user)
