"""Templates, uploads and their previews, for every kind of series."""

from datetime import date, timedelta

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from balancing import forms, parameters, workbooks
from balancing.models import Series
from balancing.operations import series_files
from balancing.queries import members, summaries
from balancing.views.common import BOTH_SIDES, brp_or_404, download_table, member_or_404
from opcom_portal.market import language
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.models import Upload
from opcom_portal.registry.models import Role
from opcom_portal.web import uploading
from opcom_portal.web.access import Request, allow

_Kind, _UPLOAD = Series.Kind, "balancing"
_BY_STAFF = set(_Kind.values) - {_Kind.NOTIFICATION.value}


def _receive(
    request: Request, content: bytes, options: Json, upload: Upload | None = None, *, keep: bool = False
) -> series_files.ReceivedFile:
    if options["kind"] == _Kind.NOTIFICATION:
        brp, company = member_or_404(request, options["brp"], options["company"])
    else:
        brp, company = brp_or_404(request, options["brp"]), None
    return series_files.receive(
        brp, options["kind"], content, company, upload, keep=keep, actor=request.user, now=timezone.now()
    )


def _start(
    request: Request, form: uploading.UploadForm, template: str, options: Json, context: Json
) -> HttpResponse:
    return uploading.start(
        request,
        form,
        kind=_UPLOAD,
        examine=lambda content, chosen: _receive(request, content, chosen),
        preview_route="balancing:preview",
        template=template,
        options=options | {"back": context["back"], "again": request.path},
        context=context | {"button": _("Read the file")},
    )


@allow(*BOTH_SIDES)
def notify(request: Request, brp_id: int, company_id: int) -> HttpResponse:
    brp, company = member_or_404(request, brp_id, company_id)
    tomorrow, chosen = timezone.localdate() + timedelta(days=1), forms.DayForm(request.GET)
    if chosen.is_valid():
        day = chosen.cleaned_data["day"]
        own = members.days_by_member(brp, Month.of(day), company).get(company, [])
        period: date | Month = Month.of(day) if "month" in request.GET else day
        if not (days := [each for each in own if period in (each, Month.of(each))]):
            raise Refusal(
                _("%(company)s is not in this BRP on %(days)s.")
                % {"company": company, "days": language.day(day)}
            )
        return download_table(
            request, workbooks.notification(brp, company, days), f"notificare-{company.eic}-{period}", company
        )
    context = {
        "company": company,
        "days": forms.DayForm(initial={"day": tomorrow}),
        "gate": f"{parameters.gate_for(tomorrow):%H:%M}",
        "back": reverse("balancing:member", args=[brp.pk, company.pk]),
    }
    options = {"kind": _Kind.NOTIFICATION, "brp": brp.pk, "company": company.pk}
    return _start(request, uploading.UploadForm(request), "balancing/notify.html", options, context)


@allow(Role.BRP)
def upload(request: Request, brp_id: int, month: Month, kind: str) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    if kind not in _BY_STAFF:
        raise Http404
    form = (forms.PricesForm if kind == _Kind.PRICES else uploading.UploadForm)(request)
    context = {
        "title": f"{_Kind(kind).label}: {month.label}",
        "template": reverse("balancing:template", args=[brp.pk, month, kind]),
        "back": reverse("balancing:month", args=[brp.pk, month]),
    }
    return _start(
        request, form, "balancing/upload.html", {"kind": kind, "brp": brp.pk, "month": str(month)}, context
    )


@allow(Role.BRP)
def template(request: Request, brp_id: int, month: Month, kind: str) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    if kind not in (*_BY_STAFF, "candidate"):
        raise Http404
    return download_table(request, workbooks.for_month(brp, month, kind), f"{kind}-{month}", brp)


@allow(*BOTH_SIDES)
def preview(request: Request, pk: int) -> HttpResponse:
    staged, confirms = (
        get_object_or_404(records.own_uploads(request.user, _UPLOAD), pk=pk),
        request.method == "POST",
    )
    found = _receive(request, staged.file.read(), staged.options, staged, keep=confirms)
    if found.made and (confirms or Series.objects.filter(receipt__upload=staged).exists()):
        messages.success(
            request, _("Stored, with the receipt %(number)s.") % {"number": found.made[0].receipt}
        )
        return redirect(
            found.made[0] if len(found.made) == 1 and request.user.brp_id is None else staged.options["back"]
        )
    context = {
        "upload": staged,
        "summaries": map(summaries.of, found.made),
        "found": found,
        "back": staged.options["again"],
    }
    return render(request, "balancing/preview.html", context)
