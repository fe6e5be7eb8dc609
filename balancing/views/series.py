"""A stored series, and the answers to measured values."""

from django.db.models import F
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from balancing import forms, workbooks
from balancing.models import Series
from balancing.operations import answers
from balancing.queries import inputs, visible
from balancing.queries.board import mismatches_of
from balancing.views.common import download_table
from balancing.views.summaries import summarise
from opcom_portal.records.safeguards.queries import reversal_of
from opcom_portal.registry.models import Role
from opcom_portal.web.access import PARTIES, SIGNED_IN, Request, acting, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.forms import form_page


def _series_or_404(request: Request, pk: int) -> Series:
    return get_object_or_404(visible.series(request.user), pk=pk)


@allow(*SIGNED_IN)
def series(request: Request, pk: int) -> HttpResponse:
    series = _series_or_404(request, pk)
    versions = list(
        visible.series(request.user)
        .filter(brp=series.brp, company=series.company, month=series.month, kind=series.kind)
        .annotate(reversed_in=F("reversed_by__version"))
    )
    is_reversed = any(version.reversed_in for version in versions if version == series)
    same_file = visible.series(request.user).filter(receipt=series.receipt_id).exclude(pk=series.pk)
    approved = None
    if series.kind == Series.Kind.MEASURED:
        approved_values = inputs.in_force(series.brp, series.month).filter(kind=Series.Kind.APPROVED)
        approved = approved_values.filter(company=series.company).only("pk").first()
    is_latest = series == versions[0]
    is_notification = series.kind == Series.Kind.NOTIFICATION
    context = {
        "series": series,
        "summary": summarise(series) if visible.shows_figures(request.user, series) else None,
        "versions": versions,
        "is_latest": is_latest,
        "is_reversed": is_reversed,
        "is_reversed_alone": is_reversed and reversal_of(series) is not None,
        "shares_its_file": request.user.brp_id and same_file.exists(),
        "approved": approved,
        "is_own": series.company is not None and request.user.represents(series.company),
        "mismatches": mismatches_of(series) if is_notification and is_latest else [],
    }
    return render(request, "balancing/series.html", context)


@allow(*SIGNED_IN)
def series_file(request: Request, pk: int) -> HttpResponse:
    series = _series_or_404(request, pk)
    if not series.keys or not visible.shows_figures(request.user, series):
        raise Http404
    owner = series.company or series.brp
    name = f"{series.kind}-{owner.eic}-{series.month}-v{series.version}"
    return download_table(request, workbooks.of_series(series), name, owner)


@allow(*PARTIES)
@require_POST
def confirm(request: Request, pk: int) -> HttpResponse:
    series = _series_or_404(request, pk)
    answers.answer(series, accepted=True, **acting(request))
    return redirect(series)


@allow(*PARTIES)
def contest(request: Request, pk: int) -> HttpResponse:
    series = _series_or_404(request, pk)
    return form_page(
        request,
        forms.ContestForm(request),
        lambda entered: answers.answer(series, accepted=False, **entered, **acting(request)),
        title=_("Contest the values"),
        intro=str(series),
        button=_("Send"),
        back=series.get_absolute_url(),
        done=_("The contest was sent to the BRP."),
    )


@allow(Role.BRP)
def reply(request: Request, pk: int) -> HttpResponse:
    series = _series_or_404(request, pk)
    return form_page(
        request,
        forms.ReplyForm(request),
        lambda entered: answers.reply(series, entered["text"], **acting(request)),
        title=_("Reject the contest"),
        intro=str(series),
        button=_("Send"),
        back=series.get_absolute_url(),
        done=_("The reply was sent to the member."),
    )


@allow(*SIGNED_IN)
def evidence(request: Request, pk: int) -> HttpResponse:
    series = _series_or_404(request, pk)
    file = series.answer.evidence if hasattr(series, "answer") else None
    if file is None:
        raise Http404
    return download(request, file.read(), file.name, company=series.company)
