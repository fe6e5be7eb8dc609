"""The columns and filters of MACEE's lists."""

from datetime import date

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.models import Agreement, Allocation, Form, Submission
from allocation.queries import public
from allocation.queries.visible import MACEE_LICENCES
from opcom_portal.web.lists import MonthColumn, MonthFilter, NumberColumn, SearchFilter

_LICENCES = [(kind.value, kind.label) for kind in MACEE_LICENCES]
_NOWRAP = {"td": {"class": "text-nowrap"}}


def _years() -> list[tuple[int, int]]:
    return [(number, number) for number in public.years().values_list("number", flat=True)]


class SubmissionTable(tables.Table):
    receipt = tables.Column(_("Receipt"), linkify=lambda record: record.get_absolute_url(), attrs=_NOWRAP)
    received = tables.Column(_("Received"), accessor="receipt__received_at", attrs=_NOWRAP)
    licence = tables.Column(_("Participant"), order_by="licence__company__search_name")
    form = tables.Column(_("Form"))
    period_label = tables.Column(_("Period"), order_by=("year__number", "month"))
    version = tables.Column(_("Version"), attrs={"cell": {"class": "num"}})
    total = NumberColumn("MWh", 1, orderable=False)

    def render_form(self, record: Submission) -> str:
        label = record.get_form_display()
        return f"{label} ({gettext('Voided')})" if getattr(record, "is_voided", False) else label


class SubmissionFilter(django_filters.FilterSet):
    q = SearchFilter("receipt__number", company="licence__company", label=_("Receipt or company"))
    kind = django_filters.ChoiceFilter("form", label=_("Form"), choices=Form.choices)
    year = django_filters.ChoiceFilter("year__number", label=_("Year"), choices=_years)
    month = MonthFilter("month", label=_("Month"))

    class Meta:
        model = Submission
        fields: list[str] = []


class AllocationTable(tables.Table):
    month = MonthColumn(_("Month"), attrs=_NOWRAP)
    licence = tables.Column(_("Participant"), order_by="licence__company__search_name")
    session = tables.Column(_("Session"), order_by="session__month")
    requested = NumberColumn(_("Offered or requested (MWh)"), 1)
    quantity = NumberColumn(_("Allocated (MWh)"), 1)
    power = NumberColumn(_("Band power (MW)"), 3)
    price = NumberColumn(_("Price (lei/MWh)"), 2)
    why = tables.Column(
        _("Explanation"),
        empty_values=(),
        linkify=lambda record: record.get_absolute_url(),
        orderable=False,
        exclude_from_export=True,
    )

    def render_session(self, record: Allocation) -> str:
        return gettext("Monthly") if record.session.month else gettext("Annual")

    def render_why(self) -> str:
        return gettext("Why?")


class AllocationFilter(django_filters.FilterSet):
    q = SearchFilter(company="licence__company", label=_("Company"))
    year = django_filters.ChoiceFilter("session__year__number", label=_("Year"), choices=_years)
    month = MonthFilter("month", label=_("Month"))
    licence = django_filters.ChoiceFilter("licence__kind", label=_("Licence"), choices=_LICENCES)
    session = django_filters.ChoiceFilter(
        label=_("Session"), choices=[("annual", _("Annual")), ("monthly", _("Monthly"))], method="by_session"
    )

    def by_session(self, rows: QuerySet[Allocation], _name: str, kind: str) -> QuerySet[Allocation]:
        return rows.filter(session__month__isnull=kind == "annual")


class AgreementTable(tables.Table):
    title = tables.Column(
        _("Contract"), linkify=True, order_by=("session__year__number", "number"), attrs=_NOWRAP
    )
    licence = tables.Column(_("Participant"), order_by="licence__company__search_name")
    session = tables.Column(_("Session"), order_by="session__held_on")
    state = tables.Column(_("State"))
    due = tables.TemplateColumn("{% deadline record.due record.is_closed %}", verbose_name=_("Deadline"))
    annex = tables.Column(_("Annex 4"), linkify=True, order_by="annex__number", attrs=_NOWRAP)

    def value_due(self, record: Agreement) -> date:
        return record.due


class AgreementFilter(django_filters.FilterSet):
    q = SearchFilter("annex__number", company="licence__company", label=_("Number or company"))
    year = django_filters.ChoiceFilter("session__year__number", label=_("Year"), choices=_years)
    state = django_filters.ChoiceFilter(
        label=_("State"),
        choices=[
            ("party", _("Waiting for the participant")),
            ("staff", _("Waiting for the operator")),
            *Agreement.State.choices,
        ],
        method="by_state",
    )

    def by_state(self, rows: QuerySet[Agreement], _name: str, state: str) -> QuerySet[Agreement]:
        waiting_for = {"party": Agreement.WITH_PARTICIPANT, "staff": Agreement.WITH_STAFF}
        return rows.filter(state__in=waiting_for.get(state, [state]))
