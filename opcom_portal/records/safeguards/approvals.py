"""Proposing a change, and deciding it. A change that needs no second person is made as soon as it is proposed."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext as _

from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json, Record
from opcom_portal.records import audit_events
from opcom_portal.records.digests import digest_of
from opcom_portal.records.models import Decision, Proposal, Reversal
from opcom_portal.records.operations import audit, locks, outbox
from opcom_portal.records.safeguards import events, queries
from opcom_portal.records.safeguards.changes import (
    CHANGE_KINDS,
    Arguments,
    ChangeKind,
    Effect,
    NoArguments,
    ReversalKind,
    Row,
)
from opcom_portal.records.safeguards.independence import check_independent
from opcom_portal.registry.access import require, require_brp
from opcom_portal.registry.models import Company, Role, User

_Verdict = Decision.Verdict
SHORTEST_REASON = 3
"""Letters or digits. The parties are sent the reason, and a dot tells them nothing."""


def _encoded(effects: Iterable[Effect]) -> list[Json]:
    return [{name: audit_events.encode(value) for name, value in vars(effect).items()} for effect in effects]


def preview(kind: ChangeKind[Row, Arguments], row: Row, arguments: Arguments, now: datetime) -> list[Json]:
    """What the change would do now, as it is stored and shown. Refuses a change that cannot be made."""
    if isinstance(kind, ReversalKind) and kind.once and queries.reversal_of(row, kind.code):
        raise Refusal(_("This was already reversed."), code="reversal.already_reversed")
    kind.check(row, arguments, now)
    return _encoded(kind.effects(row, arguments, now))


def fingerprint(effects: list[Json]) -> str:
    """A page sends this back, so that nobody confirms effects other than those that were shown."""
    return digest_of(effects)[:32]


def _check_as_shown(effects: list[Json], shown: str | None) -> None:
    if shown is not None and shown != fingerprint(effects):
        message = _("What follows from this change is different now. Read it again, and then confirm.")
        raise Refusal(message, code="approval.effects_changed")


def _checked_reason(reason: str) -> str:
    if sum(character.isalnum() for character in reason) < SHORTEST_REASON:
        raise Refusal(_("Give the reason in words. Others will read it."), code="approval.reason_needed")
    return reason.strip()


def needs_second_person(kind: ChangeKind[Row, Arguments], row: Row, arguments: Arguments) -> bool:
    return settings.OPCOM_SECOND_PERSON and kind.needs_second_person(row, arguments)


def parts_of(proposal: Proposal) -> tuple[ChangeKind[Any, Any], Model, Record]:
    """The proposal's kind, its row as it now stands, and its arguments."""
    kind = CHANGE_KINDS[proposal.kind]
    row = kind.model._base_manager.filter(pk=proposal.row_id).first()
    if row is None:
        raise Refusal(_("What this change is about no longer exists. Reject it."), code="approval.row_gone")
    return kind, row, kind.arguments.read(proposal.arguments, proposal.arguments_version)


def _carry_out(
    proposal: Proposal,
    kind: ChangeKind[Row, Arguments],
    row: Row,
    arguments: Arguments,
    *,
    actor: User,
    now: datetime,
) -> None:
    # Who is affected, and the subject's name, are taken first: the change may remove both.
    addressees = list(dict.fromkeys(kind.told(row, arguments)))
    subject = audit_events.Worded(proposal.subject)
    link = kind.address_for_parties(row)
    if isinstance(kind, ReversalKind):
        Reversal.objects.create(
            row_type=proposal.row_type,
            row_id=proposal.row_id,
            kind=kind.code,
            proposal=proposal,
            reversed_at=now,
        )
    kind.apply(row, arguments, proposal, actor=actor, now=now)
    companies = [addressee for addressee in addressees if isinstance(addressee, Company)]
    audit.record(
        events.CHANGE_MADE,
        subject,
        actor=actor,
        now=now,
        company=companies[0] if len(companies) == 1 else None,
        data={"change": kind.title, "reason": proposal.reason},
    )
    context = {"title": kind.title, "subject": subject, "reason": proposal.reason}
    notices = [outbox.Notice(addressee, proposal.pk, link, context) for addressee in addressees]
    outbox.notify("change", *notices, now=now)


