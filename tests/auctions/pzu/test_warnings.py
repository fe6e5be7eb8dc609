"""What a bid is compared with, on both sides of each threshold, and the pages that ask for acceptance."""

from datetime import date, timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from auctions.pzu.models import DaySummary
from auctions.pzu.operations import bids, days
from auctions.pzu.operations.bid_warnings import warnings_of
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.warnings import WarningsNotAccepted
from opcom_portal.registry.models import Guarantee
from tests.support.market import FOUNDED
from tests.support.pzu import Pzu, ordinary_day, steps
from tests.support.safeguards import ticked, warning_codes


def codes(pzu, login, side, megawatts, price, arrival=None):
    bid = {(1, side): steps((megawatts, price))}
    raised = warnings_of(pzu.day, pzu.market.companies[login], bid, arrival, pzu.now)
    assert not any(warning.message.startswith(warning.code) for warning in raised)
    return [warning.code.removeprefix("pzu.") for warning in raised]


@pytest.fixture
def pzu(market):
    """The day after one on which 80 MW traded at 462 lei."""
    ordinary_day(market, date(2024, 5, 14)).publish()
    return Pzu(market, minutes=60)


def test_a_quantity_is_compared_with_the_partys_history_or_else_with_the_market(pzu):
    assert codes(pzu, "supplier", "buy", 240, 600) == []
    assert codes(pzu, "supplier", "buy", "240.001", 600) == ["large_quantity"]
    assert codes(pzu, "supplier", "buy", "0.8", 600) == []
    assert codes(pzu, "supplier", "buy", "0.799", 600) == ["small_quantity"]
    assert codes(pzu, "rival", "buy", 240, 600) == []
    assert codes(pzu, "rival", "buy", 241, 600) == ["large_first_quantity"]


def test_a_price_is_compared_with_recent_prices_unless_it_is_at_a_limit(pzu):
    assert codes(pzu, "supplier", "buy", 80, 1386) == []
    assert codes(pzu, "supplier", "buy", 80, "1386.01") == ["far_price"]
    assert codes(pzu, "hydro", "sell", 80, -1387) == ["far_price"]
    assert codes(pzu, "supplier", "buy", 80, 20_000) == codes(pzu, "hydro", "sell", 80, -2500) == []
    assert codes(pzu, "supplier", "buy", 9670, 20_000) == ["large_quantity"]
    assert codes(pzu, "supplier", "buy", 80, "4.62") == codes(pzu, "hydro", "sell", 80, "0.01") == []
    assert codes(pzu, "supplier", "buy", 80, "4.61") == ["tiny_price"]


def test_a_minus_sign_is_doubted_unless_the_company_may_be_used_to_it(pzu):
    assert (
        codes(pzu, "supplier", "buy", 80, -600) == codes(pzu, "rival", "buy", 80, -600) == ["negative_price"]
    )
    assert codes(pzu, "hydro", "sell", 80, "-0.01") == ["negative_price"]
    assert codes(pzu, "hydro", "sell", 80, 0) == codes(pzu, "thermo", "sell", 80, -462) == []
    pzu.bid("hydro", "sell", [(50, -100), (50, 462)])
    assert not AcceptedWarning.objects.exists()
    assert codes(Pzu(pzu.market, date(2024, 5, 16)), "hydro", "sell", 80, -462) == []


def test_a_first_bid_on_a_market_with_no_history_is_checked(market):
    pzu = ordinary_day(market)
    assert not AcceptedWarning.objects.exists()
    assert codes(pzu, "rival", "buy", 1000, 3000) == []
    assert codes(pzu, "rival", "buy", 1001, 3001) == ["large_first_quantity", "far_first_price"]


def test_the_greatest_cost_is_compared_with_a_pzu_guarantee(pzu):
    supplier = pzu.market.companies["supplier"]
    Guarantee.objects.create(
        company=supplier, market="PZU", kind="cash", reference="Z", amount=48_000, first_day=FOUNDED
    )
    assert codes(pzu, "supplier", "buy", 80, 600) == codes(pzu, "supplier", "buy", 80, 20_000) == []
    assert codes(pzu, "supplier", "buy", 80, "600.01") == ["beyond_guarantee"]
    assert codes(pzu, "supplier", "buy", 104, 20_000) == ["beyond_guarantee"]


