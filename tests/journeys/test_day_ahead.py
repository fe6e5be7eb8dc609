from datetime import date

import pytest

from tests.journeys.actions import fetch, fill, follow, menu, sees, send_file
from tests.support.files import opened, pdf_text, saved
from tests.support.pzu import ordinary_day, set_up

pytestmark = pytest.mark.browser


def type_step(page, side, first, last, quantity, price):
    follow(page, "Type steps")
    page.get_by_label(side, exact=True).check()
    for name, interval in (("first", first), ("last", last)):
        page.locator(f"[name={name}]").select_option(str(interval))
    fill(page, quantity_0=quantity, price_0=price)
    follow(page, "Send the bid")
    sees(page, "Your bid is received")


def selling(template):
    """Nothing in intervals 1 and 2, and too dear in 5 and 6."""
    book = opened(template)
    for interval, _time, side, quantity, price, *_more in book.active.iter_rows():
        if side.value == "Vânzare" and interval.value > 2:
            quantity.value = 50
            price.value = 400 if interval.value in (5, 6) else 100
    return saved(book)


def test_a_day_with_all_four_situations_is_cured_in_part_and_published(market, sign_in, clock):
    set_up(market)
    clock("2024-05-14 09:00")
    clerk = sign_in("clerk")
    seller = sign_in("hydro")
    buyer = sign_in("supplier")
    menu(clerk, "Day-ahead market")
    follow(clerk, "Open delivery days")
    clerk.locator("[name=minutes]").select_option("60")
    fill(clerk, gate="13:00")
    follow(clerk, "Open")
    for page in (seller, buyer):
        page.reload()
        follow(page, "Bid on the day-ahead market")
    follow(seller, "Upload a workbook")
    send_file(seller, selling(fetch(seller, "Download the prefilled workbook")))
    follow(seller, "Confirm")
    type_step(buyer, "Buy", 1, 1, 30, 300)
    type_step(buyer, "Buy", 5, 24, 30, 300)

    clock("2024-05-14 13:01")
    clerk.goto("/")
    follow(
        clerk,
        "Clear the day-ahead market",
        "Clear the market",
        "Give notice and reopen",
        "Publish the notice",
    )
    public = sign_in(None)
    menu(public, "PZU results")
    sees(public, "until 14.05.2024 13:31", "art. 2 a", "art. 2 b", "art. 2 c", "art. 2 d", "400.00")
    buyer.goto("/")
    follow(buyer, "No price in intervals 1–6")
    type_step(buyer, "Buy", 4, 5, "12,5", 450)

    clock("2024-05-14 13:32")
    clerk.reload()
    follow(clerk, "Clear the market")
    sees(clerk, "published as undetermined: 4")
    follow(sign_in("checker"), "Publish the day-ahead results", "Publish")
    follow(public, "15.05.2024")
    sees(
        public,
        "Ofertele totale de vânzare și de cumpărare sunt zero",
        "Ofertelor de Vânzare este de 400,00 lei/MWh",
    )
    assert fetch(public, "CSV").count(b"Nedeterminat") == 4 and public.locator(".chart canvas").count() == 2
    follow(public, "int.5")
    sees(public, "400.00", "12.500")
    buyer.reload()
    assert "60.250,00" in pdf_text(fetch(buyer, "PDF"))


def test_a_wrong_bid_is_accepted_published_and_taken_back(market, sign_in, clock):
    def propose_and_approve(title):
        follow(clerk, title)
        fill(clerk, reason="O ofertă a fost introdusă greșit")
        follow(clerk, "Send for approval")
        checker.goto("/")
        follow(checker, f"Approve or reject: {title}", "Approve")

    def clear_and_publish(*expected):
        clerk.goto(address)
        follow(clerk, "Clear the market")
        checker.goto(address)
        sees(checker, *expected)
        follow(checker, "Publish")

    ordinary_day(market, date(2024, 5, 14)).publish()
    address = ordinary_day(market).day.get_absolute_url()
    clock("2024-05-14 12:55")
    clerk = sign_in("clerk")
    checker = sign_in("checker")
    buyer = sign_in("supplier")
    buyer.goto(address)
    follow(buyer, "Type steps")
    buyer.get_by_label("Buy", exact=True).check()
    fill(buyer, quantity_0=9670, price_0=15070)
    follow(buyer, "Send the bid")
    sees(buyer, "usually reach 80 MW", "about 462.00 lei/MWh")
    buyer.get_by_label("I have checked this").check()
    follow(buyer, "Send the bid")

    clock("2024-05-14 13:01")
    clear_and_publish("despite a warning", "+14,608.00")
    clerk.reload()
    propose_and_approve("Withdraw the results")
    clerk.goto(address)
    follow(clerk, "Furnizor Întâi")
    propose_and_approve("Void the bid")
    clerk.goto(buyer.url)
    clear_and_publish("Withdrawn version")
    buyer.reload()
    sees(buyer, "These results were corrected", "887,040.00", "Bid voided")
    follow(buyer, "Public page")
