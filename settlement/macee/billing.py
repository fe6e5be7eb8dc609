"""How MACEE hooks into the books."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q

from allocation.queries import visible
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Document
from opcom_portal.records.safeguards.changes import register_change_kinds
from opcom_portal.registry.models import Company, Licence, User
from settlement.billing import Billing
from settlement.macee import documents
from settlement.macee.operations import corrections, invoices, regularisations, summaries
from settlement.macee.queries.calendar import deadlines
from settlement.macee.queries.invoices import awaited_from_sellers
from settlement.macee.queries.regularisations import overdue_seller_tariffs
from settlement.macee.reversals import CompensationReversal, SuspensionWithdrawal
from settlement.models import Invoice, PaymentOrder
from settlement.queries.books import ZERO, Item
from settlement.queries.claims import Claim, Uninvoiced
from settlement.rules import payments

register_change_kinds(SuspensionWithdrawal(), CompensationReversal())


def _uninvoiced_by_sellers(only: Q) -> dict[Claim, Uninvoiced]:
    return {
        Claim.of_seller(awaited.note.licence, awaited.note.month): Uninvoiced(awaited.totals, awaited.item)
        for awaited in awaited_from_sellers(only)
    }


class MaceeBilling(Billing):
    document_kinds = (documents.NOTE, documents.COMPENSATION)
    month_route = "settlement:month"
    guaranteed_invoices = ~Q(licence__kind=Licence.Kind.PRODUCER)
    """A seller gives no guarantee. Its unpaid tariffs are withheld from what it is paid."""
    is_invoiced_at_month_end = True

    def lock_month(self, month: Month) -> None:
        invoices.lock_month(month)

    def claim_for_upload(self, user: User, options: Json) -> Claim | None:
        if "licence" not in options:
            return None
        licence = visible.licences(user).filter(pk=options["licence"], kind=Licence.Kind.PRODUCER).first()
        return Claim.of_seller(licence, Month.parse(options["month"])) if licence else None

    def uninvoiced(self, claim: Claim) -> Uninvoiced | None:
        return _uninvoiced_by_sellers(Q(licence=claim.licence, month=claim.month)).get(claim)

    def uninvoiced_in_month(self, keeper: Company | None, month: Month) -> dict[Claim, Uninvoiced]:
        return _uninvoiced_by_sellers(Q(month=month))

    def due_day(self, claim: Claim, issued_on: date) -> date:
        return deadlines(claim.month).payout

    def is_late(self, invoice: Invoice) -> bool:
        if invoice.receipt is None or invoice.corrects_id:
            return False
        return local_day(invoice.receipt.received_at) > deadlines(invoice.month).seller_invoices

    def withheld(
        self, payables: Mapping[Invoice, Decimal], items: Sequence[Item], today: date
    ) -> Mapping[Invoice, Decimal]:
        return payments.withhold(payables, sum(overdue_seller_tariffs(items, today).values(), ZERO))

    def after_release(self, orders: Sequence[PaymentOrder], *, actor: User, now: datetime) -> None:
        regularisations.start_regularisations(orders, actor=actor, now=now)

    def after_posting(self, days: Mapping[int, date]) -> None:
        invoices.update_tariff_payments(days)

    def after_execution(self, company: Company, period: str, *, actor: User, now: datetime) -> None:
        summaries.summarise_executions(Month.parse(period), company, actor=actor, now=now)

    def correct(self, document: Document, *, restate: bool, actor: User, now: datetime) -> Document | None:
        return corrections.correct_document(document, restate=restate, actor=actor, now=now)