def test_a_side_is_compared_with_the_licence_and_the_history(pzu):
    assert (
        codes(pzu, "rival", "sell", 80, 400)
        == codes(pzu, "thermo", "buy", 80, 400)
        == ["side_against_licence"]
    )
    pzu.market.companies["supplier"].licences.create(kind="P", first_day=FOUNDED)
    assert codes(pzu, "supplier", "sell", 80, 400) == ["side_against_history"]


def test_what_was_accepted_on_three_days_is_a_habit(market):
    for day in (11, 12, 13):
        pzu = ordinary_day(market, date(2024, 5, day))
        assert len(codes(pzu, "rival", "sell", 2000, 5000)) == 3
        pzu.bid("rival", "sell", [(2000, 5000)])
    assert codes(Pzu(market), "rival", "sell", 2000, 5000) == []


def test_a_time_of_receipt_is_doubted_when_it_is_old_or_before_a_clearing(pzu):
    def received(**ago):
        return codes(pzu, "supplier", "buy", 80, 600, Arrival("email", pzu.now - timedelta(**ago)))

    assert received(days=7) == []
    assert received(days=8) == ["receipt.long_ago"]
    pzu.clear()
    assert received(hours=1) == ["recorded_after_clearing"]


def test_a_gate_before_the_eve_of_delivery_is_doubted(market):
    pzu = Pzu(market)
    pzu.now -= timedelta(days=2)
    days.move_gate(pzu.day, pzu.day.gate - timedelta(hours=13), accepted=[], **pzu.by("clerk"))
    with pytest.raises(WarningsNotAccepted):
        days.move_gate(pzu.day, pzu.day.gate - timedelta(minutes=1), accepted=[], **pzu.by("clerk"))


def test_typed_uploaded_and_copied_bids_are_stored_only_once_their_warnings_are_accepted(pzu, visit, clock):
    clock("2024-05-14 10:00")
    market = pzu.market
    supplier = market.companies["supplier"]
    client = visit(market.users["supplier"])
    expected = ["pzu.far_price", "pzu.large_quantity"]

    def needs_acceptance(day, address, posted):
        page = client.post(address, posted)
        assert sorted(warning_codes(page)) == expected and not day.bids.exists()
        page = client.post(address, posted | ticked(page), follow=True)
        assert day.bids.count() == 1 and "despite a warning" in page.text

    address = reverse("pzu:type", args=[pzu.day.pk, supplier.pk])
    assert not client.get(address).context["form"]["side"].value()
    typed = {"side": "buy", "first": 1, "last": 12, "quantity_0": "9670", "price_0": "15070"}
    needs_acceptance(pzu.day, address, typed)
    elsewhere = {"first": 13, "last": 24, "quantity_0": "80", "price_0": "600"}
    assert client.post(address, typed | elsewhere).status_code == 302
    assert AcceptedWarning.objects.filter(row_id=pzu.day.bids.last().pk).count() == 2

    second = Pzu(market, date(2024, 5, 16), minutes=60)
    address = reverse("pzu:copy", args=[second.day.pk, supplier.pk, pzu.day.pk])
    assert sorted(warning_codes(client.get(address))) == expected
    needs_acceptance(second.day, address, {})

    third = Pzu(market, date(2024, 5, 17), minutes=60)
    file = SimpleUploadedFile("bid.xlsx", third.file("supplier", {(1, "buy"): steps((9670, 15_070))}))
    address = client.post(reverse("pzu:upload", args=[third.day.pk, supplier.pk]), {"file": file}).url
    assert sorted(warning_codes(client.get(address))) == expected
    needs_acceptance(third.day, address, {})


def test_a_program_that_asks_for_no_warnings_goes_through_and_leaves_them_for_the_publisher(pzu):
    bids.submit_bid(
        pzu.day, pzu.market.companies["hydro"], {(1, "sell"): steps((9670, 1))}, **pzu.by("hydro")
    )
    assert list(AcceptedWarning.objects.values_list("code", "was_shown")) == [("pzu.large_quantity", False)]


def test_days_published_before_summaries_existed_get_theirs(pzu):
    figures = list(DaySummary.objects.values_list("run", "highest_price", "largest_volume"))
    DaySummary.objects.all()._raw_delete("default")
    import_module("auctions.pzu.migrations.0003_summarise_published_days").summarise(apps, None)
    assert list(DaySummary.objects.values_list("run", "highest_price", "largest_volume")) == figures
