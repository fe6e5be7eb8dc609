from decimal import Decimal

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from balancing.models import Contract, Series
from balancing.operations import membership
from balancing.operations.prices import set_terms
from balancing.queries.inputs import Inputs
from balancing.warnings.series import accepted_in_month, upload_warnings
from opcom_portal.market.quarters import MISSING, Grid
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.records.safeguards.warnings import RaisedWarning
from tests.support.brp import EXAMPLE, POWER
from tests.support.market import MAY


def codes():
    """Those of the warnings stored so far, each of which must have all the facts that its message names."""
    rows = AcceptedWarning.objects.order_by("pk")
    assert not [row for row in rows if RaisedWarning(row.code, row.facts, 0).message.startswith("brp.")]
    return [row.code.removeprefix("brp.") for row in rows]


def key(brp, login):
    return f"{brp.market.companies[login].eic} {brp.way(login)}"


def in_april(brp):
    for period in brp.company.member_periods.all():
        period.company.brp_periods.exclude(pk=period.pk).delete()
    brp.company.member_periods.update(first_day=(MAY - 1).first_day)
    april = object.__new__(type(brp))
    vars(april).update(vars(brp), month=MAY - 1, grid=Grid(MAY - 1))
    return april


def test_an_ordinary_month_raises_none(brp):
    brp.settle()
    assert codes() == []


@pytest.mark.parametrize(("kwh", "warns"), [(18_750, False), (18_751, True), (8334, False), (8333, True)])
def test_measured_values_are_compared_with_the_notification(brp, kwh, warns):
    brp.notify("hydro")
    brp.measure({key(brp, "hydro"): brp.column(rest=kwh)})
    assert codes() == ["metered_far_from_notified"] * warns


@pytest.mark.parametrize(("kwh", "warns"), [(125_000, False), (125_001, True)])
def test_one_interval_is_compared_with_the_largest_notified(brp, kwh, warns):
    brp.notify("hydro")
    brp.measure({key(brp, "hydro"): brp.column([kwh], 12_500)})
    assert codes() == ["metered_peak"] * warns


@pytest.mark.parametrize(("kwh", "warns"), [(125_000, False), (125_001, True)])
def test_first_measured_values_are_compared_with_a_large_power(brp, kwh, warns):
    brp.measure({key(brp, "hydro"): brp.column(rest=kwh)})
    assert codes() == ["large_power"] * warns


def test_without_a_notification_last_month_is_what_is_known(brp):
    april = in_april(brp)
    april.measure({key(brp, "hydro"): april.column(rest=100), key(brp, "thermo"): april.column(rest=100)})
    brp.measure({key(brp, "hydro"): brp.column(rest=100_000), key(brp, "thermo"): brp.column(rest=120)})
    assert codes() == ["metered_far_from_history"]


