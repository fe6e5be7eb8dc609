from concurrent.futures import ThreadPoolExecutor

from django.db import connection
from django.utils.module_loading import import_string
from django_q.models import OrmQ


def work():
    """Does the queued jobs here and now, as the worker would."""
    while job := OrmQ.objects.order_by("pk").first():
        import_string(job.func())(*job.args())
        job.delete()


def together(*calls):
    """Runs each call in a thread of its own, with its own connection."""

    def call(function):
        try:
            return function()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(call, calls))
