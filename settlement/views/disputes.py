from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from opcom_portal.catalogue import Step
from opcom_portal.records import queries as records
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, PARTIES, Request, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page
from opcom_portal.web.lists import listing
from settlement import tables
from settlement.forms import DisputeForm, DisputeStepForm
from settlement.models import Dispute, DisputeStep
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
_FIELDS = ("element", "reason", "contested", "recalculated", "evidence")


@allow(*EVERYONE)
def dispute_list(request: Request) -> HttpResponse:
    empty = _(
        "No disputes. A note, invoice, compensation request or payment order is disputed from its own page."
    )
    return listing(
        request,
        visible.disputes(request.user),
        tables.DisputeTable,
        tables.DisputeFilter,
        title=_("Disputes"),
        empty=empty,
    )


def _raise(request: Request, subject: Subject) -> HttpResponse:
    if (found := window(subject)) is None:
        raise Http404
    form = DisputeForm(request)
    return form_page(
        request,
        form,
        lambda given: disputes.raise_dispute(
            subject,
            *(given[name] for name in _FIELDS),
            actor=request.user,
            now=timezone.now(),
            arrival=form.arrival,
        ),
        title=_("Dispute %(number)s") % {"number": subject},
        intro=f"{found.company}, {found.month.label}",
        button=_("Send"),
        back=subject.get_absolute_url(),
        done=_("Dispute received"),
    )


@allow(Role.OPERATOR, *PARTIES)
def of_document(request: Request, pk: int) -> HttpResponse:
    return _raise(request, get_object_or_404(records.documents(request.user), pk=pk))


@allow(Role.OPERATOR, *PARTIES)
def of_order(request: Request, pk: int) -> HttpResponse:
    return _raise(request, get_object_or_404(visible.orders(request.user), pk=pk))


@allow(*EVERYONE)
def dispute(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.disputes(request.user), pk=pk)
    context = {
        "dispute": found,
        "steps": [
            Step(_("Dispute received"), True, timezone.localdate(found.received_at)),
            Step(
                _("Dispute checked"),
                found.state != _State.RECEIVED,
                found.check_due if found.state == _State.RECEIVED else None,
            ),
            Step(
                _("Decision"),
                found.is_closed,
                None if found.is_closed or found.state == _State.ASKED else found.answer_due,
            ),
        ],
        "actions": [(state.value, _ACTIONS[state]) for state in disputes.next_states(found, request.user)],
        "history": found.steps.select_related("evidence"),
    }
    return render(request, "settlement/dispute.html", context)


@allow(Role.OPERATOR, *PARTIES)
def advance(request: Request, pk: int, state: str) -> HttpResponse:
    found = get_object_or_404(visible.disputes(request.user), pk=pk)
    if state not in _ACTIONS or not (request.user.is_operator or state == _State.INFORMED):
        raise Http404
    hint = _("Mend the input first. Upholding then issues the corrected documents of the month.")
    return form_page(
        request,
        DisputeStepForm(request, state),
        lambda given: disputes.advance(found, state, **given, actor=request.user, now=timezone.now()),
        title=f"{found}: {_ACTIONS[state]}",
        intro=hint if state == _State.UPHELD else "",
        button=_("Confirm"),
        back=found.get_absolute_url(),
        done=str(_State(state).label),
    )


@allow(*EVERYONE)
def evidence(request: Request, pk: int) -> HttpResponse:
    step = get_object_or_404(DisputeStep, pk=pk, dispute__in=visible.disputes(request.user))
    if step.evidence is None:
        raise Http404
    return download(request, step.evidence.read(), step.evidence.name, company=step.dispute.company)