@pytest.mark.parametrize(("thermo_kw", "warns"), [(60_000, True), (54_000, False)])
def test_two_members_columns_are_swapped(brp, thermo_kw, warns):
    brp.notify("hydro")
    brp.notify("thermo", {"production": thermo_kw, "sale PZU": thermo_kw})
    brp.measure(
        {key(brp, "hydro"): brp.column(rest=thermo_kw // 4), key(brp, "thermo"): brp.column(rest=12_500)}
    )
    assert codes() == ["members_swapped"] * 2 * warns


def test_production_and_consumption_are_swapped(brp):
    brp.notify("hydro", {"production": 50_000, "consumption": 30_000, "sale PZU": 20_000})
    eic = brp.market.companies["hydro"].eic
    brp.measure({f"{eic} production": brp.column(rest=7500), f"{eic} consumption": brp.column(rest=12_500)})
    assert codes() == ["sides_swapped"]


def test_comparing_measured_values_takes_the_same_queries_for_any_number_of_members(brp):
    brp.fill()
    versions = list(Series.objects.filter(kind="measured").select_related("company", "brp"))
    counts = []
    for compared in (versions[:1], versions):
        with CaptureQueriesContext(connection) as queries:
            upload_warnings(compared, None, brp.now.date())
        counts.append(len(queries))
    assert counts[0] == counts[1]


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ({"production": 150_000, "sale PZU": 150_000}, []),
        ({"production": 150_100, "sale PZU": 150_100}, ["notified_far_from_history"]),
        ({"production": 50, "sale PZU": 50}, ["notified_far_from_history"]),
        ({"production": POWER, "purchase PZU": POWER}, ["trades_far_from_forecast"]),
        ({"production": POWER, "sale PZU": 50}, ["trades_far_from_forecast"]),
        ({"consumption": POWER, "purchase PZU": POWER}, ["forecast_on_wrong_side"]),
    ],
)
def test_a_day_is_compared_with_the_members_other_days(brp, flows, expected):
    brp.notify("hydro")
    brp.notify("hydro", flows, [MAY.day(20)])
    assert codes() == expected


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ({"production": 500_000, "sale PZU": 500_000}, []),
        ({"production": 500_100, "sale PZU": 500_100}, ["large_power"]),
        ({"consumption": POWER, "purchase PZU": POWER}, ["forecast_on_wrong_side"]),
    ],
)
def test_a_first_notification_and_its_correction(brp, flows, expected):
    brp.notify("hydro", flows)
    assert codes() == expected
    if expected:
        brp.notify("hydro")
        assert codes() == expected and accepted_in_month(Inputs(brp.company, MAY)) == []


def test_a_late_notification_is_compared_with_what_was_measured(brp):
    brp.measure(brp.metered(EXAMPLE))
    brp.notify("hydro", {"production": 50, "sale PZU": 50})
    assert codes() == ["notified_far_from_metered"]


@pytest.mark.parametrize(
    ("deficit", "surplus", "expected"),
    [
        (500_000, 500, []),
        (500_001, 499, ["prices_unusual"] * 2),
        (1700, 5000, ["prices_swapped"]),
    ],
)
def test_first_prices(brp, deficit, surplus, expected):
    brp.add("prices", {"deficit": brp.column(rest=deficit), "surplus": brp.column(rest=surplus)})
    assert codes() == expected


@pytest.mark.parametrize(
    ("first", "rest", "expected"),
    [
        ([], 15_000, []),
        ([], 15_001, ["prices_far"]),
        ([500_000], 5000, []),
        ([500_001], 5000, ["price_peak"]),
    ],
)
def test_prices_are_compared_with_last_months(brp, first, rest, expected):
    april = in_april(brp)
    april.add("prices", april.prices())
    brp.add("prices", {"deficit": brp.column(first, rest)})
    brp.add("prices", {"system": brp.column(rest=5)})
    assert codes() == expected and len(accepted_in_month(Inputs(brp.company, MAY))) == len(expected)


@pytest.mark.parametrize(("last_value", "warns"), [(-72_200, False), (-72_201, True)])
def test_the_note_is_compared_with_our_own_figures(brp, last_value, warns):
    imbalance = brp.column([-7000, 0, 9000, -12_000])
    brp.fill().add("note", {"imbalance": imbalance, "value": brp.column([-35_000, 0, 27_000, last_value])})
    assert codes() == ["note_far"] * warns


def test_a_note_that_comes_first_is_checked_by_the_price_that_it_implies(brp):
    imbalance = np.where(brp.grid.on([MAY.day(1)]), 1000, MISSING)
    brp.add("note", {"imbalance": imbalance, "value": np.where(imbalance == MISSING, MISSING, 50_000_000)})
    assert codes() == ["prices_unusual"]


def record_extra(brp, extra, month=MAY):
    set_terms(brp.company, month, Decimal(extra), "NI 7", brp.now.date(), **brp.acts)


