from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.models import Clarification, Year
from allocation.models.submissions import ROW_LABELS
from allocation.rules import forecasts
from opcom_portal.fields import DayInput, NumberInput
from opcom_portal.market.periods import LAST_YEAR, month_name
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.numbers import check_quantity
from opcom_portal.web.access import Request
from opcom_portal.web.forms import FileInput, PortalForm, text_area
from opcom_portal.web.uploading import UploadForm

_JUSTIFICATION = _("Why the forecast has changed (7.2.8, 7.2.14).")


class QuantityInput(NumberInput):
    def to_python(self, value: Any) -> Decimal | None:
        figure = super().to_python(value)
        try:
            return None if figure is None else forecasts.counted(check_quantity(figure))
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None


class OpenYearForm(PortalForm):
    number = forms.IntegerField(label=_("Year of delivery"), min_value=2001, max_value=LAST_YEAR)
    annual_day = forms.IntegerField(
        label=_("Day of December for the annual session"), min_value=1, max_value=31, initial=21
    )
    monthly_day = forms.IntegerField(
        label=_("Day of the month for the monthly sessions"),
        min_value=1,
        max_value=31,
        initial=20,
        help_text=_("In the month before delivery. A session on a day off moves to the next working day."),
    )
    first_month = forms.TypedChoiceField(
        label=_("First delivery month handled in the portal"),
        coerce=int,
        choices=lambda: [(number, month_name(number)) for number in range(1, 13)],
        help_text=_("Earlier months get no monthly session and no settlement notes."),
    )

    def __init__(self, request: Request) -> None:
        last = Year.objects.first()
        super().__init__(
            request, initial={"number": (last.number if last else timezone.localdate().year) + 1}
        )


class CalendarForm(PortalForm):
    """The dates of what is not yet published."""

    def __init__(self, request: Request, year: Year) -> None:
        super().__init__(request)
        self.sessions = list(year.sessions.filter(run=None))
        for name in Year.DEADLINES if year.annual.run_id is None else ():
            self.fields[name] = DayInput(
                label=getattr(Year, name).field.verbose_name, initial=getattr(year, name)
            )
        for session in self.sessions:
            self.fields[f"held_{session.pk}"] = DayInput(label=_("Session date"), initial=session.held_on)
            if session.month:
                self.fields[f"due_{session.pk}"] = DayInput(
                    label=_("Forecasts due"), initial=session.forecasts_due
                )

    def deadline_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in Year.DEADLINES if name in self.fields]

    def session_fields(self) -> Iterator[tuple[object, forms.BoundField | None, forms.BoundField]]:
        for session in self.sessions:
            yield session, self[f"due_{session.pk}"] if session.month else None, self[f"held_{session.pk}"]

    def session_dates(self) -> dict[int, tuple[date | None, date]]:
        given = self.cleaned_data
        return {s.pk: (given.get(f"due_{s.pk}"), given[f"held_{s.pk}"]) for s in self.sessions}


class RecordedUploadForm(UploadForm):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.ask_staff_for_arrival()


class ConfirmForm(PortalForm):
    def ask_for_justification(self) -> None:
        self.fields["justification"] = text_area(_("Justification"), help_text=_JUSTIFICATION)


class TypedAnnexForm(ConfirmForm):
    quantity = QuantityInput(
        label=_("Quantity (MWh)"), help_text=_("One decimal. Further decimals are cut off.")
    )

    def __init__(self, request: Request, number: int) -> None:
        super().__init__(request)
        if number in (4, 7):
            self.ask_for_justification()
        self.ask_staff_for_arrival()


class FiguresForm(PortalForm):
    """Twelve months for each row of an authority's form."""

    def __init__(self, request: Request, rows: Mapping[str, tuple[Decimal, ...]]) -> None:
        super().__init__(request)
        self.keys = list(rows)
        for key, values in rows.items():
            for index in range(12):
                label = f"{ROW_LABELS[key]}, {month_name(index + 1)}"
                field = QuantityInput(label=label, initial=values[index] if values else None)
                field.widget.attrs |= {"aria-label": label, "class": "form-control form-control-sm num"}
                self.fields[f"{key}_{index}"] = field
        self.ask_staff_for_arrival()

    def headings(self) -> list[object]:
        return [ROW_LABELS[key] for key in self.keys]

    def by_month(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(month_name(index + 1), [self[f"{key}_{index}"] for key in self.keys]) for index in range(12)]

    def rows(self) -> dict[str, tuple[Decimal, ...]]:
        return {key: tuple(self.cleaned_data[f"{key}_{index}"] for index in range(12)) for key in self.keys}


class AskForm(PortalForm):
    ground = forms.ChoiceField(label=_("Request"))
    question = text_area(_("What should be explained or corrected"))

    def __init__(self, request: Request, grounds: list[Clarification.Ground], question: str) -> None:
        super().__init__(request, initial={"question": question})
        self.fields["ground"].choices = [(ground.value, ground.label) for ground in grounds]  # type: ignore[attr-defined]


class AnswerForm(PortalForm):
    answer = text_area(_("Answer"))
    evidence = FileInput(label=_("Supporting document"), required=False)


class RunForm(PortalForm):
    reason = text_area(_("Reason"), required=False)
