"""Where the penalties of PCSU stand (ANRE Order 65/2014, art. 64)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from auctions.pcsu.models import Auction, Contract
from auctions.pcsu.queries import guarantees
from opcom_portal.catalogue import Task
from opcom_portal.market.rounding import truncate_to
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
        stands = self.contract.auction.state == Auction.State.CLOSED
        return self.transfer.open - self.charge.open if self.charge and self.transfer and stands else ZERO

    @property
    def is_reversible(self) -> bool:
        return (
            self.contract.auction.state == Auction.State.CANCELLED
            and self.charge is not None
            and bool(self.charge.totals.total)
        )

    def drawable(self, today: date) -> Decimal:
        pending = sum(
            (each.amount for each in self.executions if not each.line_id and not each.withdrawn), ZERO
        )
        return guarantee_share(self.contract, self.charge.open - pending, today) if self.charge else ZERO


def guarantee_share(contract: Contract, owed: Decimal, today: date) -> Decimal:
    """What a seller's guarantee pays of it, pro rata with its other refusals that are still to be charged."""
    if contract.refused_by != contract.seller or owed <= 0 or contract.auction.state != Auction.State.CLOSED:
        return ZERO
    others = contract.auction.contracts.filter(refused_by=contract.seller, is_charged=False)
    free = sum((each.available_on(today) for each in guarantees.behind(contract)), ZERO)
    return min(
        owed,
        truncate_to(
            Fraction(free) * Fraction(owed) / Fraction(owed + sum(each.penalty for each in others)), 2
        ),
    )


def refused() -> QuerySet[Contract]:
    rows = Contract.objects.filter(
        Q(auction__state=Auction.State.CLOSED) | Q(is_charged=True), state=Contract.State.REFUSED
    )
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
        elif found.is_reversible:
            yield Task(_("Reverse the penalty of a cancelled auction"), url, detail=str(contract))
        elif waiting := [each for each in found.executions if not each.line_id and not each.withdrawn]:
            yield Task(
                _("Follow up the execution of a guarantee"), url, waiting[0].completes_on, str(contract)
            )
        elif found.to_pass_on > 0:
            yield Task(_("Pass a penalty on to the other party"), url, detail=str(contract))
