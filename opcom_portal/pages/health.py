"""For a load balancer or a monitor."""

import os
from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django_q.models import OrmQ

from opcom_portal.records.models import StoredFile
from opcom_portal.web.access import public

_LATE = timedelta(minutes=15)


@public
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    """503 when this process cannot serve. Late jobs are told, and do not take it out of service."""
    folder = settings.MEDIA_ROOT if settings.MEDIA_ROOT.exists() else settings.OPCOM_DATA_DIR
    found = {"database": "ok", "files": "ok" if os.access(folder, os.W_OK) else "down", "jobs": "unknown"}
    try:
        found["jobs"] = "late" if OrmQ.objects.filter(lock__lt=timezone.now() - _LATE).exists() else "ok"
        if folder != settings.MEDIA_ROOT and StoredFile.objects.exists():
            found["files"] = "down"
    except DatabaseError:
        found["database"] = "down"
    return JsonResponse(found, status=503 if "down" in found.values() else 200)
