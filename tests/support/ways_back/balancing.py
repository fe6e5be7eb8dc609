from tests.support.ways_back.entries import CorrectedBy, ReversedBy, StepOf

_RECEIVE = "balancing.operations.series_files:receive"
_OFFER = "balancing.operations.membership:offer"
_FORMULA = "balancing.operations.membership:issue_formula"
_RUN = "balancing.operations.settlements:run_month"
_TERMS = "balancing.operations.prices:set_terms"
_UPLOADED = [
    ReversedBy("brp.series"),
    ReversedBy("brp.upload"),
    CorrectedBy(_RECEIVE, "The right figures are uploaded over the wrong ones."),
]
_NEW_FORMULA = CorrectedBy(
    _FORMULA, "A new formula with the same first day takes its place once it is signed."
)

WAYS_BACK = {
    _RECEIVE: _UPLOADED,
    "balancing.operations.measured_values:measure": [StepOf(_RECEIVE)],
    "balancing.operations.notifications:notify": [StepOf(_RECEIVE)],
    "balancing.operations.notifications:record_no_trades": _UPLOADED,
    "balancing.operations.prices:add_figures": _UPLOADED,
    _TERMS: [CorrectedBy(_TERMS, "It is recorded again, and a published month is then settled again.")],
    "balancing.operations.answers:answer": [
        ReversedBy("brp.answer"),
        CorrectedBy(
            _RECEIVE, "After the deadline, the BRP uploads corrected values, which are answered anew."
        ),
    ],
    "balancing.operations.answers:reply": [
        CorrectedBy(_RECEIVE, "A contest that was wrongly rejected is upheld by uploading corrected values.")
    ],
    _OFFER: [
        CorrectedBy("balancing.operations.membership:drop", "The offer is withdrawn, and another is made.")
    ],
    "balancing.operations.membership:drop": [CorrectedBy(_OFFER, "The BRP makes the offer again.")],
    "balancing.operations.membership:accept": [
        ReversedBy("brp.contract"),
        CorrectedBy(
            "opcom_portal.administration.editing:save_record", "The operator corrects a wrong transfer."
        ),
    ],
    "balancing.operations.membership:end": [ReversedBy("brp.membership_end"), ReversedBy("brp.last_day")],
    _FORMULA: [_NEW_FORMULA],
    "balancing.operations.membership:sign_formula": [_NEW_FORMULA],
    _RUN: [CorrectedBy(_RUN, "A draft counts for nothing, and a new one takes its place.")],
    "balancing.operations.settlements:publish": [
        CorrectedBy(_RUN, "The input is mended, and the month is settled and published again with a reason.")
    ],
    "balancing.operations.notes:issue_month_documents": [StepOf("balancing.operations.settlements:publish")],
}
