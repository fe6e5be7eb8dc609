import io
import json
import os
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command

from opcom_portal.compatibility.json_nodes import difference
from opcom_portal.market.comparison import first_difference
from opcom_portal.records.run_kinds import calculation_for
from tests.support.files import DATA, edited, sample

CASES = sorted(DATA.glob("cases/*.json"))
ANNUAL = DATA / "cases/macee-annual-networks-first.json"


def run(*words):
    out = io.StringIO()
    call_command(*map(str, words), stdout=out)
    return [json.loads(line) for line in out.getvalue().splitlines()]


def changed_case(tmp_path, change):
    case = json.loads(ANNUAL.read_text())
    change(case)
    (tmp_path / "case.json").write_text(json.dumps(case))
    return tmp_path / "case.json"


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_worked_case_gives_its_result(path):
    (result,) = run("calculate", path)
    assert difference(json.loads(path.read_text())["result"], result) is None
    assert run("calculate", "--verify", path) == [result]


@pytest.mark.parametrize("number", range(1, 8))
def test_a_sample_annex_is_read_as_stated(number):
    path = DATA / f"samples/annex-{number}.xlsx"
    assert run("check_file", "annex", path) == [json.loads(path.with_suffix(".json").read_text())]


def test_verify_names_the_figure_that_differs(tmp_path):
    assert len(run("calculate", "--verify", *CASES)) == len(CASES)
    wrong = changed_case(tmp_path, lambda case: case["result"]["buyers"]["F2"].update(quantity="24609.5"))
    with pytest.raises(
        CommandError, match=r"result.buyers.F2.quantity: the file has 24609.5, recomputed 24609.4"
    ):
        run("calculate", "--verify", wrong)


def parts_of(value):
    """Each place in a JSON value, as its container and its key."""
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in list(keys):
        yield value, key
        yield from parts_of(value[key])


def test_verify_names_a_buyer_that_was_deleted(tmp_path):
    short = changed_case(tmp_path, lambda case: case["result"]["buyers"].pop("F2"))
    with pytest.raises(
        CommandError, match=r"result.buyers.F2: is in the recomputed result, but not in the file"
    ):
        run("calculate", "--verify", short)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_verify_fails_whatever_is_deleted_from_a_downloaded_result(path):
    calculation_input = json.loads(path.read_text())["input"]
    calculation = calculation_for(calculation_input)
    result = calculation.compute(calculation.input.read(calculation_input))
    stored = result.as_json()
    assert first_difference(stored, result) is None
    for container, key in parts_of(stored):
        deleted = container.pop(key)
        assert deleted is None or first_difference(stored, result), key
        container.insert(key, deleted) if isinstance(container, list) else container.update({key: deleted})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda given: given["sellers"][0].update(available="-1"), r"sellers\[0\].available: -1 is negative"),
        (lambda given: given["sellers"][0].update(available="NaN"), "expected a number"),
        (lambda given: given["sellers"][0].update(available=True), "expected a number"),
        (lambda given: given["sellers"][0].update(available="1e99"), "is above"),
        (lambda given: given["buyers"][1].update(id="T1"), "'T1' is listed twice"),
        (lambda given: given["buyers"][0].update(licence="P"), "expected one of OTS, OD, F"),
        (lambda given: given["buyers"][0].pop("need"), "'need' is missing"),
        (lambda given: given.update(month="2024-13"), "expected a month"),
        (lambda given: given.update(kind=["other"]), "input.kind: expected one of"),
        (lambda given: given.update(buyers=None), "expected a list"),
    ],
)
def test_illegal_input_is_refused_with_its_place(tmp_path, change, cause):
    with pytest.raises(CommandError, match=cause):
        run("calculate", changed_case(tmp_path, lambda case: change(case["input"])))


@pytest.mark.slow
def test_the_command_needs_no_database_leaves_no_state_and_shows_no_traceback(tmp_path):
    (tmp_path / "bad.xlsx").write_bytes(edited(sample(1), E10=None, F11="many"))
    (tmp_path / "bad.json").write_text("{")
    environment = os.environ | {
        "DJANGO_SETTINGS_MODULE": "opcom_portal.settings",
        "OPCOM_DATA_DIR": str(tmp_path / "state"),
        "DATABASE_URL": f"sqlite:///{tmp_path}/nowhere/db",
    }

    def command(*words):
        return subprocess.run(
            [sys.executable, "-m", "opcom_portal", *words], env=environment, capture_output=True, text=True
        )

    mixed = command("calculate", tmp_path / "bad.json", ANNUAL, tmp_path / "absent.json")
    assert (mixed.returncode, json.loads(mixed.stdout)["hours"]) == (1, 743)
    assert "bad.json: is not JSON" in mixed.stderr and "absent.json: cannot be read" in mixed.stderr
    faulty = command("check_file", "annex", tmp_path / "bad.xlsx")
    assert (faulty.returncode, faulty.stdout) == (1, "")
    assert (
        "Sheet!E10: The figure is missing" in faulty.stderr
        and "Sheet!F11: “many” is not a number" in faulty.stderr
    )
    assert "Traceback" not in mixed.stderr + faulty.stderr
    assert not (tmp_path / "state").exists()
