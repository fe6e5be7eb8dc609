"""Each read that serves a user is narrowed to what that user may see."""

from auctions.pcsu.operations import contracts
from auctions.pcsu.queries import visible
from tests.support.pcsu import Pcsu


def test_a_bidder_gets_only_its_own_part_of_a_finished_auction(market):
    pcsu = Pcsu(market).specified().closed()
    auction = pcsu.auction
    hydro = market.companies["hydro"]
    contract = pcsu.published().filter(seller=hydro).first()
    proof = contracts.prove_signing(contract, hydro, ("p.pdf", b"p"), **pcsu.by("hydro"))
    bidder = market.users["hydro"]
    assert not visible.rounds(bidder, auction)
    assert visible.latest_run(bidder, auction) is None
    assert [bid.bidder.company for bid in visible.bids(bidder, pcsu.round)] == [hydro]
    assert [document.company for document in visible.documents(bidder, auction)] == [hydro]
    assert [seller.company for seller in visible.preparation(bidder, auction, pcsu.now.date()).sellers] == [
        hydro
    ]
    assert list(visible.proofs(bidder)) == [proof]
    assert not visible.proofs(market.users["thermo"])

    regulator = market.users["anre"]
    assert visible.rounds(regulator, auction).count() == visible.bids(regulator, pcsu.round).count() == 2
    assert visible.latest_run(regulator, auction) == auction.run
