"""The page on which a change is proposed: what follows from it, the reason, and the button."""

from collections.abc import Callable, Mapping
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards import approvals, queries
from opcom_portal.records.safeguards.changes import Arguments, ChangeKind, Row
from opcom_portal.web.access import Request, acting
from opcom_portal.web.forms import PortalForm, text_area


class ReasonForm(PortalForm):
    """A change that takes arguments has a subclass with their fields."""

    reason = text_area(
        gettext_lazy("Reason"), help_text=gettext_lazy("It is kept, and the parties affected are sent it.")
    )

    def __init__(self, request: Request, **options: Any) -> None:
        super().__init__(request, **options)
        self.fields["reason"] = self.fields.pop("reason")  # it comes last


def _after_proposing(request: Request, proposal: Proposal, address: str) -> HttpResponse:
    if not proposal.is_waiting:
        messages.success(request, _("The change is done."))
        return redirect(address)
    messages.success(request, _("The change is proposed. It takes effect when a second person approves it."))
    return redirect(proposal.get_absolute_url() if request.user.keeps_books else address)


def _context(kind: ChangeKind[Row, Arguments], row: Row, arguments: Arguments) -> dict[str, object]:
    effects = approvals.preview(kind, row, arguments, timezone.now())
    return {
        "subject": kind.subject(row, arguments),
        "effects": effects,
        "shown": approvals.fingerprint(effects),
        "needs_second_person": approvals.needs_second_person(kind, row, arguments),
    }


def change_page(
    request: Request, kind: ChangeKind[Row, Arguments], row: Row, arguments: Arguments
) -> HttpResponse:
    """For a change whose arguments are known. It shows the effects, and asks only for the reason."""
    form = ReasonForm(request)
    if form.is_valid():
        with form.showing_refusals():
            shown = request.POST.get("shown")
            proposal = approvals.propose(
                kind, row, arguments, form.cleaned_data["reason"], shown=shown, **acting(request)
            )
            return _after_proposing(request, proposal, kind.address(row))
    context = {"kind": kind, "form": form, "back": kind.address(row), "subject": kind.subject(row, arguments)}
    context["waiting"] = queries.waiting_proposals_about(row, kind.code).first()
    try:
        context |= _context(kind, row, arguments)
    except Refusal as refusal:
        context["obstacle"] = refusal
    return render(request, "approvals/propose.html", context)


def change_form_page(
    request: Request,
    kind: ChangeKind[Row, Arguments],
    row: Row,
    form: ReasonForm,
    arguments_from: Callable[[Mapping[str, Any]], Arguments],
) -> HttpResponse:
    """For a change whose arguments are typed in. Sending the form shows the effects, and sending it again proposes."""
    context: dict[str, object] = {"kind": kind, "form": form, "back": kind.address(row)}
    if form.is_valid():
        with form.showing_refusals():
            arguments = arguments_from(form.cleaned_data)
            context |= _context(kind, row, arguments)
            context["shown"] = approvals.fingerprint([arguments.as_json(), {"effects": context["shown"]}])
            if request.POST.get("shown") == context["shown"]:
                proposal = approvals.propose(
                    kind, row, arguments, form.cleaned_data["reason"], **acting(request)
                )
                return _after_proposing(request, proposal, kind.address(row))
    return render(request, "approvals/propose.html", context)
