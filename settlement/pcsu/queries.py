"""Where the penalties of PCSU stand."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, QuerySet, Sum

from auctions.pcsu.models import Auction, Contract
from auctions.pcsu.queries import guarantees
from opcom_portal.market.rounding import truncate_to
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Company, Market, User
from settlement.documents import EXECUTION_KIND
from settlement.models import Entry, Execution, Invoice, Penalty
from settlement.queries import books
from settlement.queries.books import ZERO, Item
from settlement.queries.guarantees import uncovered_in


@dataclass(frozen=True)
class PenaltyStatus:
    contract: Contract
    charge: Item | None = None
    """What the party that refused owes, once the penalty is charged."""
    transfer: Item | None = None
    """What the other party is owed."""
    executions: tuple[Execution, ...] = ()
    penalty: Penalty | None = None

    @property
    def pending_executions(self) -> list[Execution]:
        return [
            execution for execution in self.executions if not execution.line_id and not execution.withdrawn
        ]

    @property
    def to_pass_on(self) -> Decimal:
        """What was collected and not yet paid to the other party."""
        if self.charge and self.transfer and self.contract.auction.state == Auction.State.CLOSED:
            return self.transfer.open - self.charge.open
        return ZERO

    @property
    def is_reversible(self) -> bool:
        return (
            self.contract.auction.state == Auction.State.CANCELLED
            and self.charge is not None
            and bool(self.charge.totals.total)
        )

    def drawable(self, today: date) -> Decimal:
        """What can still be asked from the seller's guarantee."""
        if self.charge is None:
            return ZERO
        asked = sum((execution.amount for execution in self.pending_executions), ZERO)
        return guarantee_share(self.contract, self.charge.open - asked, today)


def guarantee_share(contract: Contract, owed: Decimal, today: date) -> Decimal:
    """What a seller's guarantee pays of it, pro rata with its other refusals that are still to be charged."""
    if contract.refused_by != contract.seller or owed <= 0 or contract.auction.state != Auction.State.CLOSED:
        return ZERO
    uncharged = contract.auction.contracts.filter(refused_by=contract.seller, is_charged=False)
    owed_in_all = owed + sum(other.penalty for other in uncharged)
    available = sum((guarantee.available_on(today) for guarantee in guarantees.behind(contract)), ZERO)
    share = Fraction(available) * Fraction(owed) / Fraction(owed_in_all)
    return min(owed, truncate_to(share, 2))


def refused() -> QuerySet[Contract]:
    """The refused contracts that have a penalty, or can be charged one."""
    contracts = Contract.objects.filter(
        Q(auction__state=Auction.State.CLOSED) | Q(is_charged=True), state=Contract.State.REFUSED
    )
    return contracts.select_related("auction", "buyer", "seller", "refused_by")


def refused_contracts(user: User) -> QuerySet[Contract]:
    """`refused`, which only staff and ANRE see."""
    return refused() if user.oversees else refused().none()


def penalty_of(contract: Contract) -> Penalty | None:
    """The contract's penalty, unless it was reversed as a mistake."""
    return Penalty.objects.filter(contract=contract).exclude(pk__in=reversed_ids(Penalty)).first()


def reversed_penalties(contracts: QuerySet[Contract]) -> list[PenaltyStatus]:
    """Those reversed through an approval, on which money may still have to go back."""
    penalties = Penalty.objects.filter(contract__in=contracts, pk__in=reversed_ids(Penalty))
    return [penalty_status(penalty, penalty.contract) for penalty in penalties.order_by("pk")]


def was_charged_before(contract: Contract) -> bool:
    """Whether a penalty was ever charged to the party that now refuses."""
    return Penalty.objects.filter(contract=contract, charge__party=contract.refused_by_id).exists()


def status_of(contract: Contract) -> PenaltyStatus:
    penalty = penalty_of(contract)
    return penalty_status(penalty, contract) if penalty else PenaltyStatus(contract)


def penalty_status(penalty: Penalty, contract: Contract) -> PenaltyStatus:
    (charge,) = books.items(None, Q(pk=penalty.charge_id))
    (transfer,) = books.items(None, Q(pk=penalty.transfer_id))
    of_debtor = Execution.objects.filter(
        guarantee__company=charge.original.party, guarantee__market=Market.PCSU
    )
    executions = tuple(
        execution
        for execution in of_debtor.select_related("document")
        if EXECUTION_KIND.body_of(execution.document).invoices[0].id == penalty.charge_id
    )
    return PenaltyStatus(contract, charge, transfer, executions, penalty)


@dataclass(frozen=True)
class CarriedOver:
    """What has already moved on a contract's reversed penalties, and counts towards its new one."""

    paid: Decimal
    """By the same debtor, as far as it is still that party's credit."""
    passed_on: dict[Invoice, Decimal]
    """To the same harmed party and not paid back, by the reversed transfer."""


def carried_over(contract: Contract) -> CarriedOver:
    earlier = Penalty.objects.filter(contract=contract, charge__party=contract.refused_by_id)
    to_credit = books.postings(None).filter(
        invoice__in=earlier.values("charge"), entry__kind=Entry.Kind.CREDIT
    )
    collected = to_credit.aggregate(total=Sum("amount"))["total"] or ZERO
    credit = books.credits(None).get(contract.refused_by_id or 0, ZERO) if collected else ZERO
    transfers = books.items(None, Q(pk__in=earlier.values("transfer")), unsettled=True)
    return CarriedOver(
        paid=max(ZERO, min(collected, credit, contract.penalty)),
        passed_on={item.original: -item.open for item in transfers if item.open < 0},
    )


def collected_for(transfer: Item) -> Decimal:
    """What may be passed on of a penalty: as much as was collected, and nothing unless its auction stands."""
    its_charge = Q(
        penalty__transfer=transfer.original, penalty__contract__auction__state=Auction.State.CLOSED
    )
    charges = books.items(None, its_charge)
    return transfer.open - charges[0].open if charges else ZERO


def uncovered(company: Company, day: date) -> Decimal:
    """What the company owes in penalties, beyond what its guarantees could pay."""
    return uncovered_in(Market.PCSU, company, day)
