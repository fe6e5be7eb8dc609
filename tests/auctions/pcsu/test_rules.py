import json
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctions.pcsu.models import Bid
from auctions.pcsu.rules import calculation, rounds
from auctions.pcsu.rules.bids import breaches, withdrawable
from auctions.pcsu.rules.bilateral import pair_off
from auctions.pcsu.rules.inputs import AuctionInput
from auctions.pcsu.rules.state import Offer, Terms, Transfer
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import largest_remainder
from tests.support.files import DATA


def case(name="denied-transfer-freed"):
    return json.loads((DATA / f"cases/pcsu-{name}.json").read_text())["input"]


def result(auction):
    return calculation.calculate_auction(AuctionInput.read(auction)).as_json()


def transfer(to, quantity, **more):
    return {"to": to, "quantity": quantity, **more}


@pytest.mark.parametrize(
    ("number", "bidder", "bid", "cause"),
    [
        (1, "A", {"band": {"offered": 80}, "peak": {"offered": 31}}, r"A: You offer 111 MW in all.*43\(2\)"),
        (1, "A", {"band": {"offered": 81}}, r"A.band: You would have 81 MW.*43\(3\)"),
        (1, "A", {"band": {"offered": 1, "withdrawn": 1}}, "first round has no"),
        (1, "A", {"band": {"offered": "1.5"}}, "whole number"),
        (1, "A", {"band": {"offered": -1}}, "negative"),
        (1, "A", {"night": {"offered": 1}}, "not a product"),
        (1, "Z", {}, "not a bidder"),
        (2, "A", {"band": {"offered": 71}}, r"47\(1\) c"),
        (2, "A", {"band": {"offered": 60, "withdrawn": 11}}, r"47\(1\) d"),
        (2, "A", {"band": {"offered": 60, "withdrawn": 1, "retention_price": "190"}}, r"47\(1\) e"),
        (2, "A", {"band": {"offered": 60, "withdrawn": 1, "retention_price": "200.01"}}, r"47\(1\) e"),
        (2, "A", {"band": {"offered": 60, "withdrawn": 1, "retention_price": "195.001"}}, "2 decimals"),
        (2, "A", {"band": {"offered": 60, "transfers": [transfer("band", 1)]}}, "art. 45"),
        (
            2,
            "A",
            {"band": {"offered": 70}, "peak": {"offered": 0, "transfers": [transfer("band", 11)]}},
            "VMO",
        ),
        (3, "A", {"peak": {"offered": 1}}, r"47\(1\) g"),
        (3, "A", {"band": {"offered": 0, "transfers": [transfer("peak", 16)]}}, "36 MW on the product"),
        (4, "A", {"peak": {"offered": 3}}, r"47\(1\) h"),
        (4, "A", {"peak": {"offered": 0, "withdrawn": 1}}, "Nothing is withdrawn from a blocked"),
    ],
)
def test_an_illegal_bid_is_refused_with_its_place_and_article(number, bidder, bid, cause):
    auction = case()
    auction["rounds"][number - 1][bidder] = bid
    with pytest.raises(Refusal, match=rf"rounds\[{number - 1}\].*{cause}"):
        result(auction)


def test_two_transfers_need_different_priorities_and_no_round_follows_the_close():
    auction = case("three-products")
    auction["rounds"][1]["B4"]["band"]["transfers"][0]["priority"] = 0
    with pytest.raises(Refusal, match=r"47\(1\) f"):
        result(auction)
    with pytest.raises(Refusal, match="ended in round 4"):
        result(case() | {"rounds": [*case()["rounds"], {}]})


