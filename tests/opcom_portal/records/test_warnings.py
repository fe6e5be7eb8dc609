import re
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from django.http import HttpResponse
from django.template import Context, Template
from django.urls import path
from django.utils import translation

from opcom_portal import urls as portal_urls
from opcom_portal.market.largest_changes import FigureChange, largest_changes
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards import queries, thresholds, warnings
from opcom_portal.records.safeguards.warnings import WarningsNotAccepted
from opcom_portal.registry.models import DayOff, Parameter, Role
from opcom_portal.web.access import accepted_in, acting, allow
from opcom_portal.web.forms import PortalForm, form_page, text_area
from tests.support.market import at

NOW = at("2024-01-10")


@transaction.atomic
def record_day(received, accepted=None, *, actor, now):
    """An operation as the apps write them."""
    day_off = DayOff.objects.create(day=date(2024, 3, 5), reason=received)
    raised = thresholds.arrival_warnings(Arrival("paper", at(received)), NOW)
    warnings.accept(raised, day_off, accepted, actor=actor, now=now)


class DayForm(PortalForm):
    received = text_area("Received")


@allow(Role.OPERATOR)
def with_a_form(request):
    def act(values):
        record_day(values["received"], accepted_in(request), **acting(request))

    return form_page(request, DayForm(request), act, title="Day", button="Save", back="/", done="Saved")


@allow(Role.OPERATOR)
def with_a_button(request):
    record_day(request.POST["received"], accepted_in(request), **acting(request))
    return HttpResponse("Saved")


urlpatterns = [path("form/", with_a_form), path("button/", with_a_button), *portal_urls.urlpatterns]


def box_on(page):
    box = re.search(r'<input[^>]*name="accept_warnings"[^>]*>', page.text)[0]
    assert "checked" not in box
    return re.search(r'value="(\w+)"', box)[1]


@pytest.mark.parametrize("address", ["/form/", "/button/"])
def test_a_warning_stops_the_page_until_exactly_that_warning_is_accepted(market, visit, settings, address):
    settings.ROOT_URLCONF = __name__
    client = visit(market.clerk)
    page = client.post(address, {"received": "2023-01-10"})
    assert 'data-warning="receipt.long_ago"' in page.text and "365 days ago" in page.text
    assert "2023-01-10" in page.text and not DayOff.objects.exists()
    page = client.post(address, {"received": "2022-01-10", "accept_warnings": box_on(page)})
    assert "730 days ago" in page.text and not DayOff.objects.exists()
    client.post(address, {"received": "2022-01-10", "accept_warnings": box_on(page)})
    (stored,) = queries.accepted_warnings(DayOff.objects.all())
    assert (stored.code, stored.accepted_by, stored.was_shown) == ("receipt.long_ago", market.clerk, True)


def test_a_program_accepts_by_code_and_a_released_call_goes_through(market):
    with pytest.raises(WarningsNotAccepted):
        record_day("2023-01-10", ["another.code"], actor=market.clerk, now=NOW)
    record_day("2023-01-10", ["receipt.long_ago"], actor=market.clerk, now=NOW)
    DayOff.objects.update(day=date(2024, 3, 6))
    record_day("2022-01-10", actor=market.clerk, now=NOW)
    stored = queries.accepted_warnings(list(DayOff.objects.all()))
    assert [(warning.size, warning.was_shown) for warning in stored] == [(730, False), (365, True)]
    panel = Template("{% show_accepted_warnings stored %}")
    assert "Nobody has seen this warning" in panel.render(Context({"stored": stored}))
    with translation.override("ro"):
        assert "acum 365 zile" in panel.render(Context({"stored": stored}))


def test_ordinary_data_raises_nothing_and_the_threshold_is_a_parameter(market):
    arrival = Arrival("paper", at("2024-01-03"))
    assert thresholds.arrival_warnings(arrival, NOW) == []
    Parameter.objects.create(key="warnings.receipt_age", since=date(2024, 1, 1), number=2, source="Test")
    assert len(thresholds.arrival_warnings(arrival, NOW)) == 1


def test_a_figure_is_far_in_either_direction():
    assert [thresholds.is_far(figure, 90, Decimal(3)) for figure in (0, 29, 30, 270, 271)] == [
        True,
        True,
        False,
        False,
        True,
    ]


def test_the_largest_changes_come_first_and_include_those_who_came_or_went():
    before = {"A": Decimal(10), "B": Decimal(5), "same": Decimal(1)}
    after = {"A": Decimal(9), "C": Decimal(7), "same": Decimal(1)}
    assert largest_changes(before, after) == [
        FigureChange("C", 0, 7),
        FigureChange("B", 5, 0),
        FigureChange("A", 10, 9),
    ]
