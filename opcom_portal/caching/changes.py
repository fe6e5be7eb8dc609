"""Notices every write, in the SQL itself, so that no operation has to remember to announce one."""

import re
import secrets
from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Sum

from opcom_portal.caching.models import Change

EVERYTHING = "*"
_TABLE = Change._meta.db_table
_UNWATCHED = ("django_", "axes_", "otp_", "records_auditentry", "records_counter", _TABLE)
_WRITE = re.compile(r'\s*(?:INSERT (?:OR IGNORE )?INTO|UPDATE|DELETE FROM) "?(\w+)', re.IGNORECASE)


def is_watched(table: str) -> bool:
    return not table.startswith(_UNWATCHED)


def _token() -> int:
    return secrets.randbits(40)  # millions of them still add up within 63 bits


class _Watcher:
    has_table = False
    """A migration or a restore may write before there is one."""

    def __call__(self, execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any) -> Any:
        result = execute(sql, params, many, context)
        write = _WRITE.match(sql)
        if write and is_watched(write[1]):
            self._note_write(context["connection"], table=write[1])
        return result

    def _note_write(self, connection: BaseDatabaseWrapper, table: str) -> None:
        self.has_table = self.has_table or _TABLE in connection.introspection.table_names()
        if self.has_table:
            with connection.cursor() as cursor:
                cursor.execute(f"INSERT INTO {_TABLE} (name, token) VALUES (%s, %s)", [table, _token()])


def watch(connection: BaseDatabaseWrapper, **_signal: Any) -> None:
    # First in the list, because `execute_wrapper` removes the last.
    others = [wrapper for wrapper in connection.execute_wrappers if not isinstance(wrapper, _Watcher)]
    connection.execute_wrappers[:] = [_Watcher(), *others]


def stamps() -> dict[str, int]:
    """By table: a number that differs once any write to it has been committed."""
    return dict(Change.objects.values_list("name").annotate(Sum("token")))


@transaction.atomic
def start_afresh() -> None:
    """An hourly job. It keeps the table short, and limits how long a change made outside the portal goes unseen."""
    Change.objects.all().delete()
    Change.objects.create(name=EVERYTHING, token=_token())
