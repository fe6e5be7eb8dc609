"""The monitoring report for ANRE (art. 71 n, o)."""

from auctions.pcsu.models import Auction, Bid
from auctions.pcsu.queries import desk
from auctions.pcsu.reports.layout import moment_in_words, report_on
from auctions.pcsu.rules.reports import Fact, Report, Table, table_of


def _participants_table(auction: Auction) -> Table:
    last_round = auction.rounds.exclude(calculated=None).last()
    final_books = []
    if last_round and last_round.outcome.position.closed:
        final_books = list(last_round.outcome.position.books.values())
    rows = []
    for seat in auction.bidders.select_related("company").prefetch_related("bids"):
        standing = seat.get_left_out_display() or "Admis"
        invalid_bids = sum(bool(bid.breached) for bid in seat.bids.all())
        valid_bids = len(seat.bids.all()) - invalid_bids
        sold = sum(book.sold(seat.code) for book in final_books)
        rows.append(
            (str(seat), standing, seat.eligibility, valid_bids, invalid_bids, seat.extended_round, sold)
        )
    headings = [
        "Participant",
        "Situație",
        "Eligibilitate inițială (MW)",
        "Oferte valide",
        "Oferte invalidate",
        "Prelungire cerută în runda",
        "Vândut (MW)",
    ]
    return table_of("Participanți", headings, rows)


def _rounds_table(auction: Auction) -> Table:
    rows = [
        (
            calculated.round.number,
            str(totals.product.label),
            totals.price,
            totals.demand,
            totals.validated,
            totals.retained,
            totals.excess,
        )
        for calculated in desk.calculated_rounds(auction)
        for totals in calculated.totals
    ]
    headings = [
        "Runda",
        "Produs",
        "Preț (lei/MWh)",
        "Cerere (MW)",
        "Validat (MW)",
        "Reținut (MW)",
        "Excedent",
    ]
    return table_of("Runde", headings, rows)


def _events_table(auction: Auction) -> Table:
    rows = [
        (moment_in_words(notice.at), str(notice), notice.article, notice.text)
        for notice in auction.notices.reverse()
    ]
    return table_of("Evenimente", ["Moment", "Eveniment", "Art.", "Detalii"], rows)


def _invalid_bids_table(auction: Auction) -> Table:
    bids = Bid.objects.filter(round__auction=auction).select_related("bidder__company", "round")
    rows = [(str(bid.bidder), bid.round.number, "; ".join(bid.breached)) for bid in bids if bid.breached]
    return table_of("Oferte invalidate", ["Participant", "Runda", "Art."], rows)


def _contracts_table(auction: Auction) -> Table:
    rows = [
        (
            contract.seller.name,
            contract.buyer.name,
            contract.value,
            contract.get_state_display(),
            str(contract.refused_by or ""),
            contract.penalty if contract.refused_by else None,
        )
        for contract in auction.contracts.select_related("seller", "buyer", "refused_by")
    ]
    headings = ["Vânzător", "Cumpărător", "Vt (lei)", "Stare", "Refuzat de", "Penalitate (lei)"]
    return table_of("Contracte", headings, rows)


def monitoring_report(auction: Auction) -> Report:
    """The participants, rounds, events, invalid bids and contracts, as they stand now."""
    return report_on(
        auction,
        title="Raport de monitorizare",
        articles="71 lit. n) și o)",
        facts=[
            Fact("Stare", auction.get_state_display()),
            Fact("Închiderea licitației", moment_in_words(auction.closed_at)),
        ],
        tables=[
            _participants_table(auction),
            _rounds_table(auction),
            _events_table(auction),
            _invalid_bids_table(auction),
            _contracts_table(auction),
        ],
    )
