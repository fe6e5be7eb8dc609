"""The TSO's and ANRE's figures: in bulk from a workbook, accepted as proposed, or typed for one licence."""

import hashlib

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from allocation.files.figures import FigureLine, Figures, read_figures, write_figures
from allocation.forms.forecasts import ConfirmForm, FiguresForm, RecordedUploadForm
from allocation.models import Form, Year
from allocation.operations import figures
from allocation.operations.submissions import CheckedSubmission
from allocation.queries import chain, templates
from allocation.views.chain import dossier_grids, dossier_or_404
from allocation.views.common import preview_context, short_months, year_or_404
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.models import Upload
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Role
from opcom_portal.web import uploading
from opcom_portal.web.access import OVERSEERS, Request, accepted_in, acting, allow
from opcom_portal.web.downloads import download


def _authority_form(request: Request, name: str) -> Form:
    """The form that a URL names. Denied unless the user may give it."""
    if name not in figures.AUTHORS:
        raise Http404
    if not figures.may_give(request.user, name):
        raise PermissionDenied
    return Form(name)


def _board_url(form: Form, year: Year) -> str:
    route = "allocation:buyers" if form == Form.ANRE_VALIDATION else "allocation:producers"
    return reverse(route, args=[year.number])


@allow(*OVERSEERS, Role.TSO)
def template(request: Request, number: int, name: str) -> HttpResponse:
    form = _authority_form(request, name)
    year = year_or_404(number)
    lines = templates.figure_lines(form, chain.dossiers(year, request.user))
    with translation.override("ro"):
        content = write_figures(str(form.label), number, lines, form)
    return download(request, content, f"macee-{number}-{form}.xlsx")


@allow(*OVERSEERS, Role.TSO)
def upload(request: Request, number: int, name: str) -> HttpResponse:
    form = _authority_form(request, name)
    year = year_or_404(number)

    def examine(content: bytes, options: Json) -> CheckedSubmission:
        arrival = Arrival.from_options(options)
        return figures.check_authority_figures(
            form, year, read_figures(content), arrival=arrival, **acting(request)
        )

    return uploading.start(
        request,
        RecordedUploadForm(request),
        kind=figures.KIND,
        examine=examine,
        preview_route="allocation:figures_preview",
        template="allocation/figures_upload.html",
        options={"form": form.value, "year": number},
        context={"year": year, "kind": form, "back": _board_url(form, year)},
    )


def _fingerprint(checked: CheckedSubmission) -> str:
    """Changes whenever the figures on the preview do, or the annexes that they answer."""
    entries = [
        (entry.licence.pk, entry.based_on and entry.based_on.pk, entry.rows) for entry in checked.entries
    ]
    return hashlib.sha256(repr(entries).encode()).hexdigest()


def _confirm(
    request: Request, form: Form, year: Year, new_figures: Figures, staged: Upload | None
) -> HttpResponse:
    """Previews the figures, and stores them once the user confirms the very ones that it was shown."""
    arrival = Arrival.from_options(staged.options) if staged else None
    checked = figures.check_authority_figures(form, year, new_figures, arrival=arrival, **acting(request))
    seen = _fingerprint(checked)
    confirmation = ConfirmForm(request)
    if confirmation.is_valid():
        with confirmation.showing_refusals():
            if request.POST.get("seen", "") != seen:
                message = _("The figures have changed since this page was shown. Check it again.")
                raise Refusal(message, code="macee.preview_outdated")
            receipt = figures.submit_authority_figures(
                form,
                year,
                new_figures,
                upload=staged,
                arrival=arrival,
                accepted=accepted_in(request),
                **acting(request),
            )
            messages.success(request, _("The figures were received."))
            return redirect("allocation:receipt", receipt.pk)
    context = {"upload": staged, "form": confirmation, "seen": seen, "again": _board_url(form, year)}
    return render(request, "allocation/preview.html", context | preview_context(checked))


@allow(*OVERSEERS, Role.TSO)
def preview(request: Request, pk: int) -> HttpResponse:
    staged = get_object_or_404(records.own_uploads(request.user, figures.KIND), pk=pk)
    if hasattr(staged, "receipt"):
        return redirect("allocation:receipt", staged.receipt.pk)
    form = _authority_form(request, staged.options["form"])
    year = year_or_404(staged.options["year"])
    return _confirm(request, form, year, read_figures(staged.file.read()), staged)


@allow(*OVERSEERS, Role.TSO)
def accept(request: Request, number: int, name: str) -> HttpResponse:
    form = _authority_form(request, name)
    year = year_or_404(number)
    proposed = figures.proposals(form, year, timezone.localdate())
    if not proposed.lines:
        messages.info(request, _("No proposals are waiting."))
        return redirect(_board_url(form, year))
    return _confirm(request, form, year, proposed, None)


def _obstacle(kind: Form, dossier: chain.Dossier) -> Refusal | None:
    """Why the TSO's validation would be refused today, whatever figures are typed."""
    if kind == Form.TSO_VALIDATION:
        try:
            figures.check_validation(dossier, timezone.localdate())
        except Refusal as refusal:
            return refusal
    return None


@allow(*OVERSEERS, Role.TSO)
def enter(request: Request, number: int, licence_id: int, name: str) -> HttpResponse:
    """Types one licence's figures."""
    kind = _authority_form(request, name)
    year = year_or_404(number)
    dossier = dossier_or_404(request, number, licence_id)
    licence = dossier.licence
    if not templates.is_about(kind, licence):
        raise Http404
    prefill = dossier.prefill(kind)
    form = FiguresForm(request, {key: prefill.get(key, ()) for key in templates.AUTHORITY_ROWS[kind]})
    if form.is_valid():
        lines = tuple(
            FigureLine(licence.company.eic, licence.kind, kind, key, values)
            for key, values in form.rows().items()
        )
        with form.showing_refusals():
            figures.submit_authority_figures(
                kind,
                year,
                Figures(number, lines),
                arrival=form.arrival,
                accepted=accepted_in(request),
                **acting(request),
            )
            messages.success(request, _("The figures were received."))
            return redirect("allocation:dossier", number, licence_id)
    context = {
        "form": form,
        "kind": kind,
        "year": year,
        "licence": licence,
        "obstacle": _obstacle(kind, dossier),
        "blocks": dossier_grids(dossier),
        "months": short_months(),
    }
    return render(request, "allocation/enter.html", context)
