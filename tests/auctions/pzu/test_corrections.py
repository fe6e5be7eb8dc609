"""Each slip is made, and then mended through the pages."""

import re
from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.models import Day
from auctions.pzu.operations import days
from auctions.pzu.queries import bids, results
from auctions.pzu.run_kinds import CLEARING_RUN
from opcom_portal.records.models import Document, Mail
from opcom_portal.records.operations.documents import file_of
from tests.support.files import pdf_text
from tests.support.pzu import ordinary_day, steps
from tests.support.safeguards import approve, assert_verifies, reverse_from, ticked, warning_codes

REASON = "O ofertă a fost introdusă greșit"


class Desk:
    """The clerk proposes and clears, and the checker approves and publishes."""

    def __init__(self, pzu, visit):
        self.market = pzu.market
        self.day = pzu.day
        self.visit = visit
        self.address = pzu.day.get_absolute_url()

    def bid_page(self, login, route="pzu:bid"):
        return reverse(route, args=[self.day.pk, self.market.companies[login].pk])

    def reverse(self, code, login=None):
        address = self.bid_page(login) if login else self.address
        reverse_from(self.visit, address, code, self.market.clerk, self.market.checker, REASON)
        self.day.refresh_from_db()

    def refusal_of(self, code, row):
        page = self.visit(self.market.clerk).get(reverse("approvals:reverse", args=[code, row.pk]))
        return page.context["obstacle"].code

    def press(self, user, action):
        client = self.visit(user)
        form = re.search(rf'action="({self.address}{action}/[^"]*)"', client.get(self.address).text)
        page = client.post(form[1], follow=True)
        assert "data-refusal" not in page.text
        self.day.refresh_from_db()

    def clear_and_publish(self):
        self.press(self.market.clerk, "clear")
        self.press(self.market.checker, "publish")
        assert_verifies()

    def prices(self):
        return {totals.price for totals in results.public_results(self.day).intervals}

    def public(self, extension=""):
        place = ["RO", self.day.day]
        if extension:
            return self.visit(None).get(reverse("pzu:public_file", args=[*place, extension]))
        return self.visit(None).get(reverse("pzu:public_day", args=place))


@pytest.fixture
def pzu(market, clock):
    clock("2024-05-14 14:00")
    return ordinary_day(market)


@pytest.fixture
def desk(pzu, visit):
    return Desk(pzu, visit)


def test_a_draft_shows_its_changes_and_warnings_above_the_button_and_waits_in_the_queue(pzu, desk, visit):
    ordinary_day(pzu.market, date(2024, 5, 14)).publish()
    pzu.bid("rival", "buy", [(9670, 15_070)], 1, 1)
    pzu.clear()
    client = visit(pzu.market.checker)
    assert desk.address in client.get("/approvals/").text
    page = client.get(desk.address)
    above_button = page.text.partition("/publish/")[0]
    assert sorted(warning_codes(page)) == ["pzu.far_price", "pzu.large_first_quantity"]
    for words in ("despite a warning", "int.1, 00:00 - 01:00", "+14,608.00", "ROPEX_DAM_Base", "1,070.67"):
        assert words in above_button
    assert warning_codes(visit(pzu.market.users["hydro"]).get(desk.address, follow=True)) == []


def test_a_wrong_bid_is_taken_out_of_published_results(pzu, desk, visit):
    market = pzu.market
    wrong_bid = pzu.bid("rival", "buy", [(9670, 15_070)])
    pzu.publish()
    first_confirmation = Document.objects.get(company=market.companies["rival"])
    assert desk.refusal_of("pzu.void_bid", wrong_bid) == "pzu.withdraw_results_first"

    desk.reverse("pzu.withdraw_results")
    assert REASON in desk.public().text and "15,070" not in desk.public().text
    assert b"Rezultate retrase" in desk.public("csv").content and b"15070" not in desk.public("csv").content
    assert desk.public("xlsx").status_code == 200
    for address in (first_confirmation.get_absolute_url(), desk.bid_page("rival")):
        assert 'data-results="withdrawn"' in visit(market.users["rival"]).get(address).text
    assert REASON in Mail.objects.get(key__startswith="change", company=market.companies["hydro"]).body
    assert "Correct the withdrawn day-ahead results" in visit(market.clerk).get("/").text

    desk.reverse("pzu.void_bid", "rival")
    desk.clear_and_publish()
    assert desk.prices() == {462} and desk.day.run.version == 2
    assert 'data-results="corrected"' in desk.public().text
    lines = desk.public("csv").content.decode("ascii").splitlines()
    assert "Rezultate corectate" in lines[1] and lines[3] == '"ROPEX_DAM_Base","462.00","1920.000"'
    confirmations = {document.company: document for document in results.latest_confirmations(desk.day)}
    totals = {
        company: TRADE_CONFIRMATION.body_of(document).totals for company, document in confirmations.items()
    }
    assert {company: total.buy.value - total.sell.value for company, total in totals.items()} == {
        market.companies["hydro"]: -887_040,
        market.companies["supplier"]: 887_040,
        market.companies["rival"]: 0,
    }
    assert all(document.version == 2 for document in confirmations.values())
    replacement = confirmations[market.companies["rival"]]
    assert replacement.replaces == first_confirmation
    assert REASON in pdf_text(file_of(replacement, "pdf").read())
    assert len(visit(market.users["hydro"]).get(desk.bid_page("hydro")).context["confirmed_totals"]) == 1


