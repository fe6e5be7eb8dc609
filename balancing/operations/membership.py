"""Joining and leaving a BRP (4.2, 5), and aggregation formulas (4.1 j)."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from balancing import events
from balancing.documents import AGGREGATION_FORMULA, TRANSFER_FORM
from balancing.models import Contract, Formula
from balancing.operations.locks import lock_brp, lock_brp_as_staff
from balancing.operations.series_versions import not_a_member_text
from balancing.queries import members
from balancing.rules.document_bodies import FormulaBody, TransferBody
from balancing.rules.formulas import FormulaTerm
from balancing.warnings.typed import end_warnings, fee_warnings
from opcom_portal.administration.editing import save_for_party
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.audit_events import Event
from opcom_portal.records.operations import audit, documents, outbox, states, uploads
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.records.operations.locks import lock_row
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.access import require, require_brp
from opcom_portal.registry.models import BrpAssignment, Company, User


def _is_member(brp: Company, company: Company, day: date) -> bool:
    return members.periods(day, day).filter(brp=brp, company=company).exists()


def _check_transfer_day(first_day: date, now: datetime) -> None:
    if first_day <= local_day(now):
        message = _(
            "A transfer starts tomorrow at the earliest. The operator records an earlier one in the registry."
        )
        raise Refusal(message, code="brp.transfer_too_early")


def _save_and_announce(
    contract: Contract, state: str, event: Event, recipient: Company, *, actor: User, now: datetime
) -> None:
    """The audit entry also names the BRP, since two BRPs may give their contracts the same number."""
    contract.state = state
    contract.save()
    audit.record(event, f"{contract.brp}: {contract}", actor=actor, now=now, company=contract.company)
    attachments = [contract.transfer] if contract.transfer and state == Contract.State.OFFERED else []
    key = f"{contract.pk}-{state}"
    notice = Notice(recipient, key, contract.get_absolute_url(), {"contract": contract}, attachments)
    outbox.notify("brp_contract", notice, now=now)


def _announce_end(period: BrpAssignment, recipient: Company, now: datetime) -> None:
    """A company that was its own BRP has nobody to tell."""
    if period.brp != period.company:
        key = (
            f"{period.pk}-{period.last_day}-{now:%Y%m%d%H%M%S}"  # an end may be reversed, and recorded again
        )
        notice = Notice(recipient, key, "/", {"period": period})
        outbox.notify("brp_end", notice, now=now)


def _check_new_offer(brp: Company, company: Company, number: str) -> None:
    contracts = Contract.objects.filter(brp=brp)
    if contracts.filter(company=company, state=Contract.State.OFFERED).exists():
        message = _("%(company)s has not yet answered your earlier offer.")
        raise Refusal(message % {"company": company}, code="brp.offer_still_open")
    if (
        contracts.filter(number=number)
        .exclude(company=company)
        .exclude(state=Contract.State.DROPPED)
        .exists()
    ):
        raise Refusal(_("Another member's contract has this number."), code="brp.contract_number_taken")


@transaction.atomic
def offer(
    brp: Company,
    company: Company,
    number: str,
    first_day: date,
    fee: Decimal,
    *,
    accepted: Accepted = None,
    actor: User,
    now: datetime,
) -> Contract:
    """Offers a contract. A newcomer also gets the transfer form, while for a member it sets or changes the fee.

    Refused while an earlier offer is open, for a number that is taken, and for a transfer before tomorrow.
    """
    lock_brp_as_staff(brp, actor)
    _check_new_offer(brp, company, number)
    contract = Contract(brp=brp, company=company, number=number, first_day=first_day, fee=fee)
    raised = fee_warnings(contract, local_day(now))
    if not _is_member(brp, company, first_day):
        _check_transfer_day(first_day, now)
        form = NewDocument(company, first_day, TransferBody(first_day=first_day, contract=number))
        (contract.transfer,) = documents.issue(TRANSFER_FORM, [form], issuer=brp, actor=actor, now=now)
    _save_and_announce(
        contract, Contract.State.OFFERED, events.CONTRACT_OFFERED, company, actor=actor, now=now
    )
    warnings.accept(raised, contract, accepted, actor=actor, now=now)
    return contract


def _transfer(contract: Contract, *, actor: User, now: datetime) -> None:
    """The former BRP's period ends the day before, so a company is in one BRP at a time."""
    _check_transfer_day(contract.first_day, now)
    lock_row(contract.company)
    for period in members.periods(contract.first_day, date.max).filter(company=contract.company):
        if period.first_day >= contract.first_day:
            message = _("Another transfer starts on %(day)s. Ask the operator to remove it.")
            raise Refusal(message % {"day": language.day(period.first_day)}, code="brp.later_transfer_exists")
        period.last_day = contract.first_day - timedelta(days=1)
        save_for_party(period, actor=actor, now=now)
        _announce_end(period, period.brp, now)
    new_period = BrpAssignment(company=contract.company, brp=contract.brp, first_day=contract.first_day)
    save_for_party(new_period, actor=actor, now=now)


