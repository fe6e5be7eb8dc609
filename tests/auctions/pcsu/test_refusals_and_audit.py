"""Refusals carry stable codes, and audit entries are worded for each reader."""

from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.utils import translation

from auctions.pcsu.operations import anre_decisions, auctioneer, bids, contracts, results, timetable
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.audit_events import action_of, details_of, subject_of
from opcom_portal.records.models import AuditEntry
from tests.support.pcsu import Q3, Pcsu


@contextmanager
def refused(code):
    with pytest.raises(Refusal) as raised:
        yield
    assert raised.value.code == code


def test_the_refusals_of_the_preparation(market):
    pcsu = Pcsu(market).announced()
    with refused("pcsu.quarter_has_auction"):
        timetable.open_auction(Q3, **pcsu.by("clerk"))
    with refused("pcsu.not_a_coming_quarter"):
        timetable.open_auction(Q3 + 1, **pcsu.by("clerk"))
    with refused("pcsu.wrong_auction_state"):
        anre_decisions.set_products(pcsu.auction, [], **pcsu.by("anre"))
    with refused("pcsu.not_last_resort_supplier"):
        pcsu.offer("hydro", 1, 1)
    with refused("pcsu.not_a_registered_seller"):
        pcsu.indicate("grid")
    with refused("pcsu.above_indicative_volume"):
        pcsu.indicate("hydro", {"band": 81, "peak1": 0})
    with refused("pcsu.indicative_offers_still_open"):
        timetable.send_summary(pcsu.auction, **pcsu.by("clerk"))
    with refused("pcsu.starting_prices_not_set"):
        pcsu.specify()
    pcsu.approved()
    with refused("pcsu.no_bidder_admitted"):
        pcsu.specify()


def test_the_refusals_of_the_rounds(market):
    pcsu = Pcsu(market).specified().advance()
    with refused("pcsu.invalid_bid"):
        pcsu.bid("hydro", 81, 0)
    with refused("pcsu.bidding_not_open"):
        pcsu.bid("hydro", 1, 1, number=2)
    with refused("pcsu.extension_out_of_range"):
        bids.extend(pcsu.seat("hydro"), 1, 31, **pcsu.by("hydro"))
    with refused("pcsu.early_close_needs_reason"):
        pcsu.advance()
    with refused("pcsu.reduction_not_allowed"):
        auctioneer.reduce_demand(pcsu.auction, "band", **pcsu.by("clerk"))
    with refused("pcsu.wrong_auction_state"):
        results.draft_results(pcsu.auction, **pcsu.by("clerk"))
    auctioneer.suspend(pcsu.auction, auctioneer.FAULT, "Network", **pcsu.by("clerk"))
    with refused("pcsu.auction_suspended"):
        pcsu.bid("hydro", 1, 1)


def test_the_refusals_of_a_contract(market):
    pcsu = Pcsu(market).specified().closed()
    hydro = market.companies["hydro"]
    contract = pcsu.published().filter(seller=hydro).first()
    with refused("pcsu.not_a_party"):
        contracts.record_refusal(contract, market.companies["thermo"], "No", **pcsu.by("clerk"))
    with refused("pcsu.wrong_contract_state"):
        contracts.withdraw_refusal(contract, **pcsu.by("clerk"))
    contracts.record_refusal(contract, hydro, "No", **pcsu.by("hydro"))
    with refused("pcsu.signing_time_not_over"):
        contracts.mark_charged(contract, pcsu.now)
    pcsu.now += timedelta(days=30)
    with refused("pcsu.signing_time_over"):
        contracts.withdraw_refusal(contract, **pcsu.by("hydro"))
    contracts.mark_charged(contract, pcsu.now)
    with refused("pcsu.penalty_already_charged"):
        contracts.withdraw_refusal(contract, **pcsu.by("clerk"))


def worded(code, language):
    entry = AuditEntry.objects.filter(code=code).latest("pk")
    with translation.override(language):
        return action_of(entry), subject_of(entry), details_of(entry)


def test_anres_decisions_are_audited_in_the_readers_language(market):
    Pcsu(market).with_offers()
    action, _subject, details = worded("pcsu.price_limits_set", "en")
    assert action == "Set an auction's price limits"
    assert (
        details["Band"]
        == "Lower limit (lei/MWh) 150.00, Upper limit (lei/MWh) 200.00, Indicative VMO (MW) 80"
    )
    romanian_action, _subject, details = worded("pcsu.price_limits_set", "ro")
    assert romanian_action != action
    assert "150,00" in details["Bandă"]
    assert worded("pcsu.products_set", "en")[2]["Peak 1"] == "Monday–Friday, 06:00–22:00"
    assert worded("pcsu.products_set", "ro")[2]["Vârf 1"] == "Luni–Vineri, 06:00–22:00"


def test_a_stage_and_a_reduction_are_audited_with_their_figures(market):
    pcsu = Pcsu(market).specified().advance()
    for login, band in zip(pcsu.sellers, (50, 50, 40), strict=True):
        pcsu.bid(login, band, 30)
    pcsu.advance()
    auctioneer.reduce_demand(pcsu.auction, "band", **pcsu.by("clerk"))
    assert worded("pcsu.stage_started", "en")[2] == {"Round": "1", "Stage": "Calculation"}
    assert worded("pcsu.stage_started", "ro")[1].endswith(", 1: Calcul")
    assert worded("pcsu.demand_reduced", "en")[2] == {"Product": "Band", "Demand (MW)": "100 → 80"}
    assert worded("pcsu.demand_reduced", "ro")[2] == {"Produs": "Bandă", "Cerere (MW)": "100 → 80"}
    assert pcsu.auction.notices.get(kind="reduction").text == "Bandă: 100 MW → 80 MW"
    assert not AuditEntry.objects.filter(code="", subject__startswith="PCSU").exists()
