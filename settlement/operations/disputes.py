"""Disputes (chapter 7)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from opcom_portal.market import language
from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.operations import audit, locks, numbering, outbox, states, uploads
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.thresholds import arrival_warnings
from opcom_portal.records.safeguards.warnings import Accepted, accept
from opcom_portal.registry import queries as registry
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User
from opcom_portal.registry.parameters import Definition
from settlement import events, parameters
from settlement.billing import billing_of_document
from settlement.models import Dispute, DisputeStep, PaymentOrder
from settlement.queries import voided
from settlement.queries.disputes import DisputeWindow, Subject, window

_State = Dispute.State
_MAY_FOLLOW: dict[str, tuple[str, ...]] = {
    _State.CHECKED: (_State.RECEIVED,),
    _State.ASKED: (_State.RECEIVED, _State.CHECKED, _State.INFORMED),
    _State.INFORMED: (_State.ASKED,),
    _State.UPHELD: Dispute.OPEN,
    _State.REJECTED: Dispute.OPEN,
}
_Attachment = tuple[str, bytes] | None
"""A file's name and content."""


def lock_disputes() -> None:
    locks.lock_name("disputes")


def _deadline(day: date, days: Definition) -> date:
    return registry.working_days().add(day, days.whole(day))


def _save_step(dispute: Dispute, text: str, evidence: _Attachment, actor: User, now: datetime) -> None:
    """Saves the dispute in its new state, adds that to its history, and tells whoever it concerns."""
    dispute.save()
    stored = uploads.store_file(*evidence) if evidence else None
    step = DisputeStep.objects.create(
        dispute=dispute, state=dispute.state, text=text, evidence=stored, taken_by=actor, taken_at=now
    )
    audit.record(events.DISPUTE_ADVANCED, step, actor=actor, now=now, company=dispute.company)
    recipients: list[Company | Role] = [dispute.company]
    if dispute.state in (_State.RECEIVED, _State.INFORMED):
        recipients.append(Role.OPERATOR)
    url = dispute.get_absolute_url()
    notices = [Notice(recipient, step.pk, url, {"step": step}) for recipient in recipients]
    outbox.notify("dispute", *notices, now=now)


def _check_disputable(subject: Subject, element: str, dispute_window: DisputeWindow, day: date) -> None:
    if day > dispute_window.last_day:
        message = _("It could be disputed until %(day)s, and now counts as accepted (7.6, 7.7).")
        raise Refusal(message % {"day": language.day(dispute_window.last_day)}, code="dispute.too_late")
    if isinstance(subject, Document) and day < dispute_window.start:
        message = _("The time of receipt is before the document was issued.")
        raise Refusal(message, code="dispute.received_before_issue")
    if earlier := subject.disputes.filter(element=element, state__in=Dispute.OPEN).first():
        message = _("That element is already disputed in %(number)s.")
        raise Refusal(message % {"number": earlier}, code="dispute.already_open")


@transaction.atomic
def raise_dispute(
    subject: Subject,
    element: str,
    reason: str,
    contested: Decimal | None = None,
    recalculated: Decimal | None = None,
    evidence: _Attachment = None,
    *,
    actor: User,
    now: datetime,
    arrival: Arrival | None = None,
    accepted: Accepted = None,
) -> Dispute:
    """Opens a dispute (7.2-7.7). Refuses one that is outside its window, or whose element is already disputed."""
    dispute_window = window(subject)
    if dispute_window is None:
        raise Refusal(_("This cannot be disputed."), code="dispute.not_disputable")
    require(actor, Role.OPERATOR, or_for=dispute_window.company)
    lock_disputes()
    received_at = uploads.time_of_receipt(arrival, actor=actor, now=now)
    day = local_day(received_at)
    _check_disputable(subject, element, dispute_window, day)
    dispute = Dispute(
        number=numbering.next_numbers("CT", now)[0],
        company=dispute_window.company,
        document=subject if isinstance(subject, Document) else None,
        order=subject if isinstance(subject, PaymentOrder) else None,
        month=dispute_window.month,
        element=element,
        contested=contested,
        recalculated=recalculated,
        received_at=received_at,
        check_due=_deadline(day, parameters.CHECK_DAYS),
        answer_due=_deadline(day, parameters.ANSWER_DAYS),
    )
    _save_step(dispute, reason, evidence, actor, now)
    accept(arrival_warnings(arrival, now), dispute, accepted, actor=actor, now=now)
    return dispute


