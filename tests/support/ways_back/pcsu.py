from tests.support.ways_back.entries import CorrectedBy, Final, NothingToUndo, ReversedBy, StepOf


def _name(operation):
    return f"auctions.pcsu.operations.{operation}"


def _by(operation, how):
    return CorrectedBy(_name(operation), how)


_CORRECTION = ReversedBy("pcsu.correct_announcement")
_WITHDRAWAL = ReversedBy("pcsu.withdraw_announcement")
_NEW_SPECIFICATIONS = ReversedBy("pcsu.withdraw_specifications")
_PRACTICE = NothingToUndo("A practice auction has made-up figures and creates no obligation.")

_WAYS_BACK = {
    "timetable:open_auction": [_by("auctioneer:cancel", "Cancel it, and open the right quarter.")],
    "timetable:announce": [_CORRECTION, _WITHDRAWAL],
    "timetable:prolong": [_CORRECTION],
    "timetable:send_summary": [_by("timetable:send_summary", "A new workbook replaces the earlier one.")],
    "anre_decisions:set_products": [_by("anre_decisions:set_products", "Set them again."), _WITHDRAWAL],
    "anre_decisions:set_limits": [_by("anre_decisions:set_limits", "Set them again."), _CORRECTION],
    "anre_decisions:store_limits": [StepOf(_name("anre_decisions:set_limits"))],
    "anre_decisions:set_terms": [_by("anre_decisions:set_terms", "Set them again."), _NEW_SPECIFICATIONS],
    "anre_decisions:approve_offer": [
        _by("anre_decisions:approve_offer", "The latest approval counts."),
        ReversedBy("pcsu.void_approval"),
    ],
    "submissions:submit_profile": [
        _by("submissions:submit_profile", "The latest profile counts."),
        ReversedBy("pcsu.void_profile"),
    ],
    "submissions:submit_offer": [
        _by("submissions:submit_offer", "The latest offer counts."),
        ReversedBy("pcsu.void_purchase_offer"),
    ],
    "submissions:submit_indicative": [
        _by("submissions:submit_indicative", "The latest offer before the close counts."),
        ReversedBy("pcsu.void_indicative_offer"),
    ],
    "specifications:specify": [_NEW_SPECIFICATIONS],
    "bids:place_bid": [
        _by("bids:place_bid", "The last valid bid of the round counts."),
        Final("art. 46", "pcsu/room/form.html"),
    ],
    "bids:extend": [Final("art. 40(3)", "pcsu/room/form.html")],
    "auctioneer:advance": [
        Final("art. 40", "pcsu/desk/final.html"),
        Final("art. 46", "pcsu/desk/final.html"),
        Final("art. 57, 59", "pcsu/desk/final.html"),
        Final("art. 43(1)", "pcsu/desk/close_early.html"),
    ],
    "auctioneer:set_automatic": [_by("auctioneer:set_automatic", "Switch it back.")],
    "auctioneer:reduce_demand": [Final("art. 66, 69", "pcsu/desk/status.html")],
    "auctioneer:suspend": [
        _by("auctioneer:resume", "A suspension for a fault ends at once, and the stage gets its time back."),
        Final("art. 67 a", "pcsu/desk/suspend.html"),
    ],
    "auctioneer:resume": [_by("auctioneer:suspend", "Suspend it again.")],
    "auctioneer:cancel": [Final("art. 68", "pcsu/cancel.html")],
    "clock:step": [StepOf(_name("auctioneer:advance"))],
    "notices:issue_report": [StepOf(_name("results:send_report"))],
    "notices:publish_report": [StepOf(_name("timetable:announce"))],
    "practice:start": [_PRACTICE],
    "practice:skip_ahead": [_PRACTICE],
    "results:draft_results": [NothingToUndo("A draft only calculates the bids again, and binds nobody.")],
    "results:publish_results": [Final("art. 60-63", "pcsu/results.html")],
    "results:return_guarantees": [ReversedBy("guarantee.event")],
    "results:send_report": [_by("results:send_report", "A new report replaces the earlier one.")],
    "contracts:prove_signing": [_by("contracts:return_proof", "Staff return the proof.")],
    "contracts:return_proof": [
        _by("contracts:prove_signing", "Staff record it again, with its time of receipt.")
    ],
    "contracts:record_refusal": [
        _by("contracts:withdraw_refusal", "The party withdraws it while there is time to sign."),
        ReversedBy("pcsu.contract_refusal"),
    ],
    "contracts:withdraw_refusal": [_by("contracts:record_refusal", "Record the refusal again.")],
    "contracts:reopen": [StepOf("pcsu.contract_refusal")],
}
WAYS_BACK = {_name(operation): entries for operation, entries in _WAYS_BACK.items()}
