"""Where a month's settlement stands, from the notes to the last regularisation."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.models import Session
from opcom_portal import catalogue
from opcom_portal.market.periods import Month
from opcom_portal.records import queries as records
from opcom_portal.records.models import Document, DocumentFile
from opcom_portal.registry.models import Company, User
from opcom_portal.web.steps import Step
from settlement.models import Dispute, Execution, Invoice, PaymentOrder, Regularisation
from settlement.queries import books, invoicing, notes, paying
from settlement.queries.books import ZERO, Item
from settlement.queries.calendar import Deadlines, deadlines

MONTH_DOCUMENTS = (
    "settlement-note",
    "invoice",
    "settlement-summary",
    "compensation-request",
    "execution-request",
)


def documents(user: User, month: Month) -> QuerySet[Document]:
    return records.documents(user).filter(period=str(month), kind__in=MONTH_DOCUMENTS, issuer=None)


def unmade(some: QuerySet[Document]) -> list[int]:
    """The ids of those with a file still to be made."""
    made = Counter(DocumentFile.objects.filter(document__in=some).values_list("document", flat=True))
    return [
        pk
        for pk, kind in some.values_list("pk", "kind")
        if made[pk] < len(catalogue.document_kinds[kind].renderers)
    ]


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


@dataclass
class Close:
    session: Session
    today: date

    @property
    def month(self) -> Month:
        assert self.session.month is not None
        return self.session.month

    @cached_property
    def due(self) -> Deadlines:
        return deadlines(self.month)

    @cached_property
    def notes_waiting(self) -> int:
        return len(notes.notes_to_issue(self.month))

    @property
    def has_ended(self) -> bool:
        return self.today >= self.month.last_day

    @cached_property
    def invoices_waiting(self) -> int:
        return len(invoicing.invoices_to_issue(self.month)) if self.has_ended else 0

    @cached_property
    def items(self) -> list[Item]:
        return books.items(None, Q(month=self.month) & books.MACEE)

    @cached_property
    def from_buyers(self) -> list[Item]:
        return [
            i
            for i in self.items
            if not i.original.is_received and i.original.licence and i.original.licence.kind != "P"
        ]

    @cached_property
    def unpaid_by_buyers(self) -> dict[Company, Decimal]:
        grouped = books.by_party([item for item in self.from_buyers if item.open > 0])
        return {party: sum((item.open for item in own), ZERO) for party, own in grouped.items()}

    @cached_property
    def executable(self) -> dict[Company, Decimal]:
        return {
            party: sum(late.values(), ZERO)
            for party, late in paying.executable(self.today, Q(month=self.month)).items()
        }

    @cached_property
    def executions(self) -> list[Execution]:
        return list(
            Execution.objects.filter(document__period=str(self.month)).select_related(
                "document", "guarantee__company"
            )
        )

    @cached_property
    def awaited(self) -> list[invoicing.Awaited]:
        return invoicing.awaited_from_sellers(Q(month=self.month))

    @cached_property
    def to_pay(self) -> list[PaymentOrder]:
        proposed = paying.proposed_orders(None, self.today, with_refunds=False)
        return [
            order
            for order in proposed
            if order.invoice and order.invoice.month == self.month and order.invoice.licence_id
        ]

    @cached_property
    def in_transit(self) -> int:
        return PaymentOrder.objects.filter(
            batch__keeper=None,
            invoice__month=self.month,
            invoice__licence__isnull=False,
            state=PaymentOrder.State.RELEASED,
        ).count()

    @cached_property
    def regularisations(self) -> list[paying.Standing]:
        rows = Regularisation.objects.filter(invoice__month=self.month, invoice__keeper=None).select_related(
            "invoice__party"
        )
        return [paying.standing(each, self.today) for each in rows]

    @cached_property
    def disputes(self) -> list[Dispute]:
        return list(Dispute.objects.filter(month=self.month).select_related("company"))

    @property
    def energy_money(self) -> EnergyMoney:
        energy = [item for item in self.items if item.original.kind == Invoice.Kind.ENERGY]
        sold, bought = (
            [item for item in energy if item.original.is_received == side] for side in (False, True)
        )
        rounding = -sum(notes.notes_in_force().filter(month=self.month).values_list("value", flat=True), ZERO)
        vat = sum((i.totals.vat for i in sold), ZERO) - sum((i.totals.vat for i in bought), ZERO)
        return EnergyMoney(
            sum((i.settled for i in sold), ZERO), sum((i.settled for i in bought), ZERO), vat, rounding
        )

    @cached_property
    def steps(self) -> dict[str, Step]:
        due, noted = self.due, self.session.run_id is not None and not self.notes_waiting
        invoiced = noted and self.has_ended and not self.invoices_waiting
        unpaid, first_orders = (
            self.unpaid_by_buyers,
            [o for o in self.to_pay if o.kind == PaymentOrder.Kind.INVOICE],
        )
        buyers = len({item.original.party for item in self.from_buyers})
        count = _("%(done)s of %(all)s") % {"done": buyers - len(unpaid), "all": buyers} if buyers else ""
        is_over = self.today >= due.execution and bool(self.executable or self.executions)
        paid_out = invoiced and not (self.awaited or first_orders)
        settled = paid_out and not (
            self.to_pay
            or self.in_transit
            or any(item.balance for item in set(self.items) - set(self.from_buyers))
        )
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
