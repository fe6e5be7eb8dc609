from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from opcom_portal.records import queries as records
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, allow
from opcom_portal.web.downloads import download_run
from opcom_portal.web.lists import listing
from settlement import documents, tables
from settlement.queries import notes as queries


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
    body = document.content["body"]
    return download_run(request, body["input"], body["result"], document.number)
