"""The charts of an auction's pages."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from auctions.pcsu.queries.desk import CalculatedRound
from auctions.pcsu.queries.profiles import ProfileSummary
from opcom_portal.market.typed_records import Json
from opcom_portal.web.charts import line_chart


def round_charts(rounds: Sequence[CalculatedRound]) -> list[Json]:
    """Each product's price by round, and its excess by round. There are none before the first calculation."""
    if not rounds:
        return []
    prices: dict[str, list[Decimal]] = defaultdict(list)
    excesses: dict[str, list[Decimal]] = defaultdict(list)
    for calculated in rounds:
        for totals in calculated.totals:
            name = str(totals.product.label)
            prices[name].append(totals.price)
            excesses[name].append(totals.excess)
    numbers = [calculated.round.number for calculated in rounds]
    return [
        line_chart(numbers, prices, "lei/MWh", _("Round")),
        line_chart(numbers, excesses, _("Excess"), _("Round")),
    ]


def average_day_chart(summary: ProfileSummary) -> Json:
    series = {_("Households"): summary.households_by_hour, _("Others"): summary.others_by_hour}
    return line_chart(range(24), series, "MW", _("Hour of an average day"))
