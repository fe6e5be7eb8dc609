"""What several of MACEE's pages share: finding a year or a session, and the table of monthly figures."""

from collections.abc import Collection
from decimal import Decimal

from django.shortcuts import get_object_or_404

from allocation.models import Session, Year
from allocation.models.submissions import ROW_LABELS
from allocation.operations.submissions import CheckedSubmission
from allocation.queries import public
from allocation.queries.chain import Rows
from opcom_portal.market.periods import month_name
from opcom_portal.market.typed_records import Json

_OPEN_BLOCKS = 8


def year_or_404(number: int) -> Year:
    return get_object_or_404(public.years(), number=number)


def session_or_404(pk: int) -> Session:
    return get_object_or_404(public.sessions(), pk=pk)


def short_months() -> list[str]:
    return [month_name(number)[:3] for number in range(1, 13)]


def _grid_line(key: str, rows: Rows, flagged: Collection[tuple[str, int]]) -> Json:
    is_line_c_of_annex_1 = key == "contracted" and "available" in rows
    cells = [{"value": value, "flagged": (key, index) in flagged} for index, value in enumerate(rows[key])]
    return {
        "label": f"c) {ROW_LABELS[key]}" if is_line_c_of_annex_1 else ROW_LABELS[key],
        "total": sum(rows[key], Decimal(0)),
        "cells": cells,
    }


def grid(title: object, rows: Rows, flagged: Collection[tuple[str, int]] = (), **more: object) -> Json:
    """A block of `allocation/parts/grid.html`. `flagged` names cells by their row and month index."""
    return {"title": title, "lines": [_grid_line(key, rows, flagged) for key in rows], **more}


def preview_context(checked: CheckedSubmission) -> Json:
    """The licences with a warning come first, and a long list is folded."""
    entries = sorted(checked.entries, key=lambda entry: -checked.gravity(entry))
    blocks = [grid(entry.licence, entry.rows, previous=entry.previous) for entry in entries]
    return {
        "checked": checked,
        "blocks": blocks[:_OPEN_BLOCKS],
        "folded_blocks": blocks[_OPEN_BLOCKS:],
        "months": [] if checked.month else short_months(),
    }
