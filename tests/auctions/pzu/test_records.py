"""The clearing's input and result, and the trade confirmation, as typed records."""

import json
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.queries import clearings
from auctions.pzu.rules.calculation import CLEARING, side_of
from auctions.pzu.rules.clearing import Side, clear
from auctions.pzu.rules.records import ClearingInput
from auctions.pzu.run_kinds import CLEARING_RUN
from opcom_portal.market.comparison import first_difference
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units
from opcom_portal.records.models import Document, Run
from tests.support.files import DATA
from tests.support.pzu import Pzu

STEP = {"id": "S", "quantity": "1.000", "price": "2.00"}


def one_book(sell, buy=()):
    return {"kind": "pzu", "intervals": [{"interval": 1, "sell": sell, "buy": list(buy)}]}


def spelled(steps, more_decimals=""):
    return [
        {
            "id": party,
            "quantity": f"{from_units(kilowatts, 3)}{more_decimals}",
            "price": f"{from_units(bani, 2)}{more_decimals}",
        }
        for party, kilowatts, bani in steps
    ]


def steps_within(most_kilowatts, most_bani):
    step = st.tuples(
        st.sampled_from("ABCD"), st.integers(0, most_kilowatts), st.integers(-most_bani, most_bani)
    )
    return st.lists(step, max_size=8)


@given(steps_within(10**12, 10**11))
def test_steps_are_read_alike_in_bulk_and_one_by_one_and_are_written_back_unchanged(steps):
    stored = one_book(spelled(steps))
    books = ClearingInput.read(stored)
    packed = books.intervals[0].sell
    assert list(zip(packed.parties, packed.quantities, packed.prices, strict=True)) == steps
    assert books == ClearingInput.read(one_book(spelled(steps, more_decimals="0")))
    assert books.as_json() == stored


@given(steps_within(9, 4), steps_within(9, 4))
def test_the_calculation_gives_each_party_what_the_kernel_does(sells, buys):
    books = ClearingInput.read(one_book(spelled(sells), spelled(buys)))
    (interval,) = CLEARING.compute(books).intervals
    sell = Side.of(sells)
    cleared = clear(sell, Side.of(buys))
    from_columns = side_of(books.intervals[0].sell)
    assert (from_columns.parties, from_columns.owners.tolist()) == (sell.parties, sell.owners.tolist())
    assert list(interval.sold) == sorted(interval.sold)
    if isinstance(cleared, str):
        assert (interval.undetermined, interval.sold, interval.bought) == (cleared, {}, {})
    else:
        sold = zip(sell.parties, cleared.sold.tolist(), strict=True)
        assert interval.price == from_units(cleared.price, 2)
        assert interval.sold == {party: from_units(kilowatts, 3) for party, kilowatts in sold if kilowatts}


@pytest.mark.parametrize("quantity", [5, "5", "5.", "+5.0000", "0.5e1", Decimal(5)])
def test_a_figure_may_be_spelled_in_any_exact_way(quantity):
    books = ClearingInput.read(one_book([STEP | {"quantity": quantity}]))
    assert books.intervals[0].sell.quantities.tolist() == [5000]


@pytest.mark.parametrize(
    ("step", "fault"),
    [
        (STEP | {"quantity": "1.000,2.000"}, r"\.quantity: expected a number"),
        (STEP | {"quantity": "1.000\n"}, r"\.quantity: expected a number"),
        (STEP | {"quantity": "-1.000"}, r"\.quantity: -1.000 is negative"),
        (STEP | {"quantity": "1000000000.001"}, r"\.quantity: .* is above 1000000000"),
        (STEP | {"price": "-1000000000.01"}, r"\.price: .* is below -1000000000"),
        (STEP | {"price": 2.5}, r"\.price: expected a number"),
        (STEP | {"price": True}, r"\.price: expected a number"),
        (STEP | {"id": ""}, r"\.id: expected a text"),
        (STEP | {"id": 7}, r"\.id: expected a text"),
        ({"id": "S", "quantity": "1.000"}, ": the key 'price' is missing"),
        (["S", "1.000", "2.00"], ": expected an object"),
    ],
)
def test_an_illegal_step_among_legal_ones_is_refused_with_its_place(step, fault):
    with pytest.raises(Refusal, match=rf"^input\.intervals\[0\]\.sell\[1\]{fault}"):
        ClearingInput.read(one_book([STEP, step]))


def test_an_interval_is_listed_once():
    with pytest.raises(Refusal, match=r"input\.intervals: 1 is listed twice"):
        ClearingInput.read({"intervals": one_book([])["intervals"] * 2})


@pytest.mark.parametrize("change", [{"id": "T"}, {"quantity": "1.001"}, {"price": "2.01"}])
def test_books_that_differ_in_one_step_are_not_equal(change):
    assert ClearingInput.read(one_book([STEP])) != ClearingInput.read(one_book([STEP | change]))


def without_a_buyer(intervals):
    del intervals[1]["bought"]["B2"]


def without_any_buyers(intervals):
    for interval in intervals:
        del interval["bought"]


def without_a_price(intervals):
    del intervals[0]["price"]


def without_any_best_prices(intervals):
    for interval in intervals:
        del interval["highest_buy"]


@pytest.mark.parametrize(
    ("name", "delete"),
    [
        ("pzu-clearing", without_a_buyer),
        ("pzu-clearing", without_any_buyers),
        ("pzu-clearing", without_a_price),
        ("pzu-clearing", list.pop),
        ("pzu-undetermined", without_any_best_prices),
    ],
)
def test_a_case_verifies_until_something_is_deleted_from_its_result(name, delete):
    case = json.loads((DATA / f"cases/{name}.json").read_text())
    recomputed = CLEARING.compute(ClearingInput.read(case["input"]))
    assert first_difference(case["result"], recomputed, workings_optional=True) is None
    delete(case["result"]["intervals"])
    assert first_difference(case["result"], recomputed, workings_optional=True)


def test_stored_runs_and_confirmations_are_read_and_written_back_unchanged(market):
    pzu = Pzu(market).troubled()
    pzu.notify()
    pzu.publish()
    first, second = Run.objects.order_by("version")
    for run in (first, second):
        assert CLEARING_RUN.input_of(run).as_json() == run.input
        assert CLEARING_RUN.result_of(run).as_json() == run.result
        assert CLEARING.verify(CLEARING_RUN.in_full(run)) is None
    assert set(second.input) == {"kind", "zone", "day", "minutes", "reopened", "intervals"}
    assert "range" not in second.result["intervals"][0]
    assert second.result["intervals"][7]["range"] == ["200.00", "200.00"]
    assert CLEARING_RUN.is_current(second, clearings.clearing_input(pzu.day))
    confirmations = Document.objects.filter(kind=TRADE_CONFIRMATION.code)
    assert len(confirmations) == 2
    for document in confirmations:
        assert TRADE_CONFIRMATION.body_of(document).as_json() == document.content["body"]


def test_a_day_without_bids_is_cleared(market):
    result = CLEARING_RUN.result_of(Pzu(market).clear())
    assert [interval.undetermined for interval in result.intervals] == ["no-bids"] * 96