def next_states(dispute: Dispute, user: User) -> list[Dispute.State]:
    """The states to which the user may move the dispute."""
    following = [_State(state) for state, earlier in _MAY_FOLLOW.items() if dispute.state in earlier]
    if user.is_operator:
        return following
    return [state for state in following if state == _State.INFORMED and user.represents(dispute.company)]


def _have_details_changed(document: Document) -> bool:
    assert document.company is not None
    party = PartyDetails.read(document.company.details())
    issuer = PartyDetails.read(registry.operator().details())
    return document.party_details != party or document.issuer_details != issuer


def _correcting_document(document: Document, actor: User, now: datetime) -> Document:
    restate = _have_details_changed(document)
    correction = billing_of_document(document).correct(document, restate=restate, actor=actor, now=now)
    if correction is None:
        message = _(
            "The document would come out the same. Mend its input first: "
            "the registry, a parameter, a suspension or the session. "
            "If the inputs are right, have a credit note or a manual entry approved from the dispute's page."
        )
        raise Refusal(message, code="dispute.document_unchanged")
    return correction


def _correcting_order(order: PaymentOrder) -> PaymentOrder:
    correction = PaymentOrder.objects.filter(
        party=order.party,
        invoice=order.invoice,
        pk__gt=order.pk,
        amount__gt=0,
        state__in=(PaymentOrder.State.RELEASED, PaymentOrder.State.PAID),
    ).first()
    if correction is None:
        message = _(
            "Release an order for the difference first. Mend what caused it, then prepare payment orders."
        )
        raise Refusal(message, code="dispute.correcting_order_needed")
    return correction


def _name_correction(dispute: Dispute, actor: User, now: datetime) -> None:
    """A credit note or a manual entry that was approved for the dispute is its remedy. Otherwise one is looked for."""
    if credit_note := voided.credit_notes_in_force().filter(dispute=dispute).last():
        dispute.corrected_document = credit_note.invoice.document
    elif voided.manual_entries_in_force().filter(dispute=dispute).exists():
        return
    elif dispute.order:
        dispute.corrected_order = _correcting_order(dispute.order)
    elif dispute.document:
        dispute.corrected_document = _correcting_document(dispute.document, actor, now)


@transaction.atomic
def advance(
    dispute: Dispute, state: str, text: str = "", evidence: _Attachment = None, *, actor: User, now: datetime
) -> None:
    """Staff check, ask, uphold or reject (7.8-7.10). The participant gives what was asked for.

    Refuses a step out of turn or without its reason, and upholding while there is nothing to correct it with.
    """
    require(actor, Role.OPERATOR, or_for=dispute.company if state == _State.INFORMED else None)
    message = _("That step does not follow “%(state)s”.")
    states.lock_in_state(dispute, _MAY_FOLLOW.get(state, ()), message, code="dispute.step_out_of_turn")
    if state != _State.CHECKED and not text.strip():
        raise Refusal(_("Give the reason or the information in words."), code="dispute.text_needed")
    if state == _State.INFORMED:
        dispute.answer_due = _deadline(local_day(now), parameters.ANSWER_DAYS)
    elif state == _State.UPHELD:
        _name_correction(dispute, actor, now)
    dispute.state = state
    _save_step(dispute, text, evidence, actor, now)


def reopen(dispute: Dispute, reason: str, *, actor: User, now: datetime) -> None:
    """Puts a locked, decided dispute back before its decision. The documents that it led to stand."""
    dispute.state = _State.CHECKED
    dispute.corrected_document = None
    dispute.corrected_order = None
    dispute.answer_due = _deadline(local_day(now), parameters.ANSWER_DAYS)
    _save_step(dispute, reason, None, actor, now)
