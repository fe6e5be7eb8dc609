"""The documents of a published settlement (5.4). Each is replaced only when what it states has changed."""

import hashlib
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np

from balancing import documents
from balancing.models import Settlement, Share
from balancing.queries import members, results
from balancing.queries.inputs import Inputs
from balancing.rules import allocation, invoices
from opcom_portal.market.quarters import pack, unpack
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Document
from opcom_portal.records.operations import outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.models import Company, User

_Bodies = dict[Company | None, tuple[Json, Json]]


def _figures(share: Share) -> Json:
    return {name: str(getattr(share, name)) for name in (*Share.FIGURES, "quantity", "value", "saving")}


def _change(previous: Json, figures: Json) -> Json:
    names = (name for name in (*Share.FIGURES, "quantity", "value") if name in figures)
    return {
        "previous": previous,
        "difference": {name: str(Decimal(figures[name]) - Decimal(previous[name])) for name in names},
    }


def _reissue(
    kind: str,
    settlement: Settlement,
    bodies: _Bodies,
    actor: User,
    now: datetime,
) -> list[Document]:
    """Each body is what the document states, and where that came from. It is replaced only if the first differs."""
    in_force = Document.objects.filter(
        kind=kind, issuer=settlement.brp, period=str(settlement.month), replacement=None
    )
    current, drafts = {each.company_id: each for each in in_force}, []
    for company, (figures, origin) in bodies.items():
        last = current.get(company.pk if company else None)
        previous = last.content["body"]["figures"] if last else None
        if previous != figures:
            body = {"figures": figures, **origin} | (
                _change(previous, figures) if previous and company else {}
            )
            drafts.append(Draft(company, settlement.month, body, last))
    return issue_documents(kind, drafts, issuer=settlement.brp, actor=actor, now=now)


def _of_members(brp: results.BrpFigures, given: Inputs, month: Json) -> tuple[_Bodies, _Bodies]:
    """Annexes 7.4 and 7.5."""
    contracts, whole = (
        members.contracts_in_force(given.brp, given.month),
        Fraction(month["contribution_total"]),
    )
    positions = dict(
        zip((each.pk for each in given.members), zip(*given.positions, strict=True), strict=True)
    )
    notes: _Bodies = {}
    extras: _Bodies = {}
    for share in brp.settlement.shares.select_related("company"):
        figures, contract, (contracted, metered) = (
            _figures(share),
            contracts.get(share.company_id),
            positions[share.company_id],
        )
        origin = {"share": share.pk, "contract": contract and contract.number}
        counted = allocation.counted(metered - contracted, brp.imbalance, brp.system, brp.extra)
        own = {name: figures.pop(name) for name in ("contribution", "extra")}
        detail = {
            "intervals": hashlib.sha256(
                pack(np.array([unpack(share.values), contracted, metered, counted]))
            ).hexdigest(),
            "invoiced": [line.as_json() for line in invoices.invoiced_lines(share.quantity, share.value)],
        }
        percent = round_to(Fraction(share.contribution) * 100 / whole if whole else 0, 4)
        notes[share.company] = figures | detail | {"note": month["note"]}, origin
        extras[share.company] = own | month | {"percent": str(percent)}, origin
    return notes, extras


def issue_notes(settlement: Settlement, given: Inputs, *, actor: User, now: datetime) -> None:
    brp, run = results.BrpFigures(settlement), settlement.run
    month = {
        "note": run.input["note"],
        "extra_total": run.input["extra"],
        "contribution_total": run.result["contribution"],
    }
    whole, origin = month | {"month": brp.whole_month()}, {"settlement": settlement.pk}
    listed = [
        {"name": s.company.name, "eic": s.company.eic, **_figures(s)} for s in results.shares_of(settlement)
    ]
    summary: _Bodies = {None: (whole | {"members": listed, "extra_kept": run.result["extra_kept"]}, origin)}
    _reissue(documents.STATEMENT, settlement, {None: (whole | {"days": brp.by_day()}, origin)}, actor, now)
    kinds = (documents.NOTE, documents.EXTRA, documents.SUMMARY)
    for kind, bodies in zip(kinds, (*_of_members(brp, given, month), summary), strict=True):
        outbox.send_documents(_reissue(kind, settlement, bodies, actor, now), now=now)
