"""Withdrawing notices that were sent by mistake."""

from collections.abc import Iterable
from datetime import date, datetime

from allocation.documents import NOTICE_OF_WITHDRAWAL, WithdrawalBody
from opcom_portal.market.periods import local_day
from opcom_portal.records.models import Document
from opcom_portal.records.operations import documents, outbox
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.registry.models import User


def withdraw_notices(
    notices: Iterable[Document], reason: str, restored_from: date | None = None, *, actor: User, now: datetime
) -> None:
    """Each addressee gets a document that replaces its notice, and gives the reason."""
    withdrawals = []
    for notice in notices:
        issued_on = local_day(notice.issued_at)
        body = WithdrawalBody(
            notice=notice.number, issued_on=issued_on, reason=reason, restored_from=restored_from
        )
        withdrawals.append(NewDocument(notice.company, notice.period, body, replaces=notice))
    outbox.send_documents(documents.issue(NOTICE_OF_WITHDRAWAL, withdrawals, actor=actor, now=now), now=now)