def test_skipping_a_round_bars_a_bidder_unless_all_it_held_was_blocked():
    first = {"A": {"band": {"offered": 80}}, "B": {"band": {"offered": 80}}, "C": {"peak": {"offered": 30}}}
    moved = {"band": {"offered": 60, "transfers": [transfer("peak", 20)]}}
    auction = case() | {"rounds": [first, {"A": moved, "B": first["B"]}, {"C": {"peak": {"offered": 30}}}]}
    assert result(auction)["rounds"][1]["eligibility"]["C"] == 30
    first["C"]["band"] = {"offered": 1}
    with pytest.raises(Refusal, match=r"43\(1\)"):
        result(auction)


def test_article_58_gives_the_difference_to_the_largest_and_passes_on_what_does_not_fit():
    assert rounds.distribute(4, {"A": 3, "B": 3, "C": 3}) == {"A": 2, "B": 1, "C": 1}
    assert rounds.distribute(2, dict.fromkeys("ABCD", 1)) == {"A": 0, "B": 0, "C": 1, "D": 1}
    assert rounds.distribute(2, dict.fromkeys("ABCDE", 1)) == {"A": 1, "B": 1, "C": 0, "D": 0, "E": 0}


def test_a_price_falls_by_its_row_and_by_at_least_one_ban():
    terms = Terms(((Fraction(1), Fraction(1)), (Fraction(3, 2), Fraction(5, 2))))
    assert [rounds.next_price(23658, Fraction(n, 100), terms) for n in (149, 150)] == [23421, 23067]
    assert rounds.next_price(10, Fraction(11, 10), terms) == 9


