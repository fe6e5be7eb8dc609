"""The contract's Annex 4, and the signing of contracts and addenda (6.1.18, 6.1.20, 7.5)."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation import documents, parameters
from allocation.models import Agreement, AgreementStep, ContractAnnex, Session, TariffPayment, Year
from allocation.queries import positions, standing
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Document
from opcom_portal.records.operations import audit, outbox
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.operations.uploads import store_file
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Licence, Role, User
from opcom_portal.registry.queries import working_days

_State = Agreement.State
_MAY_FOLLOW: dict[str, tuple[str, ...]] = {
    _State.UPLOADED: (_State.SENT, _State.RETURNED, _State.UPLOADED, _State.REFUSED),
    _State.RETURNED: Agreement.WITH_STAFF,
    _State.CHECKED: (_State.UPLOADED,),
    _State.COUNTERSIGNED: (_State.CHECKED,),
    _State.REFUSED: Agreement.WITH_PARTICIPANT,
}


def _month_row(month: Month, own: Sequence[positions.Block]) -> Json:
    prices = {block.procedure: f"{block.price:.2f}" for block in own}
    parts = {
        name: {"quantity": str(positions.total_quantity(own, name)), "price": prices.get(name)}
        for name in (positions.ANNUAL, positions.MONTHLY)
    }
    powers = [
        {"since": str(s.since), "last_day": str(s.last_day), "power": str(s.power)}
        for s in positions.power_stretches(own, month)
    ]
    return {"month": str(month), **parts, "quantity": str(positions.total_quantity(own)), "powers": powers}


def update_annexes(year: Year, occasion: object, *, actor: User, now: datetime) -> dict[Licence, Document]:
    """Issues a new Annex 4 to each licence whose quantities changed. Returns every licence's annex in force."""
    held = {month: positions.group_by_licence(some) for month, some in positions.blocks(year.months).items()}
    in_force = ContractAnnex.objects.filter(year=year, document__replacement=None).select_related("document")
    current = {annex.licence_id: annex.document for annex in in_force}
    ids = {pk for some in held.values() for pk in some} | current.keys()
    licences, drafts = list(standing.all_licences().filter(pk__in=ids).select_related("company")), {}
    with translation.override("ro"):
        occasion = str(occasion)
    for licence in licences:
        months, last = (
            [_month_row(month, some.get(licence.pk, [])) for month, some in held.items()],
            current.get(licence.pk),
        )
        if last is None or last.content["body"]["months"] != months:
            total = positions.total_quantity(
                block for some in held.values() for block in some.get(licence.pk, [])
            )
            body = {"licence": licence.kind, "occasion": occasion, "months": months, "quantity": str(total)}
            drafts[licence] = Draft(licence.company, year, body, last)
    issued = dict(
        zip(
            drafts,
            issue_documents(documents.CONTRACT_ANNEX, list(drafts.values()), actor=actor, now=now),
            strict=True,
        )
    )
    ContractAnnex.objects.bulk_create(
        ContractAnnex(year=year, licence=key, document=each) for key, each in issued.items()
    )
    return {licence: issued.get(licence) or current[licence.pk] for licence in licences}


def send_for_signing(session: Session, *, actor: User, now: datetime) -> None:
    """After a session: a contract or addendum for each annex not yet under one, which takes in adjustments (7.5.5)."""
    today, annexes = local_day(now), update_annexes(session.year, session, actor=actor, now=now)
    earlier = (
        Agreement.objects.filter(session__year=session.year).exclude(state=_State.SUPERSEDED).order_by("pk")
    )
    last = {agreement.licence_id: agreement for agreement in earlier}
    due, agreements = working_days().add(today, parameters.SIGNING_DAYS.whole(today)), []
    for licence, annex in annexes.items():
        before = last.get(licence.pk)
        if before is None or before.annex_id != annex.pk:
            corrects = before is not None and before.session_id == session.pk and before.is_open
            number = 0 if before is None else before.number + (not corrects)
            if before and corrects:
                _record([before], _State.SUPERSEDED, actor=actor, now=now)
            agreements.append(
                Agreement(session=session, licence=licence, number=number, annex=annex, sent_at=now, due=due)
            )
    notices = (
        Notice(each.licence.company, each.pk, each.get_absolute_url(), {"agreement": each}, [each.annex])
        for each in Agreement.objects.bulk_create(agreements)
    )
    outbox.notify("agreement_sent", *notices, now=now)


