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
from balancing.operations.series_versions import not_a_member_text
from balancing.queries import members, restoring, visible
from balancing.views.common import BOTH_SIDES, brp_or_404, download_table, member_or_404
from balancing.views.summaries import net_energy, outliers_first, summarise
from balancing.warnings.kinds import MEASURED_NOT_USED
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.safeguards.warnings import WarningsNotAccepted
from opcom_portal.registry.models import Company, Role
from opcom_portal.web import uploading
from opcom_portal.web.access import Request, accepted_in, acting, allow

_UPLOAD_KIND = "balancing"
_SUMMARIES_SHOWN = 6
"""The rest of a file's members get one line each, folded away."""
_STAFF_KINDS = set(Series.Kind.values) - {Series.Kind.NOTIFICATION.value}


def _receive(
    request: Request, content: bytes, options: Json, upload: Upload | None = None, *, keep: bool = False
) -> series_files.ReceivedFile:
    """`options` are those that the upload was started with. The user's access is checked again each time."""
    company = None
    if options["kind"] == Series.Kind.NOTIFICATION:
        brp, company = member_or_404(request, options["brp"], options["company"])
    else:
        brp = brp_or_404(request, options["brp"])
    accepted = accepted_in(request) if keep else None
    return series_files.receive(
        brp, options["kind"], content, company, upload, keep=keep, accepted=accepted, **acting(request)
    )


def _upload_page(
    request: Request, form: uploading.UploadForm, template: str, options: Json, context: Json
) -> HttpResponse:
    return uploading.start(
        request,
        form,
        kind=_UPLOAD_KIND,
        examine=lambda content, upload_options: _receive(request, content, upload_options),
        preview_route="balancing:preview",
        template=template,
        options=options | {"back": context["back"], "again": request.path},
        context=context | {"button": _("Read the file")},
    )


def _notification_workbook(request: Request, brp: Company, company: Company, day: date) -> HttpResponse:
    """For that day, or for all the member's days in its month if the request asks for the month."""
    month = Month.of(day)
    days = members.days_by_member(brp, month, company).get(company, [])
    period: date | Month = month
    if "month" not in request.GET:
        period = day
        days = [day] if day in days else []
    if not days:
        raise Refusal(not_a_member_text(company, [day]), code="brp.not_a_member")
    workbook = workbooks.notification(brp, company, days)
    return download_table(request, workbook, f"notificare-{company.eic}-{period}", company)


@allow(*BOTH_SIDES)
def notify(request: Request, brp_id: int, company_id: int) -> HttpResponse:
    brp, company = member_or_404(request, brp_id, company_id)
    day_form = forms.DayForm(request.GET)
    if day_form.is_valid():
        return _notification_workbook(request, brp, company, day_form.cleaned_data["day"])
    tomorrow = timezone.localdate() + timedelta(days=1)
    context = {
        "company": company,
        "day_form": forms.DayForm(initial={"day": tomorrow}),
        "gate": f"{parameters.gate_for(tomorrow):%H:%M}",
        "back": reverse("balancing:member", args=[brp.pk, company.pk]),
    }
    options = {"kind": Series.Kind.NOTIFICATION, "brp": brp.pk, "company": company.pk}
    return _upload_page(request, uploading.UploadForm(request), "balancing/notify.html", options, context)


@allow(Role.BRP)
def upload(request: Request, brp_id: int, month: Month, kind: str) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    if kind not in _STAFF_KINDS:
        raise Http404
    form_class = forms.PricesForm if kind == Series.Kind.PRICES else uploading.UploadForm
    context = {
        "title": f"{Series.Kind(kind).label}: {month.label}",
        "template": reverse("balancing:template", args=[brp.pk, month, kind]),
        "back": reverse("balancing:month", args=[brp.pk, month]),
    }
    options = {"kind": kind, "brp": brp.pk, "month": str(month)}
    return _upload_page(request, form_class(request), "balancing/upload.html", options, context)


@allow(Role.BRP)
def template(request: Request, brp_id: int, month: Month, kind: str) -> HttpResponse:
    brp = brp_or_404(request, brp_id)
    if kind not in (*_STAFF_KINDS, "candidate"):
        raise Http404
    return download_table(request, workbooks.for_month(brp, month, kind), f"{kind}-{month}", brp)


def _show_receipt(request: Request, receipt: Receipt) -> None:
    """An upload that is confirmed again gives its first receipt, whose figures may have been reversed since."""
    if restoring.standing(visible.series(request.user).filter(receipt=receipt)).exists():
        messages.success(request, _("Stored, with the receipt %(number)s.") % {"number": receipt})
    else:
        message = _("The receipt %(number)s was reversed. To use the same file, upload it again.")
        messages.warning(request, message % {"number": receipt})


@allow(*BOTH_SIDES)
def preview(request: Request, pk: int) -> HttpResponse:
    """Shows what the file would store, and stores it when posted to. A confirmed upload leads on to what it made."""
    staged = get_object_or_404(records.own_uploads(request.user, _UPLOAD_KIND), pk=pk)
    is_confirming = request.method == "POST"
    content = staged.file.read()
    try:
        received = _receive(request, content, staged.options, staged, keep=is_confirming)
    except WarningsNotAccepted as refusal:
        messages.error(request, str(refusal), extra_tags=refusal.code)
        is_confirming = False
        received = _receive(request, content, staged.options, staged)
    versions = received.made
    if versions and (is_confirming or visible.series(request.user).filter(receipt__upload=staged).exists()):
        _show_receipt(request, versions[0].receipt)
        if len(versions) == 1 and request.user.brp_id is None:
            return redirect(versions[0])
        return redirect(staged.options["back"])
    ordered = outliers_first(versions, received.warned)
    unused = [warning for warning in received.warnings if warning.code == MEASURED_NOT_USED.code]
    context = {
        "upload": staged,
        "summaries": [summarise(series) for series in ordered[:_SUMMARIES_SHOWN]],
        "others": [(series, net_energy(series)) for series in ordered[_SUMMARIES_SHOWN:]],
        "has_unused_values": bool(unused),
        "received": received,
        "back": staged.options["again"],
    }
    return render(request, "balancing/preview.html", context)
