"""The one way out for a file, so that every download leaves an audit entry."""

import json
from pathlib import PurePath

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from opcom_portal.market.calculations import StoredCalculation
from opcom_portal.records import events
from opcom_portal.records.operations import audit
from opcom_portal.registry.models import Company, User

_TYPES = {
    ".csv": "text/csv",
    ".ics": "text/calendar; charset=utf-8",
    ".xml": "application/xml",
    ".json": "application/json",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


def download(request: HttpRequest, content: bytes, name: str, company: Company | None = None) -> HttpResponse:
    """The content as an attachment. The audit entry names `company` as the one that it concerns."""
    actor = request.user if isinstance(request.user, User) else None
    audit.record(events.FILE_DOWNLOADED, name, actor=actor, now=timezone.now(), company=company)
    response = HttpResponse(content, _TYPES.get(PurePath(name).suffix.lower(), "application/octet-stream"))
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response


def download_calculation(request: HttpRequest, calculation: StoredCalculation, name: str) -> HttpResponse:
    """The file that `opcom-portal calculate --verify` reads."""
    content = json.dumps(calculation.as_json(), indent=1, ensure_ascii=False)
    return download(request, content.encode(), f"{name}.json")
