"""A clearing as the public sees it, and as one party sees its own part."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from auctions.pzu.models import Day
from auctions.pzu.rules import clearing, results
from auctions.pzu.rules.bids import BUY, SELL, SIDES, Steps, blocks, spans
from auctions.pzu.rules.calculation import read_side
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market import language
from opcom_portal.market.rounding import from_units
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run
from opcom_portal.web.charts import line_chart

WAYS = {SELL: gettext_lazy("Sell"), BUY: gettext_lazy("Buy")}
SITUATIONS = {
    clearing.NO_SELL: gettext_lazy("Nothing is offered for sale (art. 2 a)"),
    clearing.NO_BUY: gettext_lazy("Nothing is asked to be bought (art. 2 b)"),
    clearing.NO_BIDS: gettext_lazy("There are no bids at all (art. 2 c)"),
    clearing.NO_CROSSING: gettext_lazy("The curves do not cross (art. 2 d)"),
}
_ACCEPTED = {SELL: "sold", BUY: "bought"}
_PUBLIC = ("interval", "asked", "offered", "volume", "price", "undetermined", "lowest_sell", "highest_buy")


def rows(day: Day, run: Run) -> list[Json]:
    """With no party's figures."""
    return [
        {key: each[key] for key in _PUBLIC}
        | {
            "time": day.clock.label(each["interval"]),
            "comment": results.comment(each),
            "situation": SITUATIONS.get(each["undetermined"]),
        }
        for each in run.result["intervals"]
    ]


def overview(day: Day, run: Run) -> Json:
    listed, along = rows(day, run), _("Interval")
    charts = [
        line_chart(day.clock.numbers, {name: [each[key] for each in listed]}, unit, along)
        for name, key, unit in ((_("Price"), "price", "lei/MWh"), (_("Volume"), "volume", "MW"))
    ]
    return {"rows": listed, "charts": charts, "averages": results.averages(listed, day.clock)}


def notice(day: Day) -> list[Json]:
    return without_price(day, Run.objects.defer("input").get(pk=day.first_run_id)) if day.first_run_id else []


def without_price(day: Day, run: Run) -> list[Json]:
    """Art. 7 ii a, b and d. Neighbours in the same situation, at the same prices, share a line."""
    groups: dict[tuple[object, ...], list[Json]] = {}
    for each in rows(day, run):
        if each["undetermined"]:
            groups.setdefault((each["undetermined"], each["lowest_sell"], each["highest_buy"]), []).append(
                each
            )
    found = []
    for alike in groups.values():
        numbers = [each["interval"] for each in alike]
        for first in (each for each in numbers if each - 1 not in numbers):
            last = next(each for each in numbers if each >= first and each + 1 not in numbers)
            found.append(
                alike[0]
                | {
                    "interval": first,
                    "intervals": spans(list(range(first, last + 1))),
                    "time": day.clock.label(first, last),
                }
            )
    return sorted(found, key=lambda each: each["interval"])


def curves(run: Run, interval: int) -> Json:
    given = Node(run.input["intervals"][interval - 1])
    points = {side: clearing.curve(read_side(given[side]), buys=side == BUY) for side in SIDES}
    xs = sorted({0, *(total for own in points.values() for _price, total in own)})
    series = {}
    for side, own in points.items():
        ahead, values = own[::-1], list[Decimal | None]()
        for x in xs:
            while ahead and ahead[-1][1] < x:
                ahead.pop()
            values.append(from_units(ahead[-1][0], 2) if ahead else None)
        series[str(WAYS[side])] = values
    chart = line_chart((from_units(x, 3) for x in xs), series, "lei/MWh", "MW", stepped=True)
    tables = [
        (WAYS[side], [(from_units(price, 2), from_units(total, 3)) for price, total in own])
        for side, own in points.items()
    ]
    return {"chart": chart if len(xs) > 1 else None, "curves": tables}


