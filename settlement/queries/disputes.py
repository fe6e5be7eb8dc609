"""What can be disputed, and until when (7.1, 7.6, 7.7)."""

from dataclasses import dataclass
from datetime import date

from opcom_portal.market.periods import Month, local_day
from opcom_portal.records.models import Document
from opcom_portal.registry.models import Company
from opcom_portal.registry.queries import working_days
from settlement import parameters
from settlement.models import PaymentOrder

DISPUTABLE_KINDS = ("settlement-note", "invoice", "compensation-request")
Subject = Document | PaymentOrder


@dataclass(frozen=True)
class Window:
    company: Company
    month: Month
    start: date
    """When the document was issued, or the account credited."""
    last_day: date


def window(subject: Subject) -> Window | None:
    """None for what cannot be disputed, or not yet."""
    if isinstance(subject, Document):
        if subject.kind not in DISPUTABLE_KINDS or subject.company is None or subject.issuer_id:
            return None
        company, month, start = subject.company, Month.parse(subject.period), local_day(subject.issued_at)
    elif (
        subject.day
        and subject.batch.keeper_id is None
        and subject.state
        in (
            PaymentOrder.State.PAID,
            PaymentOrder.State.WITHHELD,
            PaymentOrder.State.RELEASED,
        )
    ):
        company, month, start = (
            subject.party,
            subject.invoice.month if subject.invoice else Month.of(subject.day),
            subject.day,
        )
    else:
        return None
    return Window(company, month, start, working_days().add(start, parameters.DISPUTE_DAYS.whole(start)))
