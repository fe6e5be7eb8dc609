"""What staff should see before they issue a month's notes or invoices."""

from collections import defaultdict
from decimal import Decimal

from allocation.models import Adjustment, Submission, Year
from allocation.queries import standing
from opcom_portal.caching.answers import remembered
from opcom_portal.market.largest_changes import largest_changes
from opcom_portal.market.periods import Month
from opcom_portal.records.models import AcceptedWarning, Run
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.registry.models import Company, Licence
from settlement.comparisons import Comparison
from settlement.macee.queries import invoices, notes
from settlement.macee.rules import NOTE_CALCULATION
from settlement.queries.books import ZERO
from settlement.rules.invoices import totals


def _noted(month: Month) -> dict[Licence, Decimal]:
    in_force = notes.notes_in_force().filter(month=month).defer("document__content")
    return {note.licence: abs(note.total) for note in in_force}


@remembered
def note_changes(month: Month) -> Comparison:
    """The notes that are waiting, against those that they replace or else against the month before."""
    after = {
        pending.licence: abs(NOTE_CALCULATION.compute(pending.input).total)
        for pending in notes.pending_notes(month)
    }
    if issued := _noted(month):
        return Comparison(largest_changes(issued, issued | after))
    return Comparison(largest_changes(_noted(month - 1), after), month - 1)


def _invoiced(month: Month) -> dict[Licence, Decimal]:
    by_licence: dict[Licence, Decimal] = defaultdict(Decimal)
    issued = invoices.macee_invoices().filter(month=month, receipt=None).select_related("licence__company")
    for invoice in issued.defer("lines"):
        if invoice.licence:
            by_licence[invoice.licence] += invoice.total
    return dict(by_licence)


def _still_to_invoice(month: Month) -> dict[Licence, Decimal]:
    by_licence: dict[Licence, Decimal] = defaultdict(Decimal)
    for expected in invoices.invoices_to_issue(month):
        charged = expected.item.latest.charged if expected.item else []
        by_licence[expected.licence] += totals(expected.lines).total - totals(charged).total
    return dict(by_licence)


@remembered
def invoice_changes(month: Month) -> Comparison:
    """Each licence's invoices together, against what it was invoiced for the month or else for the month before."""
    issued = _invoiced(month)
    after = {licence: issued.get(licence, ZERO) + rest for licence, rest in _still_to_invoice(month).items()}
    if issued:
        return Comparison(largest_changes(issued, issued | after))
    return Comparison(largest_changes(_invoiced(month - 1), after), month - 1)


def invoiced_in_excess(month: Month, buyer: Company) -> Decimal:
    """By how much the corrections that are waiting would lower a buyer's invoices, as far as that is known yet."""
    excess = -sum(
        (rest for licence, rest in _still_to_invoice(month).items() if licence.company == buyer), ZERO
    )
    for pending in notes.pending_notes(month):
        if pending.licence.company == buyer and pending.replaces and not pending.input.is_seller:
            excess += NOTE_CALCULATION.compute(pending.input).total - pending.replaces.total
    return excess


def _submissions_in_force(month: Month) -> list[Submission]:
    """Those of the month's two sessions."""
    year = Year.objects.get(number=month.year)
    annual = standing.latest(Submission.objects.filter(year=year, month=None))
    monthly = standing.in_force(year, standing.MONTHLY_FORMS, month)
    return [*annual.values(), *monthly.values()]


def warnings_behind(month: Month) -> list[AcceptedWarning]:
    """Those accepted in the forecasts, adjustments and suspensions that give the month's quantities."""
    submissions = _submissions_in_force(month)
    receipts = {submission.receipt for submission in submissions}
    adjustments = Adjustment.objects.filter(blocks__month=month).exclude(restored_from__lte=month.first_day)
    adjustment_runs = Run.objects.filter(pk__in=adjustments.values("run"))
    suspensions = notes.suspensions_in(month).filter(withdrawn=False)
    return accepted_warnings(submissions, receipts, adjustment_runs, suspensions)
