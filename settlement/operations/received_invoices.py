"""A party's own invoice, matched against its note (6.12.4, 6.12.5; BRP procedure, 5.4)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from opcom_portal.market import language
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document, Upload
from opcom_portal.records.operations import audit, uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.thresholds import arrival_warnings
from opcom_portal.records.safeguards.warnings import Accepted, RaisedWarning, accept
from opcom_portal.registry.access import require_brp
from opcom_portal.registry.models import User
from opcom_portal.sheets.faults import Faults
from settlement import events, warnings
from settlement.billing import billing_of
from settlement.files.ubl_reading import ReceivedInvoice
from settlement.models import Invoice, Regularisation
from settlement.operations import invoices, ledger
from settlement.queries import awaited, books, voided
from settlement.queries.books import Item
from settlement.queries.claims import Claim, Uninvoiced
from settlement.rules.invoices import NOTHING, Totals

KIND = "invoice"


def _totals_that_count(claim: Claim, received: ReceivedInvoice) -> Totals:
    """Where a market is invoiced by value, the quantity that the party's accounting prints is ignored."""
    if billing_of(claim.market).is_invoiced_by_value:
        return replace(received.totals, quantity=NOTHING.quantity)
    return received.totals


def _difference(label: str, stated: str, expected: str) -> Iterator[str]:
    if stated != expected:
        message = _("%(what)s is %(found)s on the invoice, and should be %(expected)s.")
        yield message % {"what": label, "found": stated, "expected": expected}


def _takes_all_back(stated: Totals, invoiced: Item | None) -> bool:
    return invoiced is not None and bool(invoiced.totals.total) and stated == -invoiced.totals


def _faults_in_figures(stated: Totals, rest: Uninvoiced) -> Iterator[str]:
    if _takes_all_back(stated, rest.invoiced) or stated.matches(rest.totals):
        return
    for label, figure, expected, places in (
        (_("Quantity (MWh)"), stated.quantity, rest.totals.quantity, 3),
        (_("Value (lei)"), stated.net, rest.totals.net, 2),
        (_("VAT (lei)"), stated.vat, rest.totals.vat, 2),
    ):
        yield from _difference(label, language.number(figure, places), language.number(expected, places))


def _faults_in_parties(claim: Claim, received: ReceivedInvoice) -> Iterator[str]:
    if received.seller_cui:
        yield from _difference(_("The seller's CUI"), received.seller_cui, claim.party.cui)
        yield from _difference(_("The customer's CUI"), received.customer_cui, books.holder(claim.keeper).cui)


def _faults_in_date(claim: Claim, issued_on: date, rest: Uninvoiced, today: date) -> Iterator[str]:
    month_end = claim.month.last_day
    if rest.invoiced is None and billing_of(claim.market).is_invoiced_at_month_end:
        yield from _difference(_("The date"), language.day(issued_on), language.day(month_end))
    if not month_end <= issued_on <= today:
        yield _("The invoice cannot be dated, or sent, before the month has ended, nor dated in the future.")


def _earlier_invoices(claim: Claim) -> QuerySet[Invoice]:
    """Those that the party has sent to this keeper, and that were not reversed."""
    sent = Invoice.objects.exclude(receipt=None).filter(keeper=claim.keeper, party=claim.party)
    return sent.exclude(kind=Invoice.Kind.PENALTY).exclude(pk__in=voided.invoice_ids())


def _faults_in_number(claim: Claim, received: ReceivedInvoice) -> Iterator[str]:
    same_number = _earlier_invoices(claim).filter(
        reference__iexact=received.reference,
        issued_on__year=received.issued_on.year,
    )
    if same_number.exists():
        message = _("The number %(number)s is already on another of the company's invoices.")
        yield message % {"number": received.reference}


def check_received_invoice(
    claim: Claim, received: ReceivedInvoice, *, actor: User, now: datetime
) -> Item | None:
    """Returns the item that the invoice corrects, if any. Refuses with every difference from what is awaited.

    A correction is either for the difference, or a reversal of all that was invoiced.
    """
    require_brp(actor, claim.keeper, or_for=claim.party)
    rest = awaited.uninvoiced(claim)
    if rest is None:
        message = _("No invoice is awaited for this month: it has no note, or the note is fully invoiced.")
        raise Refusal(message, code="invoice.not_awaited")
    if rest.invoiced and rest.invoiced.is_void:
        rest = Uninvoiced(rest.totals, None)
    faults = Faults()
    for fault in (
        *_faults_in_figures(_totals_that_count(claim, received), rest),
        *_faults_in_parties(claim, received),
        *_faults_in_date(claim, received.issued_on, rest, local_day(now)),
        *_faults_in_number(claim, received),
    ):
        faults.add(None, fault)
    faults.refuse_if_any()
    return rest.invoiced


