from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from auctions.pcsu.files.offers import PurchaseNeed
from auctions.pcsu.files.profiles import Forecast, profile_workbook
from auctions.pcsu.models import Profile
from auctions.pcsu.operations import anre_decisions, contracts, results, submissions
from auctions.pcsu.operations.anre_decisions import Schedule
from opcom_portal.market.periods import Month
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.warnings import WarningsNotAccepted
from tests.support.pcsu import Pcsu, address, flat
from tests.support.safeguards import ticked, warning_codes

LIMITS = {"low_band": 400, "high_band": 520, "volume_band": 80}
LIMITS |= {"low_peak1": 520, "high_peak1": 640, "volume_peak1": 35}


def raised(operation, *arguments, **options):
    """The codes, without their area, of the warnings that the operation asks a user to accept."""
    try:
        operation(*arguments, accepted=[], **options)
    except WarningsNotAccepted as refusal:
        return sorted({warning.code.partition(".")[2] for warning in refusal.warnings})
    return []


def about_limits(pcsu, band, peak=(250, 300, 35)):
    limits = {"band": band, "peak1": peak}
    limits = {code: (Decimal(low), Decimal(high), volume) for code, (low, high, volume) in limits.items()}
    return raised(anre_decisions.set_limits, pcsu.auction, limits, **pcsu.by("anre"))


def about_profile(pcsu, forecast, past=None):
    company = pcsu.market.companies["grid"]
    return raised(submissions.submit_profile, pcsu.auction, company, forecast, past, **pcsu.by("grid"))


def about_indicative(pcsu, at_max, at_min=(0, 0), arrival=None):
    by_product = [dict(zip(("band", "peak1"), column, strict=True)) for column in (at_max, at_min)]
    company = pcsu.market.companies["hydro"]
    return raised(
        submissions.submit_indicative, pcsu.auction, company, *by_product, arrival, **pcsu.by("clerk")
    )


def test_a_first_limit_of_5200_is_stored_only_when_accepted_and_shown_until_it_is_mended(
    market, visit, clock
):
    pcsu = Pcsu(market).with_offers()
    clock("2024-05-09")
    slip = LIMITS | {"high_band": 5200}
    page = visit(market.users["anre"]).post(address("limits", pcsu), slip)
    assert warning_codes(page) == ["pcsu.price_unusual"] and "11,481,600.00 lei" in page.text
    assert pcsu.auction.products.get(code="band").max_price == 200
    visit(market.users["anre"]).post(address("limits", pcsu), slip | ticked(page))
    assert "5,200.00 lei/MWh" in visit(market.clerk).get(address("announce", pcsu)).text
    assert visit(market.users["anre"]).post(address("limits", pcsu), LIMITS).status_code == 302
    assert "despite a warning" not in visit(market.clerk).get(address("announce", pcsu)).text


def test_limits_are_compared_with_usual_prices_one_another_and_the_demand(market):
    pcsu = Pcsu(market).with_offers()
    assert about_limits(pcsu, (100, 300, 300), (500, 1500, 35)) == []
    assert about_limits(pcsu, ("99.99", 200, 80)) == ["price_unusual"]
    assert about_limits(pcsu, (150, 200, 80), (600, "1500.01", 35)) == ["price_unusual"]
    assert about_limits(pcsu, (100, "300.01", 80), (250, 400, 35)) == ["limits_far_apart"]
    assert about_limits(pcsu, (150, "300.01", 80)) == ["peak_below_band"]
    assert about_limits(pcsu, (150, 200, 301)) == ["volume_above_demand"]


def test_an_ordinary_auction_raises_none_and_is_what_the_next_is_compared_with(market):
    Pcsu(market).specified().closed().published()
    pcsu = Pcsu(market, Month(2024, 10)).announced()
    assert not AcceptedWarning.objects.exists()
    assert about_indicative(pcsu, (37, 0)) == []
    assert about_indicative(pcsu, (36, 0)) == ["indicative_far_from_last"]
    pcsu = Pcsu(market, Month(2025, 1)).with_offers()
    assert about_limits(pcsu, (200, 570, 80), (300, 600, 35)) == []
    assert about_limits(pcsu, (200, "570.01", 80), (300, 600, 35)) == ["price_far_from_last"]
    usual = flat(pcsu.auction, 60, 24)
    assert about_profile(pcsu, flat(pcsu.auction, 240, 96)) == ["profile_far_from_known"]
    assert about_profile(pcsu, Forecast(usual.first_month, usual.others, usual.households)) == [
        "profile_swapped"
    ]


def test_a_peak_with_few_hours_or_at_night_is_questioned(market):
    pcsu = Pcsu(market)

    def about_peak(hours):
        return raised(
            anre_decisions.set_products, pcsu.auction, [Schedule(range(5), hours)], **pcsu.by("anre")
        )

    assert about_peak([18, 19]) == about_peak(range(4, 8)) == []
    assert about_peak([18]) == ["short_peak"]
    assert about_peak(range(3, 8)) == ["night_peak"]


