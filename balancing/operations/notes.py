"""The documents of a published settlement (5.4). Each is replaced only when its figures have changed."""

import hashlib
from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from typing import TypeVar

import numpy as np

from balancing.documents import ANRE_SUMMARY, BRP_STATEMENT, EXTRA_NOTE, IMBALANCE_NOTE
from balancing.models import Settlement, Share
from balancing.queries import members, results
from balancing.queries.inputs import Inputs
from balancing.queries.results import BrpFigures
from balancing.rules import invoices
from balancing.rules.document_bodies import (
    ExtraNoteBody,
    ExtraNoteFigures,
    ExtraShare,
    ImbalanceNoteBody,
    ImbalanceNoteFigures,
    ImbalanceTotals,
    MemberSummary,
    MonthTerms,
    StatementBody,
    StatementFigures,
    SummaryBody,
    SummaryFigures,
)
from opcom_portal.market.quarters import Figures, pack, unpack
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Record
from opcom_portal.records.models import Document, DocumentKind
from opcom_portal.records.operations import documents, outbox
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.registry.models import Company, User

_Body = TypeVar("_Body", ImbalanceNoteBody, ExtraNoteBody, StatementBody, SummaryBody)
_Totals = TypeVar("_Totals", bound=Record)


def _totals_of(share: Share, totals: type[_Totals]) -> _Totals:
    """A share has each of the record's figures under the same name."""
    return totals(**{name: getattr(share, name) for name in totals.model_fields})


def _difference(present: _Totals, previous: _Totals, totals: type[_Totals]) -> _Totals:
    return totals(**{name: getattr(present, name) - getattr(previous, name) for name in totals.model_fields})


def _as_correction(body: _Body, replaced: _Body) -> _Body:
    """A member's note also shows the figures that it replaces, since only the difference is invoiced."""
    if not isinstance(body, ImbalanceNoteBody | ExtraNoteBody):
        return body
    totals: type[Record] = ImbalanceTotals if isinstance(body, ImbalanceNoteBody) else ExtraShare
    difference = _difference(body.figures, replaced.figures, totals)
    return body.model_copy(update={"previous": replaced.figures, "difference": difference})


def _issue_changed(
    kind: DocumentKind[_Body],
    settlement: Settlement,
    bodies: Mapping[Company | None, _Body],
    *,
    actor: User,
    now: datetime,
) -> list[Document]:
    """Issues each body to its addressee, unless the document in force has the same figures."""
    in_force = Document.objects.filter(
        kind=kind.code, issuer=settlement.brp, period=str(settlement.month), replacement=None
    )
    by_addressee = {document.company_id: document for document in in_force}
    new_documents = []
    reason = settlement.run.reason if settlement.run.replaces_id else None
    for company, plain_body in bodies.items():
        body = plain_body.model_copy(update={"reason": reason})
        replaced = by_addressee.get(company.pk if company else None)
        if replaced is None:
            new_documents.append(NewDocument(company, settlement.month, body))
            continue
        replaced_body = kind.body_of(replaced)
        if replaced_body.figures != body.figures:
            correction = _as_correction(body, replaced_body)
            new_documents.append(NewDocument(company, settlement.month, correction, replaced))
    return documents.issue(kind, new_documents, issuer=settlement.brp, actor=actor, now=now)


def _imbalance_figures(
    share: Share, brp: BrpFigures, contracted: Figures, metered: Figures
) -> ImbalanceNoteFigures:
    by_interval = np.array([unpack(share.values), contracted, metered, brp.counted(metered - contracted)])
    return ImbalanceNoteFigures(
        **dict(_totals_of(share, ImbalanceTotals)),
        saving=share.saving,
        intervals=hashlib.sha256(pack(by_interval)).hexdigest(),
        invoiced=tuple(invoices.invoiced_lines(share.quantity, share.value)),
        note=brp.settlement.run_input.note,
    )


def _extra_figures(share: Share, terms: MonthTerms) -> ExtraNoteFigures:
    percent = Fraction(0)
    if terms.contribution_total:
        percent = Fraction(share.contribution) * 100 / Fraction(terms.contribution_total)
    return ExtraNoteFigures(
        **dict(terms), contribution=share.contribution, extra=share.extra, percent=round_to(percent, 4)
    )


def _member_notes(
    brp: BrpFigures, inputs: Inputs, terms: MonthTerms
) -> tuple[dict[Company | None, ImbalanceNoteBody], dict[Company | None, ExtraNoteBody]]:
    """Annexes 7.4 and 7.5, by member."""
    contracts = members.contracts_in_force(inputs.brp, inputs.month)
    rows = {company.pk: row for row, company in enumerate(inputs.members)}
    contracted, metered = inputs.positions
    imbalance_notes: dict[Company | None, ImbalanceNoteBody] = {}
    extra_notes: dict[Company | None, ExtraNoteBody] = {}
    for share in brp.settlement.shares.select_related("company"):
        row = rows[share.company_id]
        contract = contracts.get(share.company_id)
        contract_number = contract.number if contract else None
        figures = _imbalance_figures(share, brp, contracted[row], metered[row])
        imbalance_notes[share.company] = ImbalanceNoteBody(
            figures=figures, share=share.pk, contract=contract_number
        )
        extra_notes[share.company] = ExtraNoteBody(
            figures=_extra_figures(share, terms), share=share.pk, contract=contract_number
        )
    return imbalance_notes, extra_notes


def _statement(brp: BrpFigures, terms: MonthTerms) -> StatementBody:
    figures = StatementFigures(**dict(terms), month=brp.month_totals(), days=tuple(brp.day_totals()))
    return StatementBody(figures=figures, settlement=brp.settlement.pk)


def _member_summary(share: Share) -> MemberSummary:
    return MemberSummary(
        **dict(_totals_of(share, ImbalanceTotals)),
        name=share.company.name,
        eic=share.company.eic,
        contribution=share.contribution,
        extra=share.extra,
        saving=share.saving,
    )


def _summary(brp: BrpFigures, terms: MonthTerms) -> SummaryBody:
    figures = SummaryFigures(
        **dict(terms),
        month=brp.month_totals(),
        members=tuple(_member_summary(share) for share in results.shares_of(brp.settlement)),
        extra_kept=brp.settlement.run_result.extra_kept,
    )
    return SummaryBody(figures=figures, settlement=brp.settlement.pk)


def issue_month_documents(settlement: Settlement, inputs: Inputs, *, actor: User, now: datetime) -> None:
    """Issues the BRP's own statement, and issues and e-mails the members' notes and ANRE's summary."""
    brp = BrpFigures(settlement)
    terms = MonthTerms(
        note=settlement.run_input.note,
        extra_total=settlement.run_input.extra,
        contribution_total=settlement.run_result.contribution,
    )
    imbalance_notes, extra_notes = _member_notes(brp, inputs, terms)
    _issue_changed(BRP_STATEMENT, settlement, {None: _statement(brp, terms)}, actor=actor, now=now)
    outbox.send_documents(
        _issue_changed(IMBALANCE_NOTE, settlement, imbalance_notes, actor=actor, now=now), now=now
    )
    outbox.send_documents(_issue_changed(EXTRA_NOTE, settlement, extra_notes, actor=actor, now=now), now=now)
    summaries = _issue_changed(ANRE_SUMMARY, settlement, {None: _summary(brp, terms)}, actor=actor, now=now)
    outbox.send_documents(summaries, now=now)
