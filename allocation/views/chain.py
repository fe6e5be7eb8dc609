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

from allocation.documents import APPROVAL
from allocation.forms.forecasts import AnswerForm, AskForm
from allocation.models import Form, Year
from allocation.models.submissions import ROW_LABELS
from allocation.operations import clarifications, dispatches, figures
from allocation.queries import chain, progress, visible
from allocation.queries.chain import Dossier
from allocation.views.common import grid, short_months, year_or_404
from allocation.views.steps import buyer_steps, producer_steps
from opcom_portal.caching.answers import remembered
from opcom_portal.market import language
from opcom_portal.market.periods import month_name
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Role, User
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, acting, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page

_TASKS = {
    Form.TSO_FORECAST: gettext_lazy("Give the TSO's own forecast"),
    Form.TSO_VALIDATION: gettext_lazy("Validate Annex 1"),
    Form.ANNEX_2: gettext_lazy("Approve the available quantities"),
    Form.ANRE_VALIDATION: gettext_lazy("Validate the buyers' needs"),
}
_PRODUCER_FORMS = (Form.TSO_FORECAST, Form.TSO_VALIDATION, Form.ANNEX_2)
_BUYER_FORMS = (Form.ANRE_VALIDATION,)
_DOSSIER_ORDER = (Form.ANNEX_1, Form.ANNEX_5, *_PRODUCER_FORMS, *_BUYER_FORMS)
_STEPS_SEEN_BY_TSO = 2
"""The TSO's part in the chain ends with its validation."""


@remembered
def _board_and_ready_counts(
    year_id: int, viewer_id: int | None, forms: tuple[Form, ...], today: date
) -> tuple[progress.ChainBoard, dict[Form, int]]:
    """The board and, for each form, how many of its proposals could be accepted as they are."""
    board = progress.remembered_chain_board(year_id, viewer_id)
    dossiers = board.producers + board.buyers
    return board, {
        form: sum(figures.is_ready(form, dossier, today) for dossier in dossiers) for form in forms
    }


def _board_and_actions(
    user: User, year: Year, forms: tuple[Form, ...]
) -> tuple[progress.ChainBoard, list[Json]]:
    """The board as the user may see it and, for `parts/authority_actions.html`, the forms that it may give."""
    board, ready = _board_and_ready_counts(year.pk, chain.viewer(user), forms, timezone.localdate())
    permitted = [form for form in forms if figures.may_give(user, form)]
    return board, [{"form": form, "task": _TASKS[form], "ready": ready[form]} for form in permitted]


@allow(*OVERSEERS, Role.TSO)
def producers(request: Request, number: int) -> HttpResponse:
    user = request.user
    year = year_or_404(number)
    board, actions = _board_and_actions(user, year, _PRODUCER_FORMS)
    steps = producer_steps(board.progress, timezone.localdate())
    context = {
        "year": year,
        "dossiers": board.producers,
        "steps": steps if user.oversees else steps[:_STEPS_SEEN_BY_TSO],
        "actions": actions,
        "approvals_to_send": board.progress.approvals - board.progress.approvals_sent,
        "annexes_to_correct": chain.annexes_2_to_correct(user).filter(year=year),
    }
    return render(request, "allocation/producers.html", context)


@allow(*OVERSEERS)
def buyers(request: Request, number: int) -> HttpResponse:
    year = year_or_404(number)
    board, actions = _board_and_actions(request.user, year, _BUYER_FORMS)
    context = {
        "year": year,
        "dossiers": board.buyers,
        "steps": buyer_steps(board.progress, timezone.localdate()),
        "actions": actions,
        "consolidation": board.consolidation,
        "has_new_forecasts": board.has_new_forecasts,
    }
    return render(request, "allocation/buyers.html", context)


