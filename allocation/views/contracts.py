"""Contracts and addenda on their way to both signatures."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation import tables
from allocation.forms.contracts import AgreementStepForm, PaperForm
from allocation.models import Agreement
from allocation.operations import contracts
from allocation.queries import visible
from opcom_portal.catalogue import Step
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, PARTIES, Request, acting, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page
from opcom_portal.web.lists import listing

_State = Agreement.State
_ACTIONS = {
    _State.UPLOADED.value: gettext_lazy("Upload the signed copy"),
    _State.CHECKED.value: gettext_lazy("Mark as checked"),
    _State.RETURNED.value: gettext_lazy("Return for correction"),
    _State.COUNTERSIGNED.value: gettext_lazy("Upload the countersigned copy"),
    _State.REFUSED.value: gettext_lazy("Record a refusal and notify ANRE"),
}
_PATH = (_State.SENT, _State.UPLOADED, _State.CHECKED, _State.COUNTERSIGNED)
"""The way that an agreement goes when nothing is wrong."""


@allow(*EVERYONE)
def agreements(request: Request) -> HttpResponse:
    return listing(
        request,
        visible.agreements(request.user),
        tables.AgreementTable,
        tables.AgreementFilter,
        title=_("Contracts"),
        empty=_("No contracts. They are sent for signing when a session is published."),
        template="allocation/agreements.html",
    )


def _agreement_or_404(request: Request, pk: int) -> Agreement:
    return get_object_or_404(visible.agreements(request.user), pk=pk)


@allow(*EVERYONE)
def agreement(request: Request, pk: int) -> HttpResponse:
    agreement = _agreement_or_404(request, pk)
    reached = _PATH.index(agreement.state) if agreement.state in _PATH else 0
    states_ahead = _PATH[reached + 1 :]
    next_states = contracts.next_states(agreement, request.user)
    steps = [
        Step(
            str(state.label),
            state not in states_ahead,
            agreement.due if state == _State.COUNTERSIGNED else None,
        )
        for state in _PATH
    ]
    context = {
        "agreement": agreement,
        "session": agreement.session,
        "steps": steps,
        "actions": [
            (state, label, state in states_ahead) for state, label in _ACTIONS.items() if state in next_states
        ],
        "history": visible.agreement_steps(request.user).filter(agreement=agreement),
    }
    return render(request, "allocation/agreement.html", context)


@allow(Role.OPERATOR, *PARTIES)
def advance(request: Request, pk: int, state: str) -> HttpResponse:
    agreement = _agreement_or_404(request, pk)
    if state not in _ACTIONS or not (request.user.is_operator or state == _State.UPLOADED):
        raise Http404
    return form_page(
        request,
        AgreementStepForm(request, state),
        lambda fields: contracts.advance(agreement, state, **fields, **acting(request)),
        title=str(_ACTIONS[state]),
        intro=str(agreement),
        button=_("Confirm"),
        back=agreement.get_absolute_url(),
        done=str(_State(state).label),
    )


@allow(*EVERYONE)
def copy(request: Request, pk: int) -> HttpResponse:
    step = get_object_or_404(visible.signed_copies(request.user), pk=pk)
    if step.file is None:
        raise Http404
    return download(request, step.file.read(), step.file.name, company=step.agreement.licence.company)


@allow(Role.OPERATOR)
def signed_on_paper(request: Request) -> HttpResponse:
    return form_page(
        request,
        PaperForm(request, visible.agreements(request.user).filter(state__in=Agreement.OPEN)),
        lambda fields: contracts.record_signed_on_paper(
            [agreement.pk for agreement in fields["agreements"]], **acting(request)
        ),
        title=_("Signed outside the portal"),
        intro=_("Tick the contracts that both sides have signed on paper or by e-mail."),
        button=_("Confirm"),
        back=reverse("allocation:agreements"),
        done=_("They are recorded as countersigned."),
    )
