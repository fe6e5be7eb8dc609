"""Settling a BRP's month (5.2, 5.3) and issuing its notes (5.4)."""

import hashlib
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from balancing import documents
from balancing.files.prices import DEFICIT, SURPLUS, SYSTEM
from balancing.models import Settlement, Share
from balancing.operations import storing
from balancing.queries import members, results
from balancing.queries.inputs import Inputs, subject
from balancing.rules import invoicing
from balancing.rules.allocation import Prices
from balancing.rules.month import PLACES, settle
from balancing.rules.quarters import pack
from opcom_portal.market.inputs import Json
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units, round_to, to_units
from opcom_portal.records.models import Document
from opcom_portal.records.operations import outbox, runs
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.models import Company, User


@transaction.atomic
def run_month(brp: Company, month: Month, reason: str = "", *, actor: User, now: datetime) -> Settlement:
    """A new draft, or the present one if nothing has changed."""
    storing.open_brp(brp, actor)
    given = Inputs(brp, month)
    if not given.is_whole or given.terms is None:
        raise Refusal(_("The month still has gaps. Its page lists them."))
    (contracted, metered), prices = given.positions, Prices(given.prices[DEFICIT], given.prices[SURPLUS])
    outcome = settle(metered - contracted, prices, given.prices[SYSTEM], to_units(given.terms.extra, 2))
    run = runs.make_run(
        subject(brp, month),
        given.given,
        result=outcome.totals(),
        brp=brp,
        reason=reason,
        actor=actor,
        now=now,
    )
    if existing := Settlement.objects.filter(run=run).first():
        return existing
    shared = outcome.shared
    packed = pack(np.array([shared.brp_imbalance, shared.brp_values, shared.gain, shared.volume]))
    settlement = Settlement.objects.create(run=run, brp=brp, month=month, packed=packed)
    shares = (
        Share(
            settlement=settlement,
            company=company,
            values=pack(shared.values[row]),
            **{name: from_units(totals[row], PLACES[name]) for name, totals in outcome.members.items()},
        )
        for row, company in enumerate(given.members)
    )
    Share.objects.bulk_create(shares, batch_size=80)
    return settlement


def _figures(share: Share) -> Json:
    return {
        name: str(getattr(share, name)) for name in (*Share.FIGURES, "quantity", "value", "total", "saving")
    }


def _change(previous: Json, figures: Json) -> Json:
    names = (name for name in (*Share.FIGURES, "quantity", "value") if name in figures)
    return {
        "previous": previous,
        "difference": {name: str(Decimal(figures[name]) - Decimal(previous[name])) for name in names},
    }


def _reissue(
    kind: str,
    settlement: Settlement,
    bodies: dict[Company | None, tuple[Json, Json]],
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


def _issue(settlement: Settlement, given: Inputs, actor: User, now: datetime) -> None:
    brp, totals = results.BrpFigures(settlement), settlement.run.result
    contracts, whole = (
        members.contracts_in_force(settlement.brp, settlement.month),
        Fraction(totals["contribution"]),
    )
    notes: dict[Company | None, tuple[Json, Json]] = {}
    extras: dict[Company | None, tuple[Json, Json]] = {}
    listed, month = (
        [],
        {"extra_total": settlement.run.input["extra"], "contribution_total": totals["contribution"]},
    )
    for share in settlement.shares.select_related("company"):
        figures, contract = _figures(share), contracts.get(share.company_id)
        origin = {"share": share.pk, "note": str(given.terms), "contract": contract and contract.number}
        detail = {
            "intervals": hashlib.sha256(share.values).hexdigest(),
            "invoiced": invoicing.note_lines(share.quantity, share.value),
        }
        notes[share.company] = (
            {name: figures[name] for name in figures.keys() - {"extra", "contribution", "total"}} | detail,
            origin,
        )
        percent = str(round_to(Fraction(share.contribution) * 100 / whole if whole else 0, 4))
        extras[share.company] = (
            {name: figures[name] for name in ("contribution", "extra")} | month | {"percent": percent},
            origin,
        )
        listed.append({"name": share.company.name, "eic": share.company.eic, **figures})
    origin = {"settlement": settlement.pk, "note": str(given.terms)}
    statement = {"days": brp.by_day(), "month": brp.whole_month(), **month}
    summary = {"members": listed, "month": brp.whole_month(), "extra_kept": totals["extra_kept"], **month}
    _reissue(documents.STATEMENT, settlement, {None: (statement, origin)}, actor, now)
    sent = {documents.NOTE: notes, documents.EXTRA: extras, documents.SUMMARY: {None: (summary, origin)}}
    for kind, bodies in sent.items():
        outbox.send_documents(_reissue(kind, settlement, bodies, actor, now), now=now)  # type: ignore[arg-type]


@transaction.atomic
def publish(settlement: Settlement, *, actor: User, now: datetime) -> None:
    """By a second member of the BRP's staff. Members get their notes, and ANRE the summary."""
    storing.open_brp(settlement.brp, actor)
    given = Inputs(settlement.brp, settlement.month)
    runs.publish_run(settlement.run, given.given, actor=actor, now=now)
    _issue(settlement, given, actor, now)