@allow(Role.OPERATOR)
@require_POST
def send_annex_2(request: Request, number: int) -> HttpResponse:
    sent = dispatches.send_annex_2(year_or_404(number), **acting(request))
    annexes = sum(document.kind == APPROVAL.code for document in sent)
    if annexes:
        messages.success(request, _("Annex 2 was sent. Producers: %(count)s.") % {"count": annexes})
    if withdrawals := len(sent) - annexes:
        messages.success(request, _("Annex 2 was withdrawn. Producers: %(count)s.") % {"count": withdrawals})
    return redirect("allocation:producers", number)


@allow(Role.OPERATOR)
@require_POST
def send_consolidation(request: Request, number: int) -> HttpResponse:
    dispatches.send_consolidation(year_or_404(number), **acting(request))
    messages.success(request, _("The consolidated workbook was sent to ANRE."))
    return redirect("allocation:buyers", number)


def dossier_or_404(request: Request, number: int, licence_id: int) -> Dossier:
    licence = get_object_or_404(visible.dossier_licences(request.user), pk=licence_id)
    return chain.dossier(year_or_404(number), licence, request.user)


def dossier_grids(dossier: Dossier) -> list[Json]:
    """A block of `parts/grid.html` for each form in force and, for a buyer, one for the proposed need."""
    blocks = []
    for form in _DOSSIER_ORDER:
        if submission := dossier.forms.get(form):
            flagged = dossier.differences if form == Form.ANNEX_1 else []
            blocks.append(grid(form.label, submission.rows, flagged, submission=submission, in_force=True))
    if not dossier.is_seller and (proposal := dossier.proposal(Form.ANRE_VALIDATION)):
        title = _("Proposed: %(share)s%% of the forecast, less what is contracted (7.2.12)")
        title %= {"share": language.number(dossier.share)}
        blocks.insert(1, grid(title, {"proposed": proposal["validated"]}))
    return blocks


@allow(*EVERYONE)
def dossier(request: Request, number: int, licence_id: int) -> HttpResponse:
    user = request.user
    dossier = dossier_or_404(request, number, licence_id)
    year = year_or_404(number)
    forms = _PRODUCER_FORMS if dossier.is_seller else _BUYER_FORMS
    context = {
        "year": year,
        "annual": year.annual,
        "dossier": dossier,
        "annexes_to_correct": chain.annexes_2_to_correct(user).filter(year=year, licence=dossier.licence),
        "blocks": dossier_grids(dossier),
        "months": short_months(),
        "forms": [form for form in forms if figures.may_give(user, form)],
        "may_ask": bool(dossier.declared and clarifications.grounds_for(user, dossier.licence)),
        "may_send": user.is_operator or user.represents(dossier.licence.company),
        "annex": 1 if dossier.is_seller else 5,
        "requests": [(asked, clarifications.may_answer(user, asked)) for asked in dossier.clarifications],
    }
    return render(request, "allocation/dossier.html", context)


def _suggested_question(dossier: Dossier) -> str:
    """Names the figures that are too far from the TSO's forecast. Empty if there are none."""
    places = [f"{ROW_LABELS[row]}, {month_name(index + 1)}" for row, index in dossier.differences]
    if not places:
        return ""
    message = _(
        "These figures are more than %(percent)s%% from the TSO's forecast: %(places)s. Explain or correct them."
    )
    return message % {"percent": language.number(dossier.terms.tolerance), "places": "; ".join(places)}


@allow(*OVERSEERS, Role.TSO)
def ask(request: Request, number: int, licence_id: int) -> HttpResponse:
    dossier = dossier_or_404(request, number, licence_id)
    year = year_or_404(number)
    grounds = clarifications.grounds_for(request.user, dossier.licence)
    if not grounds:
        raise PermissionDenied
    return form_page(
        request,
        AskForm(request, grounds, _suggested_question(dossier)),
        lambda fields: clarifications.ask(year, dossier.licence, **fields, **acting(request)),
        title=_("Ask for a clarification"),
        intro=f"{dossier.licence}, {year}",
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
        lambda fields: clarifications.answer(asked, fields["answer"], fields["evidence"], **acting(request)),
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
