"""A stored series, and the answers to measured values."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from balancing import forms, workbooks
from balancing.models import Series
from balancing.operations import answers
from balancing.queries import summaries, visible
from balancing.queries.board import Board
from balancing.views.common import download_table
from opcom_portal.registry.models import Role
from opcom_portal.web.access import PARTIES, SIGNED_IN, Request, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page


def _series(request: Request, pk: int) -> Series:
    return get_object_or_404(visible.series(request.user), pk=pk)


@allow(*SIGNED_IN)
def series(request: Request, pk: int) -> HttpResponse:
    found = _series(request, pk)
    same = {name: getattr(found, name) for name in ("brp", "company", "month", "kind")}
    versions = list(visible.series(request.user).filter(**same))
    compares = found.kind == Series.Kind.NOTIFICATION and found == versions[0]
    mismatches = Board(found.brp, found.changed_days).mismatches() if compares else []
    context = {
        "series": found,
        "summary": summaries.of(found),
        "versions": versions,
        "is_latest": found == versions[0],
        "is_own": found.company is not None and request.user.represents(found.company),
        "mismatches": [each for each in mismatches if found.company in (each.seller, each.buyer)],
    }
    return render(request, "balancing/series.html", context)


@allow(*SIGNED_IN)
def series_file(request: Request, pk: int) -> HttpResponse:
    found = _series(request, pk)
    owner = found.company or found.brp
    return download_table(
        request, workbooks.of_series(found), f"{found.kind}-{owner.eic}-{found.month}-v{found.version}", owner
    )


@allow(*PARTIES)
@require_POST
def confirm(request: Request, pk: int) -> HttpResponse:
    answers.answer(found := _series(request, pk), True, actor=request.user, now=timezone.now())
    return redirect(found)


@allow(*PARTIES)
def contest(request: Request, pk: int) -> HttpResponse:
    found = _series(request, pk)
    return form_page(
        request,
        forms.ContestForm(request),
        lambda given: answers.answer(found, False, **given, actor=request.user, now=timezone.now()),
        title=_("Contest the values"),
        intro=str(found),
        button=_("Send"),
        back=found.get_absolute_url(),
        done=_("The contest was sent to the BRP."),
    )


@allow(Role.BRP)
def reply(request: Request, pk: int) -> HttpResponse:
    found = _series(request, pk)
    return form_page(
        request,
        forms.ReplyForm(request),
        lambda given: answers.reply(found, given["text"], actor=request.user, now=timezone.now()),
        title=_("Reject the contest"),
        intro=str(found),
        button=_("Send"),
        back=found.get_absolute_url(),
        done=_("The reply was sent to the member."),
    )


@allow(*SIGNED_IN)
def evidence(request: Request, pk: int) -> HttpResponse:
    found = _series(request, pk)
    if not hasattr(found, "answer") or (file := found.answer.evidence) is None:
        raise Http404
    return download(request, file.read(), file.name, company=found.company)
