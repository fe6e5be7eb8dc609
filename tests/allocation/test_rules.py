from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from allocation.rules import forecasts
from allocation.rules.sharing import share
from opcom_portal.market.rounding import truncate_to
from tests.allocation.helpers import calculate

# Small and equal figures are where rounding goes wrong.
figures = st.one_of(st.integers(0, 30), st.sampled_from([1000, 1010]), st.integers(0, 10**9)).map(
    lambda hundredths: str(Decimal(hundredths) / 100)
)


@st.composite
def sessions(draw):
    kind = draw(st.sampled_from(["macee-annual", "macee-monthly"]))
    sellers = [
        {"id": f"P{n}", "available": figure} for n, figure in enumerate(draw(st.lists(figures, max_size=8)))
    ]
    buyers = [
        {
            "id": f"B{n}",
            "licence": draw(st.sampled_from(["OTS", "OD", "F", "F"])),
            "need": figure,
            "request": figure,
        }
        | {"headroom": draw(st.none() | figures)}
        for n, figure in enumerate(draw(st.lists(figures, max_size=12)))
    ]
    return {
        "kind": kind,
        "month": f"2024-{draw(st.sampled_from(['01', '03', '10']))}",
        "sellers": sellers,
        "buyers": buyers,
    }


def cut(figure):
    return truncate_to(Decimal(figure), 1)


def quantities(result, side):
    return {party: Decimal(row["quantity"]) for party, row in result[side].items()}


@given(sessions())
def test_sales_equal_purchases(session):
    result = calculate(session)
    assert sum(quantities(result, "sellers").values()) == sum(quantities(result, "buyers").values())


@given(sessions())
def test_nobody_is_above_its_request_or_below_zero(session):
    result = calculate(session)
    for side, key in (("sellers", "available"), ("buyers", "need")):
        assert all(0 <= quantities(result, side)[party["id"]] <= cut(party[key]) for party in session[side])


@given(sessions(), st.randoms())
def test_the_order_of_the_input_does_not_matter(session, random):
    shuffled = session | {
        side: random.sample(session[side], len(session[side])) for side in ("sellers", "buyers")
    }
    assert calculate(shuffled) == calculate(session)


@given(sessions())
def test_as_much_is_traded_as_the_rules_allow_and_networks_come_first(session):
    supply, buyers = sum(cut(seller["available"]) for seller in session["sellers"]), session["buyers"]
    counted = {buyer["id"]: cut(buyer["need"]) for buyer in buyers}
    if session["kind"] == "macee-monthly" and supply <= sum(counted.values()):
        counted = {buyer["id"]: min(cut(buyer["need"]), cut(buyer["headroom"] or 0)) for buyer in buyers}
    parts = 2 if session["kind"] == "macee-annual" and session["month"] != "2024-01" else 1
    networks = [buyer["id"] for buyer in buyers if buyer["licence"] != "F"]
    bought = quantities(calculate(session), "buyers")
    traded = cut(Decimal(min(supply, sum(counted.values()))) / parts)
    assert sum(bought.values()) == traded
    assert sum(bought[party] for party in networks) == min(
        traded, cut(Decimal(sum(counted[p] for p in networks)) / parts)
    )
    assert all(bought[party] <= counted[party] for party in bought)


@pytest.mark.parametrize(
    ("total", "requests", "expected"),
    [
        (10, {"a": 10, "b": 10, "c": 10}, [4, 3, 3]),  # a shortfall goes to equals by id
        (11, {"a": 10, "b": 10, "c": 10}, [3, 4, 4]),  # so is an excess taken
        (12, {"a": 14, "b": 15, "c": 3, "d": 3, "e": 1}, [5, 5, 1, 1, 0]),
        (7, {"a": 1, "b": 1, "c": 1, "d": 1, "e": 10}, [1, 1, 1, 1, 3]),  # the largest takes the whole excess
        (
            3,
            {"a": 1, "b": 1, "c": 1, "d": 1, "e": 2},
            [0, 1, 1, 1, 0],
        ),  # equal shares: the larger request first
        (0, {"a": 0}, [0]),
    ],
)
def test_the_rounding_difference_falls_where_the_reading_says(total, requests, expected):
    assert [part.quantity for part in share(total, requests).values()] == expected


def test_supply_equal_to_the_requests_is_not_ample():
    buyers = [{"id": "F", "licence": "F", "request": "100", "headroom": "60"}]
    for available, expected in (("100", "60.0"), ("100.1", "100.0")):
        session = {
            "kind": "macee-monthly",
            "month": "2024-05",
            "sellers": [{"id": "P", "available": available}],
            "buyers": buyers,
        }
        assert calculate(session)["buyers"]["F"]["quantity"] == expected


def test_a_threshold_must_be_exceeded():
    assert [forecasts.differs(Decimal(f), Decimal(1000), Decimal(2)) for f in ("980", "979.9", "1020", "1020.1")] == [
        False, True, False, True,
    ]  # fmt: skip
    assert forecasts.differs(Decimal("0.1"), Decimal(0), Decimal(2))


def test_the_proposed_need_is_cut_and_never_negative():
    assert forecasts.proposed_need(Decimal("1000.1"), Decimal(100), Decimal(75)) == Decimal("650.0")
    assert forecasts.proposed_need(Decimal(1000), Decimal(900), Decimal(80)) == 0