def _lock_open_offer(contract: Contract) -> None:
    lock_brp(contract.brp)
    message = _("This offer was already answered or withdrawn.")
    states.lock_in_state(contract, [Contract.State.OFFERED], message, code="brp.offer_closed")


@transaction.atomic
def accept(contract: Contract, signed: tuple[str, bytes], *, actor: User, now: datetime) -> None:
    """Only the company itself can accept, and so move its balance responsibility. `signed` is a name and content.

    Refused if the offer is closed, if the transfer's first day has come, or if a later transfer is recorded.
    """
    require(actor, or_for=contract.company)
    _lock_open_offer(contract)
    if not _is_member(contract.brp, contract.company, contract.first_day):
        _transfer(contract, actor=actor, now=now)
    contract.signed = uploads.store_file(*signed)
    _save_and_announce(
        contract, Contract.State.SIGNED, events.CONTRACT_SIGNED, contract.brp, actor=actor, now=now
    )


@transaction.atomic
def drop(contract: Contract, *, actor: User, now: datetime) -> None:
    """The company declines, or the BRP withdraws its offer. Refused if the offer is closed."""
    require_brp(actor, contract.brp, or_for=contract.company)
    _lock_open_offer(contract)
    other_side = contract.company if actor.brp_id else contract.brp
    _save_and_announce(
        contract, Contract.State.DROPPED, events.CONTRACT_DROPPED, other_side, actor=actor, now=now
    )


@transaction.atomic
def end(
    period: BrpAssignment, last_day: date, *, accepted: Accepted = None, actor: User, now: datetime
) -> None:
    """Ends a membership and tells the member. Refuses a day that is past, or outside the membership."""
    lock_brp_as_staff(period.brp, actor)
    lock_row(period)
    if last_day < local_day(now) or not period.holds_on(last_day):
        raise Refusal(_("Choose today or a later day of the membership."), code="brp.last_day_impossible")
    warnings.accept(end_warnings(period, last_day), period, accepted, actor=actor, now=now)
    period.last_day = last_day
    save_for_party(period, actor=actor, now=now)
    _announce_end(period, period.company, now)


@transaction.atomic
def issue_formula(
    brp: Company,
    company: Company,
    first_day: date,
    network: str,
    terms: Sequence[FormulaTerm],
    *,
    actor: User,
    now: datetime,
) -> Formula:
    """A formula to be signed, in place of any that is not signed yet. Refused unless the company is a member then."""
    lock_brp_as_staff(brp, actor)
    if not _is_member(brp, company, first_day):
        raise Refusal(not_a_member_text(company, [first_day]), code="brp.not_a_member")
    unsigned = Formula.objects.filter(brp=brp, company=company, signed=None)
    replaced = unsigned.first()
    body = FormulaBody(first_day=first_day, network=network, terms=tuple(terms))
    new_document = NewDocument(company, first_day, body, replaced.document if replaced else None)
    (document,) = documents.issue(AGGREGATION_FORMULA, [new_document], issuer=brp, actor=actor, now=now)
    unsigned.delete()
    stored_terms = [term.as_json() for term in terms]
    return Formula.objects.create(
        brp=brp, company=company, first_day=first_day, terms=stored_terms, document=document
    )


@transaction.atomic
def sign_formula(formula: Formula, signed: tuple[str, bytes], *, actor: User, now: datetime) -> None:
    """Stores the signed copy, which brings the formula into force. A second copy is ignored."""
    lock_brp_as_staff(formula.brp, actor)
    unsigned = Formula.objects.filter(pk=formula.pk, signed=None)
    if unsigned.exists():
        unsigned.update(signed=uploads.store_file(*signed))
        audit.record(events.FORMULA_SIGNED, formula, actor=actor, now=now, company=formula.company)
