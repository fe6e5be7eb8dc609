from datetime import date

from django.conf import settings
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from opcom_portal import catalogue
from opcom_portal.demo import workbooks
from opcom_portal.records import queries as records
from opcom_portal.web.access import SIGNED_IN, Request, allow
from opcom_portal.web.downloads import download


@allow(*SIGNED_IN)
def home(request: Request) -> HttpResponse:
    today = timezone.localdate()
    tasks = [task for source in catalogue.task_sources for task in source(request.user, today)]
    if not request.user.oversees:
        companies = request.user.companies.all()
        tasks += [task for source in catalogue.company_task_sources for task in source(companies, today)]
    context = {
        "tasks": sorted(tasks, key=lambda task: task.due or date.min),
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
