"""The released functions that gave dictionaries and JSON still do, under their released names."""

import json
import pkgutil
from decimal import Decimal

import pytest

from auctions.pcsu.queries.desk import Desk
from auctions.pcsu.queries.room import Room
from auctions.pcsu.rules.state import Offer
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.market.refusal import Refusal
from tests.support.files import DATA
from tests.support.pcsu import Pcsu

pytestmark = pytest.mark.filterwarnings("ignore::opcom_portal.compatibility.importer.MovedNameWarning")


def released(name):
    return pkgutil.resolve_name(f"auctions.pcsu.{name}")


def test_the_calculation_takes_nodes_and_gives_json():
    case = json.loads((DATA / "cases/pcsu-retained-withdrawals.json").read_text())
    auction = case["input"]
    assert released("rules.calculation:auction")(node=Node(auction))["results"] == case["result"]["results"]
    assert [result.position.round for result in released("rules.calculation:replay")(Node(auction))] == [1, 2]
    opening = released("rules.calculation:opening")(
        Node({key: auction[key] for key in ("products", "bidders")})
    )
    assert opening.books["band"].price == 20000
    terms = released("rules.calculation:read_terms")(Node({"decrements": auction["decrements"]}))
    assert (terms.decrements, terms.band_cut) == (((1, 2), (1.5, 5)), 35)


def test_a_bid_is_read_from_and_written_to_json():
    stored = {"band": {"offered": 40, "withdrawn": 30, "retention_price": "195.00"}}
    bid = {"band": Offer(40, 30, 19500)}
    assert released("rules.calculation:write_bid")(bid) == stored
    assert released("rules.calculation:read_bid")(Node(stored), ["band"]) == bid
    with pytest.raises(Refusal, match="'band' is not a product"):
        released("rules.calculation:read_bid")(Node(stored), ["peak"])


def test_the_desk_and_the_room_give_dictionaries(market):
    pcsu = Pcsu(market).specified().advance()
    for login, band in zip(pcsu.sellers, (50, 50, 40), strict=True):
        pcsu.bid(login, band, 30)
    auction = pcsu.advance().auction
    desk = Desk(auction, pcsu.round, pcsu.now)
    assert [row["eligibility"] for row in desk.roll] == [110, 110, 110]
    assert desk.reductions == [
        {
            "code": "band",
            "product": "Band",
            "validated": 140,
            "demand": 100,
            "reduced": 80,
            "excess": Decimal("1.4"),
            "cancels": False,
        }
    ]
    played = pcsu.advance().round
    position = released("rules.calculation:stored_position")(played.calculated["position"])
    assert position == played.outcome.position
    history = released("queries.desk:history")(auction)
    assert history == [{"round": played, "totals": released("queries.desk:totals")(position)}]
    assert history[0]["totals"][1]["product"] == "Peak 1"
    assert released("queries.desk:charts")(history)[0]["series"][0] == {"name": "Band", "values": [200.0]}
    band, _peak = released("queries.desk:replayed")(auction, played)
    assert sorted(row["after"]["validated"] for row in band["rows"]) == [40, 50, 50]
    assert band["total"]["validated"] == 140

    room = Room(auction, played, pcsu.now, pcsu.seat("hydro"))
    assert room.rows == released("queries.live:own_rows")(position, room.seat.code)
    assert (room.rows[0]["validated"], room.blocked, room.excess) == (50, 0, [Decimal("3.5"), Decimal(4)])
    assert room.history() == [{"number": 1, "bid": room.bid, "rows": room.rows, "excess": room.excess}]


def test_reports_are_json_and_can_be_issued_as_json(market):
    pcsu = Pcsu(market).specified().closed()
    pcsu.published()
    auction = pcsu.auction
    assert [row["demand"] for row in pcsu.preparation.estimates()] == [100, 40]
    assert released("queries.live:run_input")(auction) == auction.run.input
    outcome = released("queries.reports:outcome")(auction, auction.run.result)
    assert (outcome["rounds"], outcome["products"][0]["closing_price"]) == (2, 190)
    body = released("queries.reports:results")(auction, auction.run.result)
    assert body["facts"][2] == ["Număr de runde", "2"]
    assert released("files.reports:write_report")("AP-1", body=body).startswith(b"PK")
    notice = released("operations.common:publish")(auction, "results", lambda: body, **pcsu.by("clerk"))
    assert (notice.document.kind, notice.document.content["body"]) == ("pcsu-results", body)
    kind = released("documents:REPORT")
    assert (
        released("operations.common:issue")(kind, auction, lambda: body, **pcsu.by("clerk")).kind
        == "pcsu-report"
    )
