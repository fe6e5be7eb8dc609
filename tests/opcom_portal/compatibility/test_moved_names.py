import importlib
import pickle
import pkgutil
import pydoc
import subprocess
import sys
import warnings

import pytest
from django_q.models import Schedule

from opcom_portal import catalogue
from opcom_portal.administration import reminders
from opcom_portal.compatibility.importer import MovedNameWarning
from opcom_portal.compatibility.table import WHOLE_MODULE, moves, present_path
from opcom_portal.records.operations import jobs

pytestmark = pytest.mark.filterwarnings("ignore::opcom_portal.compatibility.importer.MovedNameWarning")

RELEASED_JOBS = [
    "opcom_portal.accounts.recovery.send_links",
    "opcom_portal.caching.changes.start_afresh",
    "opcom_portal.records.operations.documents.make_files",
    "opcom_portal.records.operations.outbox.deliver",
    "opcom_portal.records.operations.reminders.remind",
    "opcom_portal.records.operations.upkeep.refresh_statistics",
    "opcom_portal.registry.operations.accounts.clear_expired_sessions",
    "opcom_portal.registry.operations.iban.apply_due_changes",
]


def test_every_entry_leads_straight_to_a_present_name():
    for module, entries in moves().items():
        released_module = importlib.import_module(module)
        for name, move in entries.items():
            with warnings.catch_warnings(action="error", category=MovedNameWarning):
                target = pkgutil.resolve_name(move.now)
            if name == WHOLE_MODULE:
                assert target.__spec__.origin, f"{move.now} is itself gone"
                continue
            assert vars(released_module).get(name, target) is target, f"{module}:{name} is now something else"
            pkgutil.resolve_name(f"{module}:{name}")


def test_a_released_name_gives_the_present_object_and_says_where_it_is():
    with pytest.warns(MovedNameWarning, match="is now opcom_portal.administration.reminders:remind"):
        from opcom_portal.records.operations.reminders import remind
    assert remind is reminders.remind
    with pytest.raises(ImportError):
        from opcom_portal.records.operations.reminders import never_released  # noqa: F401


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("allocation.rules.calculations", {"annual", "mwh", "allocate_month"}),
        ("opcom_portal.market.inputs", {"Node", "difference", "Json"}),
    ],
)
def test_a_star_import_gives_the_names_that_moved(module, names):
    imported = {}
    exec(f"from {module} import *", imported)
    assert names <= imported.keys()


def test_an_adapted_function_can_be_pickled_for_a_queue_or_a_pool():
    from allocation.rules.calculations import annual

    assert pickle.loads(pickle.dumps(annual)) is annual


def test_a_released_program_needs_no_import_of_its_own_to_find_a_moved_name():
    program = """
import json, sys
from allocation.rules.calculations import annual
from opcom_portal.market.inputs import Node
sellers = [{"id": "P", "available": "10"}]
buyers = [{"id": "F", "licence": "F", "need": "4"}]
result = annual(given=Node({"kind": "macee-annual", "month": "2024-01", "sellers": sellers, "buyers": buyers}))
print(result["buyers"]["F"]["quantity"], "django" in sys.modules)
"""
    assert (
        subprocess.check_output([sys.executable, "-W", "ignore", "-c", program], text=True) == "4.0 False\n"
    )


def test_released_rules_and_file_layouts_still_need_no_django():
    program = """
import pkgutil, sys
from opcom_portal.compatibility.table import WHOLE_MODULE, moves
for module, entries in moves().items():
    if {"rules", "files", "sheets", "market"} & set(module.split(".")):
        for name in entries:
            pkgutil.resolve_name(module if name == WHOLE_MODULE else f"{module}:{name}")
            assert "django" not in sys.modules, f"{module}:{name}"
"""
    subprocess.run([sys.executable, "-W", "ignore", "-c", program], check=True)


@pytest.mark.parametrize("path", RELEASED_JOBS)
def test_a_job_queued_by_the_first_release_is_found_as_the_worker_looks_for_it(path):
    job = pydoc.locate(path)
    assert f"{job.__module__}.{job.__name__}" == present_path(path)


def test_an_hourly_job_that_moved_is_not_scheduled_a_second_time(db):
    released_path = "opcom_portal.records.operations.reminders.remind"
    Schedule.objects.all().delete()
    Schedule.objects.create(name=released_path, func=released_path, schedule_type=Schedule.HOURLY)
    jobs.schedule_hourly(catalogue.hourly_jobs)
    jobs.schedule_hourly(catalogue.hourly_jobs)
    scheduled = [present_path(path) for path in Schedule.objects.values_list("func", flat=True)]
    assert sorted(scheduled) == sorted(catalogue.hourly_jobs)
