"""The guided page of a month, and its steps."""

import io
import zipfile
from collections.abc import Iterable
from contextlib import suppress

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
from opcom_portal.records.safeguards.warnings import WarningsNotAccepted
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, accepted_in, acting, allow
from opcom_portal.web.downloads import download
from settlement.macee.forms import SuspensionForm
from settlement.macee.operations import invoices, notes, suspensions
from settlement.macee.queries import drafts, guarantees, month_files
from settlement.macee.queries import notes as note_queries
from settlement.macee.queries.close import MonthClose, close_of
from settlement.macee.queries.suspensions import effects_of, notes_reduced_by
from settlement.macee.reversals import SuspensionWithdrawal
from settlement.macee.views.steps import close_steps, next_close_step
from settlement.macee.warnings import execution_warnings, suspension_warnings
from settlement.queries import visible
from settlement.queries.books import ZERO

_MADE_ON_THE_SPOT = 15
"""How many documents may still lack a file when the ZIP is asked for."""
_MONTHS_IN_FULL = 12
_LONGEST_REASON = 300


@allow(*OVERSEERS)
def months(request: Request) -> HttpResponse:
    allocated = positions.allocated_months()
    closes = [close_of(recent, timezone.localdate()) for recent in allocated[:_MONTHS_IN_FULL]]
    context = {
        "next_steps": [(close.month, next_close_step(close)) for close in closes],
        "older": allocated[_MONTHS_IN_FULL:],
        "suspensions": note_queries.suspensions(request.user),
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


def _before_issuing(close: MonthClose) -> dict[str, object]:
    """The largest changes in the notes or invoices that are waiting, and the warnings accepted in their inputs."""
    if close.notes_waiting:
        comparison = drafts.note_changes(close.month)
    elif close.invoices_waiting:
        comparison = drafts.invoice_changes(close.month)
    else:
        return {}
    return {"comparison": comparison, "accepted_warnings": drafts.warnings_behind(close.month)}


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
        **_before_issuing(close),
    }
    return render(request, "settlement/month.html", context)


@allow(Role.OPERATOR)
@require_POST
def issue_notes(request: Request, month: Month) -> HttpResponse:
    issued = notes.issue_notes(
        month, reason=request.POST.get("reason", "")[:_LONGEST_REASON], **acting(request)
    )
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
    if request.method == "POST":
        with suppress(WarningsNotAccepted):  # the page shows them again
            executions = invoices.execute_guarantees(
                month, company, accepted=accepted_in(request), **acting(request)
            )
            numbers = ", ".join(str(execution) for execution in executions)
            messages.success(request, _("Send the bank the request: %(numbers)s.") % {"numbers": numbers})
            return redirect("settlement:month", month)
        messages.error(
            request,
            _("Nothing was stored yet. Read the warnings, and then correct the figures or accept them."),
        )
    today = timezone.localdate()
    late = guarantees.executable(today, Q(month=month, party=company)).get(company, {})
    total = sum(late.values(), ZERO)
    cover = guarantees.available_cover(company, today)
    context = {
        "company": company,
        "month": month,
        "late": late.items(),
        "total": total,
        "cover": cover,
        "cover_left": max(ZERO, cover - total),
        "warnings": execution_warnings(month, company) if late else [],
    }
    return render(request, "settlement/execute.html", context)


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


def _suspension_preview(form: SuspensionForm) -> dict[str, object]:
    """What the typed suspension would do. `shown` stands for those very intervals."""
    suspension = suspensions.checked_suspension(**form.cleaned_data)
    form.warnings = suspension_warnings(suspension, timezone.now())
    shown = f"{suspension.start.isoformat()}/{suspension.end.isoformat()}"
    return {"suspension": suspension, "effects": effects_of(suspension), "shown": shown}


@allow(Role.OPERATOR)
def suspend(request: Request) -> HttpResponse:
    """Sending the form shows the effect, and sending the same intervals again records them."""
    form = SuspensionForm(request)
    context: dict[str, object] = {"form": form, "back": reverse("settlement:months")}
    if form.is_valid():
        with form.showing_refusals():
            context |= _suspension_preview(form)
            if request.POST.get("shown") == context["shown"]:
                suspensions.record_suspension(
                    **form.cleaned_data, accepted=accepted_in(request), **acting(request)
                )
                messages.success(request, _("The suspension is recorded."))
                return redirect("settlement:months")
    return render(request, "settlement/suspend.html", context)


@allow(Role.OPERATOR)
@require_POST
def withdraw_suspension(request: Request, pk: int) -> HttpResponse:
    """One that has changed issued notes is withdrawn only through its reversal, which a second person approves."""
    suspension = get_object_or_404(note_queries.suspensions(request.user), pk=pk)
    if notes_reduced_by(suspension):
        return redirect("approvals:reverse", SuspensionWithdrawal.code, pk)
    suspensions.withdraw_suspension(suspension, **acting(request))
    return redirect("settlement:months")
