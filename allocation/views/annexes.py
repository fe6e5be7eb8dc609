"""A participant's annexes: the template, the upload or typed figure, the preview and the receipt."""

from decimal import Decimal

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
from allocation.operations.annex_checks import ExpectedAnnex, check_annex
from allocation.operations.submissions import CheckedSubmission
from allocation.queries import public, standing, templates, visible
from allocation.views.common import grid, preview_context, session_or_404, short_months
from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.registry.models import Licence, Role
from opcom_portal.web import uploading
from opcom_portal.web.access import EVERYONE, PARTIES, Request, accepted_in, acting, allow
from opcom_portal.web.downloads import download
from opcom_portal.web.lists import listing

_MOST_LICENCES_WITH_VERSIONS = 3
"""A receipt for more licences than this is an authority's, and does not list their other versions."""


def _session_and_licence(
    request: Request, session_id: int, licence_id: int, number: int
) -> tuple[Session, Licence]:
    """The session and licence of a URL. Not found unless this annex fits them and the user."""
    session = session_or_404(session_id)
    licence = get_object_or_404(visible.licences(request.user), pk=licence_id)
    layout = LAYOUTS.get(number)
    if layout is None:
        raise Http404
    fits_session = layout.is_monthly == bool(session.month)
    fits_licence = layout.for_buyer != standing.is_seller(licence)
    if not (fits_session and fits_licence):
        raise Http404
    return session, licence


def _examine(request: Request, content: bytes, options: Json) -> CheckedSubmission:
    arrival = Arrival.from_options(options)
    expected = ExpectedAnnex(*options["expected"]) if "expected" in options else None
    return check_annex(read_annex(content), arrival=arrival, expected=expected, **acting(request))


def _annex_context(request: Request, session: Session, licence: Licence, number: int) -> Json:
    """What the page of one annex says about it: whose it is, its deadline, and the forecast that it amends."""
    due = (
        session.year.approval_due
        if number == 2
        else standing.deadline(session, licence, number, timezone.now())
    )
    is_over = session.run_id is not None or due < timezone.localdate()
    context = {
        "session": session,
        "licence": licence,
        "number": number,
        "title": Form.annex(number).label,
        "due": due,
        "is_closed": is_over and not request.user.is_operator,
    }
    if number in (4, 7):
        forecasts = standing.in_force(
            session.year, [Form.annex(number - 1)], session.month, Q(licence=licence)
        )
        context["base"] = forecasts.get(licence.pk)
        context["threshold"] = parameters.AMENDMENT_THRESHOLD.on(session.held_on)
    return context


def _upload_page(request: Request, options: Json, context: Json) -> HttpResponse:
    return uploading.start(
        request,
        RecordedUploadForm(request),
        kind=annexes.KIND,
        examine=lambda content, upload_options: _examine(request, content, upload_options),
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
    session, licence = _session_and_licence(request, session_id, licence_id, number)
    options = {"expected": [number, str(session.period), licence.kind]}
    return _upload_page(request, options, _annex_context(request, session, licence, number))


@allow(*EVERYONE)
def template(request: Request, session_id: int, licence_id: int, number: int) -> HttpResponse:
    session, licence = _session_and_licence(request, session_id, licence_id, number)
    licences = templates.licences_in_annex_5(licence, session) if number == 5 else [licence]
    annex = templates.prefilled_annex(number, licences, session.year, session.month)
    return download(request, write_annex(annex), file_name(annex), company=licence.company)


@allow(*EVERYONE)
def preview(request: Request, pk: int) -> HttpResponse:
    staged = get_object_or_404(records.own_uploads(request.user, annexes.KIND), pk=pk)
    if hasattr(staged, "receipt"):
        return redirect("allocation:receipt", staged.receipt.pk)
    content = staged.file.read()
    checked = _examine(request, content, staged.options)
    form = ConfirmForm(request)
    if checked.needs_justification:
        form.ask_for_justification()
    if form.is_valid():
        with form.showing_refusals():
            arrival = Arrival.from_options(staged.options)
            receipt = annexes.submit_annex(
                read_annex(content),
                upload=staged,
                arrival=arrival,
                accepted=accepted_in(request),
                **form.cleaned_data,
                **acting(request),
            )
            messages.success(request, _("The figures were received."))
            return redirect("allocation:receipt", receipt.pk)
    context = {"upload": staged, "form": form, "again": reverse("allocation:upload")}
    return render(request, "allocation/preview.html", context | preview_context(checked))


def _typed_annex(number: int, licence: Licence, month: Month, quantity: Decimal) -> Annex:
    layout = LAYOUTS[number]
    (key,) = layout.rows
    row = Row(key, licence.kind if layout.for_buyer else None, (quantity,))
    company = licence.company
    return Annex(number, company.name, company.eic, company.acer, month, (row,))


@allow(Role.OPERATOR, *PARTIES)
def type_in(request: Request, session_id: int, licence_id: int, number: int) -> HttpResponse:
    """A monthly annex has one figure, which can be typed instead of uploaded."""
    session, licence = _session_and_licence(request, session_id, licence_id, number)
    if session.month is None:
        raise Http404
    form = TypedAnnexForm(request, number)
    if form.is_valid():
        annex = _typed_annex(number, licence, session.month, form.cleaned_data["quantity"])
        justification = form.cleaned_data.get("justification", "")
        with form.showing_refusals():
            receipt = annexes.submit_annex(
                annex,
                arrival=form.arrival,
                justification=justification,
                accepted=accepted_in(request),
                **acting(request),
            )
            messages.success(request, _("The figures were received."))
            return redirect("allocation:receipt", receipt.pk)
    context = {"form": form, "typed": True, **_annex_context(request, session, licence, number)}
    return render(request, "allocation/upload.html", context)


@allow(*EVERYONE)
def receipt(request: Request, pk: int) -> HttpResponse:
    """The submissions under a receipt that the user may see. The file is offered only to who may see it all."""
    visible_submissions = visible.marked_submissions(request.user)
    submissions = list(visible_submissions.filter(receipt=pk).order_by("pk"))
    if not submissions:
        raise Http404
    first = submissions[0]
    forms = standing.monthly_forms(first.licence) if first.month else [Form(first.form)]
    same_licences = Q(licence__in=[submission.licence for submission in submissions])
    versions = visible_submissions.filter(same_licences, year=first.year, month=first.month, form__in=forms)
    in_force = set(standing.in_force(first.year, forms, first.month, same_licences).values())
    voided = [submission for submission in submissions if getattr(submission, "is_voided", False)]
    blocks = [
        grid(submission.licence, submission.rows, submission=submission, in_force=submission in in_force)
        for submission in submissions
    ]
    context = {
        "receipt": first.receipt,
        "first": first,
        "session": public.sessions().get(year=first.year, month=first.month),
        "is_whole": records.receipts(request.user).filter(pk=pk).exists(),
        "blocks": blocks,
        "months": [] if first.month else short_months(),
        "versions": versions if len(submissions) <= _MOST_LICENCES_WITH_VERSIONS else [],
        "in_force": in_force,
        "is_replaced": in_force.isdisjoint(submissions) and not voided,
        "voided": voided,
        "accepted": accepted_warnings(submissions, [first.receipt]),
    }
    return render(request, "allocation/receipt.html", context)


@allow(*EVERYONE)
def submissions(request: Request) -> HttpResponse:
    return listing(
        request,
        visible.marked_submissions(request.user),
        tables.SubmissionTable,
        tables.SubmissionFilter,
        title=_("Submissions"),
        empty=_("Nothing has been sent yet. Start from the home page, or upload an annex."),
        template="allocation/submissions.html",
    )
