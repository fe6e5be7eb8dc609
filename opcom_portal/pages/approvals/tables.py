import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.records import audit_events
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import CHANGE_KINDS


class ProposalTable(tables.Table):
    proposed_at = tables.Column(_("Proposed"), attrs={"td": {"class": "text-nowrap"}})
    kind = tables.Column(_("What"), linkify=True)
    subject = tables.Column(_("Subject"), orderable=False)
    reason = tables.Column(_("Reason"), orderable=False, attrs={"td": {"class": "text-break"}})
    proposed_by = tables.Column(_("Proposed by"), order_by="proposed_by__username")
    is_waiting = tables.Column(_("State"), order_by="decision__verdict")

    def render_kind(self, value: str) -> str:
        return str(CHANGE_KINDS[value].title)

    def render_subject(self, value: object) -> str:
        return audit_events.in_words(value)

    def render_is_waiting(self, record: Proposal) -> str:
        return gettext("Waiting") if record.is_waiting else record.decision.get_verdict_display()


def _kinds() -> list[tuple[str, str]]:
    return sorted(
        ((code, str(kind.title)) for code, kind in CHANGE_KINDS.items()), key=lambda choice: choice[1]
    )


class ProposalFilter(django_filters.FilterSet):
    q = django_filters.CharFilter("reason", "icontains", label=_("Reason"))
    kind = django_filters.ChoiceFilter(label=_("What"), choices=_kinds)
    state = django_filters.ChoiceFilter(
        label=_("State"), choices=[("waiting", _("Waiting")), ("decided", _("Decided"))], method="by_state"
    )

    def by_state(self, rows: QuerySet[Proposal], _name: str, state: str) -> QuerySet[Proposal]:
        return rows.filter(decision__isnull=state == "waiting")
