"""Reversing an upload. Versions never change, so a new one puts back what the upload's days held before it."""

from abc import abstractmethod
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from balancing.files.prices import VALUE
from balancing.models import Series
from balancing.operations.locks import lock_brp
from balancing.operations.measured_values import answer_due
from balancing.operations.series_versions import SeriesSubmission
from balancing.queries import inputs, restoring, results
from balancing.queries.restoring import Restoration
from opcom_portal.market.largest_changes import largest_changes
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING, Figures, unpack
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import from_units
from opcom_portal.records.audit_events import Worded, encode
from opcom_portal.records.models import Proposal, Receipt
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind, Row
from opcom_portal.registry.models import Company, User

_MEMBERS_SHOWN = 5
_LONGEST_REMARK = 300


def _total(figures: Figures | None, places: int) -> Decimal:
    return from_units(0 if figures is None else sum(figures[figures != MISSING].tolist()), places)


def _energy_effects(restored: list[Restoration]) -> Iterator[Effect]:
    before = {change.voided: _total(unpack(change.latest.net), 3) for change in restored}
    after = {change.voided: _total(change.net, 3) for change in restored}
    emptied = {change.voided for change in restored if not change.columns}
    for change in largest_changes(before, after, _MEMBERS_SHOWN):
        remaining = None if change.about in emptied else change.after
        yield Effect(_("Net position (MWh)"), change.before, remaining, about=change.about)
    if len(restored) > 1:
        yield Effect(_("Members whose figures are reversed"), after=len(restored))


def _money_effects(month_inputs: inputs.Inputs, restored: list[Restoration]) -> Iterator[Effect]:
    month = month_inputs.month
    before = restoring.member_totals(month_inputs)
    after = restoring.member_totals(month_inputs, restored)
    if after is None:
        yield Effect(_("The month cannot be settled until the missing figures are uploaded."), about=month)
    elif before:
        for change in largest_changes(before, after, _MEMBERS_SHOWN):
            yield Effect(_("Received (+) or paid (−), lei"), change.before, change.after, about=change.about)
    if results.published(month_inputs.brp, month):
        label = _("The month is published. It must be settled again, which corrects its notes and invoices.")
        yield Effect(label, about=month)


def _month_effects(brp: Company, month: Month, restored: list[Restoration]) -> Iterator[Effect]:
    first = restored[0]
    if first.voided.kind == Series.Kind.NOTE:
        before = _total(first.latest.columns[VALUE], 2)
        after = _total(first.columns[VALUE], 2) if first.columns else None
        yield Effect(_("The BRP's value in the note (lei)"), before, after, about=month)
        yield Effect(
            _("The invoices with the TSO follow the note that is left, or else the portal's own figures.")
        )
        return
    yield from _money_effects(inputs.Inputs(brp, month), restored)
    if first.voided.company_id:
        yield from _energy_effects(restored)
    if first.voided.kind == Series.Kind.APPROVED:
        yield Effect(_("Where no approved values are left, the measured ones count again."))


class _VersionsReversal(ReversalKind[Row]):
    """Takes out the versions that one file or one typed entry made, or one of them."""

    explanation = _(
        "The days that it changed go back to what they held before. Afterwards, upload the right figures if any are "
        "missing, and settle the month again."
    )

    @abstractmethod
    def versions(self, row: Row) -> QuerySet[Series]:
        """All that the row stands for, whether or not they were reversed."""

    @abstractmethod
    def brp(self, row: Row) -> Company: ...

    def _standing(self, row: Row) -> list[Series]:
        return list(restoring.standing(self.versions(row)).select_related("company", "brp", "replaces"))

    def lock(self, row: Row) -> None:
        lock_brp(self.brp(row))

    def check(self, row: Row, arguments: NoArguments, now: datetime) -> None:
        versions = self._standing(row)
        if not versions:
            raise Refusal(str(_("This was already reversed.")), code="reversal.already_reversed")
        if later := restoring.overwriting(versions):
            message = _(
                "A later version changed some of the same days: %(version)s. Reverse that one first, or upload the "
                "right figures over both."
            )
            raise Refusal(message % {"version": later}, code="brp.series_overwritten")

    def effects(self, row: Row, arguments: NoArguments, now: datetime) -> list[Effect]:
        restored = restoring.restorations(self._standing(row))
        effects: list[Effect] = []
        for month in sorted({change.voided.month for change in restored}):
            of_month = [change for change in restored if change.voided.month == month]
            effects += _month_effects(self.brp(row), month, of_month)
        return effects

    def apply(
        self, row: Row, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        versions = self._standing(row)
        first = versions[0]
        submission = SeriesSubmission(
            first.brp,
            first.kind,
            proposal.proposed_by,
            now,
            sender=first.receipt.company,
            remark=proposal.reason[:_LONGEST_REMARK],
        )
        for change in restoring.restorations(versions):
            voided = change.voided
            needs_answer = voided.kind in Series.MEASUREMENTS and bool(change.columns)
            submission.add_version(
                voided.grid,
                voided.company,
                change.latest,
                change.columns,
                change.net,
                changed=voided.changed,
                reverses=voided,
                answer_due=answer_due(submission, voided.company)
                if needs_answer and voided.company
                else None,
            )

    def told(self, row: Row, arguments: NoArguments) -> list[Company]:
        """Prices and the note are no member's own. A member hears of those through its corrected note."""
        return [series.company for series in self._standing(row) if series.company]

    def address_for_parties(self, row: Row) -> str:
        return reverse("balancing:own")


class SeriesReversal(_VersionsReversal[Series]):
    code = "brp.series"
    title = _("Reverse these figures")
    model = Series

    def rows(self, user: User) -> QuerySet[Series]:
        return Series.objects.filter(brp=user.brp_id or 0, reverses=None)

    def versions(self, row: Series) -> QuerySet[Series]:
        return Series.objects.filter(pk=row.pk)

    def brp(self, row: Series) -> Company:
        return row.brp

    def address_for_parties(self, row: Series) -> str:
        return row.get_absolute_url()


class UploadReversal(_VersionsReversal[Receipt]):
    code = "brp.upload"
    title = _("Reverse the whole file")
    model = Receipt

    def rows(self, user: User) -> QuerySet[Receipt]:
        return Receipt.objects.filter(pk__in=SERIES_REVERSAL.rows(user).values("receipt"))

    def versions(self, row: Receipt) -> QuerySet[Series]:
        return Series.objects.filter(receipt=row)

    def brp(self, row: Receipt) -> Company:
        assert row.brp is not None
        return row.brp

    def subject(self, row: Receipt, arguments: NoArguments) -> object:
        month = self.versions(row).values_list("month", flat=True)[0]
        return format_lazy("{}, {}, {}", Series.Kind(row.kind).label, Worded(encode(month)), row.number)

    def address(self, row: Receipt) -> str:
        return reverse(
            "balancing:month", args=[row.brp_id, self.versions(row).values_list("month", flat=True)[0]]
        )


SERIES_REVERSAL = SeriesReversal()
UPLOAD_REVERSAL = UploadReversal()
