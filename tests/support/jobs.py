from django.utils.module_loading import import_string
from django_q.models import OrmQ


def work():
    """Does the queued jobs here and now, as the worker would."""
    while job := OrmQ.objects.order_by("pk").first():
        import_string(job.func())(*job.args())
        job.delete()
