"""Template, upload, preview, receipt."""

from datetime import datetime

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation import parameters, tables
from allocation.files.annex_reader import read_annex
from allocation.files.annex_writer import file_name, write_annex
from allocation.files.annexes import LAYOUTS, Annex, Row
from allocation.forms.forecasts import ConfirmForm, RecordedUploadForm, TypedAnnexForm
from allocation.models import Form, Session
from allocation.operations import annexes
from allocation.operations.submissions import CheckedSubmission
from allocation.queries import standing, templates, visible
from allocation.rules.sessions import BUYER_LICENCES
from allocation.views.common import grid, preview_context, short_months
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Licence, Role
from opcom_portal.web import uploading
from opcom_portal.web.access import EVERYONE, PARTIES, Request, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.lists import listing


def _subject(request: Request, session_id: int, licence_id: int, number: int) -> tuple[Session, Licence]:
    """The session and licence of a URL, if this annex fits them and the user."""
    session = get_object_or_404(Session.objects.select_related("year"), pk=session_id)
    licence = get_object_or_404(visible.licences(request.user), pk=licence_id)
    layout = LAYOUTS.get(number)
    if (
        not layout
        or layout.is_monthly != bool(session.month)
        or layout.for_buyer == standing.is_seller(licence)
    ):
        raise Http404
    return session, licence


def _examine(request: Request, content: bytes, options: Json, now: datetime) -> CheckedSubmission:
    arrival = Arrival.from_options(options)
    expected = annexes.ExpectedAnnex(*options["expected"]) if "expected" in options else None
    return annexes.check_annex(
        read_annex(content), actor=request.user, now=now, arrival=arrival, expected=expected
    )


def _about(request: Request, session: Session, licence: Licence, number: int) -> Json:
    due = (
        session.year.approval_due
        if number == 2
        else standing.deadline(session, licence, number, timezone.now())
    )
    context = {
        "session": session,
        "licence": licence,
        "number": number,
        "title": Form.annex(number).label,
        "due": due,
    }
    context["is_closed"] = not request.user.is_operator and (session.run_id or due < timezone.localdate())
    if number in (4, 7):
        context["base"] = standing.in_force(session.year, [Form.annex(number - 1)], session.month).get(
            licence.pk
        )
        context["threshold"] = parameters.AMENDMENT_THRESHOLD.on(session.held_on)
    return context


def _upload_page(request: Request, options: Json, context: Json) -> HttpResponse:
    return uploading.start(
        request,
        RecordedUploadForm(request),
        kind=annexes.KIND,
        examine=lambda content, chosen: _examine(request, content, chosen, timezone.now()),
        preview_route="allocation:preview",
        template="allocation/upload.html",
        options=options,
        context=context,
    )


@allow(*EVERYONE)
def upload(request: Request) -> HttpResponse:
    """Any annex: the file says which it is, and for whom."""
    return _upload_page(request, {}, {})


@allow(Role.OPERATOR, *PARTIES)
def send(request: Request, session_id: int, licence_id: int, number: int) -> HttpResponse:
    session, licence = _subject(request, session_id, licence_id, number)
    options = {"expected": [number, str(session.period), licence.kind]}
    return _upload_page(request, options, _about(request, session, licence, number))


@allow(*EVERYONE)
def template(request: Request, session_id: int, licence_id: int, number: int) -> HttpResponse:
    session, licence = _subject(request, session_id, licence_id, number)
    licences = [licence]
    if number == 5:  # one workbook for all of the company's licences
        held = licence.company.licences.filter(kind__in=BUYER_LICENCES)
        licences = [each for each in held if each == licence or standing.is_expected(each, session)]
    annex = templates.prefilled_annex(number, licences, session.year, session.month)
    return download(request, write_annex(annex), file_name(annex), company=licence.company)


@allow(*EVERYONE)
def preview(request: Request, pk: int) -> HttpResponse:
    staged, now = get_object_or_404(records.own_uploads(request.user, annexes.KIND), pk=pk), timezone.now()
    if hasattr(staged, "receipt"):
        return redirect("allocation:receipt", staged.receipt.pk)
    content, form = staged.file.read(), ConfirmForm(request)
    checked = _examine(request, content, staged.options, now)
    if checked.needs_justification:
        form.ask_for_justification()
    if form.is_valid():
        with form.showing_refusals():
            arrival = Arrival.from_options(staged.options)
            receipt = annexes.submit_annex(
                read_annex(content),
                actor=request.user,
                now=now,
                upload=staged,
                arrival=arrival,
                **form.cleaned_data,
            )
            messages.success(request, _("The figures were received."))
            return redirect("allocation:receipt", receipt.pk)
    context = {
        "upload": staged,
        "form": form,
        "again": reverse("allocation:upload"),
        **preview_context(checked),
    }
    return render(request, "allocation/preview.html", context)


@allow(Role.OPERATOR, *PARTIES)
def type_in(request: Request, session_id: int, licence_id: int, number: int) -> HttpResponse:
    session, licence = _subject(request, session_id, licence_id, number)
    if session.month is None:
        raise Http404
    form, company, layout = TypedAnnexForm(request, number), licence.company, LAYOUTS[number]
    if form.is_valid():
        row = Row(
            next(iter(layout.rows)),
            licence.kind if layout.for_buyer else None,
            (form.cleaned_data["quantity"],),
        )
        annex = Annex(number, company.name, company.eic, company.acer, session.month, (row,))
        with form.showing_refusals():
            why = form.cleaned_data.get("justification", "")
            receipt = annexes.submit_annex(
                annex, actor=request.user, now=timezone.now(), arrival=form.arrival, justification=why
            )
            messages.success(request, _("The figures were received."))
            return redirect("allocation:receipt", receipt.pk)
    context = {"form": form, "typed": True, **_about(request, session, licence, number)}
    return render(request, "allocation/upload.html", context)


@allow(*EVERYONE)
def receipt(request: Request, pk: int) -> HttpResponse:
    """The submissions under a receipt that the user may see. The file is offered only to who may see it all."""
    seen = visible.submissions(request.user)
    own = list(seen.filter(receipt=pk).order_by("pk"))
    if not own:
        raise Http404
    first = own[0]
    forms = standing.monthly_forms(first.licence) if first.month else [Form(first.form)]
    related = seen.filter(
        licence__in=[each.licence for each in own], year=first.year, month=first.month, form__in=forms
    )
    in_force = set(
        standing.in_force(
            first.year, forms, first.month, Q(licence__in=[each.licence for each in own])
        ).values()
    )
    context = {
        "receipt": first.receipt,
        "first": first,
        "session": first.year.sessions.get(month=first.month),
        "is_whole": records.receipts(request.user).filter(pk=pk).exists(),
        "blocks": [grid(each.licence, each.rows, submission=each, in_force=each in in_force) for each in own],
        "months": [] if first.month else short_months(),
        "versions": related if len(own) <= 3 else [],
        "in_force": in_force,
        "is_replaced": not in_force.intersection(own),
    }
    return render(request, "allocation/receipt.html", context)


@allow(*EVERYONE)
def submissions(request: Request) -> HttpResponse:
    return listing(
        request,
        visible.submissions(request.user),
        tables.SubmissionTable,
        tables.SubmissionFilter,
        title=_("Submissions"),
        empty=_("Nothing has been sent yet. Start from the home page, or upload an annex."),
        template="allocation/submissions.html",
    )
