"""What is due from staff about the registry."""

from collections.abc import Iterator
from datetime import date

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext as _

from opcom_portal.catalogue import Task
from opcom_portal.registry import queries
from opcom_portal.registry.models import IbanChange, Role, User


def first_setup(user: User, today: date) -> Iterator[Task]:
    """What a new installation still lacks."""
    if not user.is_operator:
        return
    if not queries.has_operator():
        url = reverse("admin:registry_operator_add")
        detail = _("They are printed on every document.")
        yield Task(_("Enter the operator's own details"), url, detail=detail)
    staff = queries.users(user).filter(role=Role.OPERATOR, is_active=True)
    if settings.OPCOM_SECOND_PERSON and user.is_superuser and staff.count() < 2:
        url = reverse("admin:registry_user_add") + "?role=operator"
        yield Task(_("Add a second member of staff"), url, detail=_("A run is published by a second person."))
    if not queries.companies(user).exists():
        yield Task(_("Register or import the companies"), reverse("registry:import"))


def waiting_iban_changes(user: User) -> Iterator[Task]:
    """The notices of a new bank account that wait for a decision."""
    if not user.oversees:
        return
    for change in queries.iban_changes(user).filter(state=IbanChange.State.REQUESTED):
        url = change.company.get_absolute_url()
        yield Task(_("Decide on a change of account"), url, change.effective_on, str(change.company))


def iban_changes(user: User, today: date) -> Iterator[Task]:
    if user.is_operator:
        yield from waiting_iban_changes(user)
