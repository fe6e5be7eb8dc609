"""Turning checked figures into submissions under one receipt."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain

from django.utils.text import format_lazy
from django.utils.translation import gettext as _

from allocation import events
from allocation.models import Clarification, Form, Submission, Year
from allocation.queries.chain import Rows
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Receipt
from opcom_portal.records.operations import audit
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted, RaisedWarning
from opcom_portal.registry.models import Licence, User


@dataclass(frozen=True)
class Entry:
    """One licence's figures, which become one submission."""

    licence: Licence
    rows: Rows
    previous: Submission | None = None
    """The version now in force."""
    based_on: Submission | None = None


@dataclass
class CheckedSubmission:
    """What a preview shows, and what confirming it stores."""

    form: Form
    year: Year
    month: Month | None = None
    entries: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Remarks that the preview shows. They need no acceptance."""
    arrival_warnings: list[RaisedWarning] = field(default_factory=list)
    figure_warnings: dict[int, list[RaisedWarning]] = field(default_factory=dict)
    """By licence id."""

    @property
    def to_accept(self) -> list[RaisedWarning]:
        return [*self.arrival_warnings, *chain.from_iterable(self.figure_warnings.values())]

    def gravity(self, entry: Entry) -> float:
        """The size of the entry's gravest warning, or zero."""
        return max((warning.size for warning in self.figure_warnings.get(entry.licence.pk, ())), default=0)

    @property
    def needs_justification(self) -> bool:
        return self.form in (Form.ANNEX_4, Form.ANNEX_7)

    def overtaken(self, received_at: datetime) -> list[str]:
        """Warnings for what would be stored and yet not be in force."""
        message = _("A version received later stays in force: %(receipt)s.")
        receipts = (entry.previous.receipt for entry in self.entries if entry.previous)
        return [message % {"receipt": receipt} for receipt in receipts if receipt.received_at > received_at]

    @property
    def period_label(self) -> str:
        return self.month.label if self.month else str(self.year)


def _answer_requests(submission: Submission, received_at: datetime) -> None:
    """A corrected annex, or a new validation by the TSO, answers what was asked about it."""
    if submission.form not in (Form.ANNEX_1, Form.ANNEX_5, Form.TSO_VALIDATION):
        return
    requests = submission.year.clarifications.filter(
        licence=submission.licence, answered_at=None, asked_at__lte=received_at
    )
    if submission.form == Form.TSO_VALIDATION:
        requests = requests.filter(ground=Clarification.Ground.ANRE_TO_TSO)
    else:
        requests = requests.exclude(ground=Clarification.Ground.ANRE_TO_TSO)
    requests.update(correction=submission, answered_at=received_at)


def store(
    checked: CheckedSubmission,
    receipt: Receipt,
    *,
    actor: User,
    now: datetime,
    justification: str = "",
    accepted: Accepted = None,
) -> None:
    """Stores each entry as the next version of its form. Refused unless its warnings are accepted."""
    warnings.check_accepted(checked.to_accept, accepted)
    warnings.store(checked.arrival_warnings, receipt, accepted, actor=actor, now=now)
    for entry in checked.entries:
        key = {"licence": entry.licence, "form": checked.form, "year": checked.year, "month": checked.month}
        version = Submission.objects.filter(**key).count() + 1
        submission = Submission.objects.create(
            **key,
            receipt=receipt,
            version=version,
            figures=Submission.pack(entry.rows),
            justification=justification,
            based_on=entry.based_on,
        )
        raised = checked.figure_warnings.get(entry.licence.pk, [])
        warnings.store(raised, submission, accepted, actor=actor, now=now)
        _answer_requests(submission, receipt.received_at)
        subject = format_lazy("{}: {}", receipt, submission)
        audit.record(events.FIGURES_SUBMITTED, subject, actor=actor, now=now, company=entry.licence.company)
