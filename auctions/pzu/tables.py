import django_filters
import django_tables2 as tables
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.pzu.labels import state_label
from auctions.pzu.models import Day
from auctions.pzu.queries import days
from opcom_portal.web.lists import DayFilter


class DayTable(tables.Table):
    day = tables.DateColumn(verbose_name=_("Delivery day"), linkify=True)
    zone = tables.Column(_("Trading zone"), order_by="zone__name")
    minutes = tables.Column(_("Intervals of"))
    closes_at = tables.Column(_("Bids close at"), order_by="gate")
    state = tables.Column(_("State"), empty_values=(), orderable=False)

    def render_state(self, record: Day) -> str:
        return state_label(record)


class PublicDayTable(DayTable):
    day = tables.DateColumn(
        verbose_name=_("Delivery day"),
        linkify=lambda record: reverse("pzu:public_day", args=[record.zone.code, record.day]),
    )


class DaysFilter(django_filters.FilterSet):
    zone = django_filters.ModelChoiceFilter(label=_("Trading zone"), queryset=days.public_zones())
    since = DayFilter("day", "gte", label=_("From"))
    until = DayFilter("day", "lte", label=_("Until"))