@transaction.atomic
def propose(
    kind: ChangeKind[Row, Arguments],
    row: Row,
    arguments: Arguments,
    reason: str,
    *,
    actor: User,
    now: datetime,
    shown: str | None = None,
) -> Proposal:
    """Proposing the same change again gives the proposal that is waiting. `shown` is a `fingerprint`."""
    require(actor, *Role)
    if not kind.rows(actor).filter(pk=row.pk).exists():
        raise PermissionDenied
    kind.lock(row)
    if (
        waiting := queries.waiting_proposals_about(row, kind.code)
        .filter(arguments=arguments.as_json())
        .first()
    ):
        return waiting
    effects = preview(kind, row, arguments, now)
    _check_as_shown(effects, shown)
    subject = kind.subject(row, arguments)
    proposal = Proposal.objects.create(
        kind=kind.code,
        row_type=row._meta.label_lower,
        row_id=row.pk,
        subject=audit_events.encode(subject),
        arguments=arguments.as_json(),
        arguments_version=kind.arguments.shape_version(),
        reason=_checked_reason(reason),
        brp=kind.brp(row),
        proposed_by=actor,
        proposed_at=now,
        effects=effects,
    )
    if needs_second_person(kind, row, arguments):
        data = {"change": kind.title, "reason": proposal.reason}
        audit.record(events.CHANGE_PROPOSED, subject, actor=actor, now=now, data=data)
        return proposal
    Decision.objects.create(
        proposal=proposal, verdict=_Verdict.NOT_NEEDED, effects=effects, decided_by=actor, decided_at=now
    )
    _carry_out(proposal, kind, row, arguments, actor=actor, now=now)
    return proposal


def propose_reversal(
    kind: ReversalKind[Row], row: Row, reason: str, *, actor: User, now: datetime
) -> Proposal:
    return propose(kind, row, NoArguments(), reason, actor=actor, now=now)


def _lock_waiting(proposal: Proposal) -> None:
    locks.lock_row(proposal)
    if Decision.objects.filter(proposal=proposal).exists():
        raise Refusal(_("This change is already decided."), code="approval.already_decided")


def check_may_approve(proposal: Proposal, actor: User) -> None:
    """Refuses anyone who is not independent of the proposal, unless the installation has one person."""
    if settings.OPCOM_SECOND_PERSON:
        kind, row, arguments = parts_of(proposal)
        check_independent(actor, proposal.proposed_by, kind.authors(row, arguments))


@transaction.atomic
def approve(proposal: Proposal, *, actor: User, now: datetime, shown: str | None = None) -> None:
    """Checks the change again as things now stand, and makes it. `shown` is a `fingerprint`."""
    require_brp(actor, proposal.brp)
    _lock_waiting(proposal)
    check_may_approve(proposal, actor)
    kind, row, arguments = parts_of(proposal)
    kind.lock(row)
    effects = preview(kind, row, arguments, now)
    _check_as_shown(effects, shown)
    Decision.objects.create(
        proposal=proposal, verdict=_Verdict.APPROVED, effects=effects, decided_by=actor, decided_at=now
    )
    _carry_out(proposal, kind, row, arguments, actor=actor, now=now)


@transaction.atomic
def reject(proposal: Proposal, remark: str = "", *, actor: User, now: datetime) -> None:
    """Nothing changes. The proposer withdraws its own proposal this way, and needs no remark."""
    withdraws = actor == proposal.proposed_by
    if withdraws:
        require(actor, *Role)
    else:
        require_brp(actor, proposal.brp)
    _lock_waiting(proposal)
    Decision.objects.create(
        proposal=proposal,
        verdict=_Verdict.WITHDRAWN if withdraws else _Verdict.REJECTED,
        remark=remark.strip() if withdraws else _checked_reason(remark),
        decided_by=actor,
        decided_at=now,
    )
    subject = audit_events.Worded(proposal.subject)
    title = CHANGE_KINDS[proposal.kind].title
    if withdraws:
        audit.record(events.CHANGE_WITHDRAWN, subject, actor=actor, now=now, data={"change": title})
    else:
        audit.record(
            events.CHANGE_REJECTED, subject, actor=actor, now=now, data={"change": title, "reason": remark}
        )
