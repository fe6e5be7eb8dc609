from collections.abc import Collection
from decimal import Decimal

from django.shortcuts import get_object_or_404

from allocation.models import Year
from allocation.models.submissions import ROW_LABELS
from allocation.operations.submissions import CheckedSubmission
from allocation.queries.chain import Rows
from opcom_portal.market.periods import month_name
from opcom_portal.market.typed_records import Json


def year_or_404(number: int) -> Year:
    return get_object_or_404(Year, number=number)


def short_months() -> list[str]:
    return [month_name(number)[:3] for number in range(1, 13)]


def grid(title: object, rows: Rows, flagged: Collection[tuple[str, int]] = (), **more: object) -> Json:
    """A block of `allocation/parts/grid.html`."""
    lines = [
        {
            "label": f"c) {ROW_LABELS[key]}"
            if key == "contracted" and "available" in rows
            else ROW_LABELS[key],
            "total": sum(values, Decimal(0)),
            "cells": [
                {"value": value, "flagged": (key, index) in flagged} for index, value in enumerate(values)
            ],
        }
        for key, values in rows.items()
    ]
    return {"title": title, "lines": lines, **more}


def preview_context(checked: CheckedSubmission) -> Json:
    blocks = [grid(entry.licence, entry.rows, previous=entry.previous) for entry in checked.entries]
    return {"checked": checked, "blocks": blocks, "months": [] if checked.month else short_months()}
