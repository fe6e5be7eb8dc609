"""The pages about documents, runs, the audit trail, the outbox and what is published."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from opcom_portal.pages.records import tables
from opcom_portal.pages.records.forms import PublishForm
from opcom_portal.records import queries, run_kinds
from opcom_portal.records.operations import outbox, published_documents
from opcom_portal.records.operations.documents import file_of
from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, SIGNED_IN, Request, acting, allow, public
from opcom_portal.web.downloads import download, download_calculation
from opcom_portal.web.forms import form_page
from opcom_portal.web.lists import listing


@allow(*SIGNED_IN)
def documents(request: Request) -> HttpResponse:
    rows = queries.listed_documents(request.user)
    empty = _("No documents. Notes and notices appear here as soon as the operator issues them.")
    return listing(
        request, rows, tables.DocumentTable, tables.DocumentFilter, title=_("Documents"), empty=empty
    )


@allow(*SIGNED_IN)
def document(request: Request, pk: int) -> HttpResponse:
    issued = get_object_or_404(queries.documents(request.user), pk=pk)
    context = {"files": issued.files.select_related("file"), **issued.template_context()}
    return render(request, [f"documents/{issued.layout}/page.html", "records/document.html"], context)


@allow(*SIGNED_IN)
def document_file(request: Request, pk: int, extension: str) -> HttpResponse:
    document = get_object_or_404(queries.documents(request.user), pk=pk)
    if extension not in document.formats:
        raise Http404
    file = file_of(document, extension)
    return download(request, file.read(), file.name, company=document.company)


@allow(*SIGNED_IN)
def receipt_file(request: Request, pk: int) -> HttpResponse:
    receipt = get_object_or_404(queries.receipts(request.user), pk=pk)
    if receipt.upload is None:
        raise Http404
    return download(request, receipt.upload.file.read(), receipt.upload.file.name, company=receipt.company)


@allow(*OVERSEERS, Role.BRP)
def run_file(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(queries.runs(request.user), pk=pk)
    return download_calculation(request, run_kinds.kind_of(run).in_full(run), str(run))


@allow(*OVERSEERS)
def audit_trail(request: Request) -> HttpResponse:
    rows = queries.audit_trail(request.user)
    title = _("Audit trail")
    return listing(request, rows, tables.AuditTable, tables.AuditFilter, title=title, empty=_("No entries."))


@allow(*OVERSEERS)
def mails(request: Request) -> HttpResponse:
    rows = queries.outbox(request.user)
    empty = _("No messages. Receipts and notices are listed here.")
    return listing(request, rows, tables.MailTable, tables.MailFilter, title=_("Outbox"), empty=empty)


@allow(*OVERSEERS)
def mail(request: Request, pk: int) -> HttpResponse:
    message = get_object_or_404(queries.outbox(request.user), pk=pk)
    if request.method == "POST":
        outbox.send_again(message, **acting(request))
        messages.success(request, _("The message is queued again."))
        return redirect("records:mail", pk)
    return render(request, "records/mail.html", {"mail": message})


@public
def published(request: HttpRequest) -> HttpResponse:
    return render(request, "records/published.html", {"documents": queries.published_documents()})


@public
def published_file(request: HttpRequest, pk: int) -> HttpResponse:
    file = get_object_or_404(queries.published_documents(), pk=pk).file
    if file is None:
        raise Http404
    return download(request, file.read(), file.name)


@allow(Role.OPERATOR)
def publish(request: Request) -> HttpResponse:
    return form_page(
        request,
        PublishForm(request),
        lambda values: published_documents.publish_document(**values, **acting(request)),
        title=_("Publish a document"),
        intro=_("Anyone can read it, without signing in."),
        button=_("Publish"),
        back=reverse("records:published"),
        done=_("The document is published."),
    )


@allow(Role.OPERATOR)
@require_POST
def withdraw(request: Request, pk: int) -> HttpResponse:
    document = get_object_or_404(queries.published_documents(), pk=pk)
    published_documents.withdraw_document(document, **acting(request))
    messages.success(request, _("The document was withdrawn."))
    return redirect("records:published")
