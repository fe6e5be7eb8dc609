from django.db import connection


def refresh_statistics() -> None:
    """An hourly job. Without them SQLite picks slow indexes in a large market. PostgreSQL keeps its own."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