def reduced(band, product="band"):
    bids = {
        "A": {"band": {"offered": band // 2}, "peak": {"offered": 30}},
        "B": {"band": {"offered": band - band // 2}, "peak": {"offered": 20}},
    }
    return result(case() | {"rounds": [bids], "reductions": [{"round": 1, "product": product}]})


def test_a_reduction_aims_at_an_excess_of_one_and_three_quarters_and_may_cancel():
    assert [
        (reduced(n)["rounds"][0]["products"]["band"]["demand"], reduced(n)["cancelled"])
        for n in (149, 114, 113)
    ] == [(85, False), (65, False), (65, True)]
    assert reduced(160, "peak")["rounds"][0]["products"]["peak"]["demand"] == 28
    with pytest.raises(Refusal, match="does not allow reducing band in round 1"):
        reduced(150)
    with pytest.raises(Refusal, match="does not allow reducing band in round 3"):
        result(case() | {"reductions": [{"round": 3, "product": "band"}]})


def random_offer(chance, position, bidder, code):
    book = position.books[code]
    held = book.holding(bidder)
    offered = max(0, held - chance.choice((0, 0, 1, 3, 9, 40)))
    others = [other for other in position.books if other != code]
    left = held - offered
    transfers = []
    for priority, target in enumerate(chance.sample(others, chance.randint(0, len(others)))):
        quantity = chance.randint(0, left)
        if quantity:
            left -= quantity
            transfers.append(Transfer(target, quantity, priority))
    withdrawn = chance.randint(0, withdrawable(book, bidder, Offer(offered, transfers=tuple(transfers))))
    price = None
    if withdrawn:
        price = chance.choice((book.price, chance.randint(book.next_price + 1, book.price)))
    return Offer(offered, withdrawn, price, tuple(transfers))


def random_bid(chance, position, bidder):
    if not position.round:
        return {code: Offer(chance.randint(0, book.max_volume)) for code, book in position.books.items()}
    held_products = [code for code, book in position.books.items() if book.holding(bidder)]
    return {code: random_offer(chance, position, bidder, code) for code in held_products}


@pytest.mark.parametrize("seeds", [range(start, start + 100) for start in (0, 100, 200)])
def test_random_legal_auctions_end_and_keep_their_invariants(seeds):
    for chance in map(random.Random, seeds):
        demands = {code: chance.randint(8, 60) for code in ("band", "peak1", "peak2")[: chance.randint(2, 3)]}
        buyers = {
            code: largest_remainder(n, {b: chance.randint(1, 9) for b in "XYZ"})
            for code, n in demands.items()
        }
        auction = case() | {
            "products": [
                {"id": c, "demand": n, "start_price": "400", "max_volume": n * 3 // 4, "hours": 7}
                for c, n in demands.items()
            ],
            "bidders": [{"id": f"B{n}", "eligibility": 200} for n in range(chance.randint(2, 8))],
            "buyers": [{"id": b, "demand": {code: buyers[code][b] for code in demands}} for b in "XYZ"],
            "rounds": [],
        }
        setup = AuctionInput.read(auction)
        position = calculation.opening_position(setup.products, setup.bidders)
        terms = calculation.terms_of(setup.decrements, setup.reduction)
        while not position.closed:
            before = position
            bids = {}
            for bidder in (
                code for code in before.initial_eligibility if before.may_bid(code) and chance.random() > 0.03
            ):
                tries = (random_bid(chance, before, bidder) for _try in range(50))
                bids[bidder] = next((bid for bid in tries if not breaches(before, bidder, bid)), {})
            auction["rounds"].append({bidder: Bid.stored_form(bid) for bidder, bid in bids.items()})
            position = rounds.calculate(before, bids, terms).position
            assert position.round < 200
            assert position == rounds.calculate(before, dict(reversed(bids.items())), terms).position
            check_round(before, position)
        check_contracts(result(auction), demands, buyers)


def check_round(before, after):
    for code, book in after.books.items():
        covered, was = (sum(map(b.sold, after.initial_eligibility)) for b in (book, before.books[code]))
        assert book.next_price <= book.price <= before.books[code].price
        assert covered >= book.demand or was < book.demand
        assert covered <= book.demand if book.blocked else book.next_price < book.price and not book.retained
    for bidder, eligibility in after.initial_eligibility.items():
        held, had = (
            sum(b.sold(bidder) + b.free.get(bidder, 0) for b in p.books.values()) for p in (after, before)
        )
        assert held <= (had if before.round else eligibility)


def check_contracts(calculated, demands, buyers):
    for code, product in calculated["results"].items():
        assert sum(product["sold"].values()) == sum(product["bought"].values()) <= demands[code]
        assert all(product["bought"][buyer] <= buyers[code][buyer] for buyer in "XYZ")
        for side, totals in (("seller", product["sold"]), ("buyer", product["bought"])):
            assert totals == {
                p: sum(c["quantities"][code] for c in calculated["contracts"] if c[side] == p) for p in totals
            }
    worth = sum(
        sum(product["sold"].values()) * Fraction(product["closing_price"]) * 7
        for product in calculated["results"].values()
    )
    assert sum(Fraction(contract["value"]) for contract in calculated["contracts"]) == worth


@given(
    st.lists(st.integers(0, 12), min_size=1, max_size=9), st.lists(st.integers(1, 12), min_size=1, max_size=9)
)
def test_every_bilateral_cell_is_its_share_rounded_and_all_totals_are_exact(sales, needs):
    sold, total = {f"S{n}": quantity for n, quantity in enumerate(sales)}, sum(sales)
    bought = largest_remainder(total, {f"B{n}": quantity for n, quantity in enumerate(needs)})
    cells = pair_off(bought, sold)
    assert all(abs(cell - Fraction(bought[b] * sold[s], total or 1)) < 1 for (b, s), cell in cells.items())
    assert {s: sum(cells[b, s] for b in bought) for s in sold} == sold
    assert {b: sum(cells[b, s] for s in sold) for b in bought} == bought


def test_bilateral_totals_are_exact_where_rounding_the_largest_first_gets_stuck():
    bought, sold = dict.fromkeys("XYZ", 2), dict.fromkeys("ABC", 2)
    cells = pair_off(bought, sold)
    assert max(cells.values()) == 1
    assert (
        [sum(cells[b, s] for s in sold) for b in bought]
        == [sum(cells[b, s] for b in bought) for s in sold]
        == [2] * 3
    )