def test_the_extra_is_compared_with_a_limit_earlier_months_and_the_imbalances(brp):
    for extra in (-500_000, -500_001, -900):
        record_extra(brp, extra, MAY - 1)
    for extra in (8100, 8101, -10, -9):
        record_extra(brp, extra)
    brp.fill(extra="-3660")
    assert codes() == ["extra_large", "extra_far_from_history", "extra_far_from_history"]
    assert accepted_in_month(Inputs(brp.company, MAY)) == []
    record_extra(brp, -3661)
    assert [row.code for row in accepted_in_month(Inputs(brp.company, MAY))] == ["brp.extra_above_imbalances"]


@pytest.mark.parametrize(
    ("fee", "month", "expected"),
    [(300, MAY + 2, []), (301, MAY + 2, ["fee_far"]), (100, MAY, ["fee_backdated"])],
)
def test_a_fee_is_compared_with_the_other_contracts(brp, fee, month, expected):
    brp.settle()
    membership.offer(
        brp.company, brp.market.companies["hydro"], "N", month.first_day, Decimal(fee), **brp.acts
    )
    assert codes() == expected


@pytest.mark.parametrize(("fee", "warns"), [("50000", False), ("50000.01", True)])
def test_a_first_fee_is_compared_with_a_limit(brp, fee, warns):
    Contract.objects.update(state=Contract.State.DROPPED)
    hydro = brp.market.companies["hydro"]
    membership.offer(brp.company, hydro, "N", (MAY + 2).first_day, Decimal(fee), **brp.acts)
    assert codes() == ["fee_large"] * warns


@pytest.mark.parametrize(
    ("earlier", "extra", "expected"),
    [
        ([-900, -800], 1000, ["revenue_after_costs"]),
        ([900, 0, 800], -1000, ["cost_after_revenues"]),
        ([-900, -800], -1000, []),
        ([-900, -800], 0, []),
        ([-900, 800], 1000, []),
        ([-900], 1000, []),
    ],
)
def test_the_sign_of_the_extra_is_compared_with_the_latest_months(brp, earlier, extra, expected):
    for months_ago, known in enumerate(earlier, 1):
        record_extra(brp, known, MAY - months_ago)
    record_extra(brp, extra)
    assert codes() == expected and len(accepted_in_month(Inputs(brp.company, MAY))) == len(expected)
    record_extra(brp, -extra)
    assert not {row.code for row in accepted_in_month(Inputs(brp.company, MAY))} & {
        f"brp.{code}" for code in expected
    }


@pytest.mark.parametrize(("in_surplus", "warns"), [(3000, False), (5500, False), (5501, True)])
@pytest.mark.parametrize("files", [[("deficit", "surplus", "system")], [("system",), ("deficit", "surplus")]])
def test_the_sign_of_the_system_is_compared_with_the_prices(brp, files, in_surplus, warns):
    price = brp.column([in_surplus] * 100, 5000)
    columns = {"deficit": price, "surplus": price, "system": brp.column([9000] * 100, -9000)}
    for keys in files:
        brp.add("prices", {name: columns[name] for name in keys})
    assert codes() == ["system_against_prices"] * warns
    assert len(accepted_in_month(Inputs(brp.company, MAY))) == warns
    if warns:
        brp.add("prices", {"system": -columns["system"]})
        assert len(codes()) == 1 and accepted_in_month(Inputs(brp.company, MAY)) == []


@pytest.mark.parametrize(("turned_count", "warns"), [(3, False), (4, True)])
def test_the_sign_of_the_system_is_compared_with_the_stored_one(brp, turned_count, warns):
    brp.add("prices", brp.prices())
    brp.add("prices", {"system": brp.prices()["system"] * brp.column([-1] * turned_count, 1)})
    brp.add("prices", {"system": brp.prices()["system"]})
    assert codes() == ["system_turned"] * warns and accepted_in_month(Inputs(brp.company, MAY)) == []
