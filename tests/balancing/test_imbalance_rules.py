import json
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancing.rules import allocation, invoices
from balancing.rules.allocation import Prices
from balancing.rules.calculation import IMBALANCE_CALCULATION, ImbalanceInput, ImbalanceResult
from balancing.rules.figures import IntervalFigures
from opcom_portal.market.comparison import first_difference
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import Grid
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import texts
from tests.support.exact import interval_values
from tests.support.files import DATA

CASE = json.loads((DATA / "cases/imbalance-extra-cost.json").read_text())


def calculate(stored_input):
    return IMBALANCE_CALCULATION.compute(ImbalanceInput.read(stored_input)).as_json()


def with_first_member(**fields):
    first, *others = CASE["input"]["members"]
    return {"members": [first | fields, *others]}


@st.composite
def months(draw):
    """Sizes from those that force ties, through the largest that uploads take, to the largest that JSON takes."""
    energy, price = (
        draw(st.sampled_from(sizes))
        for sizes in ((3, 10**4, 2 * 10**7, 10**9, 2 * 10**18), (2, 10**5, 10**7, 10**17))
    )
    members, intervals = draw(st.integers(1, 7)), draw(st.integers(1, 4))

    def rows(most, count):
        figure = st.integers(-most, most) | st.sampled_from([-most, 0, most])
        return np.array(
            draw(
                st.lists(
                    st.lists(figure, min_size=intervals, max_size=intervals), min_size=count, max_size=count
                )
            )
        )

    return rows(energy, members), Prices(*rows(price, 2))


def assert_exact(imbalance, prices):
    shared = allocation.share(imbalance, prices)
    columns = zip(imbalance.T.tolist(), prices.deficit.tolist(), prices.surplus.tolist(), strict=True)
    assert shared.values.T.tolist() == [interval_values(*column) for column in columns]
    assert [sum(column) for column in shared.values.T.tolist()] == shared.brp_values.tolist()


@given(months())
def test_the_fast_path_equals_exact_fractions_and_adds_up_in_every_interval(month):
    assert_exact(*month)


@pytest.mark.parametrize(("members", "intervals", "energy"), [(4, 700, 5000), (500, 3, 2 * 10**7)])
def test_long_months_and_large_brps_are_exact_too(members, intervals, energy):
    chance = np.random.default_rng(1)
    prices = Prices(*chance.integers(-(10**7), 10**7, (2, intervals)))
    assert_exact(chance.integers(-energy, energy, (members, intervals)), prices)


@given(st.integers(-(10**12), 10**12), st.lists(st.integers(0, 10**9), min_size=1, max_size=8))
def test_the_extra_is_shared_whole_or_stays_with_the_brp(extra, weights):
    shares = allocation.share_extra(extra, weights)
    assert sum(shares) == (extra if any(weights) else 0)
    assert all(
        abs(share * sum(weights) - extra * weight) <= sum(weights)
        for share, weight in zip(shares, weights, strict=True)
    )


def test_the_order_of_members_and_extra_decimals_do_not_matter():
    reordered = CASE["input"] | {"members": CASE["input"]["members"][::-1], "deficit_price": ["50.00000"] * 4}
    assert calculate(reordered) == calculate(CASE["input"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"surplus_price": ["1"]}, "surplus_price: has 1 figures for 4 intervals"),
        ({"members": CASE["input"]["members"][:1] * 2}, "'P1' is repeated"),
        ({"members": []}, "there is no member"),
        ({"extra": "0.001"}, "more than two decimals"),
        ({"deficit_price": []}, "input.deficit_price: there is no interval"),
        ({"deficit_price": "50"}, "input.deficit_price: expected a list"),
        (with_first_member(metered=["1.000"]), r"input.members\[0\].metered: has 1 figures for 4 intervals"),
        (with_first_member(metered=["1.0", "2.0,3.0", "4.0", "5.0"]), r"metered\[1\]: expected a number"),
        (with_first_member(contracted=["1.0", "1.0", True, "1.0"]), r"contracted\[2\]: expected a number"),
        (with_first_member(metered=["1e16"] * 4), r"metered\[0\]: .* is above"),
    ],
)
def test_illegal_input_is_refused(change, cause):
    with pytest.raises(Refusal, match=cause):
        calculate(CASE["input"] | change)


@pytest.mark.parametrize("path", sorted(DATA.glob("cases/imbalance-*.json")), ids=lambda path: path.stem)
def test_a_case_is_read_and_written_back_as_it_was(path):
    case = json.loads(path.read_text())
    assert ImbalanceInput.read(case["input"]).as_json() == case["input"]
    result = calculate(case["input"])
    assert ImbalanceResult.read(result).as_json() == result


@pytest.mark.parametrize(
    "delete",
    [
        lambda result: result["members"].pop("P2"),
        lambda result: result["members"]["P2"].pop("alone"),
        lambda result: result["members"]["P2"]["values"].pop(),
        lambda result: result.pop("revised_surplus_price"),
    ],
)
def test_a_result_that_lacks_a_member_or_a_figure_differs(delete):
    recomputed = IMBALANCE_CALCULATION.compute(ImbalanceInput.read(CASE["input"]))
    stated = json.loads(json.dumps(CASE["result"]))
    assert first_difference(stated, recomputed, workings_optional=True) is None
    delete(stated)
    assert first_difference(stated, recomputed, workings_optional=True)


def test_the_largest_and_finest_figures_do_not_overflow():
    member = {"id": "P", "contracted": ["-1e15"], "metered": ["0.0000000001"]}
    one_interval = {"deficit_price": ["1"], "surplus_price": ["1e15"], "system_imbalance": ["0"]}
    result = calculate(CASE["input"] | one_interval | {"members": [member]})
    assert result["brp"]["total"] == f"{10**30 + 10**5}.00"


@given(st.lists(st.integers(-(10**15), 10**15) | st.integers(-2000, 2000), min_size=1), st.integers(0, 5))
def test_packed_figures_print_exactly_and_read_back(units, places):
    figures = IntervalFigures(np.array(units), places)
    printed = figures.as_texts()
    assert printed == texts(units, places)
    columns = dict.fromkeys(("deficit_price", "surplus_price", "system_imbalance"), printed)
    members = [{"id": "P", "contracted": printed, "metered": printed}]
    assert ImbalanceInput.read(CASE["input"] | columns | {"members": members}).deficit_price == figures


def test_a_contracted_position_is_rounded_half_away_from_zero():
    assert allocation.contracted(np.array([1, 2, -2, 10_001])).tolist() == [0, 1, -1, 2500]


def test_clock_change_months():
    march, october = Grid(Month(2025, 3)), Grid(Month(2025, 10))
    assert (len(march), len(october)) == (2972, 2980)
    first = october.days[october.month.day(26)].start
    assert [october.name(first + 12), october.name(first + 16)] == ["26.10.2025 03:00", "26.10.2025 03:00*"]


@pytest.mark.parametrize(
    ("quantity", "value", "extra", "by_brp", "to_brp"),
    [
        (-1, -50, -7, [50, 7, 100], []),
        (-1, 50, 7, [-50, 100], [7]),
        (1, -50, 0, [100], [-50]),
        (0, -5, 0, [5, 100], []),
        (0, 5, 0, [100], [5]),
    ],
)
def test_the_net_quantitys_sign_decides_who_invoices(quantity, value, extra, by_brp, to_brp):
    both = invoices.with_member(*map(Decimal, (quantity, value, extra, 100)))
    assert ([due.amount for due in both.by_brp], [due.amount for due in both.to_brp]) == (by_brp, to_brp)
