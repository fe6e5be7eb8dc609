"""A party's own invoice, matched against its note (6.12.4, 6.12.5; BRP procedure, 5.4)."""

from dataclasses import replace
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.records.operations import audit, uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.access import require_brp
from opcom_portal.registry.models import User
from opcom_portal.sheets.faults import Faults
from settlement.files.ubl_reading import ReceivedInvoice
from settlement.models import Invoice
from settlement.operations import invoices, ledger
from settlement.operations.month import lock
from settlement.queries import books
from settlement.queries.books import Item
from settlement.queries.claims import Claim
from settlement.rules.invoices import NOTHING, Totals

KIND = "invoice"


def _sums(claim: Claim, given: ReceivedInvoice) -> Totals:
    """Imbalances are invoiced by value, whatever quantity the party's accounting prints."""
    return replace(given.totals, quantity=NOTHING.quantity) if claim.keeper else given.totals


def check_invoice(claim: Claim, given: ReceivedInvoice, *, actor: User, now: datetime) -> Item | None:
    """Raises with every difference, or gives what it corrects. A correction is for the difference, or a reversal."""
    require_brp(actor, claim.keeper, or_for=claim.party)
    if (rest := claim.rest()) is None:
        raise Refusal(
            _("No invoice is awaited for this month: it has no note, or the note is fully invoiced.")
        )
    (awaited, item), sums, month = rest, _sums(claim, given), claim.month
    faults = Faults()

    def compare(label: str, found: str, expected: str) -> None:
        if found != expected:
            faults.add(
                None,
                _("%(what)s is %(found)s on the invoice, and should be %(expected)s.")
                % {"what": label, "found": found, "expected": expected},
            )

    reverses = item is not None and item.totals.total and sums == -item.totals
    figures = (("quantity", _("Quantity (MWh)"), 3), ("net", _("Value (lei)"), 2), ("vat", _("VAT (lei)"), 2))
    for name, label, places in () if reverses or sums.matches(awaited) else figures:
        compare(label, *(language.number(getattr(each, name), places) for each in (sums, awaited)))
    if given.seller_cui:
        compare(_("The seller's CUI"), given.seller_cui, claim.party.cui)
        compare(_("The customer's CUI"), given.customer_cui, books.holder(claim.keeper).cui)
    if item is None and claim.keeper is None:
        compare(_("The date"), language.day(given.issued_on), language.day(month.last_day))
    if not month.last_day <= given.issued_on <= local_day(now):
        faults.add(
            None,
            _("The invoice cannot be dated, or sent, before the month has ended, nor dated in the future."),
        )
    if (
        Invoice.objects.filter(keeper=claim.keeper, party=claim.party, reference__iexact=given.reference)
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
    return item


@transaction.atomic
def receive_invoice(
    claim: Claim,
    given: ReceivedInvoice,
    upload: Upload,
    *,
    actor: User,
    now: datetime,
    arrival: Arrival | None = None,
) -> Invoice:
    """A late one is taken, and marked. Confirming the same upload again gives the same invoice."""
    if claim.keeper is None:
        lock(claim.month)
    ledger.lock(claim.keeper)
    if receipt := uploads.receipt_of(upload):
        return receipt.invoice
    item = check_invoice(claim, given, actor=actor, now=now)
    invoice = Invoice.objects.create(
        party=claim.party,
        keeper=claim.keeper,
        licence=claim.licence,
        kind=claim.kind,
        month=claim.month,
        reference=given.reference,
        issued_on=given.issued_on,
        due=claim.due(given.issued_on),
        corrects=item.original if item else None,
        receipt=uploads.issue_receipt(
            KIND, actor=actor, now=now, upload=upload, company=claim.party, brp=claim.keeper, arrival=arrival
        ),
        **{name: getattr(_sums(claim, given), name) for name in ("quantity", "net", "vat", "total")},
    )
    ledger.post(claim.keeper, [invoices.booking(invoice)], actor=actor, now=now)
    ledger.apply_credits(claim.keeper, actor=actor, now=now)
    audit.note(gettext_noop("Sent an invoice"), invoice, actor=actor, now=now, company=claim.party)
    return invoice
