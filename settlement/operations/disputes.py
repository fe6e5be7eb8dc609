"""Disputes (chapter 7)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.operations import audit, locks, numbering, outbox, uploads
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry import queries as registry
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User
from opcom_portal.registry.parameters import Definition
from settlement import documents, parameters
from settlement.models import Dispute, DisputeStep, Invoice, PaymentOrder, Regularisation
from settlement.operations import month, notes, regularising
from settlement.queries.disputes import Subject, window

_State = Dispute.State
_MAY_FOLLOW: dict[str, tuple[str, ...]] = {
    _State.CHECKED: (_State.RECEIVED,),
    _State.ASKED: (_State.RECEIVED, _State.CHECKED, _State.INFORMED),
    _State.INFORMED: (_State.ASKED,),
    _State.UPHELD: Dispute.OPEN,
    _State.REJECTED: Dispute.OPEN,
}
_Attachment = tuple[str, bytes] | None


def _after(day: date, days: Definition) -> date:
    return registry.working_days().add(day, days.whole(day))


def _record(dispute: Dispute, text: str, evidence: _Attachment, actor: User, now: datetime) -> None:
    dispute.save()
    stored = uploads.store_file(*evidence) if evidence else None
    step = DisputeStep.objects.create(
        dispute=dispute, state=dispute.state, text=text, evidence=stored, taken_by=actor, taken_at=now
    )
    audit.note(gettext_noop("Moved a dispute on"), step, actor=actor, now=now, company=dispute.company)
    told: list[Company | Role] = (
        [dispute.company, Role.OPERATOR]
        if dispute.state in (_State.RECEIVED, _State.INFORMED)
        else [dispute.company]
    )
    outbox.notify(
        "dispute",
        *(Notice(each, step.pk, dispute.get_absolute_url(), {"step": step}) for each in told),
        now=now,
    )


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
) -> Dispute:
    """7.2-7.7. Past its window, the document or order counts as accepted."""
    if (found := window(subject)) is None:
        raise Refusal(_("This cannot be disputed."))
    require(actor, Role.OPERATOR, or_for=found.company)
    locks.lock_name("disputes")
    received_at = uploads.time_of_receipt(arrival, actor=actor, now=now)
    day, about = local_day(received_at), {"document" if isinstance(subject, Document) else "order": subject}
    if day > found.last_day:
        raise Refusal(
            _("It could be disputed until %(day)s, and now counts as accepted (7.6, 7.7).")
            % {"day": language.day(found.last_day)}
        )
    if isinstance(subject, Document) and day < found.start:
        raise Refusal(_("The time of receipt is before the document was issued."))
    if same := Dispute.objects.filter(**about, element=element, state__in=Dispute.OPEN).first():
        raise Refusal(_("That element is already disputed in %(number)s.") % {"number": same})
    dispute = Dispute(
        number=numbering.next_numbers("CT", now)[0],
        company=found.company,
        month=found.month,
        element=element,
        contested=contested,
        recalculated=recalculated,
        received_at=received_at,
        check_due=_after(day, parameters.CHECK_DAYS),
        answer_due=_after(day, parameters.ANSWER_DAYS),
        **about,
    )
    _record(dispute, reason, evidence, actor, now)
    return dispute


def next_states(dispute: Dispute, user: User) -> list[Dispute.State]:
    states = [_State(state) for state, before in _MAY_FOLLOW.items() if dispute.state in before]
    return (
        states
        if user.is_operator
        else [s for s in states if s == _State.INFORMED and user.represents(dispute.company)]
    )


def _details_changed(document: Document) -> bool:
    assert document.company is not None
    return (document.content["party"], document.content["issuer"]) != (
        document.company.details(),
        registry.operator().details(),
    )


def _corrected(document: Document, dispute: Dispute, actor: User, now: datetime) -> Document | None:
    """Issues whatever the mended inputs call for, and returns what now stands in the document's place."""
    restate = _details_changed(document)
    if document.kind == documents.COMPENSATION:
        if regularisation := Regularisation.objects.filter(request=document).first():
            regularising.choose_way(
                regularisation, Regularisation.Way.COMPENSATION, actor=actor, now=now, restate=restate
            )
        return Document.objects.filter(replaces=document).first()
    is_note = document.kind == documents.NOTE
    notes.issue_notes(
        dispute.month,
        actor=actor,
        now=now,
        restate=document.note.licence if is_note and restate and not document.is_replaced else None,
    )
    original = None if is_note else document.invoice.corrects or document.invoice
    if Invoice.objects.filter(keeper=None, month=dispute.month, receipt=None).exists():
        later = Invoice.objects.filter(corrects=original, document__gt=document.pk) if original else None
        month.issue_invoices(
            dispute.month, actor=actor, now=now, restate=original if restate and not later else None
        )
    if is_note:
        return Document.objects.filter(replaces=document).first()
    return Document.objects.filter(invoice__corrects=original, pk__gt=document.pk).first()


def _uphold(dispute: Dispute, actor: User, now: datetime) -> None:
    if order := dispute.order:
        later = PaymentOrder.objects.filter(
            party=order.party, invoice=order.invoice, pk__gt=order.pk, amount__gt=0
        )
        dispute.corrected_order = later.filter(
            state__in=(PaymentOrder.State.RELEASED, PaymentOrder.State.PAID)
        ).first()
        if dispute.corrected_order is None:
            raise Refusal(
                _(
                    "Release an order for the difference first. Mend what caused it, then prepare payment orders."
                )
            )
    elif dispute.document:
        dispute.corrected_document = _corrected(dispute.document, dispute, actor, now)
        if dispute.corrected_document is None:
            raise Refusal(
                _(
                    "The document would come out the same. Mend its input first: "
                    "the registry, a parameter, a suspension or the session."
                )
            )


@transaction.atomic
def advance(
    dispute: Dispute, state: str, text: str = "", evidence: _Attachment = None, *, actor: User, now: datetime
) -> None:
    """Staff check, ask, uphold or reject (7.8-7.10). The participant gives what was asked for."""
    require(actor, Role.OPERATOR, or_for=dispute.company if state == _State.INFORMED else None)
    dispute = Dispute.objects.select_for_update().get(pk=dispute.pk)
    if dispute.state not in _MAY_FOLLOW.get(state, ()):
        raise Refusal(_("That step does not follow “%(state)s”.") % {"state": dispute.get_state_display()})
    if state != _State.CHECKED and not text.strip():
        raise Refusal(_("Give the reason or the information in words."))
    if state == _State.INFORMED:
        dispute.answer_due = _after(local_day(now), parameters.ANSWER_DAYS)
    elif state == _State.UPHELD:
        _uphold(dispute, actor, now)
    dispute.state = state
    _record(dispute, text, evidence, actor, now)
