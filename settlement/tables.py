import django_filters
import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from opcom_portal.web.lists import MonthColumn, MonthFilter, NumberColumn, SearchFilter


class NoteTable(tables.Table):
    document = tables.Column(
        _("Number"), linkify=True, order_by="document__number", attrs={"td": {"class": "text-nowrap"}}
    )
    month = MonthColumn(_("Month"), attrs={"td": {"class": "text-nowrap"}})
    licence = tables.Column(_("Participant"), order_by="licence__company__search_name")
    quantity = NumberColumn(_("Quantity (MWh)"), 3)
    net = NumberColumn(_("Value (lei)"), 2, accessor="value")
    vat = NumberColumn(_("VAT (lei)"), 2)
    total = NumberColumn(_("Total (lei)"), 2)
    files = tables.TemplateColumn(
        '{% include "records/document_links.html" with document=record.document %}',
        verbose_name=_("Download"),
        orderable=False,
        exclude_from_export=True,
    )


class MonthNoteFilter(django_filters.FilterSet):
    q = SearchFilter("document__number", company="licence__company", label=_("Number or company"))


class NoteFilter(MonthNoteFilter):
    month = MonthFilter("month", label=_("Month"))
