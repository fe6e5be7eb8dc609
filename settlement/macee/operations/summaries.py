"""Annex 3, the summary of a licence's month (6.12.3). It is issued again whenever its figures change."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from django.db.models import Q, QuerySet

from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.rounding import round_to
from opcom_portal.records.operations import documents, outbox
from opcom_portal.records.operations.documents import NewDocument
from opcom_portal.registry.models import Company, Licence, User
from settlement.documents import EXECUTION_KIND
from settlement.macee.documents import NOTE_KIND, SUMMARY_KIND, under_rules
from settlement.macee.queries import guarantees, invoices, notes, regularisations
from settlement.macee.rules import NOTE_CALCULATION, NoteBody, UnpaidTariffs
from settlement.models import Note, Summary
from settlement.queries import books, payouts
from settlement.queries.books import ZERO


def _summaries_in_force(month: Month) -> QuerySet[Summary]:
    return Summary.objects.filter(month=month, document__replacement=None).select_related("document")


def _summary_body(note: Note, unpaid: Decimal) -> NoteBody:
    """It is worked out under its note's rules, so that the two agree."""
    unpaid_tariffs = UnpaidTariffs((round_to(unpaid, 2),))
    summary_input = NOTE_KIND.body_of(note.document).input.model_copy(
        update={"unpaid_tariffs": unpaid_tariffs}
    )
    result = NOTE_CALCULATION.compute(summary_input, note.document.rules_version)
    return NoteBody(licence=note.licence.kind, input=summary_input, result=result)


def issue_summaries(month: Month, unpaid: Mapping[int, Decimal], *, actor: User, now: datetime) -> None:
    """Annex 3 for these licence ids, with the tariffs that are withheld or executed. Unchanged ones are left."""
    in_force = {summary.licence_id: summary.document for summary in _summaries_in_force(month)}
    by_rules_version: dict[int, dict[Licence, NewDocument[NoteBody]]] = defaultdict(dict)
    for note in notes.notes_in_force().filter(month=month, licence__in=unpaid):
        body = _summary_body(note, unpaid[note.licence_id])
        previous = in_force.get(note.licence_id)
        if previous is None or SUMMARY_KIND.body_of(previous) != body:
            new_document = NewDocument(note.licence.company, month, body, previous)
            by_rules_version[note.document.rules_version][note.licence] = new_document
    for rules_version, by_licence in by_rules_version.items():
        kind = under_rules(SUMMARY_KIND, rules_version)
        issued = documents.issue(kind, list(by_licence.values()), actor=actor, now=now)
        Summary.objects.bulk_create(
            Summary(document=document, licence=licence, month=month)
            for licence, document in zip(by_licence, issued, strict=True)
        )
        outbox.send_documents(issued, now=now)


def summarise_with_invoices(month: Month, *, actor: User, now: datetime) -> None:
    """Every licence's summary. A seller's first shows the earlier tariffs that no earlier order has withheld."""
    today = local_day(now)
    licence_ids = set(notes.notes_in_force().filter(month=month).values_list("licence", flat=True))
    unpaid = dict.fromkeys(licence_ids, ZERO)
    of_earlier_months = Q(licence__in=licence_ids, licence__kind=Licence.Kind.PRODUCER, month__lt=month)
    for seller_items in books.by_party(invoices.macee_items(of_earlier_months, unsettled=True)).values():
        overdue = sum(regularisations.overdue_seller_tariffs(seller_items, today).values(), ZERO)
        withheld = sum((payable.withheld for payable in payouts.payables(seller_items, today).values()), ZERO)
        licence_id = seller_items[0].original.licence_id
        assert licence_id is not None
        unpaid[licence_id] = overdue - withheld
    for summary in _summaries_in_force(month).filter(licence__in=licence_ids):
        unpaid[summary.licence_id] = SUMMARY_KIND.body_of(summary.document).input.unpaid_tariffs.total
    issue_summaries(month, unpaid, actor=actor, now=now)


def summarise_executions(month: Month, buyer: Company, *, actor: User, now: datetime) -> None:
    """The buyer's summaries, with the tariffs that are taken from its guarantees."""
    executed = dict.fromkeys(buyer.licences.values_list("pk", flat=True), ZERO)
    executions = guarantees.executions_of(month).filter(guarantee__company=buyer, withdrawn=False)
    for execution in executions.select_related("document"):
        for invoice in EXECUTION_KIND.body_of(execution.document).invoices:
            if invoice.is_tariff and invoice.licence_id:
                executed[invoice.licence_id] += invoice.amount
    issue_summaries(month, executed, actor=actor, now=now)