def test_results_that_were_withdrawn_by_mistake_are_published_again_unchanged(pzu, desk):
    pzu.publish()
    for version in (2, 3):
        desk.reverse("pzu.withdraw_results")
        desk.clear_and_publish()
        assert desk.prices() == {462}
        assert [document.version for document in results.latest_confirmations(desk.day)] == [version] * 2


def test_voiding_brings_back_the_previous_version_and_can_itself_be_taken_back(pzu, desk, visit, clock):
    supplier = pzu.market.companies["supplier"]
    right_bid = bids.latest_bid(pzu.day.pk, supplier)
    pzu.bid("supplier", "buy", [(9670, 15_070)])
    assert desk.refusal_of("pzu.void_bid", right_bid) == "pzu.bid_not_in_force"
    clock("2024-05-14 12:00")
    reverse_from(visit, desk.bid_page("supplier"), "pzu.void_bid", pzu.market.clerk)
    assert bids.latest_bid(pzu.day.pk, supplier) == right_bid
    assert pzu.bid("supplier", "buy", [(90, 600)]).version == 3
    clock("2024-05-14 13:00")
    desk.reverse("pzu.void_bid", "supplier")
    desk.reverse("pzu.restore_bid", "supplier")
    assert bids.latest_bid(pzu.day.pk, supplier).version == 3


def test_confirming_a_voided_upload_again_does_not_say_that_it_is_received(pzu, desk, visit, clock):
    clock("2024-05-14 10:00")
    rival = pzu.market.users["rival"]
    workbook = SimpleUploadedFile("f.xlsx", pzu.file("rival", {(1, "buy"): steps((10, 500))}))
    preview = visit(rival).post(desk.bid_page("rival", "pzu:upload"), {"file": workbook}).url
    assert "Your bid is received" in visit(rival).post(preview, follow=True).text
    reverse_from(visit, desk.bid_page("rival"), "pzu.void_bid", pzu.market.clerk)
    page = visit(rival).post(preview, follow=True)
    assert "upload it again" in page.text and "Your bid is received" not in page.text


def test_a_wrong_bid_is_replaced_in_the_intervals_that_a_notice_left_closed(pzu, desk, visit):
    pzu.bid("supplier", "buy", [], 24, 24)
    pzu.bid("rival", "buy", [(9670, 15_070)], 1, 23)
    pzu.notify()
    pzu.publish()
    desk.reverse("pzu.withdraw_results")
    desk.reverse("pzu.void_bid", "rival")
    client = visit(pzu.market.clerk)
    typed = {"side": "buy", "first": 1, "last": 1, "quantity_0": "9,67", "price_0": "1507"}
    typed |= {"channel": "email", "received_at": "2024-05-14T12:00"}
    page = client.post(desk.bid_page("rival", "pzu:type"), typed)
    assert "pzu.recorded_after_clearing" in warning_codes(page)
    assert client.post(desk.bid_page("rival", "pzu:type"), typed | ticked(page)).status_code == 302
    desk.clear_and_publish()
    intervals = CLEARING_RUN.result_of(desk.day.run).intervals
    assert desk.prices() == {462, None}
    assert [str(interval.volume) for interval in intervals[:2]] == ["89.670", "80.000"]


def test_a_notice_given_by_mistake_is_withdrawn_with_the_bids_that_answered_it(pzu, desk):
    pzu.bid("supplier", "buy", [], 24, 24)
    pzu.notify()
    answer = pzu.bid("rival", "buy", [(10, 900)], 24, 24)
    desk.reverse("pzu.withdraw_notice")
    assert "closing time is put back" not in desk.public().text
    assert (
        desk.refusal_of("pzu.restore_bid", bids.voidings(pzu.day, answer.company)[answer.pk])
        == "pzu.bid_of_withdrawn_notice"
    )
    desk.reverse("pzu.void_bid", "supplier")
    desk.clear_and_publish()
    assert desk.prices() == {462} and len(results.latest_confirmations(desk.day)) == 2


