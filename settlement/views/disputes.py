"""Raising a dispute, and taking it through its steps."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from opcom_portal.catalogue import Step
from opcom_portal.records import queries as records
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, PARTIES, Request, accepted_in, acting, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page
from opcom_portal.web.lists import listing
from settlement import tables
from settlement.changes.invoices import issued_by
from settlement.forms import DisputeForm, DisputeStepForm
from settlement.models import Dispute
from settlement.operations import disputes
from settlement.queries import visible
from settlement.queries.disputes import Subject, window

_State = Dispute.State
_ACTIONS = {
    _State.CHECKED.value: gettext_lazy("Mark as checked"),
    _State.ASKED.value: gettext_lazy("Ask for information"),
    _State.INFORMED.value: gettext_lazy("Give the information"),
    _State.UPHELD.value: gettext_lazy("Uphold and correct"),
    _State.REJECTED.value: gettext_lazy("Reject"),
}


@allow(*EVERYONE)
def dispute_list(request: Request) -> HttpResponse:
    return listing(
        request,
        visible.disputes(request.user),
        tables.DisputeTable,
        tables.DisputeFilter,
        title=_("Disputes"),
        empty=_(
            "No disputes. A note, invoice, compensation request or payment order is disputed from its own page."
        ),
    )


def _dispute_form_page(request: Request, subject: Subject) -> HttpResponse:
    dispute_window = window(subject)
    if dispute_window is None:
        raise Http404
    form = DisputeForm(request)

    def raise_dispute(fields: dict[str, Any]) -> Dispute:
        return disputes.raise_dispute(
            subject,
            element=fields["element"],
            reason=fields["reason"],
            contested=fields["contested"],
            recalculated=fields["recalculated"],
            evidence=fields["evidence"],
            arrival=form.arrival,
            accepted=accepted_in(request),
            **acting(request),
        )

    return form_page(
        request,
        form,
        raise_dispute,
        title=_("Dispute %(number)s") % {"number": subject},
        intro=f"{dispute_window.company}, {dispute_window.month.label}",
        button=_("Send"),
        back=subject.get_absolute_url(),
        done=_("Dispute received"),
    )


@allow(Role.OPERATOR, *PARTIES)
def of_document(request: Request, pk: int) -> HttpResponse:
    return _dispute_form_page(request, get_object_or_404(records.documents(request.user), pk=pk))


@allow(Role.OPERATOR, *PARTIES)
def of_order(request: Request, pk: int) -> HttpResponse:
    return _dispute_form_page(request, get_object_or_404(visible.orders(request.user), pk=pk))


def _steps(dispute: Dispute) -> list[Step]:
    is_checked = dispute.state != _State.RECEIVED
    awaits_decision = not dispute.is_closed and dispute.state != _State.ASKED
    return [
        Step(_("Dispute received"), True, timezone.localdate(dispute.received_at)),
        Step(_("Dispute checked"), is_checked, None if is_checked else dispute.check_due),
        Step(_("Decision"), dispute.is_closed, dispute.answer_due if awaits_decision else None),
    ]


@allow(*EVERYONE)
def dispute_page(request: Request, pk: int) -> HttpResponse:
    dispute = get_object_or_404(visible.disputes(request.user), pk=pk)
    context = {
        "dispute": dispute,
        "steps": _steps(dispute),
        "actions": [(state.value, _ACTIONS[state]) for state in disputes.next_states(dispute, request.user)],
        "history": dispute.steps.select_related("evidence"),
        "credit_notes": visible.credit_notes(request.user).filter(dispute=dispute),
        "manual_entries": visible.manual_entries(request.user).filter(dispute=dispute),
        "creditable": issued_by(request.user).filter(party=dispute.company, month=dispute.month),
    }
    return render(request, "settlement/dispute.html", context)


@allow(Role.OPERATOR, *PARTIES)
def advance(request: Request, pk: int, state: str) -> HttpResponse:
    dispute = get_object_or_404(visible.disputes(request.user), pk=pk)
    if state not in _ACTIONS or not (request.user.is_operator or state == _State.INFORMED):
        raise Http404
    hint = _(
        "If a credit note or a manual entry was approved for this dispute, that is its remedy. "
        "Otherwise mend the input first: upholding then issues the corrected documents of the month."
    )
    return form_page(
        request,
        DisputeStepForm(request, state),
        lambda fields: disputes.advance(dispute, state, **fields, **acting(request)),
        title=f"{dispute}: {_ACTIONS[state]}",
        intro=hint if state == _State.UPHELD else "",
        button=_("Confirm"),
        back=dispute.get_absolute_url(),
        done=str(_State(state).label),
    )


@allow(*EVERYONE)
def evidence(request: Request, pk: int) -> HttpResponse:
    step = get_object_or_404(visible.dispute_steps(request.user), pk=pk)
    if step.evidence is None:
        raise Http404
    return download(request, step.evidence.read(), step.evidence.name, company=step.dispute.company)