def _series_of(number: str) -> str:
    return "".join(filter(str.isalpha, number)).upper()


def _warnings_about_number(claim: Claim, received: ReceivedInvoice) -> Iterator[RaisedWarning]:
    number = received.reference
    total = received.totals.total
    is_keepers = Document.objects.filter(company=claim.party, number=number.upper()).exists()
    previous = _earlier_invoices(claim).filter(corrects=None).order_by("pk").last()
    if is_keepers or not any(character.isdigit() for character in number):
        yield warnings.NOT_A_NUMBER.raised(size=total, company=claim.party, number=number, total=total)
    elif previous and previous.month != claim.month and _series_of(previous.reference) != _series_of(number):
        yield warnings.UNUSUAL_NUMBER.raised(
            size=total, company=claim.party, number=number, previous=previous.reference, total=total
        )


def invoice_warnings(
    claim: Claim, received: ReceivedInvoice, upload: Upload, corrected: Item | None
) -> list[RaisedWarning]:
    """What looks wrong in an invoice that has passed its check. Its figures are the note's, or it is refused."""
    total = received.totals.total
    raised = list(_warnings_about_number(claim, received))
    of_other_months = _earlier_invoices(claim).exclude(month=claim.month)
    if twin := of_other_months.filter(receipt__upload__file__sha256=upload.file.sha256).first():
        raised.append(
            warnings.FILE_ALREADY_SENT.raised(
                size=total, company=claim.party, previous=twin.reference, total=total
            )
        )
    rest = awaited.uninvoiced(claim) if corrected else None
    stated = _totals_that_count(claim, received)
    if rest and _takes_all_back(stated, corrected) and not stated.matches(rest.totals):
        raised.append(warnings.TAKES_ALL_BACK.raised(size=total, company=claim.party, total=-total))
    return raised


def _take_over_regularisation(invoice: Invoice) -> None:
    """What was withheld from a reversed invoice is regularised on the one that is sent in its place."""
    reversed_before = voided.invoices_of_same_claim(invoice).filter(pk__in=voided.invoice_ids())
    Regularisation.objects.filter(invoice__in=reversed_before).update(invoice=invoice.corrects or invoice)


@transaction.atomic
def book_received_invoice(
    claim: Claim,
    received: ReceivedInvoice,
    upload: Upload,
    *,
    actor: User,
    now: datetime,
    arrival: Arrival | None = None,
    accepted: Accepted = None,
) -> Invoice:
    """Checks and books a party's invoice, even a late one. Confirming the same upload again gives the same invoice."""
    billing_of(claim.market).lock_month(claim.month)
    ledger.lock_books(claim.keeper)
    if receipt := uploads.receipt_of(upload):
        return receipt.invoice
    corrected = check_received_invoice(claim, received, actor=actor, now=now)
    raised = invoice_warnings(claim, received, upload, corrected) + arrival_warnings(arrival, now)
    totals = _totals_that_count(claim, received)
    invoice = Invoice.objects.create(
        party=claim.party,
        keeper=claim.keeper,
        licence=claim.licence,
        market=claim.market,
        kind=claim.kind,
        month=claim.month,
        reference=received.reference,
        issued_on=received.issued_on,
        due=awaited.due_day(claim, received.issued_on),
        quantity=totals.quantity,
        net=totals.net,
        vat=totals.vat,
        total=totals.total,
        corrects=corrected.original if corrected else None,
        receipt=uploads.issue_receipt(
            KIND, actor=actor, now=now, upload=upload, company=claim.party, brp=claim.keeper, arrival=arrival
        ),
    )
    accept(raised, invoice, accepted, actor=actor, now=now)
    _take_over_regularisation(invoice)
    ledger.post(claim.keeper, [invoices.booking(invoice)], actor=actor, now=now)
    ledger.apply_credits(claim.keeper, actor=actor, now=now)
    audit.record(events.INVOICE_RECEIVED, invoice, actor=actor, now=now, company=claim.party)
    return invoice
