"""The list of invoices, and sending a party's invoice in any market."""

from datetime import date
from decimal import Decimal

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.records.safeguards.thresholds import arrival_warnings
from opcom_portal.sheets import xml
from opcom_portal.sheets.faults import FileRefused
from opcom_portal.web import uploading
from opcom_portal.web.access import KEEPERS, PARTIES, SIGNED_IN, Request, accepted_in, acting, allow
from opcom_portal.web.lists import listing
from settlement import tables
from settlement.billing import billing_of
from settlement.files.ubl_reading import ReceivedInvoice, read_invoice
from settlement.forms import SellerInvoiceForm
from settlement.operations import received_invoices
from settlement.queries import awaited, visible
from settlement.queries.claims import Claim
from settlement.rules.invoices import Totals


@allow(*SIGNED_IN)
def invoices(request: Request) -> HttpResponse:
    return listing(
        request,
        visible.invoices_with_balance(request.user).order_by("-month", "pk"),
        tables.InvoiceTable,
        tables.InvoiceFilter,
        title=_("Invoices"),
        empty=_("No invoices. They are issued after each month ends."),
    )


@allow(*SIGNED_IN)
def received(request: Request, pk: int) -> HttpResponse:
    invoice = get_object_or_404(visible.invoices(request.user).exclude(receipt=None), pk=pk)
    context = {
        "invoice": invoice,
        "is_late": billing_of(invoice.market).is_late(invoice),
        "accepted": accepted_warnings([invoice]),
    }
    return render(request, "settlement/received.html", context)


def _read_upload(content: bytes, options: Json) -> ReceivedInvoice:
    """An e-Factura is read. A PDF stands for the figures that were typed with it."""
    if xml.looks_like_xml(content):
        return read_invoice(content)
    typed = options["typed"]
    if b"%PDF-" not in content[:1024]:
        raise FileRefused(_("The file is neither a PDF nor an e-Factura XML."))
    if len(typed) < len(SellerInvoiceForm.TYPED):
        raise FileRefused(_("For a PDF, type its number, date, quantity, value and VAT."))
    totals = Totals(Decimal(typed["quantity"]), Decimal(typed["net"]), Decimal(typed["vat"]))
    return ReceivedInvoice(typed["reference"], date.fromisoformat(typed["issued_on"]), totals)


def claim_or_404(request: Request, options: Json) -> Claim:
    """The claim that an upload's options name, if the user may send its invoice."""
    claim = awaited.claim_for_upload(request.user, options)
    if claim is None:
        raise Http404
    return claim


def upload_page(request: Request, claim: Claim, options: Json, template: str, context: Json) -> HttpResponse:
    """The page on which the claim's invoice is sent. `options` stay with the upload, and name the claim."""
    form = SellerInvoiceForm(request, claim)

    def examine(content: bytes, upload_options: Json) -> None:
        received_invoices.check_received_invoice(
            claim, _read_upload(content, upload_options), **acting(request)
        )

    return uploading.start(
        request,
        form,
        kind=received_invoices.KIND,
        examine=examine,
        preview_route="settlement:invoice_preview",
        template=template,
        options=options | {"typed": form.typed(), "back": request.path},
        context=context | {"month": claim.month},
    )


@allow(*KEEPERS, *PARTIES)
def invoice_preview(request: Request, pk: int) -> HttpResponse:
    staged = get_object_or_404(records.own_uploads(request.user, received_invoices.KIND), pk=pk)
    claim = claim_or_404(request, staged.options)
    invoice = _read_upload(staged.file.read(), staged.options)
    arrival = Arrival.from_options(staged.options)
    if hasattr(staged, "receipt"):
        return redirect(staged.receipt.invoice)
    if request.method == "POST":
        booked = received_invoices.book_received_invoice(
            claim, invoice, staged, arrival=arrival, accepted=accepted_in(request), **acting(request)
        )
        messages.success(request, _("The invoice matches the note, and was received."))
        return redirect(booked)
    corrected = received_invoices.check_received_invoice(claim, invoice, **acting(request))
    raised = received_invoices.invoice_warnings(claim, invoice, staged, corrected)
    context = {
        "warnings": raised + arrival_warnings(arrival, timezone.now()),
        "upload": staged,
        "invoice": invoice,
        "claim": claim,
        "back": staged.options.get("back") or "/",
    }
    return render(request, "settlement/invoice_preview.html", context)
