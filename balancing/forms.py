import re
from datetime import date
from typing import Any

import numpy as np
from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _

from balancing.files import prices
from balancing.files.measurements import POINT_CODE
from balancing.files.notifications import CONSUMPTION, PRODUCTION
from balancing.queries.inputs import Inputs
from opcom_portal.fields import DayInput, NumberInput
from opcom_portal.market.periods import FIRST_YEAR, LAST_YEAR
from opcom_portal.market.quarters import MISSING
from opcom_portal.market.rounding import to_units
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company
from opcom_portal.sheets.intervals.table import Table
from opcom_portal.web.access import Request
from opcom_portal.web.forms import AttachmentInput, FileInput, PortalForm, text_area
from opcom_portal.web.uploading import UploadForm


class RealDay(DayInput):
    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and not FIRST_YEAR <= value.year <= LAST_YEAR:
            raise forms.ValidationError(self.error_messages["invalid"])


class DayForm(forms.Form):
    day = RealDay(label=_("Day"))


class PricesForm(UploadForm):
    file = FileInput(
        label=_("File"),
        allow_empty_file=True,
        help_text=_("A workbook or CSV, or an ENTSO-E file of prices (A85) or volumes (A86), zipped or not."),
    )


class OfferForm(PortalForm):
    company = forms.CharField(label=_("The company's EIC code"), max_length=64)
    number = forms.CharField(label=_("Contract number"), max_length=60)
    first_day = RealDay(label=_("First day"))
    fee = NumberInput(label=_("Fixed fee (lei a month, without VAT)"), places=2)

    def clean_company(self) -> Company:
        if found := Company.objects.filter(eic="".join(self.cleaned_data["company"].upper().split())).first():
            return found
        raise forms.ValidationError(_("No company has this EIC code. The operator must register it first."))


class SignedForm(PortalForm):
    signed = AttachmentInput(label=_("Signed copy"), accept=".pdf")

    def clean_signed(self) -> tuple[str, bytes]:
        name, content = self.cleaned_data["signed"]
        if b"%PDF-" not in content[:1024]:
            raise forms.ValidationError(_("The signed copy must be a PDF."))
        return name, content


class EndForm(PortalForm):
    last_day = RealDay(label=_("Last day"))


class FormulaForm(PortalForm):
    first_day = RealDay(label=_("First day"))
    network = forms.CharField(label=_("Network operator"), max_length=200)
    production = text_area(
        _("Production"),
        required=False,
        help_text=_(
            "A metering point on each line: + or −, its code, and its name. Such as: + PM-101 Generator 1"
        ),
    )
    consumption = text_area(_("Consumption"), required=False)

    def _terms(self, way: str) -> list[Json]:
        terms: dict[str, Json] = {}
        for number, line in enumerate(self.cleaned_data[way].splitlines(), 1):
            if match := re.fullmatch(r"([+\-−])\s*(\S+)\s*(.{0,100})", line.strip()):
                code = match[2].upper()
                if POINT_CODE.fullmatch(code) and code not in terms:
                    terms[code] = {
                        "way": way,
                        "sign": 1 if match[1] == "+" else -1,
                        "code": code,
                        "name": match[3],
                    }
                    continue
            if line.strip():
                raise forms.ValidationError(
                    _("Line %(line)s must have a sign and a code, and each code comes once.")
                    % {"line": number}
                )
        return list(terms.values())

    def clean_production(self) -> list[Json]:
        return self._terms(PRODUCTION)

    def clean_consumption(self) -> list[Json]:
        return self._terms(CONSUMPTION)

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        given["terms"] = given.pop(PRODUCTION, []) + given.pop(CONSUMPTION, [])
        if not given["terms"] and not self.errors:
            raise forms.ValidationError(_("A formula needs at least one metering point."))
        return given


class ContestForm(PortalForm):
    reason = text_area(_("Which values are wrong, and why"))
    evidence = AttachmentInput(label=_("Supporting document"), required=False)


class ReplyForm(PortalForm):
    text = text_area(_("Why the values stand"))


class TermsForm(PortalForm):
    extra = NumberInput(
        label=_("Extra revenue (+) or cost (−), in lei"),
        places=2,
        signed=True,
        help_text=_("The BRP's part, as the settlement operator's note gives it. Write 0 if there is none."),
    )
    number = forms.CharField(label=_("The note's number"), max_length=60)
    posted_on = RealDay(label=_("The note's date"))


class GapsForm(PortalForm):
    """The month's first gaps, to be typed. A long stretch is better uploaded."""

    MOST = 24

    def __init__(self, request: Request, given: Inputs) -> None:
        super().__init__(request)
        self.grid = given.grid
        gaps = sorted(
            (index, key)
            for key, column in given.prices.items()
            for index in np.flatnonzero(column == MISSING).tolist()
        )
        self.gaps = {f"{key}-{index}": (key, index) for index, key in gaps[: self.MOST]}
        for name, (key, index) in self.gaps.items():
            known = prices.KNOWN[key]
            limits = [MinValueValidator(-known.largest), MaxValueValidator(known.largest)]
            label = f"{self.grid.name(index)}: {known.heading}"
            self.fields[name] = NumberInput(
                label=label, places=known.places, signed=True, required=False, validators=limits
            )
        self.fields["source"] = forms.CharField(label=_("Where the figures come from"), max_length=300)

    def table(self) -> Table:
        table = Table()
        for name, (key, index) in self.gaps.items():
            if (figure := self.cleaned_data[name]) is not None:
                table.add(
                    key,
                    np.array([self.grid.quarters[index]]),
                    np.array([to_units(figure, prices.KNOWN[key].places)]),
                )
        return table


class SimulationForm(PortalForm):
    removed = forms.ModelMultipleChoiceField(
        Company.objects.none(),
        label=_("Without these members"),
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    candidate = AttachmentInput(
        label=_("With a candidate"),
        required=False,
        help_text=_("Its net contracted and metered positions for the whole month."),
    )

    def __init__(self, request: Request, given: Inputs) -> None:
        super().__init__(request)
        self.fields["removed"].queryset = Company.objects.filter(pk__in=[each.pk for each in given.members])  # type: ignore[attr-defined]
