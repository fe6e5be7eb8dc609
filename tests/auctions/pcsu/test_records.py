"""Runs, documents, rounds and bids are typed records, which give back the JSON that was stored."""

import json

import pytest
from django.db.models import QuerySet
from django.urls import reverse

from auctions.pcsu.documents import KINDS, RESULTS
from auctions.pcsu.models import Bid
from auctions.pcsu.operations import results, timetable
from auctions.pcsu.queries import live, verification
from auctions.pcsu.rules.calculation import CLOCK_AUCTION
from auctions.pcsu.rules.inputs import AuctionInput, OfferRecord
from auctions.pcsu.rules.reports import Column, table_of
from auctions.pcsu.rules.state import Offer, Transfer
from auctions.pcsu.rules.stored_rounds import StoredRound
from auctions.pcsu.run_kinds import AUCTION_RUN
from opcom_portal.market.comparison import first_difference
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from tests.support.files import DATA
from tests.support.pcsu import Pcsu


def case(name="retained-withdrawals"):
    return json.loads((DATA / f"cases/pcsu-{name}.json").read_text())


@pytest.fixture
def finished(market):
    """An auction that has issued every kind of document."""
    pcsu = Pcsu(market).announced()
    for login in pcsu.sellers:
        pcsu.indicate(login)
    pcsu.approved()
    timetable.send_summary(pcsu.auction, **pcsu.by("clerk"))
    pcsu.specify().closed().published()
    results.send_report(pcsu.auction, **pcsu.by("clerk"))
    pcsu.auction.refresh_from_db()
    return pcsu


def test_all_that_an_auction_stores_is_read_and_written_back_unchanged(finished):
    auction = finished.auction
    run = auction.run
    assert AUCTION_RUN.input_of(run).as_json() == run.input
    assert AUCTION_RUN.result_of(run).as_json() == run.result
    assert auction.specifications.as_json() == auction.given
    assert [row.as_json() for row in auction.decrement_table] == auction.decrements
    for played in auction.rounds.all():
        assert StoredRound.of(played.outcome).as_json() == played.calculated
    for bid in Bid.objects.all():
        assert Bid.stored_form(bid.offers) == bid.given
    documents = Document.objects.filter(kind__in=KINDS)
    assert {document.kind for document in documents} == KINDS.keys()
    for document in documents:
        assert KINDS[document.kind].body_of(document).as_json() == document.content["body"]


def test_a_report_gives_its_facts_and_figures_by_name(finished):
    report = RESULTS.body_of(Document.objects.get(kind=RESULTS.code))
    assert {fact.label: fact.text for fact in report.facts}["Număr de runde"] == "2"
    closing_price = report.tables[0].rows[0][4]
    assert (closing_price.figure, closing_price.places) == (190, 2)


def test_a_zero_in_a_table_is_still_a_figure():
    table = table_of("Title", ["Name", "MW", "Note"], [["A", 0, None]])
    assert table.as_json()["rows"] == [["A", {"figure": "0"}, ""]]
    assert table.columns == [Column("Name", False), Column("MW", True), Column("Note", False)]


def test_the_download_of_the_rounds_is_the_published_run(finished, visit):
    run = finished.auction.run
    download = (
        visit(finished.market.clerk).get(reverse("pcsu:calculation", args=[finished.auction.pk])).json()
    )
    assert (download["input"], download["result"]) == (run.input, run.result)
    assert AUCTION_RUN.is_current(run, live.present_input(finished.auction))


def test_verification_names_an_auction_whose_bid_cannot_be_read(finished):
    assert not list(verification.auctions())
    QuerySet(Bid).update(given={"band": {"offered": "many"}})
    (fault,) = verification.auctions()
    assert "its bids or terms differ" in fault


def test_an_offer_stores_only_what_it_uses():
    offer = Offer(50, 5, 19500, (Transfer("peak1", 4, 0), Transfer("peak2", 1)))
    stored = {
        "offered": 50,
        "withdrawn": 5,
        "retention_price": "195.00",
        "transfers": [{"to": "peak1", "quantity": 4, "priority": 0}, {"to": "peak2", "quantity": 1}],
    }
    assert Bid.stored_form({"band": offer, "peak1": Offer()}) == {"band": stored, "peak1": {"offered": 0}}
    assert OfferRecord.read(stored).as_offer() == offer


@pytest.mark.parametrize(
    "path",
    [
        ("rounds", 0),
        ("rounds", 0, "eligibility"),
        ("rounds", 1, "products", "peak"),
        ("rounds", 1, "products", "band", "retained", "C"),
        ("results", "band", "closing_price"),
        ("results", "band", "sold", "A"),
        ("closed",),
    ],
)
def test_a_result_with_anything_deleted_does_not_verify(path):
    stated = case()["result"]
    recomputed = CLOCK_AUCTION.compute(AuctionInput.read(case()["input"]))
    assert first_difference(stated, recomputed, workings_optional=True) is None
    holder = stated
    for step in path[:-1]:
        holder = holder[step]
    del holder[path[-1]]
    assert first_difference(stated, recomputed, workings_optional=True)


BAND, PEAK = case()["input"]["products"]
BUYERS = [{"id": "X", "demand": {"band": 100, "peak": 40}}]


@pytest.mark.parametrize(
    ("change", "message", "code"),
    [
        ({"products": []}, "input.products: an auction has at most 3", "record.invalid"),
        ({"products": [BAND, BAND]}, "input.products: 'band' is listed twice", "record.invalid"),
        ({"products": [BAND, PEAK | {"demand": 0}]}, "input.products[1]: needs a demand", "record.invalid"),
        ({"decrements": []}, "input.decrements: needs at least one row", "record.invalid"),
        ({"reduction": None}, "input.reduction: may be left out", "record.invalid"),
        ({"reduction": {"cut": 1}}, "input.reduction: 'cut' is not a limit", "record.invalid"),
        (
            {"reduction": {"reduce_to": "0.5"}},
            "input.reduction.reduce_to: must be at least 1",
            "record.invalid",
        ),
        (
            {"rounds": [{"A": {"band": {"ofered": 1}}}]},
            "input.rounds[0].A.band: 'ofered' is not",
            "record.invalid",
        ),
        ({"rounds": [{"Z": {}}]}, "input.rounds[0]: 'Z' is not a bidder", "pcsu.unknown_bidder"),
        ({"rounds": [{"A": {"night": {}}}]}, "input.rounds[0].A: 'night' is not", "pcsu.unknown_product"),
        (
            {"rounds": [{"A": {"band": {"offered": 81}}}]},
            "input.rounds[0].A.band: You would",
            "pcsu.invalid_bid",
        ),
        ({"rounds": [{}, {}]}, "input.rounds[1]: the auction ended", "pcsu.round_after_end"),
        (
            {"reductions": [{"round": 3, "product": "band"}]},
            "input.reductions[0].round: 3 is",
            "pcsu.unknown_round",
        ),
        (
            {"reductions": [{"round": 1, "product": "band"}]},
            "input.reductions: art. 66",
            "pcsu.reduction_not_allowed",
        ),
        ({"buyers": []}, "input.buyers: their offers for band add up to 0", "pcsu.buyers_differ_from_demand"),
        ({"buyers": BUYERS}, "input.products[0]: the key 'hours' is missing", "pcsu.hours_missing"),
    ],
)
def test_an_illegal_input_is_refused_with_its_place_and_code(change, message, code):
    with pytest.raises(Refusal) as refused:
        CLOCK_AUCTION.compute(AuctionInput.read(case()["input"] | change))
    assert str(refused.value).startswith(message)
    assert refused.value.code == code