def _record(
    agreements: Sequence[Agreement], state: str, *, actor: User, now: datetime, **details: object
) -> list[AgreementStep]:
    Agreement.objects.filter(pk__in=[each.pk for each in agreements]).update(state=state)
    steps = AgreementStep.objects.bulk_create(
        AgreementStep(agreement=each, state=state, taken_by=actor, taken_at=now, **details)
        for each in agreements
    )
    subjects = ((step, step.agreement.licence.company) for step in steps)
    audit.note_each(gettext_noop("Moved a contract on"), subjects, actor=actor, now=now)
    return steps


def next_states(agreement: Agreement, user: User) -> list[Agreement.State]:
    states = [_State(state) for state, before in _MAY_FOLLOW.items() if agreement.state in before]
    if user.is_operator:
        return states
    return [
        state for state in states if state == _State.UPLOADED and user.represents(agreement.licence.company)
    ]


def _notify_anre(agreement: Agreement, remark: str, actor: User, now: datetime) -> Document:
    """7.5.8."""
    with translation.override("ro"):
        body = {
            "contract": agreement.title,
            "participant": agreement.licence.company.details(),
            "licence": agreement.licence.kind,
        }
    body |= {
        "annex": agreement.annex.number,
        "sent_on": str(local_day(agreement.sent_at)),
        "due": str(agreement.due),
        "remark": remark,
    }
    (notice,) = issue_documents(
        documents.REFUSAL, [Draft(None, agreement.session.period, body)], actor=actor, now=now
    )
    outbox.send_documents([notice], now=now)
    return notice


@transaction.atomic
def advance(
    agreement: Agreement,
    state: str,
    *,
    actor: User,
    now: datetime,
    remark: str = "",
    file: tuple[str, bytes] | None = None,
) -> None:
    """The participant uploads its signed copy. Staff check or return it, countersign, or record a refusal."""
    company = agreement.licence.company
    require(actor, Role.OPERATOR, or_for=company if state == _State.UPLOADED else None)
    current = Agreement.objects.select_for_update().get(pk=agreement.pk)
    if current.state not in _MAY_FOLLOW.get(state, ()):
        raise Refusal(_("That step does not follow “%(state)s”.") % {"state": current.get_state_display()})
    if state in (_State.UPLOADED, _State.COUNTERSIGNED) and file is None:
        raise Refusal(_("Attach the signed copy."))
    if state in (_State.RETURNED, _State.REFUSED) and not remark.strip():
        raise Refusal(_("Say what is wrong."))
    notice = _notify_anre(current, remark, actor, now) if state == _State.REFUSED else None
    stored = store_file(*file) if file else None
    (step,) = _record([current], state, actor=actor, now=now, remark=remark, file=stored, notice=notice)
    if state != _State.CHECKED:
        outbox.notify(
            "agreement_step", Notice(company, step.pk, current.get_absolute_url(), {"step": step}), now=now
        )


@transaction.atomic
def record_signed_on_paper(ids: Sequence[int], *, actor: User, now: datetime) -> int:
    """7.6.1: for contracts that both sides signed outside the portal. Returns how many were still open."""
    require(actor, Role.OPERATOR)
    rows = Agreement.objects.filter(pk__in=ids, state__in=Agreement.OPEN).select_for_update(of=["self"])
    agreements = list(rows.select_related("licence__company", "session__year"))
    return len(
        _record(
            agreements,
            _State.COUNTERSIGNED,
            actor=actor,
            now=now,
            remark="Semnat de ambele părți în afara portalului.",
        )
    )


@transaction.atomic
def record_tariff_paid(
    year: Year, licence: Licence, paid_on: date, reference: str, *, actor: User, now: datetime
) -> None:
    """6.1.13: the licence's administration tariff for the year needs no more cover."""
    require(actor, Role.OPERATOR)
    given = {"paid_on": paid_on, "reference": reference}
    payment, is_new = TariffPayment.objects.get_or_create(year=year, licence=licence, defaults=given)
    if is_new:
        audit.note(
            gettext_noop("Recorded an administration tariff as paid"),
            payment,
            actor=actor,
            now=now,
            company=licence.company,
        )
