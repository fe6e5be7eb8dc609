"""Where a month's settlement stands, from the notes to the last regularisation."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.models import Session
from opcom_portal.caching.answers import remembered
from opcom_portal.catalogue import Step
from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company
from settlement.models import Dispute, Execution, Invoice, PaymentOrder, Regularisation
from settlement.queries import books, invoicing, notes, paying
from settlement.queries.books import ZERO, Item
from settlement.queries.calendar import Deadlines, deadlines


@dataclass(frozen=True)
class EnergyMoney:
    collected: Decimal
    paid: Decimal
    vat: Decimal
    """Charged to buyers less charged by sellers. Reverse charge makes the two differ."""
    rounding: Decimal
    """What the rounding of the notes' rows leaves with the operator."""

    @property
    def balance(self) -> Decimal:
        """Zero once the month is fully paid."""
        return self.collected - self.paid - self.vat - self.rounding


def _energy_money(month: Month, items: list[Item]) -> EnergyMoney:
    energy = [item for item in items if item.original.kind == Invoice.Kind.ENERGY]
    sold, bought = ([item for item in energy if item.original.is_received == side] for side in (False, True))
    rounding = -sum(notes.notes_in_force().filter(month=month).values_list("value", flat=True), ZERO)
    vat = sum((i.totals.vat for i in sold), ZERO) - sum((i.totals.vat for i in bought), ZERO)
    return EnergyMoney(
        sum((i.settled for i in sold), ZERO), sum((i.settled for i in bought), ZERO), vat, rounding
    )


@dataclass(frozen=True)
class Unpaid:
    company: Company
    amount: Decimal
    is_executable: bool


@dataclass(frozen=True)
class Close:
    month: Month
    today: date
    due: Deadlines
    is_allocated: bool
    notes_waiting: int
    invoices_waiting: int
    """None are counted before their turn, when the tariffs may still be unset."""
    buyers: int
    """How many were invoiced."""
    unpaid: list[Unpaid]
    executable: list[Company]
    executions: list[Execution]
    awaited: list[invoicing.Awaited]
    to_pay: list[PaymentOrder]
    in_transit: int
    sellers_are_settled: bool
    regularisations: list[paying.Standing]
    disputes: list[Dispute]
    sums: Json
    energy_money: EnergyMoney | None
    """Once there are invoices."""

    @property
    def has_ended(self) -> bool:
        return self.today >= self.month.last_day

    @cached_property
    def steps(self) -> dict[str, Step]:
        due, unpaid, noted = self.due, self.unpaid, self.is_allocated and not self.notes_waiting
        invoiced = noted and self.has_ended and not self.invoices_waiting
        first_orders = any(order.kind == PaymentOrder.Kind.INVOICE for order in self.to_pay)
        paid = {"done": self.buyers - len(unpaid), "all": self.buyers}
        count = _("%(done)s of %(all)s") % paid if self.buyers else ""
        is_over = self.today >= due.execution and bool(self.executable or self.executions)
        paid_out = invoiced and not (self.awaited or first_orders)
        settled = paid_out and self.sellers_are_settled and not (self.to_pay or self.in_transit)
        return {
            "notes": Step(_("Notes"), noted, due.notes),
            "invoices": Step(_("Invoices"), invoiced, due.invoices),
            "collect": Step(_("Collect"), invoiced and (not unpaid or is_over), due.collection, count),
            "execute": Step(_("Execute guarantees"), invoiced and not unpaid, due.execution),
            "sellers": Step(_("Producers' invoices"), invoiced and not self.awaited, due.seller_invoices),
            "pay": Step(_("Pay"), paid_out and not self.in_transit, due.payout),
            "regularise": Step(_("Regularise"), settled),
        }

    @property
    def next(self) -> str | None:
        return next((name for name, step in self.steps.items() if not step.done), None)

    @property
    def url(self) -> str:
        return reverse("settlement:month", args=[self.month])


@remembered
def _notes_waiting(month: Month) -> int:
    return len(notes.notes_to_issue(month))


@remembered
def _invoices_waiting(month: Month) -> int:
    return invoicing.count_to_issue(month)


@remembered
def _orders_to_make(today: date) -> list[PaymentOrder]:
    proposed = paying.proposed_orders(None, today, with_refunds=False)
    return [order for order in proposed if order.invoice and order.invoice.licence_id]


def _is_from_buyer(item: Item) -> bool:
    invoice = item.original
    return not invoice.is_received and invoice.licence is not None and invoice.licence.kind != "P"


@remembered
def close_of(month: Month, today: date) -> Close:
    is_allocated = Session.objects.filter(month=month).exclude(run=None).exists()
    notes_waiting = _notes_waiting(month)
    may_invoice = is_allocated and not notes_waiting and today >= month.last_day
    items = books.items(None, Q(month=month) & books.MACEE)
    from_buyers = [item for item in items if _is_from_buyer(item)]
    owing = [item for item in from_buyers if item.open > 0]
    late = paying.executable_among(owing, today)
    released = PaymentOrder.objects.filter(batch__keeper=None, state=PaymentOrder.State.RELEASED)
    executions = Execution.objects.filter(document__period=str(month))
    regularisations = Regularisation.objects.filter(invoice__month=month, invoice__keeper=None)
    return Close(
        month,
        today,
        deadlines(month),
        is_allocated=is_allocated,
        notes_waiting=notes_waiting,
        invoices_waiting=_invoices_waiting(month) if may_invoice else 0,
        buyers=len({item.original.party_id for item in from_buyers}),
        unpaid=[
            Unpaid(party, sum((item.open for item in own), ZERO), party in late)
            for party, own in books.by_party(owing).items()
        ],
        executable=list(late),
        executions=list(executions.select_related("document", "guarantee__company")),
        awaited=invoicing.awaited_from_sellers(Q(month=month)),
        to_pay=[order for order in _orders_to_make(today) if order.invoice and order.invoice.month == month],
        in_transit=released.filter(invoice__month=month, invoice__licence__isnull=False).count(),
        sellers_are_settled=not any(item.balance for item in items if not _is_from_buyer(item)),
        regularisations=[
            paying.standing(each, today) for each in regularisations.select_related("invoice__party")
        ],
        disputes=list(Dispute.objects.filter(month=month).select_related("company")),
        sums=notes.side_totals(month),
        energy_money=_energy_money(month, items) if items else None,
    )
