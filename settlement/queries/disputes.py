"""What can be disputed, and until when (7.1, 7.6, 7.7)."""

from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from opcom_portal.market.periods import Month, local_day
from opcom_portal.records.models import Document
from opcom_portal.registry.models import Company
from opcom_portal.registry.queries import working_days
from settlement import documents, parameters
from settlement.billing import registered_billings
from settlement.models import Dispute, PaymentOrder

Subject = Document | PaymentOrder
_DISPUTABLE_STATES = (PaymentOrder.State.PAID, PaymentOrder.State.WITHHELD, PaymentOrder.State.RELEASED)


@dataclass(frozen=True)
class DisputeWindow:
    company: Company
    month: Month
    start: date
    """When the document was issued, or the account credited."""
    last_day: date


def disputable_kinds() -> tuple[str, ...]:
    """Invoices, and the kinds of document that each market's billing declares."""
    return (
        documents.INVOICE,
        *(kind for billing in registered_billings() for kind in billing.document_kinds),
    )


def _window_from(start: date, company: Company, month: Month) -> DisputeWindow:
    last_day = working_days().add(start, parameters.DISPUTE_DAYS.whole(start))
    return DisputeWindow(company, month, start, last_day)


def window(subject: Subject) -> DisputeWindow | None:
    """When the operator's document or order can be disputed. None for what cannot be disputed, or not yet."""
    if isinstance(subject, Document):
        if subject.kind not in disputable_kinds() or subject.company is None or subject.issuer_id:
            return None
        return _window_from(local_day(subject.issued_at), subject.company, Month.parse(subject.period))
    if subject.day is None or subject.batch.keeper_id or subject.state not in _DISPUTABLE_STATES:
        return None
    month = subject.invoice.month if subject.invoice else Month.of(subject.day)
    return _window_from(subject.day, subject.party, month)


def awaiting_information(companies: QuerySet[Company]) -> QuerySet[Dispute]:
    """The disputes in which staff have asked these companies for information."""
    return Dispute.objects.filter(company__in=companies, state=Dispute.State.ASKED).select_related("company")
