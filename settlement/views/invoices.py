from datetime import date
from decimal import Decimal

from django.contrib import messages
from django.db.models import Case, F, Q, Sum, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.queries import visible as macee
from opcom_portal.fields import FixedField
from opcom_portal.market.inputs import Json
from opcom_portal.market.periods import Month, local_day
from opcom_portal.records import queries as records
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Licence, Role
from opcom_portal.sheets import xml
from opcom_portal.sheets.faults import FileRefused
from opcom_portal.web import uploading
from opcom_portal.web.access import EVERYONE, PARTIES, Request, allow
from opcom_portal.web.lists import listing
from settlement import tables
from settlement.files.ubl_reading import ReceivedInvoice, read_invoice
from settlement.forms import SellerInvoiceForm
from settlement.operations import receiving
from settlement.queries import invoicing, visible
from settlement.queries.calendar import deadlines
from settlement.rules.invoices import Totals


@allow(*EVERYONE)
def invoices(request: Request) -> HttpResponse:
    rows = visible.invoices(request.user).annotate(owed=Sum("postings__amount"))
    unpaid = Case(
        When(receipt=None, then=F("owed")), default=0 - F("owed"), output_field=FixedField(places=2)
    )
    empty = _("No invoices. The operator issues them after each month ends.")
    rows = rows.annotate(balance=unpaid).order_by("-month", "party__search_name", "pk")
    return listing(request, rows, tables.InvoiceTable, tables.InvoiceFilter, title=_("Invoices"), empty=empty)


@allow(*EVERYONE)
def received(request: Request, pk: int) -> HttpResponse:
    invoice = get_object_or_404(visible.invoices(request.user).exclude(receipt=None), pk=pk)
    assert invoice.receipt is not None
    late = (
        invoice.corrects is None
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


def _producer(request: Request, pk: int) -> Licence:
    return get_object_or_404(macee.licences(request.user), pk=pk, kind=Licence.Kind.PRODUCER)


@allow(Role.OPERATOR, *PARTIES)
def send_invoice(request: Request, licence_id: int, month: Month) -> HttpResponse:
    licence, form = _producer(request, licence_id), SellerInvoiceForm(request, month)
    awaited = next(iter(invoicing.awaited_from_sellers(Q(licence=licence, month=month))), None)
    return uploading.start(
        request,
        form,
        kind=receiving.KIND,
        examine=lambda content, chosen: receiving.check_invoice(
            licence, month, _read(content, chosen), actor=request.user, now=timezone.now()
        ),
        preview_route="settlement:invoice_preview",
        template="settlement/send_invoice.html",
        options={"licence": licence.pk, "month": str(month), "typed": form.typed()},
        context={
            "licence": licence,
            "month": month,
            "awaited": awaited,
            "due": awaited and deadlines(month).seller_invoices,
        },
    )


@allow(Role.OPERATOR, *PARTIES)
def invoice_preview(request: Request, pk: int) -> HttpResponse:
    staged, now = get_object_or_404(records.own_uploads(request.user, receiving.KIND), pk=pk), timezone.now()
    licence, month = _producer(request, staged.options["licence"]), Month.parse(staged.options["month"])
    given = _read(staged.file.read(), staged.options)
    if request.method == "POST" or hasattr(staged, "receipt"):
        arrival = Arrival.from_options(staged.options)
        invoice = receiving.receive_invoice(
            licence, month, given, staged, actor=request.user, now=now, arrival=arrival
        )
        messages.success(request, _("The invoice matches the note, and was received."))
        return redirect(invoice)
    receiving.check_invoice(licence, month, given, actor=request.user, now=now)
    context = {
        "upload": staged,
        "given": given,
        "back": reverse("settlement:send_invoice", args=[licence.pk, month]),
    }
    return render(request, "settlement/invoice_preview.html", context)
