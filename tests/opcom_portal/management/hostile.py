"""Gives every reader files made to exhaust it, with 1 GB of address space and a minute of processor time."""

import json
import resource

import django
from django.utils import translation

MEGABYTE = 1024 * 1024


def files():
    from tests.opcom_portal.management import samples
    from tests.support.files import edited, sample

    parts = samples.parts(sample(1))
    sheet = "xl/worksheets/sheet1.xml"
    space = b'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    rows = b"".join(b'<row r="%d"><c r="A%d" t="s"><v>0</v></c></row>' % (n, n) for n in range(1, 5000))
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    yield "oversized", b"a;b\n" * (3 * MEGABYTE)
    yield "unpacks too large", samples.zipped(parts | {"padding": bytes(101 * MEGABYTE)})
    yield "far cell", edited(sample(1), XFD1048576=1)
    yield "wide line", b";" * (3 * MEGABYTE) + b"\n;"
    yield "deeply nested", b"<a>" * 200_000
    yield (
        "nested in a workbook",
        samples.zipped(parts | {sheet: b"<worksheet><sheetData>" + b"<row><c>" * 200_000}),
    )
    yield "entities", f'<!DOCTYPE a [<!ENTITY e0 "aaaa">{entities}]><a>&e12;</a>'.encode()
    yield "archive in an archive", samples.zipped({"a.zip": samples.zipped({"a.xml": bytes(101 * MEGABYTE)})})
    strings = {"xl/sharedStrings.xml": b"<sst %s><si><t>%s</t></si></sst>" % (space, b"a" * MEGABYTE)}
    yield (
        "one string everywhere",
        samples.zipped(
            parts | strings | {sheet: b"<worksheet %s><sheetData>%s</sheetData></worksheet>" % (space, rows)}
        ),
    )


if __name__ == "__main__":
    django.setup()
    translation.activate("en")
    from opcom_portal import catalogue
    from opcom_portal.market.refusal import Refusal

    resource.setrlimit(resource.RLIMIT_AS, (1024 * MEGABYTE, 1024 * MEGABYTE))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    said = {}
    for name, content in files():
        for kind, read in catalogue.file_kinds.items():
            try:
                read(content)
            except Refusal as refusal:
                said.setdefault(name, {})[kind] = str(refusal)[:300]
            else:
                raise AssertionError(f"{kind} read the file “{name}”")
    print(json.dumps(said))
