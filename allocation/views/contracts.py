from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation import tables
from allocation.forms.contracts import AgreementStepForm, PaperForm
from allocation.models import Agreement, AgreementStep
from allocation.operations import contracts
from allocation.queries import visible
from opcom_portal.catalogue import Step
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, PARTIES, Request, allow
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


@allow(*EVERYONE)
def agreement(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.agreements(request.user), pk=pk)
    reached = _PATH.index(found.state) if found.state in _PATH else 0
    possible = contracts.next_states(found, request.user)
    order = sorted(possible, key=lambda state: list(_ACTIONS).index(state))
    context = {
        "agreement": found,
        "session": found.session,
        "steps": [
            Step(str(state.label), index <= reached, found.due if index == 3 else None)
            for index, state in enumerate(_PATH)
        ],
        "actions": [(state.value, _ACTIONS[state], state in _PATH[reached + 1 :]) for state in order],
        "history": found.steps.select_related("file", "taken_by", "notice"),
    }
    return render(request, "allocation/agreement.html", context)


@allow(Role.OPERATOR, *PARTIES)
def advance(request: Request, pk: int, state: str) -> HttpResponse:
    found = get_object_or_404(visible.agreements(request.user), pk=pk)
    if state not in _ACTIONS or not (request.user.is_operator or state == _State.UPLOADED):
        raise Http404
    return form_page(
        request,
        AgreementStepForm(request, state),
        lambda given: contracts.advance(found, state, **given, actor=request.user, now=timezone.now()),
        title=str(_ACTIONS[state]),
        intro=str(found),
        button=_("Confirm"),
        back=found.get_absolute_url(),
        done=str(_State(state).label),
    )


@allow(*EVERYONE)
def copy(request: Request, pk: int) -> HttpResponse:
    step = get_object_or_404(AgreementStep, pk=pk, agreement__in=visible.agreements(request.user))
    if step.file is None:
        raise Http404
    return download(request, step.file.read(), step.file.name, company=step.agreement.licence.company)


@allow(Role.OPERATOR)
def signed_on_paper(request: Request) -> HttpResponse:
    return form_page(
        request,
        PaperForm(request, visible.agreements(request.user).filter(state__in=Agreement.OPEN)),
        lambda given: contracts.record_signed_on_paper(
            [each.pk for each in given["agreements"]], actor=request.user, now=timezone.now()
        ),
        title=_("Signed outside the portal"),
        intro=_("Tick the contracts that both sides have signed on paper or by e-mail."),
        button=_("Confirm"),
        back=reverse("allocation:agreements"),
        done=_("They are recorded as countersigned."),
    )