def test_a_first_profile_is_compared_with_usual_loads_its_typed_past_and_itself(market):
    pcsu = Pcsu(market)
    for band, expected in ((1500, []), (1501, ["load_unusual"]), (2, []), (1, ["load_unusual"])):
        assert about_profile(pcsu, flat(pcsu.auction, band, 0)) == expected
    forecast = flat(pcsu.auction, 60, 0)
    assert about_profile(pcsu, forecast, {"2023": ["44160", "0"]}) == []
    assert about_profile(pcsu, forecast, {"2023": ["44159", "0"]}) == ["profile_far_from_known"]
    for kwh, expected in ((180_000, []), (180_001, ["profile_spike"])):
        forecast.households[100] = kwh
        assert about_profile(pcsu, forecast) == expected


def test_a_profile_in_the_wrong_unit_is_questioned_in_its_preview(market, visit, clock):
    pcsu = Pcsu(market)
    clock("2024-05-02")
    company = market.companies["grid"]
    auction = pcsu.auction
    workbook = profile_workbook(
        company.name, company.eic, auction.first_month, auction.zone, flat(auction, 6000, 0)
    )
    client = visit(market.users["grid"])
    preview = client.post(
        address("profile", pcsu, "grid"), {"file": SimpleUploadedFile("p.xlsx", workbook)}
    ).url
    page = client.post(preview)
    assert warning_codes(page) == ["pcsu.load_unusual"] and not Profile.objects.exists()
    assert "despite a warning" in client.post(preview, ticked(page), follow=True).text


def test_a_purchase_offer_and_its_approval_are_compared_with_the_profile(market):
    pcsu = Pcsu(market).with_offers()
    company = market.companies["grid"]

    def about_offer(band, peak=24):
        need = PurchaseNeed(company.eic, pcsu.auction.first_month, {"band": band, "peak1": peak})
        return raised(submissions.submit_offer, pcsu.auction, company, need, **pcsu.by("grid"))

    def about_approval(band):
        quantities = {"band": band, "peak1": 24}
        return raised(
            anre_decisions.approve_offer, pcsu.auction, company, quantities, "Why", **pcsu.by("anre")
        )

    assert about_offer(67) == about_offer(53) == about_approval(28) == []
    assert about_offer(68) == about_offer(52) == about_offer(24, 60) == ["offer_far_from_profile"]
    assert about_approval(27) == about_approval(600) == ["offer_far_from_profile"]


def test_an_indicative_offer_is_checked_for_its_columns_its_guarantee_and_its_time(market):
    pcsu = Pcsu(market).announced()
    a_year_ago = Arrival("email", pcsu.now - timedelta(days=365))
    assert about_indicative(pcsu, (40, 10), arrival=a_year_ago) == ["long_ago"]
    assert about_indicative(pcsu, (40, 10), (40, 10)) == []
    assert about_indicative(pcsu, (40, 10), (41, 10)) == ["indicative_swapped"]
    assert about_indicative(pcsu, (0, 0)) == ["indicative_zero"]
    assert about_indicative(pcsu, (40, 10), arrival=Arrival("email", pcsu.now - timedelta(hours=1))) == [
        "receipt_superseded"
    ]
    pcsu.indicate("hydro", {"band": 10, "peak1": 0}, guarantee=88_320)
    assert about_indicative(pcsu, (10, 0)) == []
    assert about_indicative(pcsu, (11, 0)) == ["indicative_above_guarantee"]


def test_starting_terms_are_checked_and_what_was_accepted_reaches_the_publisher(market, visit, clock):
    pcsu = Pcsu(market).announced()
    for login in pcsu.sellers:
        pcsu.indicate(login)
    pcsu.approved()

    def terms(volume, table):
        return pcsu.auction, {"band": (Decimal(200), volume), "peak1": (Decimal(300), 35)}, table

    def about_terms(volume, percent):
        table = [(Decimal(1), Decimal(percent))]
        return raised(anre_decisions.set_terms, *terms(volume, table), **pcsu.by("anre"))

    assert about_terms(34, 15) == []
    assert about_terms(33, "15.01") == ["steep_decrement", "volume_starves_demand"]
    table = [(Decimal(1), Decimal(5)), (Decimal(9), Decimal(50))]
    anre_decisions.set_terms(*terms(80, table), **pcsu.by("anre"))
    clock("2024-06-05")
    assert "falls by 50 percent" in visit(market.clerk).get(address("specify", pcsu)).text
    pcsu.specify().closed()
    results.draft_results(pcsu.auction, **pcsu.by("clerk"))
    client = visit(market.users["checker"])
    assert address("results", pcsu) in client.get(reverse("approvals:queue")).text
    page = client.get(address("results", pcsu)).text
    assert (
        page.index("falls by 50 percent") < page.index("data-largest-changes") < page.index('name="publish"')
    )
    assert 'data-final="art. 60-63"' in page and "53,990,400.00 lei" in page
    contract = pcsu.published().first()
    assert address("results", pcsu) not in client.get(reverse("approvals:queue")).text
    a_year_ago = Arrival("email", pcsu.now - timedelta(days=365))
    with pytest.raises(WarningsNotAccepted):
        contracts.prove_signing(
            contract, contract.seller, ("c", b"c"), a_year_ago, accepted=[], **pcsu.by("clerk")
        )
