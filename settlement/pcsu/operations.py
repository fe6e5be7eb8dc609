"""Charging the penalty for a refused PCSU contract, drawing it from the guarantee, and reversing it."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from auctions.pcsu.models import Contract
from auctions.pcsu.operations.contracts import mark_charged
from auctions.pcsu.queries import guarantees
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import documents, numbering, outbox, uploads
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted
from opcom_portal.registry.models import User
from settlement.models import BilledMarket, Entry, Execution, Invoice, Penalty
from settlement.operations import executions, invoices, ledger
from settlement.pcsu import queries
from settlement.pcsu.documents import PENALTY_KIND, PenaltyNote
from settlement.pcsu.warnings import penalty_warnings
from settlement.queries.books import ZERO

SERIES = "PEN"


def _note(contract: Contract, due: date, paid: Decimal, today: date) -> PenaltyNote:
    drawn = queries.guarantee_share(contract, contract.penalty - paid, today)
    return PenaltyNote(
        harmed=contract.harmed.name,
        value=contract.value,
        amount=contract.penalty,
        drawn=drawn,
        rest=contract.penalty - paid - drawn,
        due=due,
        first_day=contract.auction.first_month.first_day,
        last_day=contract.auction.last_day,
        reverses="",
        paid=paid or None,
    )


def _reversing_note(penalty: Penalty, reason: str, today: date) -> PenaltyNote:
    assert penalty.charge.document is not None
    charged = PENALTY_KIND.body_of(penalty.charge.document)
    return charged.model_copy(
        update={
            "amount": -charged.amount,
            "drawn": ZERO,
            "rest": -charged.amount,
            "due": today,
            "reverses": str(penalty),
            "reason": reason or None,
            "paid": None,
        }
    )


def _book(
    contract: Contract, body: PenaltyNote, reverses: Penalty | None, actor: User, now: datetime
) -> tuple[Invoice, Invoice]:
    """Books the charge to the party that refused, with its note, and the transfer of that amount to the other."""
    month = contract.auction.first_month
    today = local_day(now)
    (number,) = numbering.take(f"invoice-operator-{SERIES}")
    reference = f"{SERIES}-{number:06}"
    new_note = NewDocument(contract.refused_by, month.quarter, body, number=reference)
    (note,) = documents.issue(PENALTY_KIND, [new_note], actor=actor, now=now)
    receipt = uploads.issue_receipt("penalty", actor=actor, now=now, company=contract.harmed)
    terms = {
        "market": BilledMarket.PCSU,
        "kind": Invoice.Kind.PENALTY,
        "month": month,
        "issued_on": today,
        "due": body.due,
        "quantity": 0,
        "net": body.amount,
        "vat": 0,
        "total": body.amount,
    }
    owed = Invoice(
        party=contract.refused_by, reference=reference, series=SERIES, number=number, document=note, **terms
    )
    transfer = Invoice(party=contract.harmed, reference=f"{reference}/T", receipt=receipt, **terms)
    if reverses:
        owed.corrects = reverses.charge
        transfer.corrects = reverses.transfer
    Invoice.objects.bulk_create([owed, transfer])
    ledger.post(None, [invoices.booking(owed), invoices.booking(transfer)], actor=actor, now=now)
    outbox.send_documents([note], now=now)
    return owed, transfer


def _draw_guarantee(contract: Contract, actor: User, now: datetime) -> list[Execution]:
    status = queries.status_of(contract)
    assert status.charge is not None
    owed = {status.charge: status.drawable(local_day(now))}
    return executions.draw(
        guarantees.behind(contract), contract.auction.first_month.quarter, owed, actor, now
    )


def _carry_over(penalty: Penalty, carried: queries.CarriedOver, actor: User, now: datetime) -> None:
    """Nobody pays twice, or is paid twice, when a reversed penalty is charged again."""
    today = local_day(now)
    from_credit = [
        ledger.on_invoice(penalty.charge, -carried.paid),
        ledger.on_credit(penalty.charge.party_id, carried.paid),
    ]
    entries = [ledger.NewEntry(Entry.Kind.CREDIT, penalty.charge, today, from_credit)]
    for earlier, amount in carried.passed_on.items():
        set_off = [ledger.on_invoice(earlier, -amount), ledger.on_invoice(penalty.transfer, amount)]
        entries.append(ledger.NewEntry(Entry.Kind.CREDIT, penalty.transfer, today, set_off))
    ledger.post(None, entries, actor=actor, now=now)


@transaction.atomic
def charge(
    contract: Contract, due: date, *, actor: User, now: datetime, accepted: Accepted = None
) -> Penalty:
    """Charges the penalty and executes a seller's guarantee. Payment orders pass it on as it is collected.

    It is damages and not a supply, so it has a note instead of an invoice, and no VAT.
    Refuses while the contract can still be signed, a second time, and with a payment date in the past.
    """
    ledger.open_books(None, actor)
    mark_charged(contract, now)
    if due < local_day(now):
        raise Refusal(_("The payment date is in the past."), code="penalty.due_in_past")
    carried = queries.carried_over(contract)
    owed, transfer = _book(contract, _note(contract, due, carried.paid, local_day(now)), None, actor, now)
    penalty = Penalty.objects.create(contract=contract, charge=owed, transfer=transfer)
    warnings.accept(penalty_warnings(contract, due, local_day(now)), penalty, accepted, actor=actor, now=now)
    _carry_over(penalty, carried, actor, now)
    _draw_guarantee(contract, actor, now)
    return penalty


@transaction.atomic
def execute(contract: Contract, *, actor: User, now: datetime) -> None:
    """Draws the guarantee again, after a request was withdrawn or more of it became free. Refuses if none is left."""
    ledger.open_books(None, actor)
    if queries.penalty_of(contract) is None or not _draw_guarantee(contract, actor, now):
        message = _("%(company)s has no guarantee left to execute.")
        raise Refusal(message % {"company": contract.refused_by}, code="execution.no_guarantee_left")


@transaction.atomic
def reverse(contract: Contract, *, actor: User, now: datetime) -> None:
    """Takes the penalty back. What was collected becomes credit, and what was passed on is owed back.

    Refuses unless ANRE has cancelled the auction, and refuses a second time.
    """
    ledger.open_books(None, actor)
    status = queries.status_of(contract)
    if not status.is_reversible:
        message = _("A penalty is reversed once, after its auction is cancelled.")
        raise Refusal(message, code="penalty.not_reversible")
    take_back(status, actor=actor, now=now)


def take_back(status: queries.PenaltyStatus, reason: str = "", *, actor: User, now: datetime) -> None:
    """Withdraws the requests that the bank has not paid, and books the reversing note. The books must be locked."""
    assert status.penalty is not None
    contract = status.contract
    for execution in status.pending_executions:
        executions.withdraw_execution(execution, reason or str(contract.auction), actor=actor, now=now)
    _book(contract, _reversing_note(status.penalty, reason, local_day(now)), status.penalty, actor, now)
    ledger.apply_credits(None, actor=actor, now=now)
