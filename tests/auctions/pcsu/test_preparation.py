from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from auctions.pcsu.files.offers import read_offer, write_offer
from auctions.pcsu.files.profiles import profile_workbook, read_profile
from auctions.pcsu.models import Auction
from auctions.pcsu.operations import anre_decisions, submissions, timetable
from auctions.pcsu.operations.anre_decisions import Schedule
from opcom_portal.administration.guarantees import record_event
from opcom_portal.demo.companies import details
from opcom_portal.market.periods import BUCHAREST, CET, Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.documents import file_of
from opcom_portal.registry.models import Registration
from opcom_portal.sheets.reading import read_sheets
from opcom_portal.sheets.writing import write_csv
from tests.support.files import edited, pdf_text
from tests.support.pcsu import INDICATED, Q3, Pcsu, flat

EIC = details(1, "")["eic"]


def test_the_calendar_counts_working_days_back_from_delivery(market):
    due = Pcsu(market).auction.due  # 24 June 2024 is a holiday
    assert [due(step) for step in ("profiles", "opening", "contracts")] == [
        date(2024, 5, 10),
        date(2024, 6, 12),
        date(2024, 6, 25),
    ]
    with pytest.raises(Refusal, match="already has an auction"):
        Pcsu(market, buyers={"tso": 1})


@pytest.mark.parametrize(
    ("month", "hours"), [(Month(2024, 1), [2183, 62 * 16, 12]), (Month(2024, 10), [2209, 64 * 16, 14])]
)
def test_hours_are_counted_over_clock_changes_and_holidays(db, month, hours):
    auction = Auction.objects.create(first_month=month, zone_name=BUCHAREST.key)
    peaks = [Schedule(range(5), range(6, 22), without_holidays=True), Schedule([6], [3])]
    assert [product.hours for product in anre_decisions.make_products(auction, peaks)] == hours


@pytest.mark.parametrize(("month", "zone"), [(Month(2024, 1), CET), (Month(2024, 10), BUCHAREST)])
def test_a_profile_is_read_back_from_its_template(month, zone):
    forecast = flat(Auction(first_month=month, zone_name=zone.key), 7, 3)
    forecast.households[:] += range(len(forecast.households))
    assert read_profile(
        profile_workbook("F", EIC, month, zone, forecast), zone
    ).as_json() == forecast.as_json() | {"eic": EIC}


def test_a_profile_names_its_gaps_and_takes_numbered_hours():
    days = [Q3.first_day + timedelta(days=n) for n in range(92)]
    head, rows = (
        ["Data", "Ora", "Casnici", "Non-casnici"],
        [[day, hour, 1, "2,5"] for day in days for hour in range(1, 25)],
    )
    assert read_profile(write_csv([head, *rows]), BUCHAREST).others.tolist() == [2500] * 2208
    for changed, cause in (
        (rows[:-24], "missing: 30.09.2024"),
        (rows[1:], "01.07.2024 lacks these intervals: 00:00"),
    ):
        with pytest.raises(Refusal, match=cause):
            read_profile(write_csv([head, *changed]), BUCHAREST)


def test_a_purchase_offer_is_whole_megawatts():
    content = write_offer("F", EIC, Q3, {"band": 60, "peak1": 0, "peak2": 5})
    assert read_offer(content).as_json() == {
        "eic": EIC,
        "first_month": "2024-07",
        "quantities": {"band": 60, "peak1": 0, "peak2": 5},
    }
    with pytest.raises(Refusal, match=r"(?s)B7: “60.5” is not a whole.*B8: “Vârf 1 \(MW\)” is missing"):
        read_offer(edited(content, B7=60.5, B8=None))


def test_an_offer_is_checked_against_the_profile_and_anre_revises_only_on_the_grounds_of_article_33(market):
    pcsu = Pcsu(market).announced()
    grid = market.companies["grid"]
    assert (
        pcsu.preparation.buyer(grid).suggested == {"band": 60, "peak1": 24}
        and pcsu.preparation.buyer(grid).conforms
    )

    def approve(band, peak, reason="Because"):
        anre_decisions.approve_offer(
            pcsu.auction, grid, {"band": band, "peak1": peak}, reason, **pcsu.by("anre")
        )

    pcsu.indicate("hydro")
    pcsu.indicate("thermo")
    with pytest.raises(Refusal, match=r"Band: the offer meets art\. 32"):
        approve(59, 24)  # 160 MW are indicated for 100
    pcsu.indicate("thermo", {"band": 69, "peak1": 30})
    with pytest.raises(Refusal, match="by 35 percent at most"):
        approve(38, 24)
    approve(39, 24)
    pcsu.offer("grid", 60, 25)
    buyer = pcsu.preparation.buyer(grid)
    assert buyer.approval is None and [comparison.holds for comparison in buyer.comparisons] == [True, False]
    with pytest.raises(Refusal, match="Give a reason"):
        approve(60, 25, "")
    approve(60, 24)
    with pytest.raises(PermissionDenied):
        anre_decisions.approve_offer(pcsu.auction, grid, {"band": 1, "peak1": 1}, "Mine", **pcsu.by("grid"))


