"""The steps at the top of a process page, and the chart beside its table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from opcom_portal.market.typed_records import Json


@dataclass(frozen=True)
class Step:
    title: str
    done: bool
    due: date | None = None
    detail: str = ""
    url: str = ""
    skipped: bool = False
    """It counts as done only because the process has gone past it."""


def next_step(steps: Sequence[Step]) -> Step | None:
    return next((step for step in steps if not step.done), None)


def bar_chart(labels: Sequence[str], series: Mapping[str, Sequence[Decimal | str]], unit: str) -> Json:
    """For `parts/chart.html`. Floats are good enough to draw with; the figures stand in the table."""
    drawn = [{"name": name, "values": [float(value) for value in values]} for name, values in series.items()]
    return {"labels": list(labels), "series": drawn, "unit": unit}


def line_chart(
    xs: Iterable[int | Decimal],
    series: Mapping[str, Sequence[Decimal | str | None]],
    unit: str,
    along: str,
    *,
    stepped: bool = False,
) -> Json:
    """None is a gap. `along` names the horizontal axis."""
    drawn = [
        {"name": name, "values": [None if v is None else float(v) for v in values]}
        for name, values in series.items()
    ]
    return {"xs": [float(x) for x in xs], "series": drawn, "unit": unit, "along": along, "stepped": stepped}
