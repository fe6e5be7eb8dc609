"""The ways back in each market's billing: MACEE's month close, PCSU's penalties and a BRP's invoices."""

from tests.support.ways_back.entries import CorrectedBy, ReversedBy, StepOf

_NOTES = "settlement.macee.operations.notes"
_INVOICES = "settlement.macee.operations.invoices"
_REGULARISATIONS = "settlement.macee.operations.regularisations"
_SUMMARIES = "settlement.macee.operations.summaries"
_SUSPENSIONS = "settlement.macee.operations.suspensions"
_PENALTIES = "settlement.pcsu.operations"
_IMBALANCES = "settlement.imbalances.operations"
_EXECUTION_WITHDRAWN = ReversedBy("execution.request")

WAYS_BACK = {
    f"{_NOTES}:issue_notes": CorrectedBy(
        f"{_NOTES}:issue_notes", "Mend the input. The notes that change are replaced, with the reason."
    ),
    f"{_NOTES}:replace_notes": StepOf("billing.suspension"),
    f"{_INVOICES}:issue_invoices": CorrectedBy(
        f"{_INVOICES}:issue_invoices", "Mend the input. A correcting invoice is issued for each difference."
    ),
    f"{_INVOICES}:execute_guarantees": _EXECUTION_WITHDRAWN,
    "settlement.macee.operations.corrections:correct_document": StepOf(
        "settlement.operations.disputes:advance"
    ),
    f"{_REGULARISATIONS}:start_regularisations": StepOf("settlement.operations.orders:release"),
    f"{_REGULARISATIONS}:choose_way": CorrectedBy(f"{_REGULARISATIONS}:choose_way", "Choose the other way."),
    f"{_REGULARISATIONS}:confirm_compensation": ReversedBy("billing.compensation"),
    f"{_SUMMARIES}:issue_summaries": StepOf(f"{_INVOICES}:issue_invoices"),
    f"{_SUMMARIES}:summarise_with_invoices": StepOf(f"{_INVOICES}:issue_invoices"),
    f"{_SUMMARIES}:summarise_executions": StepOf(f"{_INVOICES}:execute_guarantees"),
    f"{_SUSPENSIONS}:record_suspension": ReversedBy("billing.suspension"),
    f"{_SUSPENSIONS}:withdraw_suspension": CorrectedBy(
        f"{_SUSPENSIONS}:record_suspension", "Record it again."
    ),
    f"{_PENALTIES}:charge": ReversedBy("billing.penalty"),
    f"{_PENALTIES}:execute": [_EXECUTION_WITHDRAWN, ReversedBy("billing.penalty")],
    f"{_PENALTIES}:take_back": StepOf("billing.penalty"),
    f"{_PENALTIES}:reverse": StepOf("billing.penalty"),
    f"{_IMBALANCES}:issue_invoices": CorrectedBy(
        f"{_IMBALANCES}:issue_invoices", "Publish a corrected settlement, and issue the differences."
    ),
}
