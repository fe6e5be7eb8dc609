"""The common states of the test market: played through the operations once in each process, and then copied."""

import pickle

import time_machine
from django.db import connection, transaction
from django.utils import timezone

from opcom_portal.caching.changes import stamps
from tests.support.market import Market

_STARTED = timezone.now()
_NOT_COPIED = ("django_content_type", "auth_permission", "caching_change", "django_migrations")
_kept = {}


def _rows():
    found = {}
    with connection.cursor() as cursor:
        for table in (each for each in connection.introspection.table_names() if each not in _NOT_COPIED):
            cursor.execute(f"SELECT * FROM {table}")
            if rows := cursor.fetchall():
                found[table] = rows
    return found


@transaction.atomic
def _put_back(tables):
    with connection.cursor() as cursor:
        for table, rows in tables.items():
            cursor.execute(f"DELETE FROM {table}")
            values = ", ".join([f"({', '.join(['%s'] * len(rows[0]))})"] * len(rows))
            cursor.execute(f"INSERT INTO {table} VALUES {values}", [value for row in rows for value in row])


def _reach(market, step):
    if step in _kept:
        tables, state = _kept[step]
        _put_back(tables)
        vars(market).update(pickle.loads(state))
    else:
        with time_machine.travel(_STARTED):  # whether or not the first test to ask has set the clock
            step(market)
        _kept[step] = _rows(), pickle.dumps(vars(market))
    market.untouched = stamps()
    return market


def registered():
    return _reach(Market.__new__(Market), Market.__init__)


def advanced(market, step):
    """A market that another fixture has changed is played on instead."""
    if market.untouched == stamps():
        return _reach(market, step)
    step(market)
    return market
