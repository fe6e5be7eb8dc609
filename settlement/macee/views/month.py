"""The guided page of a month, and its steps."""

import io
import zipfile
from collections.abc import Iterable

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.queries import positions, progress
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.documents import file_of, make_files
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, acting, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page
from settlement.macee.forms import SuspensionForm
from settlement.macee.operations import invoices, notes, suspensions
from settlement.macee.queries import guarantees, month_files
from settlement.macee.queries import notes as note_queries
from settlement.macee.queries.close import close_of
from settlement.macee.views.steps import close_steps, next_close_step
from settlement.queries import visible

_MADE_ON_THE_SPOT = 15
"""How many documents may still lack a file when the ZIP is asked for."""
_MONTHS_IN_FULL = 12


@allow(*OVERSEERS)
def months(request: Request) -> HttpResponse:
    allocated = positions.allocated_months()
    closes = [close_of(recent, timezone.localdate()) for recent in allocated[:_MONTHS_IN_FULL]]
    context = {
        "next_steps": [(close.month, next_close_step(close)) for close in closes],
        "older": allocated[_MONTHS_IN_FULL:],
        "suspensions": note_queries.suspensions(request.user).filter(withdrawn=False),
    }
    return render(request, "settlement/months.html", context)


def _file_progress(request: Request, month: Month) -> dict[str, object]:
    count, unmade = month_files.counts(request.user, month)
    return {
        "month": month,
        "count": count,
        "made": count - unmade,
        "ready": unmade <= _MADE_ON_THE_SPOT,
        "working": jobs.are_waiting(),
    }


@allow(*EVERYONE)
def month(request: Request, month: Month) -> HttpResponse:
    session = get_object_or_404(note_queries.public_sessions(), month=month)
    user = request.user
    context = {"session": session, **_file_progress(request, month)}
    if request.htmx:
        return render(request, "settlement/progress.html", context)
    if not user.oversees:
        context["documents"] = month_files.documents(user, month).defer("content").order_by("-kind", "-pk")
        return render(request, "settlement/month_own.html", context)
    today = timezone.localdate()
    close = close_of(month, today)
    context |= {
        "close": close,
        "steps": list(close_steps(close).values()),
        "sums": close.sums,
        "suspended": note_queries.suspended_intervals(month),
        "has_changed": progress.SessionProgress(session, user, today).has_changed,
        "draft": visible.batches(user).filter(released_by=None).first(),
    }
    return render(request, "settlement/month.html", context)


@allow(Role.OPERATOR)
@require_POST
def issue_notes(request: Request, month: Month) -> HttpResponse:
    issued = notes.issue_notes(month, **acting(request))
    messages.success(request, _("Notes issued: %(count)s.") % {"count": len(issued)})
    return redirect("settlement:month", month)


@allow(Role.OPERATOR)
@require_POST
def issue_invoices(request: Request, month: Month) -> HttpResponse:
    issued = invoices.issue_invoices(month, **acting(request))
    messages.success(request, _("Invoices issued: %(count)s.") % {"count": len(issued)})
    return redirect("settlement:month", month)


@allow(Role.OPERATOR)
def execute(request: Request, month: Month, pk: int) -> HttpResponse:
    company = get_object_or_404(visible.parties(request.user), pk=pk)
    if request.method != "POST":
        late = guarantees.executable(timezone.localdate(), Q(month=month, party=company)).get(company, {})
        context = {"company": company, "month": month, "late": late.items(), "total": sum(late.values())}
        return render(request, "settlement/execute.html", context)
    executions = invoices.execute_guarantees(month, company, **acting(request))
    numbers = ", ".join(str(execution) for execution in executions)
    messages.success(request, _("Send the bank the request: %(numbers)s.") % {"numbers": numbers})
    return redirect("settlement:month", month)


def _zip_by_party(documents: Iterable[Document]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as zipped:
        for document in documents:
            party = document.party_details
            folder = f"{slugify(party.name)[:60]}_{party.eic}"
            if document.is_replaced:
                folder += "/inlocuite"
            for extension in document.formats:
                file = file_of(document, extension)
                zipped.writestr(f"{folder}/{file.name}", file.read())
    return buffer.getvalue()


@allow(*EVERYONE)
def archive(request: Request, month: Month) -> HttpResponse:
    """All of the month's documents that the user may see. A POST has the worker make the missing files."""
    documents = month_files.documents(request.user, month)
    unmade = month_files.unmade(documents)
    if request.method == "POST":
        jobs.enqueue(make_files, unmade)
        return redirect("settlement:month", month)
    if len(unmade) > _MADE_ON_THE_SPOT:
        message = _("The month's files are not all made yet. Its page shows the progress.")
        raise Refusal(message, code="books.files_not_ready")
    return download(request, _zip_by_party(documents), f"decontare-{month}.zip")


@allow(Role.OPERATOR)
def suspend(request: Request) -> HttpResponse:
    return form_page(
        request,
        SuspensionForm(request),
        lambda fields: suspensions.record_suspension(**fields, **acting(request)),
        title=_("Record a market suspension"),
        intro=_(
            "Nothing is owed for the suspended intervals (6.5). "
            "Notes and invoices already issued will then need correcting."
        ),
        button=_("Save"),
        back=reverse("settlement:months"),
        done=_("The suspension is recorded."),
    )


@allow(Role.OPERATOR)
@require_POST
def withdraw_suspension(request: Request, pk: int) -> HttpResponse:
    suspension = get_object_or_404(note_queries.suspensions(request.user), pk=pk)
    suspensions.withdraw_suspension(suspension, **acting(request))
    return redirect("settlement:months")
