"""What the operator sends in the annual chain: Annex 2 (7.2.6) and the consolidated Annex 5 (7.2.11)."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from allocation import documents
from allocation.models import Dispatch, Form, Submission, Year
from allocation.operations import calendar
from allocation.queries import chain, templates
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Document
from opcom_portal.records.operations import outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Licence, Role, User


def _send(
    year: Year, licence: Licence | None, body: Json, sources: Iterable[Submission], actor: User, now: datetime
) -> Document:
    kind, company = (documents.ANNEX_2, licence.company) if licence else (documents.CONSOLIDATION, None)
    last = year.dispatches.filter(licence=licence).last()
    replaces = last.document if last else None
    (document,) = issue_documents(kind, [Draft(company, year, body, replaces)], actor=actor, now=now)
    Dispatch.objects.create(year=year, licence=licence, document=document).submissions.add(*sources)
    outbox.send_documents([document], now=now)
    return document


@transaction.atomic
def send_annex_2(year: Year, *, actor: User, now: datetime) -> list[Document]:
    """To each producer that does not yet have ANRE's present figures."""
    require(actor, Role.OPERATOR)
    year, sent = calendar.lock_year(year), []
    for dossier in chain.unsent_approvals(year, chain.dossiers(year)):
        assert dossier.decided is not None
        body = {"year": year.number, "values": [f"{value:.1f}" for value in dossier.decided.rows["approved"]]}
        sent.append(_send(year, dossier.licence, body, [dossier.decided], actor, now))
    if not sent:
        raise Refusal(_("There are no new approved figures to send."))
    return sent


@transaction.atomic
def send_consolidation(year: Year, *, actor: User, now: datetime) -> Document:
    require(actor, Role.OPERATOR)
    year = calendar.lock_year(year)
    buyers = [dossier for dossier in chain.dossiers(year) if not dossier.is_seller and dossier.declared]
    if not chain.consolidation_is_unsent(year, buyers):
        raise Refusal(_("There are no new consumption forecasts to send."))
    body = documents.consolidation_body(
        year.number, templates.figure_lines(Form.ANRE_VALIDATION, buyers, proposed=True)
    )
    return _send(year, None, body, (dossier.declared for dossier in buyers if dossier.declared), actor, now)
