"""Charging the penalty for a refused PCSU contract (ANRE Order 65/2014, art. 64)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from auctions.pcsu.models import Contract
from auctions.pcsu.operations.closing import mark_charged
from auctions.pcsu.queries import guarantees
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations import numbering, outbox, uploads
from opcom_portal.records.operations.documents import Draft, issue_documents
from opcom_portal.registry.models import User
from settlement import documents
from settlement.models import Execution, Invoice, Penalty
from settlement.operations import executions, invoices, ledger
from settlement.queries import penalties
from settlement.queries.books import ZERO

SERIES = "PEN"


def _book(
    contract: Contract, amount: Decimal, due: date, reversed_: Penalty | None, actor: User, now: datetime
) -> tuple[Invoice, Invoice]:
    """A note to the party that refused, and the same amount owed to the other."""
    debtor, month, (number,) = (
        contract.refused_by,
        contract.auction.first_month,
        numbering.take(f"invoice-operator-{SERIES}"),
    )
    reference, today = f"{SERIES}-{number:06}", local_day(now)
    body = {
        "harmed": contract.harmed.name,
        "value": contract.value,
        "amount": amount,
        "drawn": (drawn := ZERO if reversed_ else penalties.guarantee_share(contract, amount, today)),
        "rest": amount - drawn,
        "due": due,
        "first_day": month.first_day,
        "last_day": contract.auction.last_day,
        "reverses": reversed_ or "",
    }
    draft = Draft(debtor, month.quarter, {key: str(value) for key, value in body.items()}, number=reference)
    (note,) = issue_documents(documents.PENALTY, [draft], actor=actor, now=now)
    receipt = uploads.issue_receipt("penalty", actor=actor, now=now, company=contract.harmed)
    shared = {"kind": Invoice.Kind.PENALTY, "month": month, "issued_on": today, "due": due}
    shared |= {"quantity": 0, "net": amount, "vat": 0, "total": amount}
    owed = Invoice(party=debtor, reference=reference, series=SERIES, number=number, document=note, **shared)
    passed = Invoice(party=contract.harmed, reference=f"{reference}/T", receipt=receipt, **shared)
    if reversed_:
        owed.corrects, passed.corrects = reversed_.charge, reversed_.transfer
    ledger.post(
        None, map(invoices.booking, Invoice.objects.bulk_create([owed, passed])), actor=actor, now=now
    )
    outbox.send_documents([note], now=now)
    return owed, passed


def _draw(contract: Contract, actor: User, now: datetime) -> list[Execution]:
    found = penalties.standing(contract)
    assert found.charge is not None
    owed = {found.charge: found.drawable(local_day(now))}
    return executions.draw(
        guarantees.behind(contract), contract.auction.first_month.quarter, owed, actor, now
    )


@transaction.atomic
def charge(contract: Contract, due: date, *, actor: User, now: datetime) -> Penalty:
    """Also executes a seller's guarantee. Payment orders pass the penalty on as it is collected.

    It is damages and not a supply, so it has a note instead of an invoice, and no VAT.
    """
    ledger.open_books(None, actor)
    mark_charged(contract, now)
    if due < local_day(now):
        raise Refusal(_("The payment date is in the past."))
    owed, passed = _book(contract, contract.penalty, due, None, actor, now)
    penalty = Penalty.objects.create(contract=contract, charge=owed, transfer=passed)
    _draw(contract, actor, now)
    return penalty


@transaction.atomic
def execute(contract: Contract, *, actor: User, now: datetime) -> None:
    """Again, after a request was withdrawn or more of the guarantee became free."""
    ledger.open_books(None, actor)
    if not contract.is_charged or not _draw(contract, actor, now):
        raise Refusal(_("%(company)s has no guarantee left to execute.") % {"company": contract.refused_by})


@transaction.atomic
def reverse(contract: Contract, *, actor: User, now: datetime) -> None:
    """After ANRE has cancelled the auction. What was collected becomes credit, and what was passed on is owed back."""
    ledger.open_books(None, actor)
    if not (found := penalties.standing(contract)).is_reversible:
        raise Refusal(_("A penalty is reversed once, after its auction is cancelled."))
    for request in (each for each in found.executions if not each.line_id and not each.withdrawn):
        executions.withdraw_execution(request, str(contract.auction), actor=actor, now=now)
    _book(contract, -contract.penalty, local_day(now), Penalty.objects.get(contract=contract), actor, now)
    ledger.apply_credits(None, actor=actor, now=now)
