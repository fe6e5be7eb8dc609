"""Where a BRP's month stands, and how its settlement compares with the settlement operator's note."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet

from balancing.files import prices
from balancing.models import Series, Settlement
from balancing.queries import inputs, results
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING
from opcom_portal.market.rounding import from_units
from opcom_portal.registry.models import Company
from opcom_portal.registry.queries import working_days


def awaiting_answer(rows: QuerySet[Series], today: date) -> QuerySet[Series]:
    """Those that their members can still answer. Measured values need no answer once approved ones have come."""
    approved_since = Series.objects.filter(
        brp=OuterRef("brp"),
        company=OuterRef("company"),
        month=OuterRef("month"),
        kind=Series.Kind.APPROVED,
        pk__gt=OuterRef("pk"),
        reverses=None,
        reversed_by=None,
    )
    return rows.filter(~Exists(approved_since), replacement=None, answer=None, answer_due__gte=today)


def contested(rows: QuerySet[Series]) -> QuerySet[Series]:
    """Those whose contest has had neither new values nor a reply."""
    return rows.filter(replacement=None, answer__accepted=False, answer__reply="")


@dataclass(frozen=True)
class Difference:
    """A figure of a settlement that the settlement operator's note gives otherwise, or not at all."""

    interval: str
    heading: str
    """That of its column in the note."""
    ours: Decimal
    theirs: Decimal | None

    @property
    def amount(self) -> Decimal | None:
        return None if self.theirs is None else self.ours - self.theirs


def differences(settlement: Settlement, note: Series) -> list[Difference]:
    """4.1 o, in the order of the intervals. Prices are compared only where the note gives them."""
    brp = results.BrpFigures(settlement)
    our_columns = {
        prices.IMBALANCE: brp.imbalance,
        prices.VALUE: brp.values,
        prices.DEFICIT: brp.prices.deficit,
        prices.SURPLUS: brp.prices.surplus,
    }
    by_interval: dict[int, list[Difference]] = {}
    for key, ours in our_columns.items():
        column = prices.KNOWN[key]
        theirs = note.columns.get(key, brp.grid.blank())
        differs = theirs != ours
        if key in prices.PRICES:
            differs &= theirs != MISSING
        for index in np.flatnonzero(differs).tolist():
            our_figure = from_units(int(ours[index]), column.places)
            their_figure = None if theirs[index] == MISSING else from_units(int(theirs[index]), column.places)
            difference = Difference(brp.grid.name(index), column.heading, our_figure, their_figure)
            by_interval.setdefault(index, []).append(difference)
    return [difference for index in sorted(by_interval) for difference in by_interval[index]]


def note_total(note: Series) -> Decimal:
    """The BRP's value in lei, over the intervals that the settlement operator's note gives."""
    values = note.columns[prices.VALUE]
    return from_units(sum(values[values != MISSING].tolist()), 2)


@dataclass
class Progress:
    """A whole BRP's month, for those who may see the BRP through `visible.brps`."""

    brp: Company
    month: Month
    today: date

    @cached_property
    def inputs(self) -> inputs.Inputs:
        return inputs.Inputs(self.brp, self.month)

    @cached_property
    def series(self) -> QuerySet[Series]:
        return inputs.in_force(self.brp, self.month).select_related("company").defer("net", "packed")

    @cached_property
    def latest(self) -> Settlement | None:
        return results.of_month(self.brp, self.month).first()

    @cached_property
    def published(self) -> Settlement | None:
        return results.published(self.brp, self.month)

    @property
    def is_settled(self) -> bool:
        """Whether a settlement is published, and no input has changed since."""
        return self.published is not None and self.inputs.are_those_of(self.published)

    @property
    def draft(self) -> Settlement | None:
        """The latest settlement, if it is unpublished and neither its inputs nor the rules have changed since."""
        if self.latest is None or self.latest == self.published:
            return None
        is_current = self.latest.has_present_rules and self.inputs.are_those_of(self.latest)
        return self.latest if is_current else None

    @cached_property
    def prices(self) -> Series | None:
        return self.series.filter(kind=Series.Kind.PRICES).first()

    @cached_property
    def note(self) -> Series | None:
        return self.series.filter(kind=Series.Kind.NOTE).first()

    @cached_property
    def awaiting(self) -> int:
        """How many members' measured values are still to be answered."""
        return awaiting_answer(self.series, self.today).count()

    @cached_property
    def contested(self) -> list[Series]:
        return list(contested(self.series))

    @cached_property
    def differences(self) -> int:
        """How many figures of the latest run differ from the settlement operator's note."""
        return len(differences(self.latest, self.note)) if self.latest and self.note else 0

    @property
    def due(self) -> date | None:
        """5.4: notes and invoices go out on the working day after the settlement operator's note."""
        return working_days().add(self.inputs.terms.posted_on, 1) if self.inputs.terms else None
