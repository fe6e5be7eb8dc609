from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from lxml import etree

from opcom_portal.market.periods import Month
from opcom_portal.registry.models import BrpAssignment, Operator
from tests.support.files import rows_of
from tests.support.market import MAY
from tests.support.outside import outside


def fetch(client, period, extension):
    route = "allocation:exchanges_month" if isinstance(period, Month) else "allocation:exchanges_day"
    return client.get(reverse(route, args=[period, extension]))


def series(client, period):
    """Each series' values, by seller and buyer."""
    document = etree.fromstring(fetch(client, period, "xml").content)
    return {
        (
            element.findtext("{*}out_MarketParticipant.mRID"),
            element.findtext("{*}in_MarketParticipant.mRID"),
        ): [Decimal(point.findtext("{*}quantity")) for point in element.iterfind("{*}Period/{*}Point")]
        for element in document.iterfind("{*}TimeSeries")
    }


def sold_to(market, client, login, period):
    return series(client, period)[Operator.objects.get().eic, market.companies[login].eic]


@pytest.mark.parametrize("period", [date(2024, 3, 31), date(2024, 10, 27), Month(2024, 10)])
def test_a_schedule_is_valid_against_the_iec_schema(allocated, visit, period):
    schema = etree.XMLSchema(file=str(outside("schedule-xsd/iec62325-451-2-schedule_v5_2.xsd")))
    document = etree.fromstring(fetch(visit(allocated.clerk), period, "xml").content)
    schema.assertValid(document)
    assert len(document.findall("{*}TimeSeries")) == 6


@pytest.mark.parametrize(
    ("day", "intervals", "start", "end", "power"),
    [
        (date(2024, 3, 31), 92, "2024-03-30T22:00Z", "2024-03-31T21:00Z", "8.075"),
        (date(2024, 10, 27), 100, "2024-10-26T21:00Z", "2024-10-27T22:00Z", "8.054"),
    ],
)
def test_clock_change_days_have_all_their_intervals(allocated, visit, day, intervals, start, end, power):
    client = visit(allocated.clerk)
    assert sold_to(allocated, client, "supplier", day) == [Decimal(power)] * intervals
    assert f"<start>{start}</start><end>{end}</end>" in "".join(fetch(client, day, "xml").text.split())
    rows = rows_of(fetch(client, day, "xlsx").content)[1:]
    assert [row[1] for row in rows] == list(range(1, intervals + 1)) and len(
        {row[3] for row in rows}
    ) == intervals
    assert [row[2] for row in rows].count("03:00") == (2 if intervals == 100 else 0)


def test_a_change_of_brp_and_an_adjustment_show_from_their_day(allocated, visit):
    rival, client = allocated.companies["rival"], visit(allocated.clerk)
    rival.brp_periods.update(last_day=date(2024, 5, 10))
    assert "no BRP: Concurent Test S.R.L. (11.05.2024)" in fetch(client, MAY, "xml").text
    BrpAssignment.objects.create(
        company=rival, brp=allocated.companies["supplier"], first_day=date(2024, 5, 11)
    )
    allocated.adjust({"thermo": "obligation"}, "2024-05-21")
    values = sold_to(allocated, client, "supplier", MAY)
    assert len(values) == 2976
    assert [str(values[index]) for index in (959, 960, 1919, 1920)] == ["8.065", "12.097", "12.097", "8.065"]
    assert sum(sold_to(allocated, client, "rival", MAY)[960:]) == 0


def test_the_rounding_residual_is_shown(allocated, visit):
    client = visit(allocated.clerk)
    first = rows_of(fetch(client, date(2024, 2, 1), "xlsx").content)[1]
    assert first[-3:] == [21.552, 21.552, 0]
    assert rows_of(fetch(client, date(2024, 4, 1), "xlsx").content)[1][-3:] == [20.833, 20.834, -0.001]
    assert "-0.720 MWh" in client.get(reverse("allocation:exchanges"), {"day": "2024-04-01"}).text


def test_a_brp_sees_only_its_own_exchanges(allocated, visit):
    assert list(series(visit(allocated.users["rival"]), MAY.day(1))) == [
        (Operator.objects.get().eic, allocated.companies["rival"].eic)
    ]
    assert len(series(visit(allocated.users["tso"]), MAY.day(1))) == 6
