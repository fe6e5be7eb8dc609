"""A producer's own invoice, matched against its note (6.12.4, 6.12.5)."""

from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.market import language
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import audit, uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry import queries as registry
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Licence, Role, User
from opcom_portal.sheets.faults import Faults
from settlement.files.ubl_reading import ReceivedInvoice
from settlement.models import Invoice
from settlement.operations import invoices, ledger
from settlement.operations.month import lock
from settlement.queries import invoicing
from settlement.queries.calendar import deadlines

KIND = "invoice"


def check_invoice(
    licence: Licence, month: Month, given: ReceivedInvoice, *, actor: User, now: datetime
) -> invoicing.Awaited:
    """Raises with every difference. After a corrected note, the next invoice is for the difference, or a reversal."""
    require(actor, Role.OPERATOR, or_for=licence.company)
    awaited = next(iter(invoicing.awaited_from_sellers(Q(licence=licence, month=month))), None)
    if awaited is None:
        raise Refusal(
            _("No invoice is awaited for this month: it has no note, or the note is fully invoiced.")
        )
    faults = Faults()

    def compare(label: str, found: str, expected: str) -> None:
        if found != expected:
            faults.add(
                None,
                _("%(what)s is %(found)s on the invoice, and should be %(expected)s.")
                % {"what": label, "found": found, "expected": expected},
            )

    reverses = awaited.item is not None and awaited.item.totals.total and given.totals == -awaited.item.totals
    figures = (("quantity", _("Quantity (MWh)"), 3), ("net", _("Value (lei)"), 2), ("vat", _("VAT (lei)"), 2))
    for name, label, places in () if reverses or given.totals.matches(awaited.totals) else figures:
        compare(
            label, *(language.number(getattr(sums, name), places) for sums in (given.totals, awaited.totals))
        )
    if given.seller_cui:
        compare(_("The seller's CUI"), given.seller_cui, licence.company.cui)
        compare(_("The customer's CUI"), given.customer_cui, registry.operator().cui)
    if awaited.item is None:
        compare(_("The date"), language.day(given.issued_on), language.day(month.last_day))
    if not month.last_day <= max(given.issued_on, month.last_day) <= local_day(now):
        faults.add(
            None,
            _("The invoice cannot be dated, or sent, before the month has ended, nor dated in the future."),
        )
    if (
        Invoice.objects.filter(keeper=None, party=licence.company, reference__iexact=given.reference)
        .filter(issued_on__year=given.issued_on.year)
        .exclude(receipt=None)
        .exists()
    ):
        faults.add(
            None,
            _("The number %(number)s is already on another of the company's invoices.")
            % {"number": given.reference},
        )
    faults.refuse_if_any()
    return awaited


@transaction.atomic
def receive_invoice(
    licence: Licence,
    month: Month,
    given: ReceivedInvoice,
    upload: Upload,
    *,
    actor: User,
    now: datetime,
    arrival: Arrival | None = None,
) -> Invoice:
    """A late one is taken, and marked. Confirming the same upload again gives the same invoice."""
    lock(month)
    if receipt := uploads.receipt_of(upload):
        return receipt.invoice
    awaited = check_invoice(licence, month, given, actor=actor, now=now)
    invoice = Invoice.objects.create(
        party=licence.company,
        licence=licence,
        kind=Invoice.Kind.ENERGY,
        month=month,
        reference=given.reference,
        issued_on=given.issued_on,
        due=deadlines(month).payout,
        corrects=awaited.item.original if awaited.item else None,
        receipt=uploads.issue_receipt(
            KIND, actor=actor, now=now, upload=upload, company=licence.company, arrival=arrival
        ),
        **{name: getattr(given.totals, name) for name in ("quantity", "net", "vat", "total")},
    )
    ledger.post(None, [invoices.booking(invoice)], actor=actor, now=now)
    ledger.apply_credits(None, actor=actor, now=now)
    audit.note(gettext_noop("Sent an invoice"), invoice, actor=actor, now=now, company=licence.company)
    return invoice
