"""Finds the messages to translate. `make messages` runs this module to bring the Romanian catalogue up to date."""

import ast
import io
import os
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.pofile import read_po, write_po
from django.utils.translation.template import templatize

ROOT = Path(__file__).parents[2]
CATALOGUE = ROOT / "opcom_portal/locale/ro/LC_MESSAGES/django.po"
PACKAGES = ("opcom_portal", "allocation", "auctions", "balancing", "settlement")
KEYWORDS = DEFAULT_KEYWORDS | dict.fromkeys(("gettext_lazy", "gettext_noop")) | {"ngettext_lazy": (1, 2)}


def sources():
    for package in PACKAGES:
        for path in sorted((ROOT / package).rglob("*.py")):
            if "migrations" not in path.parts:
                yield (source := path.read_text())
                # Babel does not look inside f-strings.
                fields = (
                    each for each in ast.walk(ast.parse(source)) if isinstance(each, ast.FormattedValue)
                )
                yield "\n".join(ast.unparse(each.value) for each in fields)
    for path in sorted((ROOT / "templates").rglob("*.*")):
        yield "\n".join(line.strip() for line in templatize(path.read_text()).splitlines())


def used_messages():
    found = (extract("python", io.BytesIO(source.encode()), KEYWORDS) for source in sources())
    return list(dict.fromkeys(message for messages in found for _line, message, *_rest in messages))


def read_catalogue():
    with CATALOGUE.open("rb") as file:
        return read_po(file)


def update(additions=None):
    """Keeps the translations that are still used, and adds empty ones for new messages."""
    old, new = read_catalogue(), Catalog("ro", project="OPCOM Portal", header_comment="", fuzzy=False)
    for message in used_messages():
        key = message if isinstance(message, str) else message[0]
        new.add(message, (additions or {}).get(key) or (old[key].string if key in old else None))
    text = io.BytesIO()
    write_po(text, new, width=110, omit_header=True, sort_output=True)
    plurals = "nplurals=3; plural=(n==1 ? 0 : (n==0 || (n%100 > 0 && n%100 < 20)) ? 1 : 2);"
    fields = ("Language: ro", "Content-Type: text/plain; charset=utf-8", f"Plural-Forms: {plurals}")
    header = 'msgid ""\nmsgstr ""\n' + "".join(f'"{field}\\n"\n' for field in fields)
    CATALOGUE.write_text(f"{header}\n{text.getvalue().decode().rstrip()}\n")


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "tests.settings")
    update()
