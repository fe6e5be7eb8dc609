"""The contract's Annex 4, and the signing of contracts and addenda (6.1.18, 6.1.20, 7.5)."""

from collections.abc import Mapping, Sequence
from copy import copy
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from allocation import events, parameters
from allocation.documents import (
    NOTICE_OF_REFUSAL,
    QUANTITIES_ANNEX,
    ContractAnnexBody,
    ContractMonth,
    PowerStretch,
    ProcedurePart,
    RefusalNoticeBody,
)
from allocation.models import Agreement, AgreementStep, ContractAnnex, Session, TariffPayment, Year
from allocation.queries import positions, standing
from allocation.queries.positions import Block
from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import round_to
from opcom_portal.records.models import Document
from opcom_portal.records.operations import audit, documents, outbox, states
from opcom_portal.records.operations.documents import NewDocument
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
"""For each state, those that an agreement may reach it from."""
_SIGNED_ON_PAPER = "Semnat de ambele părți în afara portalului."


def _procedure_part(blocks: Sequence[Block], procedure: str) -> ProcedurePart:
    prices = [block.price for block in blocks if block.procedure == procedure]
    price = round_to(prices[-1], 2) if prices else None
    return ProcedurePart(quantity=positions.total_quantity(blocks, procedure), price=price)


def _contract_month(month: Month, blocks: Sequence[Block]) -> ContractMonth:
    powers = (
        PowerStretch(since=stretch.since, last_day=stretch.last_day, power=stretch.power)
        for stretch in positions.power_stretches(blocks, month)
    )
    return ContractMonth(
        month=month,
        annual=_procedure_part(blocks, positions.ANNUAL),
        monthly=_procedure_part(blocks, positions.MONTHLY),
        quantity=positions.total_quantity(blocks),
        powers=tuple(powers),
    )


def _annex_body(
    licence: Licence, occasion: str, blocks: Mapping[Month, Mapping[int, list[Block]]]
) -> ContractAnnexBody:
    """`blocks` are the whole market's, by month and licence id."""
    months = tuple(
        _contract_month(month, by_licence.get(licence.pk, [])) for month, by_licence in blocks.items()
    )
    quantity = sum((month.quantity for month in months), Decimal(0))
    return ContractAnnexBody(licence=licence.kind, occasion=occasion, months=months, quantity=quantity)


def _annexes_in_force(year: Year) -> dict[int, Document]:
    """By licence id."""
    annexes = ContractAnnex.objects.filter(year=year, document__replacement=None).select_related("document")
    return {annex.licence_id: annex.document for annex in annexes}


def update_annexes(year: Year, occasion: object, *, actor: User, now: datetime) -> dict[Licence, Document]:
    """Issues a new Annex 4 to each licence whose quantities changed. Returns every licence's annex in force."""
    blocks = {
        month: positions.group_by_licence(month_blocks)
        for month, month_blocks in positions.blocks(year.months).items()
    }
    in_force = _annexes_in_force(year)
    licence_ids = set(in_force).union(*blocks.values())
    licences = list(standing.all_licences().filter(pk__in=licence_ids).select_related("company"))
    with translation.override("ro"):
        romanian_occasion = str(occasion)
    new_annexes = {}
    for licence in licences:
        body = _annex_body(licence, romanian_occasion, blocks)
        previous = in_force.get(licence.pk)
        if previous is None or QUANTITIES_ANNEX.body_of(previous).months != body.months:
            new_annexes[licence] = NewDocument(licence.company, year, body, replaces=previous)
    issued = documents.issue(QUANTITIES_ANNEX, list(new_annexes.values()), actor=actor, now=now)
    issued_to = dict(zip(new_annexes, issued, strict=True))
    ContractAnnex.objects.bulk_create(
        ContractAnnex(year=year, licence=licence, document=document)
        for licence, document in issued_to.items()
    )
    return {licence: issued_to.get(licence) or in_force[licence.pk] for licence in licences}


def _take_step(
    agreements: Sequence[Agreement], state: str, *, actor: User, now: datetime, **step_fields: object
) -> list[AgreementStep]:
    """Moves the agreements to a state, all at once. Each gets a step, which is the subject of its audit entry."""
    Agreement.objects.filter(pk__in=[agreement.pk for agreement in agreements]).update(state=state)
    steps = AgreementStep.objects.bulk_create(
        AgreementStep(agreement=agreement, state=state, taken_by=actor, taken_at=now, **step_fields)
        for agreement in agreements
    )
    subjects = ((step, step.agreement.licence.company) for step in steps)
    audit.record_each(events.CONTRACT_ADVANCED, subjects, actor=actor, now=now)
    return steps


def _latest_agreements(year: Year) -> dict[int, Agreement]:
    """By licence id."""
    agreements = Agreement.objects.filter(session__year=year).exclude(state=_State.SUPERSEDED)
    return {agreement.licence_id: agreement for agreement in agreements.order_by("pk")}


