"""Joining and leaving a BRP (4.2, 5), and aggregation formulas (4.1 j)."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from balancing import documents
from balancing.models import Contract, Formula
from balancing.operations import locks
from balancing.queries import members
from opcom_portal.administration.editing import save_for_party
from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations import audit, outbox, uploads
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.records.operations.outbox import Notice
from opcom_portal.registry.access import require, require_brp
from opcom_portal.registry.models import BrpAssignment, Company, User

_State = Contract.State
_DAY = timedelta(days=1)


def _is_member(brp: Company, company: Company, day: date) -> bool:
    return members.periods(day, day).filter(brp=brp, company=company).exists()


def _check_transfer(first_day: date, now: datetime) -> None:
    if first_day <= local_day(now):
        raise Refusal(
            _(
                "A transfer starts tomorrow at the earliest. The operator records an earlier one in the registry."
            )
        )


def _tell(contract: Contract, told: Company, action: str, actor: User, now: datetime) -> None:
    audit.note(action, f"{contract.brp}: {contract}", actor=actor, now=now, company=contract.company)
    attached = [contract.transfer] if contract.transfer and contract.state == _State.OFFERED else []
    notice = Notice(
        told, f"{contract.pk}-{contract.state}", contract.get_absolute_url(), {"contract": contract}, attached
    )
    outbox.notify("brp_contract", notice, now=now)


@transaction.atomic
def offer(
    brp: Company, company: Company, number: str, first_day: date, fee: Decimal, *, actor: User, now: datetime
) -> Contract:
    """To a newcomer, with the transfer form. To a member, it sets or changes the fee."""
    locks.lock_brp_as_staff(brp, actor)
    if Contract.objects.filter(brp=brp, company=company, state=_State.OFFERED).exists():
        raise Refusal(_("%(company)s has not yet answered your earlier offer.") % {"company": company})
    if Contract.objects.filter(brp=brp, number=number).exclude(company=company).exclude(state=_State.DROPPED):
        raise Refusal(_("Another member's contract has this number."))
    contract = Contract(brp=brp, company=company, number=number, first_day=first_day, fee=fee)
    if not _is_member(brp, company, first_day):
        _check_transfer(first_day, now)
        draft = Draft(company, first_day, {"first_day": str(first_day), "contract": number})
        (contract.transfer,) = issue_documents(documents.TRANSFER, [draft], issuer=brp, actor=actor, now=now)
    contract.save()
    _tell(contract, company, gettext_noop("Offered a BRP contract"), actor, now)
    return contract


def _transfer(contract: Contract, actor: User, now: datetime) -> None:
    """The former BRP's period ends the day before, so a company is in one BRP at a time."""
    _check_transfer(contract.first_day, now)
    Company.objects.select_for_update().get(pk=contract.company_id)
    for period in members.periods(contract.first_day, date.max).filter(company=contract.company):
        if period.first_day >= contract.first_day:
            raise Refusal(
                _("Another transfer starts on %(day)s. Ask the operator to remove it.")
                % {"day": language.day(period.first_day)}
            )
        period.last_day = contract.first_day - _DAY
        save_for_party(period, actor=actor, now=now)
        _tell_of_end(period, period.brp, now)
    save_for_party(
        BrpAssignment(company=contract.company, brp=contract.brp, first_day=contract.first_day),
        actor=actor,
        now=now,
    )


def _tell_of_end(period: BrpAssignment, told: Company, now: datetime) -> None:
    if period.brp != period.company:
        outbox.notify(
            "brp_end", Notice(told, f"{period.pk}-{period.last_day}", "/", {"period": period}), now=now
        )


def _close_offer(contract: Contract, state: str) -> None:
    locks.lock_brp(contract.brp)
    if not Contract.objects.filter(pk=contract.pk, state=_State.OFFERED).update(state=state):
        raise Refusal(_("This offer was already answered or withdrawn."))
    contract.state = state


@transaction.atomic
def accept(contract: Contract, signed: tuple[str, bytes], *, actor: User, now: datetime) -> None:
    """Only the company itself can move its balance responsibility."""
    require(actor, or_for=contract.company)
    _close_offer(contract, _State.SIGNED)
    if not _is_member(contract.brp, contract.company, contract.first_day):
        _transfer(contract, actor, now)
    contract.signed = uploads.store_file(*signed)
    contract.save()
    _tell(contract, contract.brp, gettext_noop("Signed a BRP contract"), actor, now)


@transaction.atomic
def drop(contract: Contract, *, actor: User, now: datetime) -> None:
    """The company declines, or the BRP withdraws its offer."""
    require_brp(actor, contract.brp, or_for=contract.company)
    _close_offer(contract, _State.DROPPED)
    _tell(
        contract,
        contract.company if actor.brp_id else contract.brp,
        gettext_noop("Dropped a BRP contract"),
        actor,
        now,
    )


@transaction.atomic
def end(period: BrpAssignment, last_day: date, *, actor: User, now: datetime) -> None:
    locks.lock_brp_as_staff(period.brp, actor)
    period.refresh_from_db()
    if last_day < local_day(now) or not period.holds_on(last_day):
        raise Refusal(_("Choose today or a later day of the membership."))
    period.last_day = last_day
    save_for_party(period, actor=actor, now=now)
    _tell_of_end(period, period.company, now)


@transaction.atomic
def add_formula(
    brp: Company,
    company: Company,
    first_day: date,
    network: str,
    terms: list[Json],
    *,
    actor: User,
    now: datetime,
) -> Formula:
    """It takes the place of one that is not signed yet."""
    locks.lock_brp_as_staff(brp, actor)
    if not _is_member(brp, company, first_day):
        raise Refusal(
            _("%(company)s is not in this BRP on %(days)s.")
            % {"company": company, "days": language.day(first_day)}
        )
    unsigned = Formula.objects.filter(brp=brp, company=company, signed=None)
    body, replaced = {"first_day": str(first_day), "network": network, "terms": terms}, unsigned.first()
    draft = Draft(company, first_day, body, replaced.document if replaced else None)
    (document,) = issue_documents(documents.FORMULA, [draft], issuer=brp, actor=actor, now=now)
    unsigned.delete()
    return Formula.objects.create(
        brp=brp, company=company, first_day=first_day, terms=terms, document=document
    )


@transaction.atomic
def sign_formula(formula: Formula, signed: tuple[str, bytes], *, actor: User, now: datetime) -> None:
    locks.lock_brp_as_staff(formula.brp, actor)
    if Formula.objects.filter(pk=formula.pk, signed=None).exists():
        Formula.objects.filter(pk=formula.pk).update(signed=uploads.store_file(*signed))
        audit.note(
            gettext_noop("Recorded a signed formula"), formula, actor=actor, now=now, company=formula.company
        )
