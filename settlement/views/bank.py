from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from opcom_portal.records import queries as records
from opcom_portal.registry.models import Role
from opcom_portal.web import uploading
from opcom_portal.web.access import KEEPERS, OVERSEERS, Request, allow
from opcom_portal.web.lists import listing
from settlement import tables
from settlement.forms import AssignForm, StatementForm
from settlement.models import BankLine, BankStatement
from settlement.operations import bank
from settlement.queries import books, visible


@allow(*OVERSEERS, Role.BRP)
def overview(request: Request) -> HttpResponse:
    balances, reconciliation = books.bank_position(request.user.brp_id)
    context = {
        "reconciliation": reconciliation,
        "balances": balances.items(),
        "sum": sum(balances.values()),
        "queue": visible.unmatched(request.user).count(),
        "statements": BankStatement.objects.filter(keeper=request.user.brp).select_related(
            "receipt__upload__file"
        )[:30],
    }
    return render(request, "settlement/bank.html", context)


@allow(*KEEPERS)
def upload(request: Request) -> HttpResponse:
    return uploading.start(
        request,
        StatementForm(request),
        kind=bank.KIND,
        examine=lambda content, _options: bank.check_statements(request.user.brp, content, timezone.now()),
        preview_route="settlement:statement_preview",
        template="form.html",
        context={
            "title": _("Import a bank statement"),
            "button": _("Read the file"),
            "back": reverse("settlement:bank"),
        },
    )


@allow(*KEEPERS)
def preview(request: Request, pk: int) -> HttpResponse:
    staged, now = get_object_or_404(records.own_uploads(request.user, bank.KIND), pk=pk), timezone.now()
    if request.method == "POST":
        result = bank.import_statements(request.user.brp, staged, actor=request.user, now=now)
        messages.success(request, _("New movements: %(count)s.") % {"count": len(result.lines)})
        return redirect("settlement:bank")
    context = {
        "upload": staged,
        "result": bank.preview_statements(request.user.brp, staged, actor=request.user, now=now),
    }
    return render(request, "settlement/statement_preview.html", context)


@allow(*OVERSEERS, Role.BRP)
def lines(request: Request) -> HttpResponse:
    rows, empty = visible.bank_lines(request.user), _("No movements. Import a bank statement.")
    return listing(
        request, rows, tables.BankLineTable, tables.BankLineFilter, title=_("Bank movements"), empty=empty
    )


@allow(*OVERSEERS, Role.BRP)
def line(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.bank_lines(request.user), pk=pk)
    form = (
        AssignForm(request, found)
        if found.outcome == BankLine.Outcome.UNMATCHED and request.user.keeps_books
        else None
    )
    if form and form.is_valid():
        with form.showing_refusals():
            target = form.targets.get(form.cleaned_data["target"])
            bank.assign(found, target, form.cleaned_data["remark"], actor=request.user, now=timezone.now())
            messages.success(request, _("The movement is matched."))
            return redirect(found)
    return render(request, "settlement/bank_line.html", {"line": found, "form": form})


@allow(*KEEPERS)
@require_POST
def unmatch(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.bank_lines(request.user), pk=pk)
    bank.unmatch(found, actor=request.user, now=timezone.now())
    return redirect(found)