def shown(day: Day, steps: Steps) -> list[Json]:
    """A bid as a table, with equal neighbours together."""
    return [
        {
            "first": first,
            "last": last,
            "side": side,
            "way": WAYS[side],
            "time": day.clock.label(first, last),
            "steps": [(from_units(quantity, 3), from_units(price, 2)) for quantity, price in own],
            "is_open": first in day.open_intervals,
        }
        for first, last, side, own in blocks(steps, frozenset(day.reopened))
    ]


def trades(day: Day, run: Run, eic: str) -> Iterator[Json]:
    for each in run.result["intervals"]:
        for side, key in _ACCEPTED.items():
            if quantity := each[key].get(eic):
                yield {
                    "interval": each["interval"],
                    "time": day.clock.label(each["interval"]),
                    "side": side,
                    "quantity": quantity,
                    "energy": f"{Decimal(quantity) * day.minutes / 60:f}",
                    "price": each["price"],
                    "value": str(results.value(quantity, each["price"], day.clock)),
                }


def confirmation(day: Day, run: Run, eic: str) -> Json:
    own = list(trades(day, run, eic))
    totals = {
        side: {
            key: f"{sum((Decimal(t[key]) for t in own if t['side'] == side), Decimal(0)):f}"
            for key in ("energy", "value")
        }
        for side in SIDES
    }
    left_open = spans([each["interval"] for each in run.result["intervals"] if each["undetermined"]])
    return {
        "day_id": day.pk,
        "day": str(day.day),
        "zone": day.zone.name,
        "trades": own,
        "totals": totals,
        "undetermined": left_open,
    }


def _why(cleared: Json, side: str, own: list[Json], everyone: list[Json], accepted: Decimal) -> str:
    if cleared["price"] is None:
        return _("No price could be set, so nothing is traded.")
    price, sign = Decimal(cleared["price"]), 1 if side == SELL else -1

    def total(steps: list[Json], *, at_price: bool) -> Decimal:
        gaps = ((Decimal(step["quantity"]), sign * (price - Decimal(step["price"]))) for step in steps)
        return sum((quantity for quantity, gap in gaps if (gap == 0 if at_price else gap > 0)), Decimal(0))

    better, marginal = total(own, at_price=False), total(own, at_price=True)
    figures = {
        "better": better,
        "marginal": marginal,
        "share": accepted - better,
        "worse": sum(Decimal(step["quantity"]) for step in own) - better - marginal,
        "all": total(everyone, at_price=True),
        "left": Decimal(cleared["volume"]) - total(everyone, at_price=False),
    }
    sentences = {
        "better": _("%(better)s MW bid below the price are sold in full.")
        if side == SELL
        else _("%(better)s MW bid above the price are bought in full."),
        "marginal": _(
            "At the price itself, %(all)s MW were bid and %(left)s MW needed, so your %(marginal)s "
            "MW get %(share)s MW, pro rata."
        ),
        "worse": _("%(worse)s MW bid above the price are not sold.")
        if side == SELL
        else _("%(worse)s MW bid below the price are not bought."),
    }
    return " ".join(text for key, text in sentences.items() if figures[key]) % {
        key: language.number(value) for key, value in figures.items()
    }


def explained(day: Day, run: Run, eic: str) -> Iterator[Json]:
    """Each of a party's bids with what it got and why, from its own steps and the market's totals."""
    for given, cleared in zip(run.input["intervals"], run.result["intervals"], strict=True):
        for side, key in _ACCEPTED.items():
            if own := [step for step in given[side] if step["id"] == eic]:
                accepted = Decimal(cleared[key].get(eic, 0))
                yield {
                    "interval": given["interval"],
                    "time": day.clock.label(given["interval"]),
                    "way": WAYS[side],
                    "price": cleared["price"],
                    "accepted": accepted,
                    "why": _why(cleared, side, own, given[side], accepted),
                }
