"""Bank statements in MT940, camt.053 or a table, recognised by their content."""

import re

from opcom_portal.sheets import limits, xml
from settlement.files.statements.camt import read_camt
from settlement.files.statements.mt import read_mt940
from settlement.files.statements.shapes import Movement, Statement
from settlement.files.statements.table import read_table

__all__ = ["Movement", "Statement", "read_statements"]


def _looks_like_mt940(data: bytes) -> bool:
    is_workbook = data[:2] == b"PK"
    lines = data.replace(b"\x00", b"").replace(b"\r", b"\n")
    return not is_workbook and re.search(rb"(?m)^\s*:(25|60[FM]|61):", lines) is not None


def read_statements(data: bytes) -> list[Statement]:
    """The statements in a file. Refuses with every fault, and never takes an unreadable amount as zero."""
    limits.check_size(len(data))
    if xml.looks_like_xml(data):
        return read_camt(data)
    if _looks_like_mt940(data):
        return read_mt940(data)
    return [read_table(data)]
