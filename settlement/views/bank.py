"""The bank account: importing statements, and matching their movements."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_list_or_404, get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from opcom_portal.records import queries as records
from opcom_portal.records.safeguards.changes import NoArguments
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.registry.models import Role
from opcom_portal.web import uploading
from opcom_portal.web.access import KEEPERS, OVERSEERS, Request, accepted_in, acting, allow
from opcom_portal.web.changes import change_page
from opcom_portal.web.lists import listing
from settlement import tables
from settlement.changes.bank import MATCH
from settlement.forms import AssignForm, StatementForm
from settlement.models import BankLine
from settlement.operations import bank
from settlement.queries import books, visible

_LATEST_STATEMENTS = 30
_OPEN_LINES = 15
_AS_EXPECTED = (BankLine.Outcome.PAID, BankLine.Outcome.ORDER, BankLine.Outcome.EXECUTION)


@allow(*OVERSEERS, Role.BRP)
def overview(request: Request) -> HttpResponse:
    balances, reconciliation = books.bank_position(request.user.brp_id)
    context = {
        "reconciliation": reconciliation,
        "balances": balances.items(),
        "sum": sum(balances.values()),
        "queue": visible.unmatched(request.user).count(),
        "statements": visible.statements(request.user)[:_LATEST_STATEMENTS],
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
    staged = get_object_or_404(records.own_uploads(request.user, bank.KIND), pk=pk)
    if request.method == "POST":
        result = bank.import_statements(
            request.user.brp, staged, accepted=accepted_in(request), **acting(request)
        )
        messages.success(request, _("New movements: %(count)s.") % {"count": len(result.lines)})
        return redirect("settlement:bank")
    result = bank.preview_statements(request.user.brp, staged, **acting(request))
    outliers_first = sorted(result.lines, key=lambda line: (line.outcome in _AS_EXPECTED, -abs(line.amount)))
    context = {
        "upload": staged,
        "result": result,
        "first_lines": outliers_first[:_OPEN_LINES],
        "other_lines": outliers_first[_OPEN_LINES:],
    }
    return render(request, "settlement/statement_preview.html", context)


@allow(*OVERSEERS, Role.BRP)
def statement(request: Request, pk: int) -> HttpResponse:
    """An imported file, by its receipt's id."""
    statements = get_list_or_404(visible.statements(request.user).order_by("first_day", "pk"), receipt=pk)
    receipt = statements[0].receipt
    return listing(
        request,
        visible.bank_lines(request.user).filter(statement__receipt=receipt),
        tables.BankLineTable,
        tables.BankLineFilter,
        title=_("Bank statement %(file)s") % {"file": receipt.upload},
        empty=_("No movements."),
        template="settlement/statement.html",
        context={"receipt": receipt, "statements": statements, "accepted": accepted_warnings([receipt])},
    )


@allow(*OVERSEERS, Role.BRP)
def lines(request: Request) -> HttpResponse:
    return listing(
        request,
        visible.bank_lines(request.user),
        tables.BankLineTable,
        tables.BankLineFilter,
        title=_("Bank movements"),
        empty=_("No movements. Import a bank statement."),
    )


@allow(*OVERSEERS, Role.BRP)
def line(request: Request, pk: int) -> HttpResponse:
    movement = get_object_or_404(visible.bank_lines(request.user), pk=pk)
    may_match = movement.outcome == BankLine.Outcome.UNMATCHED and request.user.keeps_books
    form = AssignForm(request, movement) if may_match else None
    if form and form.is_valid():
        with form.showing_refusals():
            target = form.targets.get(form.cleaned_data["target"])
            bank.assign(
                movement,
                target,
                form.cleaned_data["remark"],
                accepted=accepted_in(request),
                **acting(request),
            )
            messages.success(request, _("The movement is matched."))
            return redirect(movement)
        movement.refresh_from_db()  # a refused match has already given it an outcome
    return render(request, "settlement/bank_line.html", {"line": movement, "form": form})


@allow(*KEEPERS)
def unmatch(request: Request, pk: int) -> HttpResponse:
    movement = get_object_or_404(visible.bank_lines(request.user), pk=pk)
    return change_page(request, MATCH, movement, NoArguments())
