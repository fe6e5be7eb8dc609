"""Adapters for released names that needed Django to be set up."""

from datetime import date

from django.db.models import QuerySet

from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company, Licence
from settlement.documents import EXECUTION_KIND, INVOICE_KIND, PAYMENT_FILE_KIND
from settlement.imbalances.views import send_url
from settlement.macee.documents import COMPENSATION_KIND, NOTE_KIND, SUMMARY_KIND
from settlement.macee.queries.notes import pending_notes
from settlement.macee.views import steps
from settlement.models import Note
from settlement.pcsu.documents import PENALTY_KIND
from settlement.queries import books

KINDS = {
    kind.code: kind
    for kind in (
        NOTE_KIND,
        INVOICE_KIND,
        SUMMARY_KIND,
        COMPENSATION_KIND,
        EXECUTION_KIND,
        PENALTY_KIND,
        PAYMENT_FILE_KIND,
    )
}
DISPUTABLE_KINDS = (NOTE_KIND.code, INVOICE_KIND.code, COMPENSATION_KIND.code)

close_steps = property(steps.close_steps)
close_url = property(steps.close_url)
pair_send_url = property(send_url)


def ageing(keeper: Company | None, companies: QuerySet[Company], today: date) -> list[Json]:
    return [
        {"company": account.company, "ages": account.ages, "owed": account.owed, "balance": account.balance}
        for account in books.aged_accounts(keeper, companies, today)
    ]


def notes_to_issue(month: Month, restate: Licence | None = None) -> list[tuple[Licence, Json, Note | None]]:
    return [
        (pending.licence, pending.input.as_json(), pending.replaces)
        for pending in pending_notes(month, restate)
    ]
