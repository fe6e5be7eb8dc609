"""The charts of a day's results and of an interval's curves."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from auctions.pzu.labels import SIDE_LABELS
from auctions.pzu.queries.results import CurvePoint
from auctions.pzu.rules.records import IntervalTotals
from opcom_portal.market.typed_records import Json
from opcom_portal.web.charts import line_chart


def day_charts(intervals: Sequence[IntervalTotals]) -> list[Json]:
    """The price and the volume through the day."""
    numbers = [totals.interval for totals in intervals]
    prices = [totals.price for totals in intervals]
    volumes = [totals.volume for totals in intervals]
    return [
        line_chart(numbers, {_("Price"): prices}, "lei/MWh", _("Interval")),
        line_chart(numbers, {_("Volume"): volumes}, "MW", _("Interval")),
    ]


def _price_at(curve: Sequence[CurvePoint], quantity: Decimal) -> Decimal | None:
    """The price at which the curve reaches the quantity. None beyond its end."""
    index = bisect_left(curve, quantity, key=lambda point: point.quantity)
    return curve[index].price if index < len(curve) else None


def curves_chart(curves: Mapping[str, Sequence[CurvePoint]]) -> Json | None:
    """Supply and demand as two staircases. None if nothing was bid."""
    corners = {point.quantity for curve in curves.values() for point in curve}
    if not corners:
        return None
    quantities = sorted({Decimal(0), *corners})
    series = {
        str(SIDE_LABELS[side]): [_price_at(curve, quantity) for quantity in quantities]
        for side, curve in curves.items()
    }
    return line_chart(quantities, series, "lei/MWh", "MW", stepped=True)
