import django_filters
import django_tables2 as tables
from django.db.models import Model, Q, QuerySet
from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.records import audit_events, queries
from opcom_portal.records.models import AuditEntry, Document, Mail
from opcom_portal.records.models.documents import DOCUMENT_KINDS
from opcom_portal.web.lists import DayFilter, SearchFilter


class FilesColumn(tables.Column):
    """For documents, and rows that have one. A template column would compile or fill a whole context for each row."""

    def __init__(self) -> None:
        super().__init__(_("Download"), empty_values=(), orderable=False, exclude_from_export=True)

    def render(self, record: Model) -> str:
        return render_to_string(
            "records/document_links.html", {"document": getattr(record, "document", record)}
        )


class DocumentTable(tables.Table):
    number = tables.Column(_("Number"), linkify=True, attrs={"td": {"class": "text-nowrap"}})
    title = tables.Column(_("Document"), order_by="kind")
    company = tables.Column(_("Company"), order_by="company__search_name")
    period_label = tables.Column(_("Period"), order_by="period")
    issued_at = tables.Column(_("Issued"), attrs={"td": {"class": "text-nowrap"}})
    is_replaced = tables.Column(_("State"), orderable=False)
    files = FilesColumn()

    def render_is_replaced(self, value: bool) -> str:
        return gettext("Replaced") if value else gettext("In force")


class DocumentFilter(django_filters.FilterSet):
    q = SearchFilter("number", "period", company="company", label=_("Number, period or company"))
    kind = django_filters.ChoiceFilter(
        label=_("Document"),
        choices=lambda: [(key, kind.label) for key, kind in DOCUMENT_KINDS.items()],
    )

    class Meta:
        model = Document
        fields = ["q", "kind"]


class AuditTable(tables.Table):
    at = tables.Column(_("Time"), attrs={"td": {"class": "text-nowrap"}})
    actor = tables.Column(_("User"), accessor="actor__username")
    action = tables.Column(_("Action"))
    subject = tables.Column(_("Subject"))
    company = tables.Column(_("Company"), order_by="company__search_name")
    details = tables.Column(_("Details"), orderable=False, attrs={"td": {"class": "small text-break"}})

    def render_action(self, value: str, record: AuditEntry | None = None) -> str:
        return audit_events.action_of(record or AuditEntry(action=value))

    def render_subject(self, record: AuditEntry) -> str:
        return audit_events.subject_of(record)

    def render_details(self, value: dict[str, str], record: AuditEntry | None = None) -> str:
        details = audit_events.details_of(record) if record else value
        return "; ".join(f"{label}: {text}" for label, text in details.items())


def _actions() -> list[tuple[str, str]]:
    choices = [(action, gettext(action)) for action in queries.audited_actions()]
    return sorted(choices, key=lambda choice: choice[1])


class AuditFilter(django_filters.FilterSet):
    q = SearchFilter(
        "subject",
        "romanian_subject",
        "actor__username",
        company="company",
        label=_("Subject, user or company"),
    )
    action = django_filters.ChoiceFilter(label=_("Action"), choices=_actions)
    since = DayFilter("at", "date__gte", label=_("From"))
    until = DayFilter("at", "date__lte", label=_("Until"))


class MailTable(tables.Table):
    queued_at = tables.Column(_("Queued"), attrs={"td": {"class": "text-nowrap"}})
    subject = tables.Column(_("Subject"), linkify=("records:mail", [tables.A("pk")]))
    company = tables.Column(_("Company"), order_by="company__search_name")
    recipients = tables.Column(_("To"), orderable=False, attrs={"td": {"class": "text-break"}})
    sent_at = tables.Column(_("State"), empty_values=())

    def render_recipients(self, value: list[str]) -> str:
        return ", ".join(value)

    def render_sent_at(self, record: Mail) -> str:
        if record.sent_at:
            return gettext("Sent")
        if not record.recipients:
            return gettext("No address")
        return gettext("Failed") if record.error else gettext("Waiting")


class MailFilter(django_filters.FilterSet):
    q = SearchFilter("subject", company="company", label=_("Subject or company"))
    state = django_filters.ChoiceFilter(
        label=_("State"),
        choices=[("sent", _("Sent")), ("waiting", _("Waiting")), ("failed", _("Failed"))],
        method="by_state",
    )

    def by_state(self, rows: QuerySet[Mail], _name: str, state: str) -> QuerySet[Mail]:
        conditions = {
            "sent": ~Q(sent_at=None),
            "waiting": Q(sent_at=None) & ~queries.UNDELIVERED,
            "failed": queries.UNDELIVERED,
        }
        return rows.filter(conditions[state])
