"""Reads of the registry, narrowed to what a user may see."""

from datetime import date
from typing import Any, TypeVar

from django.db.models import Model, Prefetch, Q, QuerySet
from django.utils.translation import gettext as _

from opcom_portal.market.refusal import Refusal
from opcom_portal.market.workdays import WorkingDays
from opcom_portal.registry.models import BrpAssignment, Company, DayOff, Guarantee, Operator, Role, User
from opcom_portal.sheets.grid import fold

_Row = TypeVar("_Row", bound=Model)


def narrowed(
    rows: QuerySet[_Row], user: User, company: str = "company", also: Q | None = None
) -> QuerySet[_Row]:
    """The one row filter: overseers see everything, anyone else its own companies' rows and those in `also`."""
    if user.oversees:
        return rows
    own = Q(**{f"{company}__in": user.companies.values("pk")})
    return rows.filter(own | also if also else own)


def companies(user: User) -> QuerySet[Company]:
    return narrowed(Company.objects.all(), user, "pk")


def guarantees(user: User) -> QuerySet[Guarantee]:
    return narrowed(Guarantee.objects.select_related("company").prefetch_related("events"), user)


def brp_periods(path: str = "brp_periods") -> "Prefetch[Any]":
    """Joined, because a prefetched foreign key makes a condition for each row, and SQLite takes only 1,000."""
    return Prefetch(path, BrpAssignment.objects.select_related("brp"))


def matching(text: str, company: str = "") -> Q:
    """Companies whose name, EIC, ACER code or CUI holds the text, whatever its case and diacritics."""
    path, code = (f"{company}__" if company else ""), "".join(text.split()).upper()
    found = Q(**{f"{path}eic__contains": code}) | Q(**{f"{path}acer__contains": code})
    found |= Q(**{f"{path}cui": code.removeprefix("RO")})
    return found | Q(**{f"{path}search_name__contains": fold(text)}) if fold(text) else found


def operator() -> Operator:
    found = Operator.objects.first()
    if found is None:
        raise Refusal(
            _("The operator's own details are not set. Staff enter them in the registry."),
            code="registry.operator_unset",
        )
    return found


def working_days() -> WorkingDays:
    days: frozenset[date] = frozenset(DayOff.objects.values_list("day", flat=True))
    return WorkingDays(days)


def addresses_of(addressee: Company | Role) -> list[str]:
    """Where notices go: a company's authorised contacts (its users if it has none), or a role's users."""
    if isinstance(addressee, Role):
        users = User.objects.filter(role=addressee)
    elif contacts := [contact.email for contact in addressee.contacts.all() if contact.is_active]:
        return sorted(set(contacts))
    else:
        users = addressee.users.all()
    return sorted(set(users.filter(is_active=True).exclude(email="").values_list("email", flat=True)))
