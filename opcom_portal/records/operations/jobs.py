"""Work for the job worker. The queue is a table, so a job commits with the change that needs it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection
from django_q.models import OrmQ, Schedule
from django_q.tasks import async_task

from opcom_portal.compatibility.table import present_path

BATCH = 5  # small enough to finish well within a job's time limit
_replaying = ContextVar("replaying", default=False)


@contextmanager
def replaying() -> Iterator[None]:
    """For making up a past, as the demo does: nobody is e-mailed, and files wait until they are asked for."""
    token = _replaying.set(True)
    try:
        yield
    finally:
        _replaying.reset(token)


def is_replaying() -> bool:
    return _replaying.get()


def enqueue(job: Callable[..., None], ids: Sequence[int], batch: int = BATCH) -> None:
    """Queues the job, which is called with `batch` ids at a time, perhaps more than once."""
    if is_replaying():
        return
    for start in range(0, len(ids), batch):
        async_task(f"{job.__module__}.{job.__name__}", *ids[start : start + batch])


def are_waiting() -> bool:
    return bool(OrmQ.objects.exists())


def schedule_hourly(job_paths: Sequence[str]) -> None:
    """Schedules each job once. One that an earlier release scheduled under another name counts as scheduled."""
    if Schedule._meta.db_table not in connection.introspection.table_names():
        return
    scheduled = {present_path(path) for path in Schedule.objects.values_list("func", flat=True)}
    for path in job_paths:
        if path not in scheduled:
            Schedule.objects.create(name=path[-100:], func=path, schedule_type=Schedule.HOURLY)
