"""What the commands need of the database as a whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from opcom_portal.market.refusal import Refusal

_MIGRATION_LOCK = 0x4F50434F4D


def migrate() -> None:
    """Applies the migrations. On PostgreSQL, servers that start together take turns."""
    if connection.vendor != "postgresql":
        call_command("migrate", verbosity=0)
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        try:
            call_command("migrate", verbosity=0)
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])


def require_installed() -> None:
    """Refuses a database that is empty, or that still has migrations to apply."""
    executor = MigrationExecutor(connection)
    if not executor.loader.applied_migrations:
        raise Refusal(
            "there is no installation in this database. Check DATABASE_URL and OPCOM_DATA_DIR "
            f"({settings.OPCOM_DATA_DIR}).",
            code="command.not_installed",
        )
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        message = "the database is of an earlier version. Use that version, or run `opcom-portal migrate`."
        raise Refusal(message, code="command.migration_needed")


@contextmanager
def snapshot() -> Iterator[None]:
    """Everything read inside is as of one moment, and writers do not wait for it."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        sqlite = cast(Any, connection)
        sqlite.ensure_connection()
        usual_mode = sqlite.transaction_mode
        sqlite.transaction_mode = "DEFERRED"
        try:
            with transaction.atomic():
                yield
        finally:
            sqlite.transaction_mode = usual_mode
