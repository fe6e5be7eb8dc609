"""Where a BRP's month stands, and how its settlement compares with the settlement operator's note."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from balancing.files import prices
from balancing.models import Series, Settlement
from balancing.queries import inputs, results
from opcom_portal import catalogue
from opcom_portal.catalogue import Step
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING
from opcom_portal.market.rounding import from_units
from opcom_portal.registry.models import Company
from opcom_portal.registry.queries import working_days


def awaiting_answer(rows: QuerySet[Series], today: date) -> QuerySet[Series]:
    """Measured values need no answer once approved ones have come."""
    same = {name: OuterRef(name) for name in ("brp", "company", "month")}
    approved = Series.objects.filter(**same, kind=Series.Kind.APPROVED, pk__gt=OuterRef("pk"))
    return rows.filter(~Exists(approved), replacement=None, answer=None, answer_due__gte=today)


def contested(rows: QuerySet[Series]) -> QuerySet[Series]:
    return rows.filter(replacement=None, answer__accepted=False, answer__reply="")


@dataclass(frozen=True)
class Difference:
    interval: str
    heading: str
    ours: Decimal
    theirs: Decimal | None

    @property
    def amount(self) -> Decimal | None:
        return None if self.theirs is None else self.ours - self.theirs


def differences(settlement: Settlement, note: Series) -> list[Difference]:
    """4.1 o, interval by interval. Prices are compared where the note gives them."""
    brp, found = results.BrpFigures(settlement), []
    ours = (brp.imbalance, brp.values, brp.prices.deficit, brp.prices.surplus)
    for key, own in zip(prices.NOTE, ours, strict=True):
        theirs, known = note.columns.get(key, brp.grid.blank()), prices.KNOWN[key]
        for index in np.flatnonzero(
            (theirs != own) & ((theirs != MISSING) | (key not in prices.PRICES))
        ).tolist():
            other = None if theirs[index] == MISSING else from_units(int(theirs[index]), known.places)
            found.append(
                (
                    index,
                    Difference(
                        brp.grid.name(index), known.heading, from_units(int(own[index]), known.places), other
                    ),
                )
            )
    return [difference for _index, difference in sorted(found, key=lambda pair: pair[0])]


@dataclass
class Progress:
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
        return self.published is not None and self.published.run.input == self.inputs.given

    @property
    def draft(self) -> Settlement | None:
        """One that can still be published."""
        is_current = (
            self.latest != self.published and self.latest and self.latest.run.input == self.inputs.given
        )
        return self.latest if is_current else None

    @cached_property
    def note(self) -> Series | None:
        return self.series.filter(kind=Series.Kind.NOTE).first()

    @cached_property
    def awaiting(self) -> int:
        return awaiting_answer(self.series, self.today).count()

    @cached_property
    def contested(self) -> list[Series]:
        return list(contested(self.series))

    @cached_property
    def differences(self) -> int:
        """Between the latest run and the settlement operator's note."""
        return len(differences(self.latest, self.note)) if self.latest and self.note else 0

    @property
    def due(self) -> date | None:
        """5.4: notes and invoices go out on the working day after the settlement operator's note."""
        return working_days().add(self.inputs.terms.posted_on, 1) if self.inputs.terms else None

    @cached_property
    def steps(self) -> list[Step]:
        given = self.inputs

        def count(lacking: int) -> str:
            return _("%(done)s of %(all)s") % {
                "done": len(given.members) - lacking,
                "all": len(given.members),
            }

        return [
            Step(_("Notifications"), not given.unnotified, detail=count(len(given.unnotified))),
            Step(_("Measured values"), not given.unmeasured, detail=count(len(given.unmeasured))),
            Step(_("Prices"), not given.price_gaps),
            Step(_("Extra cost or revenue"), given.terms is not None),
            Step(_("Settlement"), self.is_settled, None if self.is_settled else self.due),
            *(step(self.brp, self.month) for step in catalogue.brp_month_steps),
        ]

    @property
    def url(self) -> str:
        return reverse("balancing:month", args=[self.brp.pk, self.month])
