import pytest
from playwright.sync_api import expect

from auctions.pcsu.files.profiles import profile_workbook
from opcom_portal.registry.models import Guarantee
from tests.journeys.actions import attach, fetch, fill, follow, menu, sees, send_file
from tests.support.files import pdf_text
from tests.support.market import FOUNDED
from tests.support.pcsu import Pcsu, flat

pytestmark = pytest.mark.browser


def due(page, *names):
    page.goto("/")
    follow(page, *names)


def prepare(pcsu, pages, clock):
    clerk, anre, grid, auction = pages["clerk"], pages["anre"], pages["grid"], pcsu.auction
    company = pcsu.market.companies["grid"]
    due(grid, "Send your hourly profile")
    send_file(
        grid,
        profile_workbook(
            company.name, company.eic, auction.first_month, auction.zone, flat(auction, 100, 40)
        ),
    )
    follow(grid, "Confirm")
    due(anre, "Set the products' days and hours")
    fill(anre, peak1_hours="6-22")
    follow(anre, "Save", "Set the price limits")
    fill(anre, low_band=150, high_band=200, volume_band=80, low_peak1=250, high_peak1=300, volume_peak1=35)
    follow(anre, "Save")
    due(grid, "Send your purchase offer", "Send")
    due(clerk, "Announce the auction", "Publish")
    for login in pcsu.sellers:
        due(pages[login], "Send an indicative offer")
        fill(pages[login], max_band=80, min_band=0, max_peak1=30, min_peak1=0)
        follow(pages[login], "Send")
        Guarantee.objects.create(
            company=pcsu.market.companies[login],
            market="PCSU",
            kind="cash",
            reference="P",
            amount=10**6,
            first_day=FOUNDED,
        )
    clock("2024-05-28")
    due(clerk, "Send ANRE the indicative offers", "Send")
    due(anre, "Approve or revise the purchase offer", "Approve", "Set the starting prices")
    fill(
        anre, start_band=200, volume_band=80, start_peak1=300, volume_peak1=35, cut_0=2, from_1="1,5", cut_1=5
    )
    follow(anre, "Save")
    due(clerk, "Publish the specifications")
    fill(clerk, bidding=3000, calculation=60, reporting=60, excess_step="0.5", opens_at="2024-06-05T10:00")
    follow(clerk, "Publish")


def bid(page, number, **figures):
    sees(page, f"Your bid in round {number}")
    fill(page, **figures)
    follow(page, "Send the bid")


def test_three_bidders_and_an_auctioneer_from_the_profile_to_signed_contracts(market, sign_in, clock):
    pcsu = Pcsu(market, buyers={"grid": 100})
    clock("2024-05-09")
    pages = {login: sign_in(login) for login in ("clerk", "anre", "grid", *pcsu.sellers)}
    prepare(pcsu, pages, clock)
    clerk, (a, b, c) = pages["clerk"], (pages[login] for login in pcsu.sellers)
    clock("2024-06-05 10:00")
    for page in (a, b, c):
        due(page, "Bid in the auction")
    due(clerk, "Run the auction", "Open the auction")
    bid(a, 1, band_offered=81)
    sees(a, "Your bid was refused", "47(1) b")
    for page, band, peak in ((a, 70, 30), (b, 50, 20), (c, 40, 10)):
        bid(page, 1, band_offered=band, peak1_offered=peak)
        sees(page, "Bid received")
    clerk.get_by_role("button", name="Close the bidding").click()
    follow(clerk, "Report to the bidders", "Open the next round")

    sees(a, "Your bid in round 2", "190.00", "3 – 3.5")
    fill(a, band_offered=40, band_price="195", peak1_offered=20)
    sees(a, "You withdraw 30 MW for good. If demand is not covered, you may still sell them at 195.00")
    sees(b, "Your bid in round 2")
    b.get_by_text("Ask for more time").click()
    follow(b, "Use my one extension")
    sees(a, "The bidding stage was extended")
    expect(a.locator("[name=band_offered]")).to_have_value("40")
    follow(a, "Send the bid")
    bid(b, 2, band_offered=30, band_price="195,00", peak1_offered=10)
    bid(c, 2, band_offered=15, band_price=191, band_withdrawn=4, peak1_offered=5)
    clock("2024-06-05 11:00")
    follow(clerk, "Report to the bidders")
    sees(a, "Closed in round 2", "7 at 195.00")
    follow(clerk, "Round 2")
    sees(clerk, "4 at 191.00")

    due(clerk, "Publish the auction's results", "Make the draft")
    due(sign_in("checker"), "Publish the auction's results", "Publish")
    for page in (a, b, c, *[pages["grid"]] * 3):
        due(page, "Sign the PCSU contract", "Send the proof")
        attach(page, b"%PDF-1.7", "semnat")
        follow(page, "Send")
    assert "27.205.920,00" in pdf_text(fetch(a, "PDF"))  # 47 × 195 × 2,208 + 22 × 300 × 1,056
    assert set(pcsu.auction.contracts.values_list("state", flat=True)) == {"signed"}
    due(clerk, "Send ANRE the monitoring report", "Send")
    sees(clerk, "Raport de monitorizare")


def test_a_visitor_plays_a_practice_auction_to_its_close_without_scripts(sign_in):
    page = sign_in("hydro", java_script_enabled=False)
    menu(page, "PCSU auctions")
    follow(page, "Start a practice auction", "Check")
    sees(page, "Nothing here creates an obligation", "You offer 40 MW at 500.00")
    for _round in range(15):
        if "Closed in round" in (shown := page.locator("main").inner_text()):
            break
        follow(page, *["Send the bid"] * ("Send the bid" in shown), "Go to the next round")
    sees(page, "Closed in round", "You sell")


def test_a_limit_with_a_digit_too_many_is_questioned_announced_and_corrected(market, sign_in, clock):
    pcsu = Pcsu(market).with_offers()
    clock(str(pcsu.auction.due("announcement")))
    clerk = sign_in("clerk")
    clerk.goto(pcsu.auction.get_absolute_url())
    follow(clerk, "Price limits and maximum volumes")
    fill(clerk, high_band=2000)
    follow(clerk, "Save")
    sees(clerk, "the upper limit is 2,000.00 lei/MWh")
    clerk.get_by_label("I have checked this").check()
    follow(clerk, "Save", "Announce the auction")
    sees(clerk, "entered despite a warning")
    follow(clerk, "Publish", "Correct the announcement")
    fill(clerk, high_band=200, reason="A digit too many")
    follow(clerk, "Show what follows", "Send for approval")
    due(sign_in("checker"), "Approve or reject: Correct the announcement", "Approve")
    seller = sign_in("hydro")
    seller.goto(pcsu.auction.get_absolute_url())
    sees(seller, "Corrected announcement", "A digit too many", "No longer in force")
