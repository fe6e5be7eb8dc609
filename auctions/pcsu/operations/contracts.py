"""Signing a contract, or refusing it (art. 63, 64)."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from auctions.pcsu import events
from auctions.pcsu.models import Auction, Contract, Proof
from auctions.pcsu.operations.locks import check_auction_state, lock_auction
from auctions.pcsu.operations.notices import notify
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import uploads
from opcom_portal.records.operations.locks import lock_row
from opcom_portal.records.operations.states import change_state
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards import thresholds, warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Role, User

_State = Contract.State


def check_state(contract: Contract, *states: str) -> None:
    """Refuses unless the auction is closed, the contract is in one of the states and no penalty stands charged."""
    check_auction_state(contract.auction, Auction.State.CLOSED)
    message = _("This cannot be done now. The contract's state is “%(state)s”.") % {
        "state": contract.get_state_display()
    }
    if contract.state not in states:
        raise Refusal(message, code="pcsu.wrong_contract_state")
    if contract.is_charged:
        raise Refusal(message, code="pcsu.penalty_already_charged")


def check_awaited(contract: Contract, party: Company) -> None:
    """Refuses unless the party has yet to sign or refuse."""
    check_state(contract, _State.OPEN)
    if party.pk in contract.proven_by:
        raise Refusal(_("This party's proof has already been received."), code="pcsu.proof_already_received")


def _lock_contract(contract: Contract, *states: str) -> None:
    lock_auction(contract.auction)
    lock_row(contract)
    check_state(contract, *states)


def _lock_for_answer(contract: Contract, party: Company, actor: User) -> None:
    """Refuses unless the party has yet to sign or refuse, and the actor is its user or a member of staff."""
    is_party = party in contract.parties
    require(actor, Role.OPERATOR, or_for=party if is_party else None)
    if not is_party:
        message = _("%(company)s is not a party to this contract.") % {"company": party}
        raise Refusal(message, code="pcsu.not_a_party")
    _lock_contract(contract, _State.OPEN)
    check_awaited(contract, party)


def _notify_everyone(contract: Contract, subject: object, text: str, now: datetime) -> None:
    addressees: list[Company | Role] = [*contract.parties, Role.ANRE, Role.OPERATOR]
    notify(contract.auction, addressees, f"{contract.pk}-{contract.state}-{now}", subject, text, now=now)


def _state_by_proofs(contract: Contract) -> str:
    return _State.SIGNED if len(contract.proven_by) == len(contract.parties) else _State.OPEN


@transaction.atomic
def prove_signing(
    contract: Contract,
    party: Company,
    file: tuple[str, bytes],
    arrival: Arrival | None = None,
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> Proof:
    """Takes a party's one proof. The contract counts as signed once both have sent theirs (art. 64(1))."""
    _lock_for_answer(contract, party, actor)
    raised = thresholds.arrival_warnings(arrival, now)
    warnings.check_accepted(raised, accepted)  # before the file is stored, which a rollback would not undo
    file_name, content = file
    upload = uploads.stage_upload("pcsu-proof", file_name, content, {}, actor=actor, now=now)
    receipt = uploads.issue_receipt(
        "pcsu", actor=actor, now=now, upload=upload, company=party, arrival=arrival
    )
    proof = Proof.objects.create(contract=contract, receipt=receipt)
    warnings.store(raised, proof, accepted, actor=actor, now=now)
    change_state(contract, _state_by_proofs(contract), events.PROOF_SENT, actor=actor, now=now, company=party)
    notify(contract.auction, [party], receipt, gettext_lazy("Receipt"), receipt, now=now)
    return proof


@transaction.atomic
def return_proof(proof: Proof, reason: str, *, actor: User, now: datetime) -> None:
    """Staff do not accept the proof, so the contract waits for another from that party."""
    require(actor, Role.OPERATOR)
    contract = proof.contract
    _lock_contract(contract, _State.OPEN, _State.SIGNED)
    party = proof.receipt.company
    proof.returned_for = reason
    proof.save()
    change_state(
        contract, _state_by_proofs(contract), events.PROOF_RETURNED, actor=actor, now=now, company=party
    )
    if party:
        subject = gettext_lazy("Your proof of signing was not accepted")
        notify(contract.auction, [party], f"returned-{proof.pk}", subject, reason, now=now)


@transaction.atomic
def record_refusal(contract: Contract, party: Company, reason: str, *, actor: User, now: datetime) -> None:
    """The party will not sign. Staff may record that for one that said so, or that let the time pass."""
    _lock_for_answer(contract, party, actor)
    contract.refused_by = party
    contract.reason = reason
    change_state(contract, _State.REFUSED, events.CONTRACT_REFUSED, actor=actor, now=now, company=party)
    _notify_everyone(contract, gettext_lazy("A contract was refused"), f"{contract}\n{party}: {reason}", now)


def reopen(contract: Contract, *, actor: User, now: datetime) -> None:
    """Takes the refusal off a contract that the caller has locked and checked."""
    contract.refused_by = None
    contract.reason = ""
    change_state(contract, _state_by_proofs(contract), events.REFUSAL_WITHDRAWN, actor=actor, now=now)


@transaction.atomic
def withdraw_refusal(contract: Contract, *, actor: User, now: datetime) -> None:
    """Opens the contract again. The party may while there is time to sign, and staff until the penalty is charged.

    On the pages, staff go through `changes.contracts.ReverseRefusal` instead, which needs a second person.
    """
    _lock_contract(contract, _State.REFUSED)
    require(actor, Role.OPERATOR, or_for=contract.refused_by)
    signing_due = contract.auction.signing_due
    if not actor.is_operator and signing_due and signing_due < local_day(now):
        message = _("The time to sign is over, so only the operator can withdraw the refusal.")
        raise Refusal(message, code="pcsu.signing_time_over")
    reopen(contract, actor=actor, now=now)
    _notify_everyone(contract, gettext_lazy("A refusal was withdrawn"), str(contract), now)


def mark_charged(contract: Contract, now: datetime) -> None:
    """For settlement, in the transaction that charges the penalty. Refused while there is time to sign (art. 64(3))."""
    _lock_contract(contract, _State.REFUSED)
    signing_due = contract.auction.signing_due
    if signing_due is None or local_day(now) <= signing_due:
        message = _("A penalty is charged only once the time to sign is over (art. 64(3)).")
        raise Refusal(message, code="pcsu.signing_time_not_over")
    contract.is_charged = True
    contract.save()


def mark_uncharged(contract: Contract) -> None:
    """For settlement, in the transaction that reverses the penalty. The refusal can then be withdrawn."""
    lock_auction(contract.auction)
    lock_row(contract)
    contract.is_charged = False
    contract.save()
