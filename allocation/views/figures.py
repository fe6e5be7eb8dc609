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
from allocation.queries import chain, templates
from allocation.views.chain import dossier_blocks, dossier_or_404
from allocation.views.common import preview_context, short_months, year_or_404
from opcom_portal.market.refusal import Refusal
from opcom_portal.records import queries as records
from opcom_portal.records.models import Upload
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Role
from opcom_portal.web import uploading
from opcom_portal.web.access import OVERSEERS, Request, allow
from opcom_portal.web.downloads import download


def _form(request: Request, name: str) -> Form:
    if name not in figures.AUTHORS:
        raise Http404
    if not figures.may_give(request.user, name):
        raise PermissionDenied
    return Form(name)


def _board_url(form: Form, year: Year) -> str:
    return reverse(
        "allocation:buyers" if form == Form.ANRE_VALIDATION else "allocation:producers", args=[year.number]
    )


@allow(*OVERSEERS, Role.TSO)
def template(request: Request, number: int, name: str) -> HttpResponse:
    form, year = _form(request, name), year_or_404(number)
    lines = templates.figure_lines(form, chain.dossiers(year, request.user))
    with translation.override("ro"):
        content = write_figures(str(form.label), number, lines, form)
    return download(request, content, f"macee-{number}-{form}.xlsx")


@allow(*OVERSEERS, Role.TSO)
def upload(request: Request, number: int, name: str) -> HttpResponse:
    form, year = _form(request, name), year_or_404(number)
    return uploading.start(
        request,
        RecordedUploadForm(request),
        kind=figures.KIND,
        examine=lambda content, chosen: figures.check_authority_figures(
            form,
            year,
            read_figures(content),
            actor=request.user,
            now=timezone.now(),
            arrival=Arrival.from_options(chosen),
        ),
        preview_route="allocation:figures_preview",
        template="allocation/figures_upload.html",
        options={"form": form.value, "year": number},
        context={"year": year, "kind": form, "back": _board_url(form, year)},
    )


def _confirm(request: Request, form: Form, year: Year, given: Figures, staged: Upload | None) -> HttpResponse:
    arrival, now = Arrival.from_options(staged.options) if staged else None, timezone.now()
    checked = figures.check_authority_figures(form, year, given, actor=request.user, now=now, arrival=arrival)
    confirmation = ConfirmForm(request)
    shown = [
        (entry.licence.pk, entry.based_on and entry.based_on.pk, entry.rows) for entry in checked.entries
    ]
    seen = hashlib.sha256(repr(shown).encode()).hexdigest()
    if confirmation.is_valid():
        with confirmation.showing_refusals():
            if request.POST.get("seen", "") != seen:
                raise Refusal(_("The figures have changed since this page was shown. Check it again."))
            receipt = figures.submit_authority_figures(
                form, year, given, actor=request.user, now=now, upload=staged, arrival=arrival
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
    form, year = _form(request, staged.options["form"]), year_or_404(staged.options["year"])
    return _confirm(request, form, year, read_figures(staged.file.read()), staged)


@allow(*OVERSEERS, Role.TSO)
def accept(request: Request, number: int, name: str) -> HttpResponse:
    form, year = _form(request, name), year_or_404(number)
    proposed = figures.proposals(form, year, timezone.localdate())
    if not proposed.lines:
        messages.info(request, _("No proposals are waiting."))
        return redirect(_board_url(form, year))
    return _confirm(request, form, year, proposed, None)


@allow(*OVERSEERS, Role.TSO)
def enter(request: Request, number: int, licence_id: int, name: str) -> HttpResponse:
    kind, year, found = _form(request, name), year_or_404(number), dossier_or_404(request, number, licence_id)
    licence, prefill = found.licence, found.prefill(kind)
    if not templates.is_about(kind, licence):
        raise Http404
    form = FiguresForm(request, {key: prefill.get(key, ()) for key in templates.AUTHORITY_ROWS[kind]})
    if form.is_valid():
        lines = (
            FigureLine(licence.company.eic, licence.kind, kind, key, values)
            for key, values in form.rows().items()
        )
        with form.showing_refusals():
            given = Figures(number, tuple(lines))
            figures.submit_authority_figures(
                kind, year, given, actor=request.user, now=timezone.now(), arrival=form.arrival
            )
            messages.success(request, _("The figures were received."))
            return redirect("allocation:dossier", number, licence_id)
    context = {"form": form, "kind": kind, "year": year, "licence": licence}
    return render(
        request,
        "allocation/enter.html",
        context | {"blocks": dossier_blocks(found), "months": short_months()},
    )
