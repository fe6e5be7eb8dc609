"""Each process's memory of answers, with the stamps of the tables that each was read from."""

import re
from collections.abc import Callable, Hashable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, TypeVarTuple, cast

from django.db import connection
from django.db.models import Model, QuerySet
from django.utils.translation import get_language

from opcom_portal.caching import changes

_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")
_READ = re.compile(r'(?:FROM|JOIN) "(\w+)"')


@dataclass(frozen=True)
class _Answer:
    value: object
    read: Mapping[str, int | None]

    def holds(self, stamps: Mapping[str, int]) -> bool:
        """Whether none of the tables that it read has been written to since."""
        return all(stamps.get(table) == stamp for table, stamp in self.read.items())


_answers: dict[Hashable, _Answer] = {}
_reading: ContextVar[set[str] | None] = ContextVar("reading", default=None)
"""The tables that the answer being worked out has read so far."""


def _work_out(compute: Callable[[], object], stamps: Mapping[str, int]) -> _Answer:
    """Computes an answer, noting which tables its SQL reads."""
    tables = {changes.EVERYTHING}

    def note(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if _reading.get() is tables:
            tables.update(_READ.findall(sql))
        return execute(sql, *rest)

    outer = _reading.set(tables)
    try:
        with connection.execute_wrapper(note):
            value = compute()
    finally:
        _reading.reset(outer)
    if unwatched := [table for table in tables if not changes.is_watched(table)]:
        raise TypeError(f"changes to {unwatched} go unnoticed")
    return _Answer(value, {table: stamps.get(table) for table in tables})


def _stamps() -> dict[str, int]:
    """The present stamps, read without counting as a read of the answer that is being worked out."""
    outer = _reading.set(None)
    try:
        return changes.stamps()
    finally:
        _reading.reset(outer)


def remembered(query: Callable[[*_Arguments], _Result]) -> Callable[[*_Arguments], _Result]:
    """Keeps the answers of a query that depends on nothing but its arguments, the language and the database.

    It takes plain values, since a row passed in was read where that is not seen. Its answer is shared between
    users and threads: it must be complete, and is never changed. Nothing is issued or paid on its word.
    """

    @wraps(query)
    def ask(*arguments: *_Arguments) -> _Result:
        if any(isinstance(argument, Model | QuerySet) for argument in arguments):
            raise TypeError(f"{query.__name__} takes plain values")
        key = (query, arguments, get_language())
        stamps = _stamps()  # before the work, so that a change made during it outdates the answer
        answer = _answers.get(key)
        if answer is None or not answer.holds(stamps):
            for other_key, other_answer in _answers.copy().items():
                if not other_answer.holds(stamps):
                    _answers.pop(other_key, None)
            answer = _work_out(lambda: query(*arguments), stamps)
            _answers[key] = answer
        reading = _reading.get()
        if reading is not None:  # this answer is part of another, which has then read the same tables
            reading.update(answer.read)
        return cast(_Result, answer.value)

    return ask
