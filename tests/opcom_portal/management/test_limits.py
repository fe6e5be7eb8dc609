"""Every reader, given damaged and hostile files."""

import io
import json
import random
import subprocess
import sys
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from opcom_portal import catalogue
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Upload
from opcom_portal.sheets import confinement
from opcom_portal.sheets.reading import read_sheets
from opcom_portal.sheets.writing import write_csv
from tests.opcom_portal.management import samples
from tests.support.files import edited, sample
from tests.support.messages import ROOT
from tests.support.server import clean_environment

ODD = [
    "",
    " ",
    "-1",
    "1e400",
    "NaN",
    "9" * 40,
    "0,0,0",
    "31.02.2024",
    "01.01.0001",
    "31.12.9999",
    "24:00",
    "²",
    "٣",
    "=1",
    "Total",
    "\x00",
    "99999",
]


def scrambled(chance, content):
    data = bytearray(content)
    for _change in range(chance.choice((1, 1, 2, 8))):
        at = chance.randrange(len(data) or 1)
        data[at : at + chance.choice((0, 1, 1, 5, 60, 10**6))] = chance.choice(
            (b"", chance.randbytes(1), chance.choice(ODD).encode(), data[at : at + 40] * 2)
        )
    return bytes(data)


def with_odd_cells(chance, rows):
    rows = [list(row) for row in rows]
    for _change in range(chance.choice((1, 2, 5))):
        row = chance.choice(rows[: chance.choice((12, len(rows)))])
        if row:
            row[chance.randrange(len(row))] = chance.choice([*ODD, *chance.choice(rows)])
    if chance.random() < 0.3:
        del rows[chance.randrange(len(rows)) :: chance.choice((1, 10**6))]
    return write_csv([[str(value) for value in row] for row in rows])


def damaged(chance, content):
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return (scrambled(chance, content) for _each in range(120))
    rows = read_sheets(content)[0].rows
    parts = samples.parts(content)
    names = [name for name in parts if "sheet" in name or "Strings" in name or "workbook" in name]
    inside = (
        samples.zipped(parts | {name: scrambled(chance, parts[name])}) for name in chance.choices(names, k=6)
    )
    return [
        scrambled(chance, content),
        *inside,
        *(with_odd_cells(chance, rows) for _each in range(15 if len(rows) > 500 else 50)),
    ]


@pytest.mark.parametrize("kind", sorted(catalogue.file_kinds))
def test_a_damaged_file_gets_a_message_and_never_a_traceback(kind):
    read = catalogue.file_kinds[kind]
    chance = random.Random(kind)
    refused = 0
    for content in samples.of(kind):
        assert json.dumps(read(content))
        for variant in damaged(chance, content):
            try:
                json.dumps(read(variant))
            except Refusal as refusal:
                refused += bool(str(refusal))
    assert refused >= 5


@pytest.mark.slow
def test_hostile_files_are_refused_by_every_reader_within_a_cap_on_memory_and_time(tmp_path):
    environment = clean_environment(tmp_path) | {
        "DJANGO_SETTINGS_MODULE": "tests.settings",
        "OPENBLAS_NUM_THREADS": "1",
    }
    done = subprocess.run(
        [sys.executable, "-m", "tests.opcom_portal.management.hostile"],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-2000:]
    said = json.loads(done.stdout)
    for name, words in {
        "oversized": "10 MB",
        "unpacks too large": "100 MB",
        "far cell": "2,000,000 cells",
        "one string everywhere": "more memory",
    }.items():
        assert words in said[name]["annex"], name
    assert (
        "not well-formed" in said["deeply nested"]["invoice"]
        and "not well-formed" in said["entities"]["statement"]
    )


def test_a_parser_that_never_ends_is_stopped(monkeypatch):
    monkeypatch.setattr(confinement, "MOST_SECONDS", 1)
    assert confinement.confined(lambda: any(iter(int, 1)), "stopped") == "stopped"


@pytest.mark.parametrize("is_confined", [True, False])
def test_a_value_in_a_far_corner_is_named_with_or_without_confinement(monkeypatch, is_confined):
    monkeypatch.setattr(confinement, "IS_AVAILABLE", is_confined and confinement.IS_AVAILABLE)
    for corner in ("XFD1048576", "ZZ3000"):
        with pytest.raises(Refusal, match="2,000,000 cells"):
            read_sheets(edited(sample(1), **{corner: 1}))


def test_too_large_a_request_too_many_files_and_too_many_uploads_are_refused(market, visit, settings, clock):
    client = visit(market.clerk)
    url = reverse("registry:import")

    def send(count=1):
        return client.post(url, {"file": [SimpleUploadedFile("a.csv", b"a;b") for _each in range(count)]})

    response = client.post(url, b"", content_type="text/plain", CONTENT_LENGTH=str(10**10))
    assert response.status_code == 413 and "limit of 10 MB" in response.text
    assert send(3).status_code == 400
    settings.OPCOM_UPLOADS_IN_10_MINUTES = 2
    assert [send().status_code for _each in range(3)] == [200, 200, 429] and not Upload.objects.exists()
    clock("2023-11-01 12:11")
    assert send().status_code == 200
