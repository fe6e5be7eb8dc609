import django_filters
import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from opcom_portal.pages.records.tables import FilesColumn
from opcom_portal.web.lists import MonthColumn, MonthFilter, NumberColumn, SearchFilter

_NOWRAP = {"td": {"class": "text-nowrap"}}


class NoteTable(tables.Table):
    document = tables.Column(_("Number"), linkify=True, order_by="document__number", attrs=_NOWRAP)
    month = MonthColumn(_("Month"), attrs=_NOWRAP)
    licence = tables.Column(_("Participant"), order_by="licence__company__search_name")
    quantity = NumberColumn(_("Quantity (MWh)"), 3)
    net = NumberColumn(_("Value (lei)"), 2, accessor="value")
    vat = NumberColumn(_("VAT (lei)"), 2)
    total = NumberColumn(_("Total (lei)"), 2)
    files = FilesColumn()


class NoteFilter(django_filters.FilterSet):
    q = SearchFilter("document__number", company="licence__company", label=_("Number or company"))
    month = MonthFilter("month", label=_("Month"))
