"""The first half of every upload: read the file, show its faults, or keep it for the preview."""

from collections.abc import Callable, Mapping
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from opcom_portal.market.typed_records import Json
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.web.access import Request, acting
from opcom_portal.web.forms import FileInput, PortalForm


class UploadForm(PortalForm):
    file = FileInput(
        label=_("File"),
        accept=".xlsx,.xlsm,.xls,.ods,.csv,.txt",
        allow_empty_file=True,
        help_text=_("A workbook (.xlsx, .xls, .ods) or CSV. You will see what was read before it counts."),
    )


def start(
    request: Request,
    form: PortalForm,
    *,
    kind: str,
    examine: Callable[[bytes, Json], object],
    preview_route: str,
    template: str,
    options: Json | None = None,
    context: Mapping[str, Any] | None = None,
) -> HttpResponse:
    """Shows the upload form. A file that `examine` does not refuse is kept, and the user goes on to its preview."""
    if form.is_valid():
        file = form.cleaned_data["file"]
        content = file.read()
        chosen = (options or {}) | (form.arrival.as_options() if form.arrival else {})
        with form.showing_refusals():
            examine(content, chosen)
            upload = stage_upload(kind, file.name, content, chosen, **acting(request))
            return redirect(preview_route, upload.pk)
    return render(request, template, {"form": form, **(context or {})})
