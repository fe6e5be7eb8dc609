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
    """The state of the database, files and jobs. It is 503 if one is down; late jobs alone leave it 200."""
    folder = settings.MEDIA_ROOT if settings.MEDIA_ROOT.exists() else settings.OPCOM_DATA_DIR
    states = {"database": "ok", "files": "ok" if os.access(folder, os.W_OK) else "down", "jobs": "unknown"}
    try:
        states["jobs"] = "late" if OrmQ.objects.filter(lock__lt=timezone.now() - _LATE).exists() else "ok"
        if folder != settings.MEDIA_ROOT and StoredFile.objects.exists():
            states["files"] = "down"
    except DatabaseError:
        states["database"] = "down"
    return JsonResponse(states, status=503 if "down" in states.values() else 200)
