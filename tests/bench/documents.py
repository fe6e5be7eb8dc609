"""A month's PDFs: the worker's job beside bare WeasyPrint, and two workers beside one."""

import io
import os
import subprocess
import sys
import time
from statistics import mean

from pypdf import PdfReader

from tests.bench.timing import AT_LEAST, AT_MOST, Row
from tests.support.site import installation

_WARM_UP_DOCUMENTS = 3
_TIMED_DOCUMENTS = 60


def _made_by_workers(workers, ids):
    """Seconds for the queue to empty, from a warm cluster."""
    from django.db.models import QuerySet
    from django_q.models import OrmQ

    from opcom_portal.records.models import DocumentFile
    from opcom_portal.records.operations import jobs
    from opcom_portal.records.operations.documents import make_files

    def work(document_ids, batch):
        QuerySet(DocumentFile).delete()
        began = time.perf_counter()
        jobs.enqueue(make_files, document_ids, batch)
        while OrmQ.objects.exists():
            time.sleep(0.05)
        return time.perf_counter() - began

    command = [sys.executable, "-m", "opcom_portal", "qcluster"]
    with subprocess.Popen(command, env=os.environ | {"OPCOM_WORKERS": str(workers)}) as cluster:
        work(ids[:12], 1)
        seconds = work(ids, 5)
        cluster.terminate()
    assert DocumentFile.objects.filter(format="pdf").count() == len(ids)
    return seconds


def _bare_weasyprint():
    """WeasyPrint with the same fonts and style, already loaded."""
    import weasyprint
    from django.conf import settings
    from weasyprint.text.fonts import FontConfiguration

    static = settings.ASSETS_DIR / "static"
    fonts = FontConfiguration()
    folder = (static / "vendor/source-sans").as_uri()
    faces = "".join(
        f"@font-face {{font-family: Portal; font-weight: {weight}; src: url({folder}/SourceSans3-{name}.ttf)}}"
        for name, weight in (("Regular", 400), ("Semibold", 600))
    )
    style = weasyprint.CSS(string=faces + (static / "portal/document.css").read_text(), font_config=fonts)
    return lambda html: weasyprint.HTML(string=html).write_pdf(stylesheets=[style], font_config=fonts)


def _text_by_page(pdf):
    return [page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages]


def _beside_weasyprint(documents):
    """Bare WeasyPrint is given the finished HTML. Both PDFs must have the same text on every page."""
    from django.template.loader import render_to_string

    from opcom_portal.records.operations.documents import file_of, make_files

    bare_weasyprint = _bare_weasyprint()
    their_timings = []
    our_timings = []
    for document in documents[: _WARM_UP_DOCUMENTS + _TIMED_DOCUMENTS]:
        html = render_to_string(f"documents/{document.layout}/pdf.html", document.template_context())
        began = time.perf_counter()
        their_pdf = bare_weasyprint(html)
        between = time.perf_counter()
        make_files(document.pk)
        our_timings.append(time.perf_counter() - between)
        their_timings.append(between - began)
        assert _text_by_page(file_of(document, "pdf").read()) == _text_by_page(their_pdf), document
    ours = mean(our_timings[_WARM_UP_DOCUMENTS:])
    theirs = mean(their_timings[_WARM_UP_DOCUMENTS:])
    name = (
        f"A document's files, made and stored ({ours * 1000:.0f} ms) ÷ "
        f"bare warm WeasyPrint ({theirs * 1000:.0f} ms)"
    )
    return Row(name, ours / theirs, AT_MOST, 1.3)


def _two_workers_beside_one(documents):
    ids = [document.pk for document in documents]
    one = _made_by_workers(1, ids)
    two = _made_by_workers(2, ids)
    name = f"A month's {len(ids)} documents: one worker ({one:.1f} s) ÷ two ({two:.1f} s)"
    return Row(name, one / two, AT_LEAST, 1.6)


def _issue_a_months_documents():
    from django.core.management import call_command
    from django.db import transaction
    from django_q.models import Schedule

    from opcom_portal.records.models import Document
    from opcom_portal.records.operations import jobs
    from tests.bench.large_market import NOVEMBER, LargeMarket

    call_command("migrate", verbosity=0)
    Schedule.objects.all().delete()
    with transaction.atomic(), jobs.replaying():
        LargeMarket(40).allocate_and_invoice(NOVEMBER)
    kinds = ("settlement-note", "invoice", "settlement-summary")
    return list(Document.objects.filter(kind__in=kinds).order_by("company", "pk"))


def rows():
    with installation():
        documents = _issue_a_months_documents()
        yield _beside_weasyprint(documents)
        yield _two_workers_beside_one(documents)
