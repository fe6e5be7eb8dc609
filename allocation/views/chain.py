"""The annual chain: the two boards, a licence's dossier, and requests for clarification."""

from datetime import date

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from allocation.forms.forecasts import AnswerForm, AskForm
from allocation.models import Form, Year
from allocation.models.submissions import ROW_LABELS
from allocation.operations import clarifications, dispatches, figures
from allocation.queries import chain, progress, templates, visible
from allocation.queries.chain import Dossier
from allocation.views.common import grid, short_months, year_or_404
from opcom_portal.caching.answers import remembered
from opcom_portal.market import language
from opcom_portal.market.periods import month_name
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page

_TASKS = {
    Form.TSO_FORECAST: gettext_lazy("Give the TSO's own forecast"),
    Form.TSO_VALIDATION: gettext_lazy("Validate Annex 1"),
    Form.ANNEX_2: gettext_lazy("Approve the available quantities"),
    Form.ANRE_VALIDATION: gettext_lazy("Validate the buyers' needs"),
}
_FORMS = {
    "producers": (Form.TSO_FORECAST, Form.TSO_VALIDATION, Form.ANNEX_2),
    "buyers": (Form.ANRE_VALIDATION,),
}


@remembered
def _side(year_id: int, side: str, viewer_id: int | None, today: date) -> Json:
    year, everyone = Year.objects.get(pk=year_id), chain.remembered_dossiers(year_id, viewer_id)
    dossiers = [each for each in everyone if each.is_seller == (side == "producers")]
    found: Json = {
        "dossiers": dossiers,
        "steps": progress.chain_steps(year, dossiers, today)[side],
        "ready": {
            form: sum(figures.is_ready(form, each, today) for each in dossiers) for form in _FORMS[side]
        },
    }
    if viewer_id:
        return found | {"steps": found["steps"][:2]}
    unsent = chain.unsent_approvals if side == "producers" else chain.consolidation_is_unsent
    return found | {"sent": chain.last_dispatches(year).get(None), "unsent": unsent(year, dossiers)}


def _board(request: Request, number: int, side: str) -> HttpResponse:
    year, user = year_or_404(number), request.user
    found = _side(year.pk, side, chain.viewer(user), timezone.localdate())
    actions = [
        {"form": form, "task": _TASKS[form], "ready": ready}
        for form, ready in found["ready"].items()
        if figures.may_give(user, form)
    ]
    return render(request, f"allocation/{side}.html", found | {"year": year, "actions": actions})


@allow(*OVERSEERS, Role.TSO)
def producers(request: Request, number: int) -> HttpResponse:
    return _board(request, number, "producers")


@allow(*OVERSEERS)
def buyers(request: Request, number: int) -> HttpResponse:
    return _board(request, number, "buyers")


@allow(Role.OPERATOR)
@require_POST
def send_annex_2(request: Request, number: int) -> HttpResponse:
    sent = dispatches.send_annex_2(year_or_404(number), actor=request.user, now=timezone.now())
    messages.success(request, _("Annex 2 was sent. Producers: %(count)s.") % {"count": len(sent)})
    return redirect("allocation:producers", number)


@allow(Role.OPERATOR)
@require_POST
def send_consolidation(request: Request, number: int) -> HttpResponse:
    dispatches.send_consolidation(year_or_404(number), actor=request.user, now=timezone.now())
    messages.success(request, _("The consolidated workbook was sent to ANRE."))
    return redirect("allocation:buyers", number)


def dossier_or_404(request: Request, number: int, licence_id: int) -> Dossier:
    licence = get_object_or_404(visible.dossier_licences(request.user), pk=licence_id)
    return chain.dossier(year_or_404(number), licence, request.user)


def dossier_blocks(found: Dossier) -> list[dict[str, object]]:
    order = (
        Form.ANNEX_1,
        Form.ANNEX_5,
        Form.TSO_FORECAST,
        Form.TSO_VALIDATION,
        Form.ANNEX_2,
        Form.ANRE_VALIDATION,
    )
    blocks = [
        grid(
            form.label,
            given.rows,
            found.differences if form == Form.ANNEX_1 else (),
            submission=given,
            in_force=True,
        )
        for form in order
        if (given := found.forms.get(form))
    ]
    if not found.is_seller and (proposal := found.proposal(Form.ANRE_VALIDATION)):
        title = _("Proposed: %(share)s%% of the forecast, less what is contracted (7.2.12)")
        blocks.insert(
            1, grid(title % {"share": language.number(found.share)}, {"proposed": proposal["validated"]})
        )
    return blocks


@allow(*EVERYONE)
def dossier(request: Request, number: int, licence_id: int) -> HttpResponse:
    found, user, year = dossier_or_404(request, number, licence_id), request.user, year_or_404(number)
    forms = [Form(form) for form in figures.AUTHORS if templates.is_about(form, found.licence)]
    context = {
        "year": year,
        "annual": year.annual,
        "dossier": found,
        "blocks": dossier_blocks(found),
        "months": short_months(),
        "forms": [form for form in forms if figures.may_give(user, form)],
        "may_ask": bool(found.declared and clarifications.grounds_for(user, found.licence)),
        "may_send": user.is_operator or user.represents(found.licence.company),
        "annex": 1 if found.is_seller else 5,
        "requests": [(asked, clarifications.may_answer(user, asked)) for asked in found.clarifications],
    }
    return render(request, "allocation/dossier.html", context)


def _question(found: Dossier) -> str:
    places = [f"{ROW_LABELS[row]}, {month_name(index + 1)}" for row, index in found.differences]
    message = _(
        "These figures are more than %(percent)s%% from the TSO's forecast: %(places)s. Explain or correct them."
    )
    return (
        message % {"percent": language.number(found.terms.tolerance), "places": "; ".join(places)}
        if places
        else ""
    )


@allow(*OVERSEERS, Role.TSO)
def ask(request: Request, number: int, licence_id: int) -> HttpResponse:
    found, year = dossier_or_404(request, number, licence_id), year_or_404(number)
    if not (grounds := clarifications.grounds_for(request.user, found.licence)):
        raise PermissionDenied
    return form_page(
        request,
        AskForm(request, grounds, _question(found)),
        lambda given: clarifications.ask(
            year, found.licence, **given, actor=request.user, now=timezone.now()
        ),
        title=_("Ask for a clarification"),
        intro=f"{found.licence}, {year}",
        button=_("Send the request"),
        back=reverse("allocation:dossier", args=[number, licence_id]),
        done=_("The request was sent."),
    )


@allow(Role.OPERATOR, Role.PARTICIPANT, Role.TSO)
def answer(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(visible.clarifications(request.user), pk=pk)
    if not clarifications.may_answer(request.user, asked):
        raise PermissionDenied

    return form_page(
        request,
        AnswerForm(request),
        lambda given: clarifications.answer(
            asked, given["answer"], given["evidence"], actor=request.user, now=timezone.now()
        ),
        title=_("Answer the request"),
        intro=asked.question,
        button=_("Send the answer"),
        back=asked.get_absolute_url(),
        done=_("The answer was sent."),
    )


@allow(*EVERYONE)
def evidence(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(visible.clarifications(request.user), pk=pk)
    if asked.evidence is None:
        raise Http404
    return download(request, asked.evidence.read(), asked.evidence.name, company=asked.licence.company)
