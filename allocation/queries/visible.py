"""MACEE's rows as each user may see them. The TSO sees what 7.2.1-7.2.5 give it, besides its own company's."""

from django.db.models import F, Prefetch, Q, QuerySet

from allocation.models import Adjustment, Agreement, Allocation, Clarification, Defaulter, Form, Submission
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import narrowed

MACEE_LICENCES = (Licence.Kind.PRODUCER, Licence.Kind.TSO, Licence.Kind.DISTRIBUTOR, Licence.Kind.SUPPLIER)
TSO_FORMS = (Form.ANNEX_1, Form.TSO_FORECAST, Form.TSO_VALIDATION)


def licences(user: User) -> QuerySet[Licence]:
    """The licences that the user acts for, or all of them for staff and ANRE."""
    return narrowed(Licence.objects.filter(kind__in=MACEE_LICENCES).select_related("company"), user)


def dossier_licences(user: User) -> QuerySet[Licence]:
    rows = Licence.objects.filter(kind__in=MACEE_LICENCES).select_related("company")
    return narrowed(rows, user, also=Q(kind=Licence.Kind.PRODUCER) if user.is_tso else None)


def submissions(user: User) -> QuerySet[Submission]:
    rows = Submission.objects.select_related("receipt", "licence__company", "year")
    if user.is_tso:
        return narrowed(rows, user, "licence__company", also=Q(form__in=TSO_FORMS))
    return rows if user.oversees else narrowed(rows, user, "licence__company").exclude(form=Form.TSO_FORECAST)


def clarifications(user: User) -> QuerySet[Clarification]:
    rows = Clarification.objects.select_related("licence__company", "year", "evidence", "correction__receipt")
    if user.is_tso:
        grounds = (Clarification.Ground.TSO, Clarification.Ground.ANRE_TO_TSO)
        return narrowed(rows, user, "licence__company", also=Q(ground__in=grounds))
    if user.oversees:
        return rows
    return narrowed(rows, user, "licence__company").exclude(ground=Clarification.Ground.ANRE_TO_TSO)


def all_allocations(user: User) -> QuerySet[Allocation]:
    """Those of replaced versions too."""
    return narrowed(
        Allocation.objects.select_related("licence__company", "session__year"), user, "licence__company"
    )


def allocations(user: User) -> QuerySet[Allocation]:
    return all_allocations(user).filter(run=F("session__run"))


def agreements(user: User) -> QuerySet[Agreement]:
    rows = Agreement.objects.select_related("licence__company", "session__year", "annex").defer(
        "annex__content"
    )
    return narrowed(rows, user, "licence__company")


def adjustments(user: User) -> QuerySet[Adjustment]:
    """A participant learns of an adjustment through its own notice."""
    defaulters = Prefetch("defaulters", Defaulter.objects.select_related("licence__company"))
    rows = Adjustment.objects.select_related("year").prefetch_related(defaulters)
    return rows if user.oversees else rows.none()
