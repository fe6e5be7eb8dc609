"""The warnings and ways back where an auction leaves its ordinary path."""

from datetime import timedelta

import pytest

from auctions.pcsu.operations import auctioneer, timetable
from opcom_portal.administration.guarantees import record_event
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Proposal
from opcom_portal.registry.models import Guarantee, Parameter, Registration
from tests.support.pcsu import Pcsu, address, refusal_codes, typed_in
from tests.support.safeguards import assert_verifies, reverse_from, warning_codes

REASON = {"reason": "A slip"}


@pytest.fixture
def answered(market, clock):
    pcsu = Pcsu(market).announced()
    pcsu.indicate("hydro")
    clock(pcsu.local_time)
    return pcsu


def test_a_guarantee_that_an_indicative_offer_needs_is_not_released_in_silence(answered):
    guarantee = Guarantee.objects.get(market="PCSU")
    with pytest.raises(Refusal) as refusal:
        record_event(guarantee, "release", answered.now.date(), "A slip", **answered.by("clerk"))
    assert refusal.value.code == "guarantee.still_needed"


def test_guarantees_go_back_when_a_withdrawn_announcement_ends_in_cancellation(answered, market, visit):
    page = address("auction", answered)
    reverse_from(visit, page, "pcsu.withdraw_announcement", market.clerk, market.users["checker"])
    assert "Release the auction" not in visit(market.clerk).get(page).text
    auctioneer.cancel(answered.auction, "No auction", **answered.by("anre"))
    page = visit(market.clerk).post(address("results", answered), {"return": ""}, follow=True)
    assert page.context["released_guarantees"] == [Guarantee.objects.get(market="PCSU")]
    assert_verifies()


def test_the_approver_is_warned_of_a_correction_that_would_undo_an_extension(answered, market, visit):
    client = visit(market.clerk)
    form = address("correct_announcement", answered)
    page = client.post(form, typed_in(client.get(form)) | REASON | {"high_band": 210})
    assert not warning_codes(client.post(form, typed_in(page) | REASON))
    later = answered.auction.indicative_until + timedelta(days=1)
    timetable.prolong(answered.auction, later, "A fault", **answered.by("clerk"))
    proposal = visit(market.users["checker"]).get(Proposal.objects.get().get_absolute_url())
    assert "They would have only until" in proposal.text


def test_a_correction_cannot_open_so_early_that_a_convention_becomes_late(answered, market, visit, clock):
    last_day = answered.preparation.convention_due
    Registration.objects.filter(company=market.companies["hydro"], market="PCSU").update(since=last_day)
    clock(str(last_day))
    client = visit(market.clerk)
    form = address("correct_announcement", answered)
    earlier = {"opens_at": "2024-06-11T10:00", "departure": "ANRE 1"}
    page = client.post(form, typed_in(client.get(form)) | REASON | earlier)
    assert refusal_codes(page) == ["pcsu.opening_would_exclude_bidder"]


def test_a_deleted_threshold_does_not_stop_an_auction(market):
    Parameter.objects.filter(key__contains="warning").delete()
    assert Pcsu(market).specified().auction.is_specified