def test_a_notice_that_was_withdrawn_can_be_given_again(pzu, desk):
    pzu.bid("supplier", "buy", [], 24, 24)
    pzu.notify()
    desk.reverse("pzu.withdraw_notice")
    given_again = desk.visit(pzu.market.clerk).post(desk.address + "notice/", {"gate": "2024-05-14T15:00"})
    assert given_again.status_code == 302
    assert (
        Mail.objects.filter(key__startswith="pzu_notice", company=pzu.market.companies["hydro"]).count() == 2
    )


def test_intervals_that_lose_their_price_after_a_notice_get_a_notice_of_their_own(pzu, desk, visit, clock):
    pzu.bid("supplier", "buy", [], 23, 24)
    pzu.bid("rival", "buy", [(10, 900)], 23, 23)
    pzu.notify()
    pzu.bid("supplier", "buy", [(80, 600)], 24, 24)
    desk.reverse("pzu.void_bid", "rival")
    desk.press(pzu.market.clerk, "clear")
    assert "/publish/" not in visit(pzu.market.checker).get(desk.address).text
    visit(pzu.market.clerk).post(desk.address + "notice/", {"gate": "2024-05-14T15:00"})
    desk.day.refresh_from_db()
    assert desk.day.reopened == [23] and "closing time is put back" in desk.public().text
    clock("2024-05-14 15:00")
    desk.clear_and_publish()
    assert [totals.price for totals in results.public_results(desk.day).intervals[-3:]] == [462, None, 462]


def test_closed_intervals_are_closed_again_once_the_voided_bid_is_restored(pzu, desk):
    supplier = pzu.market.companies["supplier"]
    pzu.bid("supplier", "buy", [], 24, 24)
    before_the_gate = pzu.now
    pzu.notify()
    desk.reverse("pzu.void_bid", "supplier")
    assert len(bids.intervals_open_to(pzu.day, supplier, before_the_gate)) == 24
    desk.reverse("pzu.restore_bid", "supplier")
    assert bids.intervals_open_to(pzu.day, supplier, before_the_gate) == [24]


def test_a_gate_that_passed_too_early_is_corrected_with_a_second_person(pzu, desk, visit, clock):
    days.move_gate(pzu.day, pzu.now + timedelta(minutes=1), **pzu.by("clerk"))
    pzu.clear()
    clock("2024-05-14 10:00")
    client = visit(pzu.market.clerk)
    address = reverse("pzu:correct_gate", args=[pzu.day.pk])
    assert address in client.get(desk.address).text
    typed = {"gate": "2024-05-14T13:00", "reason": REASON}
    client.post(address, typed | {"shown": client.post(address, typed).context["shown"]})
    approve(visit, pzu.market.checker)
    assert "clearing" not in visit(pzu.market.clerk).get(desk.address).context
    typed = {"side": "buy", "first": 1, "last": 24, "quantity_0": "10", "price_0": "600"}
    assert visit(pzu.market.users["rival"]).post(desk.bid_page("rival", "pzu:type"), typed).status_code == 302
    clock("2024-05-14 13:00")
    desk.clear_and_publish()
    assert {totals.volume for totals in results.public_results(desk.day).intervals} == {90}


def test_a_day_opened_with_the_wrong_intervals_is_cancelled_and_opened_again(pzu, desk, visit, clock):
    market = pzu.market
    pzu.clear()
    desk.reverse("pzu.cancel_day")
    assert 'data-day="cancelled"' in desk.public().text
    assert desk.address not in visit(market.clerk).get("/").text
    opening = {
        "zone": pzu.day.zone_id,
        "first": "2024-05-15",
        "last": "2024-05-15",
        "minutes": 15,
        "gate": "15:00",
    }
    assert visit(market.clerk).post(reverse("pzu:open"), opening).status_code == 302
    pzu.day = Day.objects.get(cancelled_at=None)
    second = Desk(pzu, visit)
    for login in ("hydro", "supplier"):
        client = visit(market.users[login])
        copy = re.search(r'href="([^"]*/copy/\d+/)"', client.get(second.bid_page(login)).text)
        assert client.post(copy[1]).status_code == 302
    assert bids.steps_of(pzu.day, market.companies["supplier"])[96, "buy"] == steps((80, 600))
    clock("2024-05-14 15:00")
    second.clear_and_publish()
    assert second.prices() == {462} and second.day.run.version == 1
    assert "462.00" in second.public().text
