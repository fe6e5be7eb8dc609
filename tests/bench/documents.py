"""A month's PDFs: the worker's job beside bare WeasyPrint, and two workers beside one."""

import os
import subprocess
import sys
import time

from tests.support.site import installation


def _made_by_workers(workers, ids):
    """Seconds for the queue to empty, from a warm cluster."""
    from django.db.models import QuerySet
    from django_q.models import OrmQ

    from opcom_portal.records.models import DocumentFile
    from opcom_portal.records.operations import jobs
    from opcom_portal.records.operations.documents import make_files

    def work(some, batch):
        QuerySet(DocumentFile).delete()
        began = time.perf_counter()
        jobs.enqueue(make_files, some, batch)
        while OrmQ.objects.exists():
            time.sleep(0.05)
        return time.perf_counter() - began

    with subprocess.Popen(
        [sys.executable, "-m", "opcom_portal", "qcluster"], env=os.environ | {"OPCOM_WORKERS": str(workers)}
    ) as cluster:
        work(ids[:12], 1)
        seconds = work(ids, 5)
        cluster.terminate()
    assert DocumentFile.objects.filter(format="pdf").count() == len(ids)
    return seconds


def _bare():
    """WeasyPrint with the same fonts and style, already loaded."""
    import weasyprint
    from django.conf import settings
    from weasyprint.text.fonts import FontConfiguration

    static, fonts = settings.ASSETS_DIR / "static", FontConfiguration()
    folder = (static / "vendor/source-sans").as_uri()
    faces = "".join(
        f"@font-face {{font-family: Portal; font-weight: {weight}; src: url({folder}/SourceSans3-{name}.ttf)}}"
        for name, weight in (("Regular", 400), ("Semibold", 600))
    )
    style = weasyprint.CSS(string=faces + (static / "portal/document.css").read_text(), font_config=fonts)
    return lambda html: weasyprint.HTML(string=html).write_pdf(stylesheets=[style], font_config=fonts)


def rows():
    with installation():
        from django.core.management import call_command
        from django.db import transaction
        from django.template.loader import render_to_string
        from django_q.models import Schedule

        from opcom_portal.records.models import Document
        from opcom_portal.records.operations import jobs
        from opcom_portal.records.operations.documents import make_files
        from tests.bench.large_market import NOVEMBER, Large

        call_command("migrate", verbosity=0)
        Schedule.objects.all().delete()
        with transaction.atomic(), jobs.replaying():
            Large(40).invoiced(NOVEMBER)()
        month = list(
            Document.objects.filter(kind__in=("settlement-note", "invoice", "settlement-summary")).order_by(
                "company", "pk"
            )
        )
        bare, times = _bare(), []
        for document in month[:63]:
            html = render_to_string(
                f"documents/{document.layout}/pdf.html", {"document": document, **document.content}
            )
            began = time.perf_counter()
            bare(html)
            between = time.perf_counter()
            make_files(document.pk)
            times.append((between - began, time.perf_counter() - between))
        theirs, ours = (sum(side) / len(side) for side in zip(*times[3:], strict=True))
        yield (
            f"A document's files, made and stored ({ours * 1000:.0f} ms) ÷ bare warm WeasyPrint "
            f"({theirs * 1000:.0f} ms)",
            ours / theirs,
            "≤",
            1.3,
        )
        one, two = (_made_by_workers(workers, [each.pk for each in month]) for workers in (1, 2))
        yield (
            f"A month's {len(month)} documents: one worker ({one:.1f} s) ÷ two ({two:.1f} s)",
            one / two,
            "≥",
            1.6,
        )
