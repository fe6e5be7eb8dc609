from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from opcom_portal.records import queries, tables
from opcom_portal.records.operations import outbox
from opcom_portal.records.operations.documents import file_of
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, allow
from opcom_portal.web.downloads import download, download_run
from opcom_portal.web.lists import listing


@allow(*EVERYONE)
def documents(request: Request) -> HttpResponse:
    rows = queries.documents(request.user).defer("content", "replacement__content")
    empty = _("No documents. Notes and notices appear here as soon as the operator issues them.")
    return listing(
        request, rows, tables.DocumentTable, tables.DocumentFilter, title=_("Documents"), empty=empty
    )


@allow(*EVERYONE)
def document(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(queries.documents(request.user), pk=pk)
    context = {"document": found, "files": found.files.select_related("file"), **found.content}
    return render(request, [f"documents/{found.kind}/page.html", "records/document.html"], context)


@allow(*EVERYONE)
def document_file(request: Request, pk: int, extension: str) -> HttpResponse:
    found = get_object_or_404(queries.documents(request.user), pk=pk)
    if extension not in found.formats:
        raise Http404
    file = file_of(found, extension)
    return download(request, file.read(), file.name, company=found.company)


@allow(*EVERYONE)
def receipt_file(request: Request, pk: int) -> HttpResponse:
    receipt = get_object_or_404(queries.receipts(request.user), pk=pk)
    if receipt.upload is None:
        raise Http404
    return download(request, receipt.upload.file.read(), receipt.upload.file.name, company=receipt.company)


@allow(*OVERSEERS)
def run_file(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(queries.runs(request.user), pk=pk)
    return download_run(request, run.input, run.result, str(run))


@allow(*OVERSEERS)
def audit_trail(request: Request) -> HttpResponse:
    rows, title = queries.audit_trail(request.user), _("Audit trail")
    return listing(request, rows, tables.AuditTable, tables.AuditFilter, title=title, empty=_("No entries."))


@allow(*OVERSEERS)
def mails(request: Request) -> HttpResponse:
    rows, empty = queries.outbox(request.user), _("No messages. Receipts and notices are listed here.")
    return listing(request, rows, tables.MailTable, tables.MailFilter, title=_("Outbox"), empty=empty)


@allow(*OVERSEERS)
def mail(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(queries.outbox(request.user), pk=pk)
    if request.method == "POST":
        outbox.send_again(found, actor=request.user, now=timezone.now())
        messages.success(request, _("The message is queued again."))
        return redirect("records:mail", pk)
    return render(request, "records/mail.html", {"mail": found})
