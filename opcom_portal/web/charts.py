"""The data of the chart that stands beside a table."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from opcom_portal.market.typed_records import Json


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
    """For `parts/chart.html`. A value of None is a gap, and `along` names the horizontal axis."""
    drawn = [
        {"name": name, "values": [None if value is None else float(value) for value in values]}
        for name, values in series.items()
    ]
    return {"xs": [float(x) for x in xs], "series": drawn, "unit": unit, "along": along, "stepped": stepped}
