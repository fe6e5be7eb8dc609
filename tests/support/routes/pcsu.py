from auctions.pcsu.files.offers import write_offer
from auctions.pcsu.operations import contracts
from opcom_portal.market.periods import Month
from opcom_portal.records.operations import jobs
from tests.support.pcsu import Pcsu
from tests.support.routes.uploads import stage
from tests.support.routes.visitors import OVERSEERS, OWNER, PUBLIC, SIGNED_IN, STAFF


def table(market):
    hydro = market.companies["hydro"]
    user = market.users["hydro"]
    with jobs.replaying():
        sold = (
            Pcsu(market, buyers={"grid": 60, "supplier": 40}, sellers=("hydro", "thermo"))
            .specified()
            .closed()
        )
        contract = sold.published().get(seller=hydro, buyer=market.companies["grid"])
        proof = contracts.prove_signing(contract, hydro, ("p.pdf", b"p"), **sold.by("hydro"))
        refused = sold.auction.contracts.get(seller=hydro, buyer=market.companies["supplier"])
        contracts.record_refusal(refused, hydro, "No", **sold.by("hydro"))
        buying = Pcsu(market, Month(2025, 1), buyers={"hydro": 10}, sellers=()).with_offers()
    auction = [sold.auction.pk]
    seat = [sold.auction.pk, hydro.eic]
    buyer = [buying.auction.pk, hydro.pk]
    offer = write_offer("H", hydro.eic, Month(2025, 1), {"band": 77_777, "peak1": 1})
    staged = stage(user, "pcsu", offer, {"kind": "offer", "place": buyer, "again": "/"})
    routes = {
        "public_list": ([], PUBLIC),
        "public": (auction, PUBLIC),
        "notice_file": ([sold.auction.notices.get(kind="announcement").pk], PUBLIC),
        **dict.fromkeys(("auctions", "practice"), ([], SIGNED_IN)),
        "open": ([], STAFF),
        "auction": (auction, SIGNED_IN),
        **dict.fromkeys(
            ("products", "limits", "terms", "cancel", "desk", "calculation", "results"), (auction, OVERSEERS)
        ),
        **dict.fromkeys(
            ("announce", "prolong", "summary", "specify", "word", "close_early", "suspend", "report"),
            (auction, STAFF),
        ),
        "correct_announcement": (auction, STAFF),
        "replay": ([*auction, 2], OVERSEERS),
        "buyer": (buyer, OVERSEERS | OWNER),
        "template": ([*buyer, "offer"], OVERSEERS | OWNER),
        **dict.fromkeys(("profile", "offer", "offer_upload"), (buyer, STAFF | OWNER)),
        "approve": (buyer, OVERSEERS),
        "preview": ([staged.pk], OWNER),
        "indicative": ([*auction, hydro.pk], STAFF | OWNER),
        **dict.fromkeys(("room", "status", "extend", "skip"), (seat, OWNER)),
        "contract": ([contract.pk], OVERSEERS | OWNER),
        **dict.fromkeys(("prove", "refuse", "withdraw_refusal"), ([contract.pk], STAFF | OWNER)),
        "return_proof": ([proof.pk], STAFF),
    }
    return {f"pcsu:{name}": entry for name, entry in routes.items()} | {
        "settlement:penalties": (auction, OVERSEERS),
        "settlement:charge_penalty": ([refused.pk], STAFF),
    }
