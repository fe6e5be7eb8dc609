from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date

import pytest
from django.db import connection, transaction
from django.utils import translation
from django.utils.translation import gettext

from opcom_portal.caching import changes
from opcom_portal.caching.answers import remembered
from opcom_portal.caching.models import Change
from opcom_portal.records.models import AuditEntry
from opcom_portal.registry.models import Company, DayOff, Licence, User

FIRST = date(2024, 5, 2)
SECOND = date(2024, 5, 3)


def counted(query):
    """The remembered query, and a list that grows each time that it is worked out."""
    runs = []
    return remembered(lambda *arguments: runs.append(arguments) or query(*arguments)), runs


def days_off():
    return sorted(DayOff.objects.values_list("day", flat=True))


def elsewhere(work):
    """On another connection, as another process would."""

    def run():
        try:
            return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run).result()


@pytest.mark.parametrize(
    "write",
    [
        lambda: DayOff.objects.create(day=SECOND),
        lambda: DayOff.objects.bulk_create([DayOff(day=SECOND)], ignore_conflicts=True),
        lambda: DayOff.objects.update(day=SECOND),
        lambda: DayOff.objects.all().delete(),
    ],
)
def test_an_answer_stands_until_a_table_that_it_read_is_written(db, write):
    DayOff.objects.create(day=FIRST)
    ask, runs = counted(days_off)
    assert ask() == [FIRST]
    User.objects.create(username="unrelated")
    assert ask() == [FIRST] and len(runs) == 1
    write()
    assert ask() == days_off() != [FIRST]


def test_joined_tables_subqueries_and_inner_answers_count_too(market):
    inner, _runs = counted(days_off)
    inner()
    outer, _runs = counted(lambda: len(inner()))
    joined, _runs = counted(lambda: Licence.objects.filter(company__name="Nou").count())
    nested, _runs = counted(
        lambda: Licence.objects.filter(company__in=Company.objects.filter(name="Nou")).count()
    )
    assert (outer(), joined(), nested()) == (0, 0, 0)
    DayOff.objects.create(day=FIRST)
    Company.objects.filter(pk=market.companies["hydro"].pk).update(name="Nou")
    assert (outer(), joined(), nested()) == (1, 1, 1)


def test_what_was_rolled_back_is_forgotten(db):
    ask, _runs = counted(days_off)
    with suppress(KeyError), transaction.atomic():
        DayOff.objects.create(day=FIRST)
        assert ask() == [FIRST]
        raise KeyError
    DayOff.objects.create(day=SECOND)
    assert ask() == [SECOND]


def test_another_connection_s_write_counts_even_while_the_answer_is_worked_out(transactional_db):
    def slow():
        days = days_off()
        if not days:
            elsewhere(lambda: DayOff.objects.create(day=FIRST))
        return days

    ask, runs = counted(slow)
    assert [ask(), ask(), ask()] == [[], [FIRST], [FIRST]] and len(runs) == 2


def test_a_write_counts_when_it_commits(transactional_db):
    ask, _runs = counted(days_off)
    with transaction.atomic():
        DayOff.objects.create(day=FIRST)
        assert elsewhere(ask) == []
    assert elsewhere(ask) == [FIRST]


def test_each_language_has_its_own_answer(db):
    ask, _runs = counted(lambda: gettext("Notes"))
    with translation.override("ro"):
        assert ask() == "Note"
    assert ask() == "Notes"


def test_the_hourly_job_empties_the_table_and_outdates_everything(market):
    ask, runs = counted(days_off)
    ask()
    changes.start_afresh()
    assert ask() == [] and len(runs) == 2 and Change.objects.count() == 1


def test_what_could_go_stale_unnoticed_is_refused(market):
    with pytest.raises(TypeError, match="plain values"):
        counted(str)[0](market.clerk)
    with pytest.raises(TypeError, match="records_auditentry"):
        counted(AuditEntry.objects.count)[0]()
