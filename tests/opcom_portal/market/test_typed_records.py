from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from opcom_portal.market.comparison import first_difference
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import (
    Exact,
    Figure,
    IsoDay,
    IsoMonth,
    Name,
    Record,
    Rows,
    Workings,
    omitted_if_none,
    whole_number,
)


class Line(Record):
    party: Name
    side: Literal["sell", "buy"]
    quantity: Annotated[Decimal, Exact(least=0, most=1000, places=3)]
    interval: Annotated[int, whole_number(most=100)]


class Order(Record):
    month: IsoMonth
    lines: Rows[Line]
    signed_on: IsoDay | None = omitted_if_none()


LINE = {"party": "A", "side": "sell", "quantity": "1.500", "interval": 7}


def test_a_record_gives_back_the_json_that_it_was_read_from():
    for stored in (
        {"month": "2024-03", "lines": [LINE]},
        {"month": "2024-03", "lines": [], "signed_on": "2024-02-29"},
    ):
        assert Order.read(stored).as_json() == stored
    order = Order.read(stored)
    assert (order.month, order.signed_on) == (Month(2024, 3), date(2024, 2, 29))
    with pytest.raises(ValidationError):
        order.month = Month(2024, 4)


@given(st.decimals(min_value=-(10**15), max_value=10**15, places=9))
def test_a_figure_survives_json_exactly(figure):
    class Total(Record):
        value: Figure

    assert Total.read(Total(value=figure).as_json()).value.as_tuple() == figure.as_tuple()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"quantity": "-1"}, "input.lines[0].quantity: -1 is negative"),
        ({"quantity": "1000.001"}, "input.lines[0].quantity: 1000.001 is above 1000"),
        ({"quantity": "0.0001"}, "input.lines[0].quantity: 0.0001 has more than 3 decimals"),
        ({"quantity": 1.5}, "input.lines[0].quantity: expected a number, got 1.5"),
        ({"quantity": True}, "input.lines[0].quantity: expected a number, got True"),
        ({"quantity": "1_0"}, "input.lines[0].quantity: expected a number, got '1_0'"),
        ({"quantity": "NaN"}, "input.lines[0].quantity: expected a number, got 'NaN'"),
        ({"interval": "1.5"}, "input.lines[0].interval: expected a whole number, got '1.5'"),
        ({"interval": 101}, "input.lines[0].interval: 101 is above 100"),
        ({"interval": True}, "input.lines[0].interval: expected a number, got True"),
        ({"side": "both"}, "input.lines[0].side: expected one of sell, buy, got 'both'"),
        ({"party": ""}, "input.lines[0].party: expected a text, got ''"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_cause(fault, message):
    with pytest.raises(Refusal) as refused:
        Order.read({"month": "2024-03", "lines": [LINE | fault]})
    assert (str(refused.value), refused.value.code) == (message, "record.invalid")


def test_an_old_shape_is_upgraded_on_reading_and_a_later_one_is_refused():
    class Tariff(Record):
        upgrades = (lambda old: {"lei": old["amount"]}, lambda old: {"net": old["lei"]})
        net: Figure

    first = {"amount": "5.00"}
    assert Tariff.read(first, 1) == Tariff.read({"lei": "5.00"}, 2) == Tariff.read({"net": "5"}, 3)
    assert first == {"amount": "5.00"}
    with pytest.raises(Refusal, match="does not know version 4"):
        Tariff.read({"net": "5"}, 4)


class Share(Record):
    quantity: Figure
    unrounded: Workings[Figure]


class Shares(Record):
    buyers: dict[str, Share]
    totals: Rows[Figure]
    remark: str = ""


def stored_shares():
    share = {"quantity": "1.0", "unrounded": "1.04"}
    return {"buyers": {"A": dict(share), "B": dict(share)}, "totals": ["2.0", "0.0"], "remark": ""}


@pytest.mark.parametrize(
    ("edit", "place"),
    [
        (lambda stored: stored["buyers"].pop("B"), "result.buyers.B: is in the recomputed result"),
        (lambda stored: stored.pop("buyers"), "result.buyers: is in the recomputed result"),
        (
            lambda stored: stored["buyers"]["A"].pop("quantity"),
            "result.buyers.A.quantity: is in the recomputed",
        ),
        (
            lambda stored: stored["buyers"]["A"].pop("unrounded"),
            "result.buyers.A.unrounded: is in the recomputed",
        ),
        (lambda stored: stored["buyers"].update(C={}), "result.buyers.C: is in the record"),
        (lambda stored: stored.update(bonus="1"), "result.bonus: is in the record"),
        (lambda stored: stored["totals"].pop(), "result.totals: the record has 1 entries, recomputed 2"),
        (lambda stored: stored["totals"].reverse(), "result.totals[0]: the record has 0.0, recomputed 2.0"),
        (
            lambda stored: stored["buyers"]["A"].update(quantity=True),
            "result.buyers.A.quantity: the record has True",
        ),
    ],
)
@pytest.mark.parametrize("workings_optional", [False, True])
def test_a_result_is_compared_both_ways(edit, place, workings_optional):
    stored = stored_shares()
    edit(stored)
    assert first_difference(
        stored, Shares.read(stored_shares()), workings_optional=workings_optional
    ).startswith(place)


def test_spelling_a_default_and_workings_left_out_everywhere_are_no_difference():
    recomputed = Shares.read(stored_shares())
    short = {"buyers": {"A": {"quantity": "1"}, "B": {"quantity": 1}}, "totals": ["2.00", "0"]}
    assert first_difference(short, recomputed, workings_optional=True) is None
    assert first_difference(short, recomputed).startswith("result.buyers.A.unrounded")
