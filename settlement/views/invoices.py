from datetime import date
from decimal import Decimal

from django.contrib import messages
from django.db.models import Case, F, Q, When
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.queries import visible as macee
from balancing.queries import members
from opcom_portal.fields import FixedField
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Company, Role
from opcom_portal.sheets import xml
from opcom_portal.sheets.faults import FileRefused
from opcom_portal.web import uploading
from opcom_portal.web.access import KEEPERS, PARTIES, SIGNED_IN, Request, allow
from opcom_portal.web.lists import listing
from settlement import tables
from settlement.files.ubl_reading import ReceivedInvoice, read_invoice
from settlement.forms import SellerInvoiceForm
from settlement.operations import receiving
from settlement.queries import books, invoicing, visible
from settlement.queries.calendar import deadlines
from settlement.queries.claims import Claim
from settlement.rules.invoices import Totals


@allow(*SIGNED_IN)
def invoices(request: Request) -> HttpResponse:
    rows = visible.invoices(request.user).alias(owed=books.balance_of())
    unpaid = Case(
        When(receipt=None, then=F("owed")), default=0 - F("owed"), output_field=FixedField(places=2)
    )
    empty = _("No invoices. They are issued after each month ends.")
    rows = rows.annotate(balance=unpaid).order_by("-month", "pk")
    return listing(request, rows, tables.InvoiceTable, tables.InvoiceFilter, title=_("Invoices"), empty=empty)


@allow(*SIGNED_IN)
def received(request: Request, pk: int) -> HttpResponse:
    invoice = get_object_or_404(visible.invoices(request.user).exclude(receipt=None), pk=pk)
    assert invoice.receipt is not None
    late = (
        invoice.corrects is None
        and invoice.licence is not None
        and local_day(invoice.receipt.received_at) > deadlines(invoice.month).seller_invoices
    )
    return render(request, "settlement/received.html", {"invoice": invoice, "is_late": late})


def _read(content: bytes, options: Json) -> ReceivedInvoice:
    if xml.looks_like_xml(content):
        return read_invoice(content)
    typed = options["typed"]
    if b"%PDF-" not in content[:1024]:
        raise FileRefused(_("The file is neither a PDF nor an e-Factura XML."))
    if len(typed) < len(SellerInvoiceForm.TYPED):
        raise FileRefused(_("For a PDF, type its number, date, quantity, value and VAT."))
    sums = Totals(*(Decimal(typed[name]) for name in ("quantity", "net", "vat")))
    return ReceivedInvoice(typed["reference"], date.fromisoformat(typed["issued_on"]), sums)


def _claim(request: Request, options: Json) -> Claim:
    month = Month.parse(options["month"])
    if "licence" in options:
        return Claim.of_seller(
            get_object_or_404(macee.licences(request.user), pk=options["licence"], kind="P"), month
        )
    brp = get_object_or_404(members.hosted(), pk=options["brp"])
    allowed = Company.objects.all() if request.user.brp == brp else request.user.companies.all()
    claim = Claim(brp, get_object_or_404(allowed, pk=options["party"]), options["kind"], month)
    if claim.pair() is None:
        raise Http404
    return claim


def _send(request: Request, claim: Claim, options: Json, template: str, context: Json) -> HttpResponse:
    form = SellerInvoiceForm(request, claim)
    return uploading.start(
        request,
        form,
        kind=receiving.KIND,
        examine=lambda content, chosen: receiving.check_invoice(
            claim, _read(content, chosen), actor=request.user, now=timezone.now()
        ),
        preview_route="settlement:invoice_preview",
        template=template,
        options=options | {"typed": form.typed(), "back": request.path},
        context=context | {"month": claim.month},
    )


@allow(Role.OPERATOR, *PARTIES)
def send_invoice(request: Request, licence_id: int, month: Month) -> HttpResponse:
    claim = _claim(request, options := {"licence": licence_id, "month": str(month)})
    awaited = next(iter(invoicing.awaited_from_sellers(Q(licence=claim.licence, month=month))), None)
    context = {
        "licence": claim.licence,
        "awaited": awaited,
        "due": awaited and deadlines(month).seller_invoices,
    }
    return _send(request, claim, options, "settlement/send_invoice.html", context)


@allow(Role.BRP, *PARTIES)
def send_imbalance_invoice(
    request: Request, brp_id: int, month: Month, kind: str, party_id: int
) -> HttpResponse:
    claim = _claim(request, options := {"brp": brp_id, "month": str(month), "kind": kind, "party": party_id})
    return _send(request, claim, options, "settlement/send_imbalance_invoice.html", {"pair": claim.pair()})


@allow(*KEEPERS, *PARTIES)
def invoice_preview(request: Request, pk: int) -> HttpResponse:
    staged, now = get_object_or_404(records.own_uploads(request.user, receiving.KIND), pk=pk), timezone.now()
    claim, given = _claim(request, staged.options), _read(staged.file.read(), staged.options)
    if request.method == "POST" or hasattr(staged, "receipt"):
        arrival = Arrival.from_options(staged.options)
        invoice = receiving.receive_invoice(
            claim, given, staged, actor=request.user, now=now, arrival=arrival
        )
        messages.success(request, _("The invoice matches the note, and was received."))
        return redirect(invoice)
    receiving.check_invoice(claim, given, actor=request.user, now=now)
    context = {"upload": staged, "given": given, "claim": claim, "back": staged.options.get("back") or "/"}
    return render(request, "settlement/invoice_preview.html", context)