def send_for_signing(session: Session, *, actor: User, now: datetime) -> None:
    """After a session: a contract or addendum for each annex not yet under one, which takes in adjustments (7.5.5).

    A correction supersedes the session's own agreement, and takes its number, unless that is already closed.
    """
    today = local_day(now)
    annexes = update_annexes(session.year, session, actor=actor, now=now)
    latest = _latest_agreements(session.year)
    due = working_days().add(today, parameters.SIGNING_DAYS.whole(today))
    agreements = []
    for licence, annex in annexes.items():
        previous = latest.get(licence.pk)
        if previous is None:
            number = 0
        elif previous.annex_id == annex.pk:
            continue
        elif previous.session_id == session.pk and previous.is_open:
            number = previous.number
            _take_step([previous], _State.SUPERSEDED, actor=actor, now=now)
        else:
            number = previous.number + 1
        agreements.append(
            Agreement(session=session, licence=licence, number=number, annex=annex, sent_at=now, due=due)
        )
    notices = (
        Notice(sent.licence.company, sent.pk, sent.get_absolute_url(), {"agreement": sent}, [sent.annex])
        for sent in Agreement.objects.bulk_create(agreements)
    )
    outbox.notify("agreement_sent", *notices, now=now)


def withdraw_from_signing(session: Session, *, actor: User, now: datetime) -> None:
    """Nobody has to sign for a session that is reopened. Publishing it again sends new contracts."""
    agreements = session.agreements.filter(state__in=Agreement.OPEN)
    _take_step(list(agreements.select_related("licence__company")), _State.SUPERSEDED, actor=actor, now=now)


def next_states(agreement: Agreement, user: User) -> list[Agreement.State]:
    """The states that this user may move the agreement to. A participant may only upload its copy."""
    reachable = [_State(state) for state, sources in _MAY_FOLLOW.items() if agreement.state in sources]
    if user.is_operator:
        return reachable
    may_upload = _State.UPLOADED in reachable and user.represents(agreement.licence.company)
    return [_State.UPLOADED] if may_upload else []


def _notify_anre(agreement: Agreement, remark: str, actor: User, now: datetime) -> Document:
    """7.5.8: issues and sends the notice of a refusal to sign."""
    with translation.override("ro"):
        romanian_title = agreement.title
    body = RefusalNoticeBody(
        contract=romanian_title,
        participant=PartyDetails.read(agreement.licence.company.details()),
        licence=agreement.licence.kind,
        annex=agreement.annex.number,
        sent_on=local_day(agreement.sent_at),
        due=agreement.due,
        remark=remark,
    )
    new_notice = NewDocument(None, agreement.session.period, body)
    (notice,) = documents.issue(NOTICE_OF_REFUSAL, [new_notice], actor=actor, now=now)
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
    """The participant uploads its signed copy. Staff check or return it, countersign, or record a refusal.

    Refused if the step does not follow the present one, or lacks its copy or its remark.
    """
    company = agreement.licence.company
    require(actor, Role.OPERATOR, or_for=company if state == _State.UPLOADED else None)
    agreement = states.lock_in_state(
        copy(agreement),
        _MAY_FOLLOW.get(state, ()),
        _("That step does not follow “%(state)s”."),
        code="macee.contract_step_out_of_order",
    )
    if state in (_State.UPLOADED, _State.COUNTERSIGNED) and file is None:
        raise Refusal(_("Attach the signed copy."), code="macee.signed_copy_needed")
    if state in (_State.RETURNED, _State.REFUSED) and not remark.strip():
        raise Refusal(_("Say what is wrong."), code="macee.remark_needed")
    notice = _notify_anre(agreement, remark, actor, now) if state == _State.REFUSED else None
    signed_copy = store_file(*file) if file else None
    (step,) = _take_step(
        [agreement], state, actor=actor, now=now, remark=remark, file=signed_copy, notice=notice
    )
    if state != _State.CHECKED:
        mail = Notice(company, step.pk, agreement.get_absolute_url(), {"step": step})
        outbox.notify("agreement_step", mail, now=now)


@transaction.atomic
def record_signed_on_paper(ids: Sequence[int], *, actor: User, now: datetime) -> int:
    """7.6.1: for contracts that both sides signed outside the portal. Returns how many were still open."""
    require(actor, Role.OPERATOR)
    locked = Agreement.objects.filter(pk__in=ids, state__in=Agreement.OPEN).select_for_update(of=["self"])
    agreements = list(locked.select_related("licence__company", "session__year"))
    _take_step(agreements, _State.COUNTERSIGNED, actor=actor, now=now, remark=_SIGNED_ON_PAPER)
    return len(agreements)


@transaction.atomic
def record_tariff_paid(
    year: Year, licence: Licence, paid_on: date, reference: str, *, actor: User, now: datetime
) -> None:
    """6.1.13: the licence's administration tariff for the year needs no more cover. A second record is ignored."""
    require(actor, Role.OPERATOR)
    payment, is_new = TariffPayment.objects.get_or_create(
        year=year, licence=licence, defaults={"paid_on": paid_on, "reference": reference}
    )
    if is_new:
        audit.record(events.TARIFF_PAID, payment, actor=actor, now=now, company=licence.company)
