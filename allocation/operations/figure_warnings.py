"""What looks wrong in an annex, or in the TSO's or ANRE's figures. A licence is compared only with itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from statistics import median_low

from allocation import parameters, warnings
from allocation.models import Form, Submission
from allocation.models.submissions import ROW_LABELS, main_row
from allocation.operations.submissions import CheckedSubmission, Entry
from allocation.queries.known_figures import KnownFigures, known_figures
from allocation.rules.sessions import band_power
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.rounding import round_to
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards import thresholds
from opcom_portal.records.safeguards.warnings import RaisedWarning, WarningKind

_OFFER_SOURCES = (Form.ANNEX_2, Form.ANNEX_1)
_REQUEST_SOURCES = (Form.ANRE_VALIDATION, Form.ANNEX_5)
_ANNUAL_SOURCES: dict[str, tuple[Form, ...]] = {
    Form.ANNEX_3: _OFFER_SOURCES,
    Form.ANNEX_4: _OFFER_SOURCES,
    Form.ANNEX_6: _REQUEST_SOURCES,
    Form.ANNEX_7: _REQUEST_SOURCES,
    Form.TSO_FORECAST: (Form.ANNEX_1,),
    Form.TSO_VALIDATION: (Form.ANNEX_1,),
    Form.ANNEX_2: (Form.ANNEX_1,),
    Form.ANRE_VALIDATION: (Form.ANNEX_5,),
}
"""For each form, the annual forms that it is compared with. The first that has a figure is used."""
_PARTS_AND_WHOLES = (("balancing", "delivered"), ("contracted", "delivered"), ("contracted", "forecast"))


@dataclass(frozen=True)
class _Limits:
    factor: Decimal
    history_factor: Decimal
    unit_factor: Decimal
    largest_first: Decimal
    smallest_first: Decimal
    price: Decimal

    @classmethod
    def on(cls, day: date) -> "_Limits":
        return cls(
            factor=thresholds.FACTOR.on(day),
            history_factor=parameters.HISTORY_FACTOR.on(day),
            unit_factor=parameters.UNIT_FACTOR.on(day),
            largest_first=parameters.LARGEST_FIRST_FIGURE.on(day),
            smallest_first=parameters.SMALLEST_FIRST_FIGURE.on(day),
            price=parameters.PRICE.on(day),
        )


@dataclass(frozen=True)
class _EntryCheck:
    form: Form
    months: Sequence[Month]
    entry: Entry
    known: KnownFigures
    limits: _Limits

    @property
    def row(self) -> str:
        """The line that is judged. Annex 1's available quantity is only a remainder, so its production is."""
        return "delivered" if "delivered" in self.entry.rows else main_row(self.entry.rows)

    def run(self) -> list[RaisedWarning]:
        """The gravest month, since one wrong unit spoils all twelve, and any swapped lines."""
        raised = []
        for month, figure in zip(self.months, self.entry.rows[self.row], strict=True):
            if figure and (warning := next(self._month_warnings(month, figure), None)):
                raised.append(warning)
        gravest = [max(raised, key=lambda warning: warning.size)] if raised else []
        return [*self._swapped_lines(), *gravest]

    def _figure_in(self, submission: Submission, month: Month) -> Decimal:
        quantities = submission.rows.get(self.row) or submission.rows[main_row(submission.rows)]
        return quantities[0 if submission.month else month.number - 1]

    def _annual_source(self, month: Month) -> Submission | None:
        sources = (self.known.annual.get(form) for form in _ANNUAL_SOURCES.get(self.form, ()))
        return next((source for source in sources if source and self._figure_in(source, month)), None)

    def _is_far_from_annual(self, figure: Decimal, annual: Decimal) -> bool:
        """A monthly figure or a buyer's need is what remains of the annual one, so it may well be much smaller."""
        is_remainder = len(self.months) == 1 or self.form == Form.ANRE_VALIDATION
        factor = self.limits.unit_factor if is_remainder and figure < annual else self.limits.factor
        return thresholds.is_far(figure, annual, factor)

    def _month_warnings(self, month: Month, figure: Decimal) -> Iterator[RaisedWarning]:
        """The most telling comparison comes first."""
        source = self._annual_source(month)
        if source and self._is_far_from_annual(figure, annual := self._figure_in(source, month)):
            yield self._compared(warnings.FAR_FROM_ANNUAL, month, figure, annual, source=Form(source.form))
        earlier = self.known.earlier
        earlier_figure = self._figure_in(earlier, month) if earlier else Decimal(0)
        if (
            earlier
            and earlier_figure
            and thresholds.is_far(figure, earlier_figure, self.limits.history_factor)
        ):
            period = earlier.month or Month(earlier.year.number, month.number)
            yield self._compared(warnings.FAR_FROM_EARLIER, month, figure, earlier_figure, period=period)
        usual = median_low(quantity for quantity in self.entry.rows[self.row] if quantity)
        if source is None and thresholds.is_far(figure, usual, self.limits.unit_factor):
            yield self._compared(warnings.ODD_MONTH, month, figure, usual)
        if source is None and not earlier_figure:
            yield from self._first_figure_warnings(month, figure)

    def _first_figure_warnings(self, month: Month, figure: Decimal) -> Iterator[RaisedWarning]:
        value = round_to(figure * self.limits.price, 2)
        held = self.known.held
        if held and len(self.months) == 1 and value > held * self.limits.factor:
            held = round_to(held, 2)
            yield self._raised(warnings.FAR_ABOVE_GUARANTEES, month, figure, value, held=held)
        if not self.limits.smallest_first <= figure <= self.limits.largest_first:
            power = band_power(figure, month.hours)
            yield self._raised(warnings.UNUSUAL_FIRST_FIGURE, month, figure, value, power=power)

    def _compared(
        self, kind: WarningKind, month: Month, figure: Decimal, known: Decimal, **facts: object
    ) -> RaisedWarning:
        difference = round_to(abs(figure - known), 1)
        value = round_to(difference * self.limits.price, 2)
        return self._raised(
            kind, month, figure, value, known=round_to(known, 1), difference=difference, **facts
        )

    def _raised(
        self, kind: WarningKind, month: Month, figure: Decimal, value: Decimal, **facts: object
    ) -> RaisedWarning:
        licence = self.entry.licence
        facts |= {"licence": licence, "month": month, "figure": round_to(figure, 1), "value": value}
        return kind.raised(size=value, company=licence.company, **facts)

    def _swapped_lines(self) -> Iterator[RaisedWarning]:
        totals = {row: round_to(sum(quantities), 1) for row, quantities in self.entry.rows.items()}
        for part, whole in _PARTS_AND_WHOLES:
            if part in totals and whole in totals and totals[part] > totals[whole]:
                yield warnings.LINES_SWAPPED.raised(
                    size=(totals[part] - totals[whole]) * self.limits.price,
                    company=self.entry.licence.company,
                    licence=self.entry.licence,
                    part=ROW_LABELS[part],
                    part_total=totals[part],
                    whole=ROW_LABELS[whole],
                    whole_total=totals[whole],
                )


def add_warnings(checked: CheckedSubmission, arrival: Arrival | None, now: datetime) -> None:
    """Fills in what the user must accept before the checked figures are stored."""
    today = local_day(now)
    limits = _Limits.on(today)
    months = [checked.month] if checked.month else checked.year.months
    licences = [entry.licence for entry in checked.entries]
    known = known_figures(licences, checked.form, checked.year, checked.month, today)
    checked.arrival_warnings = thresholds.arrival_warnings(arrival, now)
    for entry in checked.entries:
        check = _EntryCheck(checked.form, months, entry, known[entry.licence.pk], limits)
        checked.figure_warnings[entry.licence.pk] = check.run()
