from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctions.pzu.rules import results
from auctions.pzu.rules.bids import Clock, copied
from auctions.pzu.rules.calculation import CLEARING
from auctions.pzu.rules.clearing import Side, clear, curve
from auctions.pzu.rules.records import ClearingInput, IntervalTotals
from opcom_portal.market.refusal import Refusal
from tests.support import jepx
from tests.support.outside import outside

MARCH = date(2024, 3, 31)
MAY = date(2024, 5, 15)
OCTOBER = date(2024, 10, 27)
SIDE = st.lists(st.tuples(st.sampled_from("ABCD"), st.integers(0, 9), st.integers(-4, 4)), max_size=8)


def test_all_48_published_jepx_prices_are_reproduced():
    folder = outside("jepx")
    books = ClearingInput.read(jepx.as_input(jepx.books(folder)))
    prices = [interval.price * 100 for interval in CLEARING.compute(books).intervals]
    assert len(prices) == 48 and prices == jepx.published_prices(folder)


def accepted(side, quantities):
    return dict(zip(side.parties, quantities.tolist(), strict=True))


@given(SIDE, SIDE)
def test_sold_equals_bought_no_step_trades_at_a_loss_and_none_in_the_money_is_left_out(sells, buys):
    sell = Side.of(sells)
    buy = Side.of(buys)
    cleared = clear(sell, buy)
    most = max(
        min(sum(q for _i, q, p in sells if p <= at), sum(q for _i, q, p in buys if p >= at))
        for at in range(-4, 5)
    )
    if not most:
        assert (
            cleared
            == ["no-bids", "no-sell", "no-buy", "no-crossing"][2 * bool(sell.parties) + bool(buy.parties)]
        )
        return
    assert cleared.volume == most == cleared.sold.sum() == cleared.bought.sum()
    for steps, got, sign in (
        (sells, accepted(sell, cleared.sold), 1),
        (buys, accepted(buy, cleared.bought), -1),
    ):
        for party, quantity in got.items():
            gains = [(q, sign * (cleared.price - p)) for owner, q, p in steps if owner == party]
            assert (
                sum(q for q, gain in gains if gain > 0)
                <= quantity
                <= sum(q for q, gain in gains if gain >= 0)
            )
    turned = Side.of(sells[::-1])
    again = clear(turned, Side.of(buys[::-1]))
    assert (again.price, accepted(turned, again.sold)) == (cleared.price, accepted(sell, cleared.sold))


def test_a_negative_midpoint_rounds_away_from_zero_and_a_party_shares_the_margin_once():
    assert clear(Side.of([("S", 1, -102)]), Side.of([("B", 1, -1)])).price == -52
    sell = Side.of([("B", 1, 5), ("B", 1, 5), ("B", 1, 5), ("A", 2, 5)])
    assert accepted(sell, clear(sell, Side.of([("X", 1, 9)])).sold) == {"A": 0, "B": 1}
    assert curve(Side.of([("A", 1, 5), ("B", 2, 7), ("C", 4, 5)]), buys=True) == [(7, 2), (5, 7)]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"quantity": "-1"}, "negative"),
        ({"quantity": "0.0001"}, "3 decimals"),
        ({"price": "1.001"}, "2 decimals"),
        ({"price": None}, "a number"),
    ],
)
def test_an_illegal_step_is_refused_with_its_place(step, cause):
    interval = {"interval": 1, "buy": [], "sell": [{"id": "S", "quantity": "1", "price": "1"} | step]}
    with pytest.raises(Refusal, match=rf"intervals\[0\].sell\[0\].*{cause}"):
        ClearingInput.read({"intervals": [interval]})


@pytest.mark.parametrize(
    ("day", "minutes", "count", "peak"),
    [
        (MAY, 15, 96, (33, 80)),
        (MARCH, 15, 92, (29, 76)),
        (OCTOBER, 15, 100, (37, 84)),
        (OCTOBER, 60, 25, (10, 21)),
    ],
)
def test_a_day_has_its_intervals_and_peak_in_cet(day, minutes, count, peak):
    clock = Clock(day, minutes)
    assert len(clock.numbers) == count and list(filter(clock.is_peak, clock.numbers)) == list(
        range(peak[0], peak[1] + 1)
    )


def test_averages_leave_undetermined_intervals_out_and_count_zero_as_a_price():
    unused = {"offered": "0", "asked": "0", "lowest_sell": None, "highest_buy": None, "undetermined": None}
    rows = [
        IntervalTotals.read(unused | {"interval": n, "price": price, "volume": volume})
        for n, price, volume in ((1, "0.00", "2"), (2, "-0.03", "1"), (33, None, "0"))
    ]
    averages = results.day_averages(rows, Clock(MAY, 15))
    assert [(average.price, average.energy, average.left_out) for average in averages] == [
        (Decimal("-0.02"), Decimal("0.75"), 1),
        (None, 0, 1),
        (Decimal("-0.02"), Decimal("0.75"), 0),
    ]


def test_a_bid_is_copied_by_the_time_on_the_clock():
    def hours(source, target):
        steps = {(n, "sell"): ((1, n),) for n in source.numbers}
        return [price for ((_quantity, price),) in copied(steps, source, target).values()][:5]

    assert hours(Clock(MAY, 60), Clock(OCTOBER, 60)) == [1, 2, 3, 3, 4]
    assert hours(Clock(MAY, 60), Clock(MARCH, 60)) == [1, 2, 4, 5, 6]
    assert hours(Clock(OCTOBER, 60), Clock(MAY, 60)) == [1, 2, 3, 5, 6]
    assert hours(Clock(MAY, 60), Clock(MAY, 15)) == [1, 1, 1, 1, 2]
    with pytest.raises(Refusal, match="differ within 00:00 - 01:00"):
        hours(Clock(MAY, 15), Clock(MAY, 60))
