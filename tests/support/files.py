import csv
import io
from pathlib import Path

import openpyxl
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

DATA = Path(__file__).parents[1] / "data"


def sample(number):
    return (DATA / f"samples/annex-{number}.xlsx").read_bytes()


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def edited(content, **cells):
    book = opened(content)
    for reference, value in cells.items():
        book.active[reference] = value
    return saved(book)


def rows_of(content):
    return [list(row) for row in opened(content).active.iter_rows(values_only=True)]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return saved(book)


def as_csv(rows, delimiter=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(encoding)


def upload(content, name="anexa.xlsx"):
    return SimpleUploadedFile(name, content)


def pdf_text(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())
