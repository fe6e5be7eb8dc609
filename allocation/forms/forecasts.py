"""The forms in which figures are sent, confirmed and asked about."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.models import Clarification
from allocation.models.submissions import ROW_LABELS
from allocation.rules import forecasts
from opcom_portal.fields import NumberInput
from opcom_portal.market.periods import month_name
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.numbers import check_quantity
from opcom_portal.web.access import Request
from opcom_portal.web.forms import AttachmentInput, PortalForm, text_area
from opcom_portal.web.uploading import UploadForm

_JUSTIFICATION = _("Why the forecast has changed (7.2.8, 7.2.14).")


class QuantityInput(NumberInput):
    """MWh, checked and cut to one decimal as a workbook's cell would be."""

    def to_python(self, value: Any) -> Decimal | None:
        figure = super().to_python(value)
        try:
            return None if figure is None else forecasts.counted(check_quantity(figure))
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None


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
        """Each month's name, with its field in each row."""
        return [(month_name(index + 1), self._month_fields(index)) for index in range(12)]

    def _month_fields(self, index: int) -> list[forms.BoundField]:
        return [self[f"{key}_{index}"] for key in self.keys]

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
    evidence = AttachmentInput(label=_("Supporting document"), required=False)
