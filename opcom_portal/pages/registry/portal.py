"""What the registry adds to the portal."""

from collections.abc import Iterator
from datetime import date

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from opcom_portal import catalogue
from opcom_portal.administration import accounts, iban
from opcom_portal.catalogue import Hit, MenuItem, Task
from opcom_portal.registry import parameters, queries, vat  # noqa: F401  (vat defines its parameters)
from opcom_portal.registry.files import companies_as_json
from opcom_portal.registry.models import Company, IbanChange, Operator, Role, User


def _setup_tasks(user: User, today: date) -> Iterator[Task]:
    if not user.is_operator:
        return
    if not Operator.objects.exists():
        url = reverse("admin:registry_operator_add")
        yield Task(
            _("Enter the operator's own details"), url, detail=_("They are printed on every document.")
        )
    staff = User.objects.filter(role=Role.OPERATOR, is_active=True)
    if settings.OPCOM_SECOND_PERSON and user.is_superuser and staff.count() < 2:
        url = reverse("admin:registry_user_add") + "?role=operator"
        yield Task(_("Add a second member of staff"), url, detail=_("A run is published by a second person."))
    for unset in parameters.unset(today):
        url = f"{reverse('admin:registry_parameter_add')}?key={unset.key}"
        title = _("Set the parameter “%(name)s”") % {"name": unset.label}
        yield Task(title, url, detail=_("The published rules give it no value."))
    if not Company.objects.exists():
        yield Task(_("Register or import the companies"), reverse("registry:import"))


def _account_changes(user: User, today: date) -> Iterator[Task]:
    for change in IbanChange.objects.filter(state=IbanChange.State.REQUESTED) if user.is_operator else ():
        yield Task(
            _("Decide on a change of account"),
            change.company.get_absolute_url(),
            change.effective_on,
            str(change.company),
        )


def _companies(user: User, text: str) -> Iterator[Hit]:
    for company in queries.companies(user).filter(queries.matching(text))[:20]:
        yield Hit(_("Company"), company.name, company.get_absolute_url(), company.eic)


SECTION = gettext_lazy("Registry")

catalogue.routes["companies/"] = "opcom_portal.pages.registry.urls"
catalogue.file_kinds["companies"] = companies_as_json
catalogue.hourly_jobs.append(f"{iban.__name__}.apply_due_changes")
catalogue.hourly_jobs.append(f"{accounts.__name__}.clear_expired_sessions")
catalogue.task_sources += [_setup_tasks, _account_changes]
catalogue.search_sources.append(_companies)
catalogue.menu += [
    MenuItem(SECTION, gettext_lazy("Companies"), "registry:companies", 900),
    MenuItem(SECTION, gettext_lazy("Users and parameters"), "admin:index", 910),
]
