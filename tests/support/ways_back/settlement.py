from tests.support.ways_back.entries import CorrectedBy, NothingToUndo, ReversedBy, StepOf

_IMPORT = "settlement.operations.bank:import_statements"
_ISSUE = "settlement.operations.invoices:issue"
_PREPARE = "settlement.operations.orders:prepare"
_ADVANCE = "settlement.operations.disputes:advance"

_BY_NAME = {
    "bank:import_statements": ReversedBy("bank.statement"),
    "bank:preview_statements": NothingToUndo("It is rolled back."),
    "bank:assign": ReversedBy("bank.match"),
    "bank:unmatch": [
        StepOf("bank.match"),
        CorrectedBy("settlement.operations.bank:assign", "Match it again."),
    ],
    "wrong_statements:take_out": [StepOf("bank.statement"), CorrectedBy(_IMPORT, "Import the file again.")],
    "disputes:raise_dispute": CorrectedBy(_ADVANCE, "Staff reject a dispute that was raised by mistake."),
    "disputes:advance": [ReversedBy("dispute.decision"), CorrectedBy(_ADVANCE, "Ask or answer again.")],
    "disputes:reopen": [StepOf("dispute.decision"), CorrectedBy(_ADVANCE, "Decide it again.")],
    "executions:draw": ReversedBy("execution.request"),
    "executions:execute_overdue": ReversedBy("execution.request"),
    "executions:withdraw_execution": StepOf("execution.request"),
    "invoices:issue": [ReversedBy("invoice.issued"), ReversedBy("invoice.credit_note_reversal")],
    "ledger:post": [StepOf(_ISSUE), ReversedBy("ledger.manual_entry_reversal")],
    "later_payments:spent_again": StepOf("ledger.manual_entry_reversal"),
    "ledger:apply_credits": StepOf(_ISSUE),
    "ledger:take_back_credit": StepOf("bank.match"),
    "ledger:undo_credits": StepOf("bank.match"),
    "orders:prepare": CorrectedBy("settlement.operations.orders:discard", "Discard the draft."),
    "orders:discard": CorrectedBy(_PREPARE, "Prepare the orders again."),
    "orders:release": ReversedBy("order.release"),
    "orders:cancel": [
        StepOf("order.release"),
        CorrectedBy(_PREPARE, "A new order pays it."),
        CorrectedBy(_IMPORT, "If the bank paid it after all, its statement marks it as paid."),
    ],
    "received_invoices:check_received_invoice": NothingToUndo("It only checks."),
    "received_invoices:book_received_invoice": ReversedBy("invoice.received"),
}
WAYS_BACK = {f"settlement.operations.{name}": entries for name, entries in _BY_NAME.items()}
