"""What the operator sends in the annual chain: Annex 2 (7.2.6) and the consolidated Annex 5 (7.2.11)."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.documents import (
    APPROVAL,
    CONSOLIDATED_FORECASTS,
    NOTICE_OF_WITHDRAWAL,
    ApprovalBody,
    WithdrawalBody,
    consolidate,
    with_one_decimal,
)
from allocation.models import Dispatch, Form, Submission, Year
from allocation.operations import calendar
from allocation.queries import chain, templates
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.models.documents import Body, DocumentKind
from opcom_portal.records.operations import documents, outbox
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.records.safeguards.queries import reversal_of
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Licence, Role, User


def _dispatch(
    kind: DocumentKind[Body],
    body: Body,
    year: Year,
    licence: Licence | None,
    sources: Iterable[Submission],
    *,
    actor: User,
    now: datetime,
) -> Document:
    """Issues and sends a document to the licence or, with none, to ANRE. It replaces the last one sent."""
    last_dispatch = year.dispatches.filter(licence=licence).last()
    addressee = licence.company if licence else None
    new_document = NewDocument(
        addressee, year, body, replaces=last_dispatch.document if last_dispatch else None
    )
    (document,) = documents.issue(kind, [new_document], actor=actor, now=now)
    Dispatch.objects.create(year=year, licence=licence, document=document).submissions.add(*sources)
    outbox.send_documents([document], now=now)
    return document


def _withdraw_annex_2(dispatch: Dispatch, *, actor: User, now: datetime) -> Document:
    """The producer is given the reason for which ANRE's figures were voided."""
    reversal = reversal_of(dispatch.submissions.get())
    assert reversal is not None
    annex = dispatch.document
    body = WithdrawalBody(
        notice=annex.number, issued_on=local_day(annex.issued_at), reason=reversal.proposal.reason
    )
    return _dispatch(NOTICE_OF_WITHDRAWAL, body, dispatch.year, dispatch.licence, [], actor=actor, now=now)


@transaction.atomic
def send_annex_2(year: Year, *, actor: User, now: datetime) -> list[Document]:
    """To each producer that does not yet have ANRE's present figures. Refused if there is none.

    An Annex 2 whose figures were voided is withdrawn if no others have taken their place.
    """
    require(actor, Role.OPERATOR)
    year = calendar.lock_year(year)
    sent = []
    for dossier in chain.unsent_approvals(year, chain.dossiers(year)):
        approval = dossier.decided
        assert approval is not None
        body = ApprovalBody(year=year.number, values=with_one_decimal(approval.rows["approved"]))
        sent.append(_dispatch(APPROVAL, body, year, dossier.licence, [approval], actor=actor, now=now))
    for dispatch in chain.voided_annexes_2().filter(year=year):
        sent.append(_withdraw_annex_2(dispatch, actor=actor, now=now))
    if not sent:
        raise Refusal(_("There are no new approved figures to send."), code="macee.no_new_approvals")
    return sent


@transaction.atomic
def send_consolidation(year: Year, *, actor: User, now: datetime) -> Document:
    """Sends ANRE the buyers' forecasts in one workbook. Refused if it already has these."""
    require(actor, Role.OPERATOR)
    year = calendar.lock_year(year)
    buyers = [dossier for dossier in chain.dossiers(year) if not dossier.is_seller and dossier.declared]
    if not chain.consolidation_is_unsent(year, buyers):
        raise Refusal(_("There are no new consumption forecasts to send."), code="macee.no_new_forecasts")
    body = consolidate(year.number, templates.figure_lines(Form.ANRE_VALIDATION, buyers, proposed=True))
    annexes = [dossier.declared for dossier in buyers if dossier.declared]
    return _dispatch(CONSOLIDATED_FORECASTS, body, year, None, annexes, actor=actor, now=now)