def test_indicative_offers_keep_to_their_volume_their_time_and_to_sellers(market):
    pcsu = Pcsu(market).announced()
    for login, at_max, cause in (
        ("hydro", {"band": 81, "peak1": 0}, "above 80 MW"),
        ("grid", INDICATED, "art. 19"),
    ):
        with pytest.raises(Refusal, match=cause):
            pcsu.indicate(login, at_max)
    until = pcsu.on("indicative", 16)
    with pytest.raises(Refusal, match="is over"):
        pcsu.indicate("hydro")
    with pytest.raises(Refusal, match="at the latest"):
        timetable.prolong(pcsu.auction, until + timedelta(days=2), "Fault", **pcsu.by("clerk"))
    timetable.prolong(pcsu.auction, until + timedelta(days=1), "Fault", **pcsu.by("clerk"))
    submissions.submit_indicative(
        pcsu.auction, market.companies["hydro"], INDICATED, INDICATED, **pcsu.by("hydro")
    )
    assert [seller.needed for seller in pcsu.preparation.sellers if seller.offer] == [
        Decimal("896640.00")
    ]  # 2% × (80 × 200 × 2208 + 30 × 300 × 1056)


def test_the_specifications_admit_only_those_with_a_guarantee_and_an_old_enough_convention(
    market, visit, clock
):
    pcsu = Pcsu(market).announced()
    for login, amount in (("hydro", 896_640), ("thermo", Decimal("896639.99")), ("supplier", 10**6)):
        pcsu.indicate(login, guarantee=amount)
    assert pcsu.preparation.convention_due == date(2024, 5, 24)
    Registration.objects.filter(company=market.companies["supplier"], market="PCSU").update(
        since=date(2024, 5, 27)
    )
    pcsu.approved()
    rows = read_sheets(file_of(timetable.send_summary(pcsu.auction, **pcsu.by("clerk")), "xlsx").read())[
        0
    ].rows
    assert [market.companies["hydro"].eic, 80, 0, 30, 0, 110] in [row[1:7] for row in rows]
    clock("2024-06-03")
    page = visit(market.users["thermo"]).get(pcsu.auction.get_absolute_url()).text
    assert "falls short" in page and "Starting price" not in page and "Decrements" not in page
    pcsu.specify()
    assert [pcsu.seat(login).left_out for login in pcsu.sellers] == ["", "guarantee", "convention"]
    assert [product.demand for product in pcsu.auction.specifications.products] == [100, 40]
    notice = pcsu.auction.notices.get(kind="specifications")
    assert "12.06.2024, 10:00" in pdf_text(
        visit(None).get(reverse("pcsu:notice_file", args=[notice.pk])).content
    )
    with pytest.raises(Refusal, match="cover would be"):
        record_event(
            market.companies["hydro"].guarantees.get(), "release", pcsu.now.date(), "Test", **pcsu.by("clerk")
        )


def test_a_departure_from_the_timetable_needs_anres_word_and_is_recorded(market):
    pcsu = Pcsu(market).with_offers()
    now = pcsu.on("indicative")
    dates = (now + timedelta(hours=1), now.date(), now + timedelta(hours=2))
    with pytest.raises(Refusal, match=r"was due by 21.05.2024.*too soon after the specifications"):
        timetable.announce(pcsu.auction, *dates, **pcsu.by("clerk"))
    timetable.announce(pcsu.auction, *dates, "Adresa 7", **pcsu.by("clerk"))
    assert "Adresa 7" in pcsu.auction.notices.get(kind="departure").text


def test_a_form_says_so_when_its_step_is_not_open(market, visit):
    pcsu = Pcsu(market).with_offers()
    client = visit(market.clerk)

    def open_forms():
        pages = {
            name: client.get(reverse(f"pcsu:{name}", args=[pcsu.auction.pk])) for name in ("limits", "terms")
        }
        return [name for name, page in pages.items() if "is not open now" not in page.text]

    assert open_forms() == ["limits"]
    Auction.objects.update(state=Auction.State.ANNOUNCED)
    assert open_forms() == []  # the starting prices wait until indicative offers close
