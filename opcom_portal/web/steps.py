"""The steps at the top of a process page, and the chart beside its table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from opcom_portal.market.inputs import Json


@dataclass(frozen=True)
class Step:
    title: str
    done: bool
    due: date | None = None
    detail: str = ""
    url: str = ""


def next_step(steps: Sequence[Step]) -> Step | None:
    return next((step for step in steps if not step.done), None)


def bar_chart(labels: Sequence[str], series: Mapping[str, Sequence[Decimal | str]], unit: str) -> Json:
    """For `parts/chart.html`. Floats are good enough to draw with; the figures stand in the table."""
    drawn = [{"name": name, "values": [float(value) for value in values]} for name, values in series.items()]
    return {"labels": list(labels), "series": drawn, "unit": unit}
