from datetime import date

from django.conf import settings
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from opcom_portal import catalogue
from opcom_portal.administration import due_tasks
from opcom_portal.demo import workbooks
from opcom_portal.records import queries as records
from opcom_portal.web.access import SIGNED_IN, Request, allow
from opcom_portal.web.downloads import download


@allow(*SIGNED_IN)
def home(request: Request) -> HttpResponse:
    due = due_tasks.on_home_page(request.user, timezone.localdate())
    context = {
        "tasks": sorted(due.tasks, key=lambda task: task.due or date.min),
        "obstacles": due.obstacles.values(),
        "documents": records.listed_documents(request.user)[:8],
        "workbooks": workbooks.names_for(request.user.username) if settings.OPCOM_DEMO else [],
    }
    return render(request, "home.html", context)


@allow(*SIGNED_IN)
def search(request: Request) -> HttpResponse:
    text = " ".join(request.GET.get("q", "").split())[:100]
    hits = [hit for source in catalogue.search_sources for hit in source(request.user, text)] if text else []
    return render(request, "search.html", {"text": text, "hits": hits})


@allow(*SIGNED_IN)
def demo_workbook(request: Request, name: str) -> HttpResponse:
    if not settings.OPCOM_DEMO or name not in workbooks.names_for(request.user.username):
        raise Http404
    return download(request, (workbooks.folder(request.user.username) / name).read_bytes(), name)
