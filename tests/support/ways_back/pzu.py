from tests.support.ways_back.entries import CorrectedBy, ReversedBy

BIDS = "auctions.pzu.operations.bids"
CLEARING = "auctions.pzu.operations.clearing"
DAYS = "auctions.pzu.operations.days"

WAYS_BACK = {
    f"{BIDS}:submit_bid": [
        CorrectedBy(f"{BIDS}:submit_bid", "Until the gate, the bid is sent again or withdrawn."),
        ReversedBy("pzu.void_bid"),
    ],
    f"{BIDS}:change": [
        CorrectedBy(f"{BIDS}:change", "Until the gate, the steps are typed again or emptied."),
        ReversedBy("pzu.void_bid"),
    ],
    f"{CLEARING}:clear": [CorrectedBy(f"{CLEARING}:clear", "A new draft takes the place of the old one.")],
    f"{CLEARING}:give_notice": [ReversedBy("pzu.withdraw_notice"), ReversedBy("pzu.correct_gate")],
    f"{CLEARING}:publish": [ReversedBy("pzu.withdraw_results")],
    f"{DAYS}:open_days": [
        CorrectedBy(f"{DAYS}:remove", "A day without bids is removed."),
        ReversedBy("pzu.cancel_day"),
    ],
    f"{DAYS}:move_gate": [
        CorrectedBy(f"{DAYS}:move_gate", "Until it passes, the gate is moved again."),
        ReversedBy("pzu.correct_gate"),
    ],
    f"{DAYS}:remove": [CorrectedBy(f"{DAYS}:open_days", "The day had no bids, and is opened again.")],
}
