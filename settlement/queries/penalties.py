"""Where the penalties of PCSU stand (ANRE Order 65/2014, art. 64)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction, Contract
from opcom_portal.catalogue import Task
from opcom_portal.registry.models import Company, Market, User
from opcom_portal.registry.queries import working_days
from settlement.models import Execution, Invoice, Penalty
from settlement.queries import books
from settlement.queries.books import ZERO, Item


@dataclass(frozen=True)
class Standing:
    contract: Contract
    charge: Item | None = None
    transfer: Item | None = None
    executions: tuple[Execution, ...] = ()

    @property
    def to_pass_on(self) -> Decimal:
        return self.transfer.open - self.charge.open if self.charge and self.transfer else ZERO


def refused() -> QuerySet[Contract]:
    rows = Contract.objects.filter(state=Contract.State.REFUSED, auction__state=Auction.State.CLOSED)
    return rows.select_related("auction", "buyer", "seller", "refused_by")


def standing(contract: Contract) -> Standing:
    if (penalty := Penalty.objects.filter(contract=contract).first()) is None:
        return Standing(contract)
    charge, transfer = (books.items(None, Q(pk=pk))[0] for pk in (penalty.charge_id, penalty.transfer_id))
    requests = Execution.objects.filter(guarantee__company=contract.refused_by, guarantee__market=Market.PCSU)
    own = (
        each
        for each in requests.select_related("document")
        if each.document.content["body"]["invoices"][0]["id"] == penalty.charge_id
    )
    return Standing(contract, charge, transfer, tuple(own))


def uncovered(company: Company, day: date) -> Decimal:
    """What it owes in penalties, beyond what its guarantees could pay."""
    owed = books.items(None, Q(party=company, kind=Invoice.Kind.PENALTY, receipt=None), unsettled=True)
    asked = Execution.objects.filter(
        guarantee__company=company, guarantee__market=Market.PCSU, line=None, withdrawn=False
    )
    held = sum(each.available_on(day) for each in company.guarantees.filter(market=Market.PCSU))
    return max(ZERO, sum((item.open for item in owed), ZERO) - sum(each.amount for each in asked) - held)


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    for contract in refused() if user.is_operator else ():
        found, url = standing(contract), reverse("settlement:penalties", args=[contract.auction_id])
        if found.charge is None and (due := contract.auction.signing_due) and due < today:
            yield Task(
                _("Charge the penalty for a refused contract"), url, working_days().add(due, 1), str(contract)
            )
        elif found.to_pass_on > 0:
            yield Task(_("Pass a penalty on to the other party"), url, detail=str(contract))
