"""The forms of balancing."""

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
from balancing.queries import members
from balancing.queries.inputs import Inputs
from balancing.rules.formulas import FormulaTerm
from opcom_portal.fields import DayInput, NumberInput
from opcom_portal.market.periods import FIRST_YEAR, LAST_YEAR
from opcom_portal.market.quarters import MISSING
from opcom_portal.market.rounding import to_units
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company
from opcom_portal.sheets.intervals.table import Table
from opcom_portal.web.access import Request
from opcom_portal.web.changes import ReasonForm
from opcom_portal.web.forms import AttachmentInput, FileInput, PortalForm, text_area
from opcom_portal.web.uploading import UploadForm

_TERM_LINE = re.compile(r"(?P<sign>[+\-−])\s*(?P<code>\S+)\s*(?P<name>.{0,100})")


class RealDay(DayInput):
    """A day in one of the years that the portal has a calendar for."""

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
        eic = "".join(self.cleaned_data["company"].upper().split())
        company = members.company_with_eic(eic)
        if company is None:
            raise forms.ValidationError(
                _("No company has this EIC code. The operator must register it first.")
            )
        return company


class SignedForm(PortalForm):
    signed = AttachmentInput(label=_("Signed copy"), accept=".pdf")

    def clean_signed(self) -> tuple[str, bytes]:
        name, content = self.cleaned_data["signed"]
        if b"%PDF-" not in content[:1024]:
            raise forms.ValidationError(_("The signed copy must be a PDF."))
        return name, content


class EndForm(PortalForm):
    last_day = RealDay(label=_("Last day"))


class LastDayForm(ReasonForm):
    last_day = RealDay(label=_("Last day"))


def _term_in(line: str, way: str) -> FormulaTerm | None:
    """None unless the line is a sign, a metering point's code and perhaps a name."""
    match = _TERM_LINE.fullmatch(line.strip())
    if match is None or not POINT_CODE.fullmatch(match["code"].upper()):
        return None
    sign = 1 if match["sign"] == "+" else -1
    return FormulaTerm(way=way, sign=sign, code=match["code"].upper(), name=match["name"])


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
        terms: dict[str, FormulaTerm] = {}
        for number, line in enumerate(self.cleaned_data[way].splitlines(), 1):
            if not line.strip():
                continue
            term = _term_in(line, way)
            if term is None or term.code in terms:
                message = _("Line %(line)s must have a sign and a code, and each code comes once.")
                raise forms.ValidationError(message % {"line": number})
            terms[term.code] = term
        return [term.as_json() for term in terms.values()]

    def clean_production(self) -> list[Json]:
        return self._terms(PRODUCTION)

    def clean_consumption(self) -> list[Json]:
        return self._terms(CONSUMPTION)

    def clean(self) -> dict[str, Any]:
        entered = self.cleaned_data
        entered["terms"] = entered.pop(PRODUCTION, []) + entered.pop(CONSUMPTION, [])
        if not entered["terms"] and not self.errors:
            raise forms.ValidationError(_("A formula needs at least one metering point."))
        return entered

    def metering_points(self) -> list[FormulaTerm]:
        """The terms of a valid form, with those of production first."""
        return [FormulaTerm.read(term) for term in self.cleaned_data["terms"]]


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


class PriceGapsForm(PortalForm):
    """The month's first gaps, to be typed. A long stretch is better uploaded."""

    MOST = 24

    def __init__(self, request: Request, inputs: Inputs) -> None:
        super().__init__(request)
        self.grid = inputs.grid
        gaps = sorted(
            (index, key)
            for key, column in inputs.prices.items()
            for index in np.flatnonzero(column == MISSING).tolist()
        )
        self.gaps = {f"{key}-{index}": (key, index) for index, key in gaps[: self.MOST]}
        for name, (key, index) in self.gaps.items():
            column = prices.KNOWN[key]
            self.fields[name] = NumberInput(
                label=f"{self.grid.name(index)}: {column.heading}",
                places=column.places,
                signed=True,
                required=False,
                validators=[MinValueValidator(-column.largest), MaxValueValidator(column.largest)],
            )
        self.fields["source"] = forms.CharField(label=_("Where the figures come from"), max_length=300)

    def table(self) -> Table:
        """The figures that were typed into a valid form."""
        table = Table()
        for name, (key, index) in self.gaps.items():
            figure = self.cleaned_data[name]
            if figure is not None:
                units = to_units(figure, prices.KNOWN[key].places)
                table.add(key, np.array([self.grid.quarters[index]]), np.array([units]))
        return table


class MembersSimulationForm(PortalForm):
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

    def __init__(self, request: Request, inputs: Inputs) -> None:
        super().__init__(request)
        month_members = Company.objects.filter(pk__in=[company.pk for company in inputs.members])
        self.fields["removed"].queryset = month_members  # type: ignore[attr-defined]
