from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.pages.records.tables import FilesColumn
from opcom_portal.web.lists import DayFilter, MonthColumn, MonthFilter, NumberColumn, SearchFilter
from settlement.models import Account, BankLine, Dispute, Entry, Invoice, PaymentOrder, Posting

_NOWRAP = {"td": {"class": "text-nowrap"}}


def _purpose(invoice: Invoice) -> str:
    if invoice.kind == Invoice.Kind.CREDIT_NOTE:
        return invoice.get_kind_display()
    if invoice.keeper and invoice.is_received:
        return gettext("Imbalance, to %(brp)s") % {"brp": invoice.keeper}
    if invoice.keeper:
        return gettext("Imbalance, from %(brp)s") % {"brp": invoice.keeper}
    if invoice.is_received and invoice.licence:
        return gettext("Producer's energy")
    return invoice.get_kind_display()


class InvoiceTable(tables.Table):
    reference = tables.Column(_("Number"), linkify=True, attrs=_NOWRAP)
    month = MonthColumn(_("Month"), attrs=_NOWRAP)
    party = tables.Column(_("Participant"), order_by="party__search_name")
    kind = tables.Column(_("For"))
    due = tables.Column(_("Due"))
    total = NumberColumn(_("Total (lei)"), 2)
    balance = NumberColumn(_("Unpaid (lei)"), 2)
    files = FilesColumn()

    def render_kind(self, record: Invoice) -> str:
        purpose = _purpose(record)
        if getattr(record, "is_void", False):
            return gettext("%(kind)s, reversed") % {"kind": purpose}
        if record.corrects:
            return gettext("%(kind)s, corrects %(number)s") % {"kind": purpose, "number": record.corrects}
        return purpose


class InvoiceFilter(django_filters.FilterSet):
    q = SearchFilter("reference", company="party", label=_("Number or company"))
    month = MonthFilter("month", label=_("Month"))
    kind = django_filters.ChoiceFilter(label=_("For"), choices=Invoice.Kind.choices)
    state = django_filters.ChoiceFilter(
        label=_("State"), choices=[("unpaid", _("Unpaid")), ("paid", _("Paid"))], method="by_state"
    )

    def by_state(self, rows: QuerySet[Any], _name: str, state: str) -> QuerySet[Any]:
        return rows.filter(balance__gt=0) if state == "unpaid" else rows.filter(balance__lte=0, is_void=False)


def _manual_entry_address(record: Posting) -> str | None:
    is_manual = record.entry.kind == Entry.Kind.MANUAL
    return reverse("settlement:manual_entry", args=[record.entry_id]) if is_manual else None


class PostingTable(tables.Table):
    day = tables.Column(_("Day"), accessor="entry__day")
    entry = tables.Column(_("Entry"), order_by="entry__pk", linkify=_manual_entry_address)
    account = tables.Column(_("Account"))
    party = tables.Column(_("Participant"), order_by="party__search_name")
    invoice = tables.Column(_("Invoice"), linkify=True, order_by="invoice__reference", attrs=_NOWRAP)
    amount = NumberColumn(_("Debit (+) or credit (−)"), 2)


class PostingFilter(django_filters.FilterSet):
    q = SearchFilter("entry__reference", "invoice__reference", company="party", label=_("Number or company"))
    account = django_filters.ChoiceFilter(label=_("Account"), choices=Account.choices)
    since = DayFilter("entry__day", "gte", label=_("From"))
    until = DayFilter("entry__day", "lte", label=_("Until"))


class BankLineTable(tables.Table):
    day = tables.DateColumn(verbose_name=_("Day"), linkify=True)
    amount = NumberColumn("lei", 2)
    text = tables.Column(_("Details"), empty_values=(), attrs={"td": {"class": "small text-break"}})
    outcome = tables.Column(_("Outcome"))
    party = tables.Column(_("Participant"), order_by="party__search_name")
    settled = tables.Column(_("Settles"), attrs={"td": {"class": "small"}})

    def render_text(self, record: BankLine) -> str:
        return " ".join(f"{record.name} {record.text}".split())


class BankLineFilter(django_filters.FilterSet):
    q = SearchFilter("text", "name", "iban", "settled", company="party", label=_("Search"))
    outcome = django_filters.ChoiceFilter(label=_("Outcome"), choices=BankLine.Outcome.choices)
    since = DayFilter("day", "gte", label=_("From"))
    until = DayFilter("day", "lte", label=_("Until"))


class OrderTable(tables.Table):
    number = tables.Column(_("Number"), linkify=True, attrs=_NOWRAP)
    day = tables.Column(_("Day"))
    party = tables.Column(_("Participant"), order_by="party__search_name")
    kind = tables.Column(_("For"))
    invoice = tables.Column(_("Invoice"), linkify=True, order_by="invoice__reference")
    withheld = NumberColumn(_("Withheld (lei)"), 2)
    amount = NumberColumn(_("Paid (lei)"), 2)
    state = tables.Column(_("State"))


class OrderFilter(django_filters.FilterSet):
    q = SearchFilter("number", "invoice__reference", company="party", label=_("Number or company"))
    state = django_filters.ChoiceFilter(label=_("State"), choices=PaymentOrder.State.choices[1:])


class DisputeTable(tables.Table):
    number = tables.Column(_("Number"), linkify=True, attrs=_NOWRAP)
    company = tables.Column(_("Participant"), order_by="company__search_name")
    subject = tables.Column(
        _("Document"), linkify=lambda value: value.get_absolute_url(), orderable=False, attrs=_NOWRAP
    )
    element = tables.Column(_("What is disputed"))
    received_at = tables.Column(_("Received"), attrs=_NOWRAP)
    state = tables.Column(_("State"))
    answer_due = tables.Column(_("Decision due"))


class DisputeFilter(django_filters.FilterSet):
    q = SearchFilter("number", "element", company="company", label=_("Number or company"))
    state = django_filters.ChoiceFilter(label=_("State"), choices=Dispute.State.choices)
