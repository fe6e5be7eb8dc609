"""Reads of the registry, narrowed to what a user may see."""

from datetime import date
from typing import Any, TypeVar

from django.db.models import Model, Prefetch, Q, QuerySet
from django.utils.translation import gettext as _

from opcom_portal.market.refusal import Refusal
from opcom_portal.market.workdays import WorkingDays
from opcom_portal.registry.models import (
    BrpAssignment,
    Company,
    DayOff,
    Guarantee,
    GuaranteeEvent,
    IbanChange,
    Operator,
    Role,
    User,
)
from opcom_portal.sheets.grid import fold

_Row = TypeVar("_Row", bound=Model)


def narrowed(
    rows: QuerySet[_Row], user: User, company: str = "company", also: Q | None = None
) -> QuerySet[_Row]:
    """The one row filter: overseers see everything, anyone else its own companies' rows and those in `also`."""
    if user.oversees:
        return rows
    is_theirs = Q(**{f"{company}__in": user.companies.values("pk")})
    return rows.filter(is_theirs | also if also else is_theirs)


def companies(user: User) -> QuerySet[Company]:
    """The companies that the user acts for. Staff and ANRE see all."""
    return narrowed(Company.objects.all(), user, "pk")


def guarantees(user: User) -> QuerySet[Guarantee]:
    return narrowed(Guarantee.objects.select_related("company").prefetch_related("events"), user)


def guarantee_history(guarantee: Guarantee) -> QuerySet[GuaranteeEvent]:
    """Its amendments, executions and releases. One that was reversed has its reversal as `voided_by`."""
    return guarantee.events.filter(voids=None).select_related("voided_by")


def iban_changes(user: User) -> QuerySet[IbanChange]:
    return narrowed(IbanChange.objects.select_related("company"), user)


def users(user: User) -> QuerySet[User]:
    """Every account for staff and ANRE, and for anyone else only its own."""
    return User.objects.all() if user.oversees else User.objects.filter(pk=user.pk)


def brp_periods(path: str = "brp_periods") -> "Prefetch[Any]":
    """Prefetches companies' BRP periods with their BRPs.

    The BRP is joined, because a prefetched foreign key makes a condition for each row, and SQLite takes only 1,000.
    """
    return Prefetch(path, BrpAssignment.objects.select_related("brp"))


def matching(text: str, company: str = "") -> Q:
    """Companies whose name, EIC, ACER code or CUI holds the text, whatever its case and diacritics.

    To filter other rows by their company, pass the path to it as `company`.
    """
    path = f"{company}__" if company else ""
    code = "".join(text.split()).upper()
    condition = Q(**{f"{path}eic__contains": code}) | Q(**{f"{path}acer__contains": code})
    condition |= Q(**{f"{path}cui": code.removeprefix("RO")})
    if name := fold(text):
        condition |= Q(**{f"{path}search_name__contains": name})
    return condition


def has_operator() -> bool:
    return Operator.objects.exists()


def operator() -> Operator:
    """The market operator's own details. Refused until staff have entered them."""
    details = Operator.objects.first()
    if details is None:
        message = _("The operator's own details are not set. Staff enter them in the registry.")
        raise Refusal(message, code="registry.operator_unset")
    return details


def working_days() -> WorkingDays:
    days: frozenset[date] = frozenset(DayOff.objects.values_list("day", flat=True))
    return WorkingDays(days)


def addresses_of(addressee: Company | Role) -> list[str]:
    """Where notices go: a company's authorised contacts (its users if it has none), or a role's users."""
    if isinstance(addressee, Role):
        accounts = User.objects.filter(role=addressee)
    elif contacts := [contact.email for contact in addressee.contacts.all() if contact.is_active]:
        return sorted(set(contacts))
    else:
        accounts = addressee.users.all()
    return sorted(set(accounts.filter(is_active=True).exclude(email="").values_list("email", flat=True)))
