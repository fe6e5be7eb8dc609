"""Settlement notes, and the invoice that a producer sends for its note."""

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from opcom_portal.market.periods import Month
from opcom_portal.records import queries as records
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, PARTIES, Request, allow
from opcom_portal.web.downloads import download_calculation
from opcom_portal.web.lists import listing
from settlement.macee import documents, tables
from settlement.macee.queries import notes as queries
from settlement.macee.queries.calendar import deadlines
from settlement.macee.queries.invoices import awaited_from_sellers
from settlement.views.invoices import claim_or_404, upload_page


@allow(*EVERYONE)
def notes(request: Request) -> HttpResponse:
    return listing(
        request,
        queries.notes(request.user),
        tables.NoteTable,
        tables.NoteFilter,
        title=_("Settlement notes"),
        empty=_("No notes. The operator issues them after each monthly session."),
    )


@allow(*OVERSEERS)
def note_calculation(request: Request, pk: int) -> HttpResponse:
    document = get_object_or_404(records.documents(request.user), pk=pk, kind=documents.NOTE)
    return download_calculation(request, documents.calculation_of(document), document.number)


@allow(Role.OPERATOR, *PARTIES)
def send_invoice(request: Request, licence_id: int, month: Month) -> HttpResponse:
    options = {"licence": licence_id, "month": str(month)}
    claim = claim_or_404(request, options)
    awaited = awaited_from_sellers(Q(licence=claim.licence, month=month))
    context = {
        "licence": claim.licence,
        "awaited": awaited[0] if awaited else None,
        "due": deadlines(month).seller_invoices if awaited else None,
    }
    return upload_page(request, claim, options, "settlement/send_invoice.html", context)
