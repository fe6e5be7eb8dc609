from tests.support.ways_back.entries import CorrectedBy, NothingToUndo, ReversedBy, StepOf

SAVE_RECORD = "opcom_portal.administration.editing:save_record"
SAVE_USER = "opcom_portal.administration.accounts:save_user"
IMPORT = "opcom_portal.administration.company_import:import_companies"
NOTIFY_IBAN = "opcom_portal.administration.iban:request_change"
DECIDE_IBAN = "opcom_portal.administration.iban:decide"
PUBLISH_DOCUMENT = "opcom_portal.records.operations.published_documents:publish_document"
WITHDRAW_DOCUMENT = "opcom_portal.records.operations.published_documents:withdraw_document"
APPROVE = "opcom_portal.records.safeguards.approvals:approve"
REJECT = "opcom_portal.records.safeguards.approvals:reject"

LOCK_THE_LOGIN = CorrectedBy(
    SAVE_USER, "Make the login inactive, which ends its sessions and voids its links."
)
WITHDRAW_OR_REJECT = CorrectedBy(
    REJECT, "While it waits, the proposer withdraws it or a colleague rejects it."
)
ONLY_A_TRACE = NothingToUndo(
    "It only records what another operation did, and is rolled back if that is refused."
)

WAYS_BACK = {
    "opcom_portal.administration.guarantee_reversals:void_event": StepOf("guarantee.event"),
    "opcom_portal.accounts.factors:remove": NothingToUndo(
        "It opens nothing without the password. The user sets up an app again, and staff are made to."
    ),
    "opcom_portal.accounts.recovery:invite": LOCK_THE_LOGIN,
    "opcom_portal.accounts.recovery:unlock": LOCK_THE_LOGIN,
    "opcom_portal.accounts.recovery:reset_factor": LOCK_THE_LOGIN,
    SAVE_USER: CorrectedBy(SAVE_USER, "Edit the login again, or make it inactive."),
    "opcom_portal.administration.accounts:note_password_change": LOCK_THE_LOGIN,
    "opcom_portal.administration.company_import:preview_import": NothingToUndo("It stores nothing."),
    IMPORT: [
        CorrectedBy(IMPORT, "Import the right list, which overwrites the companies' details."),
        CorrectedBy(
            SAVE_RECORD, "Edit the dated records in the admin, or revoke a company that does not belong."
        ),
    ],
    SAVE_RECORD: [
        CorrectedBy(SAVE_RECORD, "Edit the record again. Its history keeps every earlier state."),
        CorrectedBy(
            "opcom_portal.administration.editing:delete_record", "Remove a record that nothing rests on."
        ),
    ],
    "opcom_portal.administration.editing:save_for_party": StepOf(IMPORT),
    "opcom_portal.administration.editing:delete_record": CorrectedBy(
        SAVE_RECORD, "Add the record again. The audit trail has what it held."
    ),
    "opcom_portal.administration.guarantees:record_event": ReversedBy("guarantee.event"),
    NOTIFY_IBAN: CorrectedBy(DECIDE_IBAN, "Staff reject the notice, and the right one is then given."),
    DECIDE_IBAN: [
        CorrectedBy(DECIDE_IBAN, "An approved change can be rejected until it takes effect."),
        CorrectedBy(
            NOTIFY_IBAN, "After a wrong rejection, or once a wrong account is in force, give a new notice."
        ),
    ],
    "opcom_portal.records.operations.audit:record": ONLY_A_TRACE,
    "opcom_portal.records.operations.audit:record_each": ONLY_A_TRACE,
    "opcom_portal.records.operations.documents:issue": StepOf(
        "settlement.macee.operations.notes:issue_notes"
    ),
    "opcom_portal.records.operations.outbox:send_again": NothingToUndo("It sends the same message again."),
    PUBLISH_DOCUMENT: CorrectedBy(WITHDRAW_DOCUMENT, "Withdraw it, and publish the right file."),
    WITHDRAW_DOCUMENT: CorrectedBy(PUBLISH_DOCUMENT, "Publish the file again."),
    "opcom_portal.records.operations.runs:make_draft": StepOf("allocation.operations.sessions:run_session"),
    "opcom_portal.records.operations.runs:publish_draft": StepOf(
        "allocation.operations.sessions:publish_session"
    ),
    "opcom_portal.records.operations.states:change_state": StepOf(DECIDE_IBAN),
    "opcom_portal.records.operations.uploads:time_of_receipt": NothingToUndo("It only checks a time."),
    "opcom_portal.records.operations.uploads:stage_upload": NothingToUndo(
        "A file that is kept for its preview counts for nothing until it is confirmed."
    ),
    "opcom_portal.records.operations.uploads:issue_receipt": StepOf(IMPORT),
    "opcom_portal.records.safeguards.approvals:propose": WITHDRAW_OR_REJECT,
    "opcom_portal.records.safeguards.approvals:propose_reversal": WITHDRAW_OR_REJECT,
    APPROVE: CorrectedBy(
        APPROVE, "What was reversed can be entered again, and another change is answered by an opposite one."
    ),
    REJECT: NothingToUndo("It changes nothing, and the same change can be proposed again."),
    "opcom_portal.records.safeguards.warnings:store": ONLY_A_TRACE,
    "opcom_portal.records.safeguards.warnings:accept": ONLY_A_TRACE,
}
