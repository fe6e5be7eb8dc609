from django.contrib import messages
from django.db.models import Q, Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.models import Session
from allocation.queries import positions, progress
from opcom_portal.market.inputs import Json
from opcom_portal.market.periods import Month
from opcom_portal.records import queries as records
from opcom_portal.records.operations import jobs
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, Request, allow
from opcom_portal.web.downloads import download_run
from opcom_portal.web.lists import listing
from opcom_portal.web.steps import Step
from settlement import documents, operations, queries, tables


@allow(*EVERYONE)
def notes(request: Request) -> HttpResponse:
    return listing(
        request,
        queries.notes(request.user),
        tables.NoteTable,
        tables.NoteFilter,
        title=_("Settlement notes"),
        empty=_("No notes. The operator issues them after each monthly session."),
        template="settlement/notes.html",
        context={"months": positions.allocated_months()[:12] if request.user.oversees else []},
    )


def _progress(request: Request, month: Month) -> Json:
    issued = queries.notes(request.user).filter(month=month)
    return {
        "month": month,
        "issued": issued.count(),
        "working": jobs.are_waiting(),
        "made": issued.filter(document__files__format="pdf").count(),
    }


@allow(*EVERYONE)
def month(request: Request, month: Month) -> HttpResponse:
    session, rows = get_object_or_404(Session, month=month), queries.notes(request.user).filter(month=month)
    context = {"session": session, **_progress(request, month)}
    if request.user.oversees:
        if request.htmx:
            return render(request, "settlement/progress.html", context)
        waiting, published = queries.notes_to_issue(month), session.run_id is not None
        sides = {"sold": Q(quantity__gt=0), "bought": Q(quantity__lt=0)}
        context["sums"] = rows.aggregate(
            **{
                f"{side}_{name}": Sum(name, filter=only)
                for side, only in sides.items()
                for name in ("quantity", "value", "vat", "total")
            }
        )
        context["waiting"], context["replacing"] = (
            len(waiting),
            sum(old is not None for *_new, old in waiting),
        )
        context["has_changed"] = progress.Stand(session, request.user, timezone.localdate()).has_changed
        context["steps"] = [
            Step(_("Monthly session"), published, session.held_on, url=session.get_absolute_url()),
            Step(_("Settlement notes"), published and not waiting, queries.notes_due(month)),
        ]
    title, empty = (
        _("Settlement for %(month)s") % {"month": month.label},
        _("No notes have been issued for this month."),
    )
    return listing(
        request,
        rows,
        tables.NoteTable,
        tables.MonthNoteFilter,
        title=title,
        empty=empty,
        template="settlement/month.html",
        context=context,
    )


@allow(Role.OPERATOR)
@require_POST
def issue_notes(request: Request, month: Month) -> HttpResponse:
    issued = operations.issue_notes(month, actor=request.user, now=timezone.now())
    messages.success(request, _("Notes issued: %(count)s.") % {"count": len(issued)})
    return redirect("settlement:month", month)


@allow(*OVERSEERS)
def note_calculation(request: Request, pk: int) -> HttpResponse:
    document = get_object_or_404(records.documents(request.user), pk=pk, kind=documents.NOTE)
    body = document.content["body"]
    return download_run(request, body["input"], body["result"], document.number)
