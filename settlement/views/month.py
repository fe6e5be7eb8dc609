"""The guided page of a month, and its steps."""

import io
import zipfile

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.models import Session
from allocation.queries import positions, progress
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.documents import file_of, make_files
from opcom_portal.registry.models import Company, Market, Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page
from settlement.forms import ReasonForm, SuspensionForm
from settlement.models import Suspension
from settlement.operations import executions, notes
from settlement.operations import month as operations
from settlement.queries import close, month_files, paying, visible
from settlement.queries import notes as note_queries

_MADE_ON_THE_SPOT = 15


@allow(*OVERSEERS)
def months(request: Request) -> HttpResponse:
    allocated = positions.allocated_months()
    context = {
        "closes": [close.close_of(each, timezone.localdate()) for each in allocated[:12]],
        "older": allocated[12:],
    }
    return render(
        request,
        "settlement/months.html",
        context | {"suspensions": Suspension.objects.filter(withdrawn=False)},
    )


def _progress(request: Request, month: Month) -> Json:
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
    session, user, today = get_object_or_404(Session, month=month), request.user, timezone.localdate()
    context = {"session": session, **_progress(request, month)}
    if request.htmx:
        return render(request, "settlement/progress.html", context)
    if not user.oversees:
        context["documents"] = month_files.documents(user, month).defer("content").order_by("-kind", "-pk")
        return render(request, "settlement/month_own.html", context)
    stand = close.close_of(month, today)
    context |= {
        "close": stand,
        "steps": list(stand.steps.values()),
        "sums": stand.sums,
        "suspended": note_queries.suspended_intervals(month),
        "has_changed": progress.Stand(session, user, today).has_changed,
        "draft": visible.batches(user).filter(released_by=None).first(),
    }
    return render(request, "settlement/month.html", context)


@allow(Role.OPERATOR)
@require_POST
def issue_notes(request: Request, month: Month) -> HttpResponse:
    issued = notes.issue_notes(month, actor=request.user, now=timezone.now())
    messages.success(request, _("Notes issued: %(count)s.") % {"count": len(issued)})
    return redirect("settlement:month", month)


@allow(Role.OPERATOR)
@require_POST
def issue_invoices(request: Request, month: Month) -> HttpResponse:
    issued = operations.issue_invoices(month, actor=request.user, now=timezone.now())
    messages.success(request, _("Invoices issued: %(count)s.") % {"count": len(issued)})
    return redirect("settlement:month", month)


@allow(Role.OPERATOR)
def execute(request: Request, month: Month, pk: int) -> HttpResponse:
    company = get_object_or_404(Company, pk=pk)
    if request.method != "POST":
        late = paying.executable(timezone.localdate(), Q(month=month, party=company)).get(company, {})
        context = {"company": company, "month": month, "late": late.items(), "total": sum(late.values())}
        return render(request, "settlement/execute.html", context)
    made = executions.execute_guarantees(month, company, actor=request.user, now=timezone.now())
    messages.success(
        request, _("Send the bank the request: %(numbers)s.") % {"numbers": ", ".join(map(str, made))}
    )
    return redirect("settlement:month", month)


@allow(Role.OPERATOR)
def withdraw_execution(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.executions(request.user), pk=pk)
    return form_page(
        request,
        ReasonForm(request),
        lambda given: executions.withdraw_execution(
            found, given["reason"], actor=request.user, now=timezone.now()
        ),
        title=_("Withdraw the request"),
        intro=f"{found}, {found.guarantee}",
        button=_("Confirm"),
        back=reverse("settlement:month", args=[found.document.period])
        if found.guarantee.market == Market.MACEE
        else found.document.get_absolute_url(),
        done=_("The request is withdrawn. Tell the bank."),
    )


@allow(*EVERYONE)
def archive(request: Request, month: Month) -> HttpResponse:
    """All of the month's documents that the user may see. A POST has the worker make the missing files."""
    documents = month_files.documents(request.user, month)
    unmade = month_files.unmade(documents)
    if request.method == "POST":
        jobs.enqueue(make_files, unmade)
        return redirect("settlement:month", month)
    if len(unmade) > _MADE_ON_THE_SPOT:
        raise Refusal(_("The month's files are not all made yet. Its page shows the progress."))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as zipped:
        for document in documents:
            party = document.content["party"]
            folder = f"{slugify(party['name'])[:60]}_{party['eic']}" + "/inlocuite" * document.is_replaced
            for file in (file_of(document, extension) for extension in document.formats):
                zipped.writestr(f"{folder}/{file.name}", file.read())
    return download(request, buffer.getvalue(), f"decontare-{month}.zip")


@allow(Role.OPERATOR)
def suspend(request: Request) -> HttpResponse:
    return form_page(
        request,
        SuspensionForm(request),
        lambda given: operations.record_suspension(**given, actor=request.user, now=timezone.now()),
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
    operations.withdraw_suspension(
        get_object_or_404(Suspension, pk=pk), actor=request.user, now=timezone.now()
    )
    return redirect("settlement:months")
