from tests.support.ways_back.entries import CorrectedBy, NothingToUndo, ReversedBy, StepOf


def _name(operation):
    return f"allocation.operations.{operation}"


def _corrected_by(operation, how):
    return CorrectedBy(_name(operation), how)


_VOID = ReversedBy("macee.submission")
_ONLY_A_CHECK = NothingToUndo("It checks figures for a preview, and stores nothing.")
_ENTRIES = {
    "adjustments:draft_adjustment": [
        _corrected_by("adjustments:draft_adjustment", "Edit the open adjustment."),
        _corrected_by("adjustments:drop_adjustment", "Drop it."),
    ],
    "adjustments:drop_adjustment": [
        _corrected_by("adjustments:draft_adjustment", "Record the default again.")
    ],
    "adjustments:publish_adjustment": [ReversedBy("macee.adjustment")],
    "annex_checks:check_annex": [_ONLY_A_CHECK],
    "annexes:submit_annex": [_VOID, _corrected_by("annexes:submit_annex", "Send a new version in time.")],
    "calendar:add_earlier_month": [
        _corrected_by("calendar:reschedule", "Move its dates. It allocates nothing unless it is published.")
    ],
    "calendar:open_year": [
        _corrected_by(
            "calendar:reschedule", "Move any date. A year allocates nothing until it is published."
        ),
        _corrected_by("calendar:add_earlier_month", "Add the months that were left out."),
    ],
    "calendar:reschedule": [_corrected_by("calendar:reschedule", "Move the dates back.")],
    "clarifications:answer": [_corrected_by("clarifications:ask", "Ask again, to get another answer.")],
    "clarifications:ask": [
        _corrected_by("clarifications:answer", "Staff close it with an answer that says so.")
    ],
    "contracts:advance": [ReversedBy("macee.contract_step")],
    "contracts:record_signed_on_paper": [ReversedBy("macee.contract_step")],
    "contracts:record_tariff_paid": [ReversedBy("macee.tariff_payment")],
    "contracts:send_for_signing": [StepOf(_name("sessions:publish_session"))],
    "contracts:update_annexes": [StepOf(_name("sessions:publish_session"))],
    "contracts:withdraw_from_signing": [StepOf("macee.session")],
    "dispatches:send_annex_2": [
        _corrected_by("dispatches:send_annex_2", "Mend ANRE's figures, and send again.")
    ],
    "dispatches:send_consolidation": [
        _corrected_by("dispatches:send_consolidation", "Mend the annexes, and send again.")
    ],
    "figures:check_authority_figures": [_ONLY_A_CHECK],
    "figures:store_authority_figures": [StepOf(_name("figures:submit_authority_figures"))],
    "figures:submit_authority_figures": [
        _VOID,
        _corrected_by("figures:submit_authority_figures", "Give the figures again."),
    ],
    "restatements:announce": [StepOf(_name("sessions:publish_session"))],
    "reversals.notices:withdraw_notices": [StepOf("macee.adjustment")],
    "sessions:publish_session": [
        ReversedBy("macee.session"),
        _corrected_by("sessions:run_session", "Mend the input, and publish a correction."),
    ],
    "sessions:run_session": [_corrected_by("sessions:run_session", "A new draft takes its place.")],
    "submissions:store": [StepOf(_name("annexes:submit_annex"))],
}
WAYS_BACK = {_name(operation): entries for operation, entries in _ENTRIES.items()}
