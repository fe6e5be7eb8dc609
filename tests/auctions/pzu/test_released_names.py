"""Released functions of PZU still take and give the JSON that they did."""

from datetime import date
from decimal import Decimal
from pkgutil import resolve_name

import pytest

from auctions.pzu.documents import TRADE_CONFIRMATION
from auctions.pzu.rules.bids import Clock
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from tests.support.files import rows_of
from tests.support.pzu import Pzu, steps

pytestmark = pytest.mark.filterwarnings("ignore::opcom_portal.compatibility.importer.MovedNameWarning")

CLOCK = Clock(date(2024, 5, 15), 15)


def released(name):
    return resolve_name(f"auctions.pzu.{name}")


@pytest.fixture
def pzu(market):
    published = Pzu(market).troubled()
    published.notify()
    published.publish()
    return published


def test_the_rules_take_json_with_only_the_keys_that_they_read():
    node = resolve_name("opcom_portal.market.inputs:Node")
    sell = [{"id": "B", "quantity": "1", "price": "-2"}, {"id": "A", "quantity": "0.5", "price": "3"}]
    side = released("rules.calculation:read_side")(node(sell))
    assert (side.parties, side.quantities.tolist(), side.prices.tolist()) == (
        ["B", "A"],
        [1000, 500],
        [-200, 300],
    )
    with pytest.raises(Refusal, match=r"sell\[0\]\.quantity: -1 is negative"):
        released("rules.calculation:read_side")(node([sell[0] | {"quantity": "-1"}], "sell"))
    result = released("rules.calculation:day")(
        node=node({"intervals": [{"interval": 1, "sell": sell, "buy": []}]})
    )
    assert result["intervals"][0]["lowest_sell"] == "-2.00"
    situation = {"undetermined": "no-buy", "lowest_sell": "1200.00", "highest_buy": None}
    assert released("rules.results:comment")(situation).endswith("este de 1.200,00 lei/MWh")
    intervals = [{"interval": 1, "price": "5.00", "volume": "2.000"}]
    assert released("rules.results:averages")(intervals, CLOCK)[0].price == 5
    assert b'"RO","1","5.00","2.000"' in released("files.writing:write_results_csv")("RO", CLOCK, intervals)


def test_the_markets_results_are_dictionaries_of_texts(pzu):
    day = pzu.day
    rows = released("queries.results:rows")(day, day.run)
    assert rows[7] == {
        "interval": 8,
        "time": "01:45 - 02:00",
        "asked": "80.000",
        "offered": "100.000",
        "volume": "80.000",
        "price": "200.00",
        "undetermined": None,
        "lowest_sell": "100.00",
        "highest_buy": "300.00",
        "comment": "",
        "situation": None,
    }
    overview = released("queries.results:overview")(day, day.run)
    assert (overview["rows"], overview["averages"][0].price) == (rows, 200)
    assert overview["charts"][0]["series"][0]["values"][6:8] == [None, 200.0]
    notice = released("queries.results:notice")(day)
    assert notice == released("queries.results:without_price")(day, day.first_run)
    assert [line["intervals"] for line in notice] == ["1–2", "3–4", "5", "6–7"]
    assert notice[3] == rows[5] | {"intervals": "6–7", "time": "01:15 - 01:45"}
    curves = released("queries.results:curves")(day.run, 8)
    assert [points for _side, points in curves["curves"]] == [[(100, 50), (200, 100)], [(300, 80)]]
    assert [series["values"] for series in curves["chart"]["series"]] == [
        [100.0, 100.0, 200.0, 200.0],
        [300.0, 300.0, 300.0, None],
    ]
    assert released("queries.days:run_input")(day) == day.run.input
    assert released("queries.days:undetermined")(day.run) == day.run.result["intervals"][:7]
    workbook = released("files.writing:write_results_xlsx")("RO", CLOCK, day.run.result["intervals"])
    assert rows_of(workbook)[-1][:6] == [96, "23:45 - 24:00", 80, 100, 80, 200]


def test_a_partys_own_figures_are_dictionaries(pzu, market):
    day = pzu.day
    hydro = market.companies["hydro"]
    document = Document.objects.get(company=hydro)
    body = document.content["body"]
    assert released("queries.results:confirmation")(day, day.run, hydro.eic) == body
    assert list(released("queries.results:trades")(day, day.run, hydro.eic)) == body["trades"]
    written = released("files.writing:write_confirmation")(document.number, document.content["party"], body)
    assert written == released("documents:KINDS")["pzu-confirmation"].renderers["csv"](document)
    assert written == TRADE_CONFIRMATION.renderers["csv"](document)
    first, *_between, last = released("queries.results:explained")(day, day.run, hydro.eic)
    assert (first["price"], first["why"]) == (None, "No price could be set, so nothing is traded.")
    assert (last["interval"], last["way"], last["price"], last["accepted"]) == (96, "Sell", "200.00", 80)
    assert released("queries.results:shown")(day, {(1, "buy"): steps(("1.5", 2))}) == [
        {
            "first": 1,
            "last": 1,
            "side": "buy",
            "way": "Buy",
            "time": "00:00 - 00:15",
            "steps": [(Decimal("1.5"), 2)],
            "is_open": True,
        }
    ]


def test_bidding_keeps_its_argument_names(market):
    pzu = Pzu(market)
    hydro = market.companies["hydro"]
    bid_steps = {(1, "sell"): steps((1, 1))}
    assert released("operations.bidding:lock")(day=pzu.day) is pzu.day
    assert (
        released("operations.bidding:resulting")(pzu.day, hydro, given=bid_steps, moment=pzu.now) == bid_steps
    )
    bid = released("operations.bidding:submit")(pzu.day, hydro, given=bid_steps, **pzu.by("hydro"))
    assert bid.steps == bid_steps
